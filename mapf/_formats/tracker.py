"""The MAPF tracker's CSV and JSON: any number of plans, each a string of moves for each agent."""

import csv
import io
import json
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mapf._errors import InputError
from mapf._formats import movingai
from mapf._formats.cells import from_cell, to_cell
from mapf._formats.request import Request, assemble, check_plan_size, need_grid
from mapf._formats.source import Source, find_file, shown
from mapf._model import Array, Instance, Plan
from mapf._model.limits import MAX_FILE_BYTES
from mapf._model.plan import arrivals

_MOVES = {"r": (1, 0), "l": (-1, 0), "u": (0, 1), "d": (0, -1), "w": (0, 0)}  # as published
_SCENARIO = r"(.+)[-_]([a-z]+)[-_]([0-9]+)"


@dataclass(frozen=True)
class _Row:
    line: int
    scenario: str | None  # the file name that the tracker's naming implies
    moves: list[Array]  # for each agent, (steps, 2)
    claims: tuple[tuple[str, int], ...]


def _records(source: Source) -> Iterator[tuple[int, dict[str, object]]]:
    if source.text.lstrip().startswith(("[", "{")):
        try:
            data = json.loads(source.text)
        except (ValueError, RecursionError) as error:
            raise source.error(
                getattr(error, "lineno", 1), f"this is not valid JSON: {error}"
            ) from None
        for record in data if isinstance(data, list) else [data]:
            if not isinstance(record, dict):
                raise source.error(1, "expected a list of objects")
            yield 1, record
        return
    csv.field_size_limit(MAX_FILE_BYTES)
    heading = next(line for _, line in source.lines() if re.search("plan|path", line, re.I))
    reader = csv.reader(
        io.StringIO(source.text), delimiter=max(",;\t", key=heading.count), skipinitialspace=True
    )
    names, last = None, 0
    try:
        for cells in reader:
            line, last = last + 1, reader.line_num
            if not "".join(cells).strip():
                continue
            if names is None:
                names = cells if re.search("plan|path", "".join(cells), re.I) else None
            elif (
                len(cells) < len(names) - (not names[-1].strip())
                or "".join(cells[len(names) :]).strip()
            ):
                raise source.error(line, f"this row has {len(cells)} fields, not {len(names)}")
            else:
                yield line, dict(zip(names, cells, strict=False))
    except csv.Error as error:
        raise source.error(reader.line_num, f"this is not valid CSV: {error}") from None


def _row(source: Source, line: int, record: dict[str, object]) -> _Row:
    fields = {
        re.sub(r"[\s-]+", "_", key.strip().lower()): "\n".join(map(str, value))
        if isinstance(value, list)
        else str(value)
        for key, value in record.items()
        if value is not None
    }
    if "solution_plan" not in fields and "path" not in fields:
        raise source.error(line, "there is no solution_plan or path")
    claims = {
        claim: source.integer(line, fields[key].strip(), key)
        for key, claim in (("agents", "agents"), ("solution_cost", "soc"))
        if fields.get(key, "").strip()
    }
    strings = fields.get("solution_plan", fields.get("path", "")).lower().split("\n")
    if len(strings) != claims.get("agents"):  # a blank line is an agent only if the count says so
        strings = [string for string in strings if string.strip()]
    if not strings:
        raise source.error(line, "the plan is empty")
    moves = []
    for string in map(str.strip, strings):
        if not re.fullmatch(r"(?:[0-9]{0,9}[udlrw])*+", string):
            raise source.error(line, f"expected moves from u, d, l, r and w, not {shown(string)}")
        runs = re.findall(r"([0-9]*)([udlrw])", string)
        counts = np.array([int(count or 1) for count, _ in runs], np.int64)
        check_plan_size(source, line, len(strings), int(counts.sum()))
        moves.append(
            np.repeat(
                np.array([_MOVES[m] for _, m in runs], np.int64).reshape(-1, 2), counts, axis=0
            )
        )
    parts = [from_cell(fields.get(key, "").strip()) for key in ("map_name", "scen_type", "type_id")]
    if not all(parts) and (found := re.fullmatch(_SCENARIO + r"_[0-9]+", Path(source.name).stem)):
        parts = list(found.groups())
    return _Row(
        line, "-".join(parts) + ".scen" if all(parts) else None, moves, tuple(claims.items())
    )


def _instance(source: Source, row: _Row, request: Request) -> Instance:
    request = replace(request, in_scenario=len(row.moves))
    if request.instance:
        return request.instance(request)
    folders = [source.folder, *([Path(request.map).parent] if request.map else [])]
    for folder in folders:
        if row.scenario and (path := find_file(row.scenario, folder)):
            return movingai.read_scenario(Source.read(path), request)
    missing = f"{shown(row.scenario)} was not found" if row.scenario else "none is named"
    raise source.error(row.line, f"moves need their scenario, and {missing}: give --instance")


def _plan(source: Source, row: _Row, request: Request) -> Plan:
    """Published plans and the tracker's validator disagree on `u`: take what reaches the goals."""
    instance = _instance(source, row, request)
    with source.at(row.line):
        need_grid(instance.graph, "tracker")
    cells = instance.graph._cells
    starts, goals = (cells[np.resize(e, len(row.moves))] for e in (instance.starts, instance.goals))
    shifts = np.array([moves.sum(axis=0) for moves in row.moves])
    readings = []
    for flip in ((1, 1), (1, -1)):
        routes = [
            np.vstack([s, moves * flip]).cumsum(axis=0)
            for s, moves in zip(starts, row.moves, strict=True)
        ]
        plan = assemble(source, instance, routes, request)
        missed = int((starts + shifts * flip != goals).any(axis=1).sum())
        readings.append(((missed, len(plan._strays)), plan))
    return replace(min(readings, key=lambda reading: reading[0])[1], _claims=row.claims)


def read(source: Source, request: Request) -> list[Plan]:
    rows = [_row(source, line, record) for line, record in _records(source)]
    if not rows:
        raise source.error(1, "the file holds no plan")
    rows = [row for row in rows if len(row.moves) == request.agents] or rows
    if request.instance and len(rows) > 1:
        given = os.path.basename(_instance(source, rows[0], request)._file or "").lower()
        rows = [row for row in rows if (row.scenario or "").lower() == given] or rows
    return [_plan(source, row, request) for row in rows]


def _record(plan: Plan) -> dict[str, object]:
    need_grid(plan.instance.graph, "tracker")
    letters = {step: letter for letter, step in _MOVES.items()}
    if not np.array_equal(plan.paths[:, 0], plan.instance.starts):
        raise InputError("moves cannot express a plan that begins away from its starts")
    try:
        strings = [
            "".join(letters[dx, dy] for dx, dy in np.diff(cells[: arrival + 1], axis=0).tolist())
            or "w"
            for cells, arrival in zip(plan.cells, arrivals(plan.paths), strict=True)
        ]
    except KeyError:
        raise InputError("moves cannot express a plan in which an agent jumps") from None
    named = re.fullmatch(_SCENARIO, Path(plan.instance._file or "").stem)
    names = dict(
        zip(
            ("map_name", "scen_type", "type_id"),
            named.groups() if named else ("",) * 3,
            strict=True,
        )
    )
    return {
        **names,
        "agents": len(strings),
        "solution_cost": plan.soc,
        "solution_plan": "\n".join(strings),
    }


def csv_text(plan: Plan) -> Iterator[str]:
    record, out = _record(plan), io.StringIO()
    csv.writer(out, lineterminator="\n").writerows([record.keys(), map(to_cell, record.values())])
    yield out.getvalue()


def json_text(plan: Plan) -> Iterator[str]:
    yield json.dumps([_record(plan)], indent=1) + "\n"
