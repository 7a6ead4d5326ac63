"""The MAPF tracker's CSV and JSON: any number of plans, each a string of moves for each agent."""

import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mapf._errors import InputError
from mapf._formats.common import tables
from mapf._formats.common.keys import Keys
from mapf._formats.common.request import Output, Request, check_agents, check_plan_size, need_grid
from mapf._formats.common.setting import Setting
from mapf._formats.common.source import Source, find_file, shown
from mapf._formats.movingai import scenarios
from mapf._model import Array, Instance, Plan
from mapf._model.graph import cells_of
from mapf._model.instance import RULES, provenance
from mapf._model.limits import MAX_PLAN_POSITIONS
from mapf._model.plan import annotated, annotations
from mapf._model.rules import arrivals
from mapf._system.output import PathLike

_MOVES = {"r": (1, 0), "l": (-1, 0), "u": (0, 1), "d": (0, -1), "w": (0, 0)}  # as published
_SCENARIO = r"(.+)[-_]([a-z]+)[-_]([0-9]+)"
_NAMING = ("map_name", "scen_type", "type_id")
_LISTED_LINES = 5
_KEYS = Keys(
    "the table",
    (*_NAMING, "agents", "agent_count", "solution_cost", "solution_plan", "path", "flip_up_down"),
    harmless=(
        *("", "lower_cost", "lower_date", "lower_algos", "solution_date", "solution_algos"),
        "skip_validation",
    ),
    homes=dict.fromkeys(RULES, "in the instance or in a flag, as this format states no rules"),
    of_results=True,
    noun="column",
)


@dataclass(frozen=True)
class _Row:
    line: int
    scenario: str | None  # the file name that the tracker's naming implies
    strings: list[str]  # each agent's moves; none if the instance is unsolved
    claims: tuple[tuple[str, int], ...]
    flipped: bool | None  # whether it says that `u` is y + 1

    @property
    def agents(self) -> int:
        return len(self.strings) or dict(self.claims).get("agents", 0)


def _records(source: Source) -> Iterator[tuple[int, Mapping[str, object]]]:
    if re.search(r"^[^\S\n]*[\[{]", source.text, re.M):
        data = source.json()
        for record in data if isinstance(data, list) else [data]:
            if not isinstance(record, dict):
                raise source.error(1, "expected a list of objects")
            yield 1, record
        return
    table, rows = tables.headed(source, tables.spellings(dict.fromkeys(_KEYS.read, "")))
    if not re.search("plan|path", "".join(table.columns), re.I):
        raise source.error(table.line, "the header row has no column solution_plan")
    table.refuse_repeats(filter(None, table.columns))
    for row in rows:
        record = dict(table.fields(row))
        if table.is_short(row) and not _unsolved(record):
            raise table.misfit(row)
        yield row.line, record


def _fields(record: Mapping[str, object]) -> dict[str, str]:
    return {
        re.sub(r"[\s-]+", "_", key.strip().lower()): "\n".join(map(str, value))
        if isinstance(value, list)
        else str(value)
        for key, value in record.items()
        if value is not None
    }


def _unsolved(record: Mapping[str, object]) -> bool:
    """The tracker's exports end such a row early, after its number of agents and its bound."""
    fields = _fields(record)
    solution = "".join(fields.get(key, "") for key in ("solution_cost", "solution_plan", "path"))
    return "agents" in fields and not solution.strip()


def _row(source: Source, line: int, record: Mapping[str, object]) -> _Row:
    fields = _fields(record)
    for key, value in fields.items():
        _KEYS.vet(source, line, key, [value], fields)
    figures = (("agents", "agents"), ("agent_count", "agents"), ("solution_cost", "soc"))
    claims = tuple(
        (claim, tables.whole(source, line, fields[key].strip(), key))
        for key, claim in figures
        if fields.get(key, "").strip()
    )
    plan = (fields.get("solution_plan") or fields.get("path", "")).lower()
    if fields.get("path", "").lower().strip() not in ("", plan.strip()):
        source.warn(line, "path is ignored where there is a solution_plan")
    strings, stated = [string.strip() for string in plan.split("\n")], dict(claims)
    # A blank line is an agent only if the count says so; a blank plan, only if the cost does too.
    if len(strings) != stated.get("agents") or (not plan and stated.get("soc") not in (0, 1)):
        strings = [string for string in strings if string]
    check_agents(source, line, len(strings))
    parts = [tables.from_cell(fields.get(key, "").strip()) for key in _NAMING]
    if not all(parts) and (found := re.fullmatch(_SCENARIO + r"_[0-9]+", Path(source.name).stem)):
        parts = list(found.groups())
    flip = fields.get("flip_up_down", "").strip().lower()
    flipped = flip not in ("false", "0", "no") if flip else None
    return _Row(line, "-".join(parts) + ".scen" if all(parts) else None, strings, claims, flipped)


def _chosen(source: Source, rows: list[_Row], request: Request) -> list[_Row]:
    """Rows are passed over in favour of others only, and never without a warning."""

    def narrowed(rows: list[_Row], wanted: Callable[[_Row], bool], others: str) -> list[_Row]:
        lines = [row.line for row in rows if not wanted(row)]
        if len(lines) in (0, len(rows)):
            return rows
        places = list(dict.fromkeys(map(str, lines)))
        listed = ", ".join(places[:_LISTED_LINES] + ["..."] * (len(places) > _LISTED_LINES))
        count = f"{len(lines)} row{'s' * (len(lines) > 1)} {others}"
        where = f"line{'s' * (len(places) > 1)} {listed}"
        source.warn(lines[0], f"skipped, and not checked: {count} ({where})")
        return [row for row in rows if wanted(row)]

    given = re.sub(r"\.(gz|xz)$", "", os.path.basename(request.instance_file or "").lower())
    if any(row.scenario and row.scenario.lower() == given for row in rows):
        why = "for other scenarios"
        rows = narrowed(rows, lambda row: (row.scenario or given).lower() == given, why)
    rows = narrowed(rows, lambda row: row.agents == request.agents, "for other numbers of agents")
    rows = narrowed(rows, lambda row: bool(row.strings), "unsolved, with no plan")
    if not rows or not rows[0].strings:
        picked = f" for {rows[0].scenario}" if rows and rows[0].scenario and given else ""
        picked += f" with {request.agents} agents" if request.agents else ""
        cause = "there is no plan to check" + f": every row{picked} is unsolved" * bool(rows)
        raise source.error(rows[0].line if rows else 1, cause)
    return rows


def _steps(source: Source, line: int, string: str) -> int:
    if not re.fullmatch(r"(?:[0-9]{0,9}[udlrw])*+", string):
        raise source.error(line, f"expected moves from u, d, l, r and w, not {shown(string)}")
    counts = [] if string.isalpha() else re.findall(r"[0-9]+", string)
    return len(string) + sum(int(count) - 1 - len(count) for count in counts)


def _check_size(source: Source, rows: list[_Row]) -> None:
    """Before any count is written out."""
    positions = 0
    for row in rows:
        longest = max(_steps(source, row.line, string) for string in row.strings)
        check_plan_size(source, row.line, row.agents, longest)
        if (positions := positions + row.agents * (longest + 1)) > MAX_PLAN_POSITIONS:
            cause = f"the plans so far are over the limit of {MAX_PLAN_POSITIONS:,} positions"
            raise source.error(row.line, f"{cause}: pick among them with --instance and -n")


def _moves(string: str) -> Array:
    """(steps, 2)"""
    runs = re.findall(r"([0-9]*)([udlrw])", string)
    moves = np.array([_MOVES[letter] for _, letter in runs], np.int64).reshape(-1, 2)
    return np.repeat(moves, np.array([int(count or 1) for count, _ in runs], np.int64), axis=0)


def _named(source: Source, row: _Row, request: Request) -> Instance:
    folders = [source.folder, *([Path(request.map).parent] if request.map else [])]
    for folder in folders:
        if row.scenario and (path := find_file(row.scenario, folder)):
            scenario = Source.read(path)
            instance = scenarios.read(scenario, replace(request, in_scenario=row.agents))
            source.adopt(scenario.warnings)
            return instance
    missing = f"{shown(row.scenario)} was not found" if row.scenario else "none is named"
    raise source.error(row.line, f"moves need their scenario, and {missing}: give --instance")


def _plan(setting: Setting, row: _Row) -> Plan:
    """Published plans and the tracker's validator disagree on `u`: take what reaches the goals."""
    source, moves = setting.source, list(map(_moves, row.strings))
    instance = setting.given(row.agents) or _named(source, row, setting.request)
    with source.at(row.line):
        need_grid(instance.graph, "tracker")
    cells = cells_of(instance.graph)
    starts = cells[np.resize(instance.starts, row.agents)]
    goals = cells[np.resize(instance.goals, row.agents)]
    shifts = np.array([own.sum(axis=0) for own in moves])
    readings = []
    for flipped, flip in ((True, (1, 1)), (False, (1, -1))):
        walks = zip(starts, moves, strict=True)
        routes = [np.vstack([start, own * flip]).cumsum(axis=0) for start, own in walks]
        plan = setting.plan(instance, routes, "named")
        missed = int((starts + shifts * flip != goals).any(axis=1).sum())
        misfit = missed, len(annotations(plan).strays), row.flipped == (not flipped)
        readings.append((misfit, plan))
    (*_, contrary), plan = min(readings, key=lambda reading: reading[0])
    if contrary:
        source.warn(row.line, "flip_up_down is ignored: the other reading of u and d fits better")
    as_counted = ("soc", _trackers_cost(map(len, moves)))  # right by the tracker's own measure
    return annotated(plan, claims=tuple(claim for claim in row.claims if claim != as_counted))


def _trackers_cost(lengths: Iterable[int]) -> int:
    """It counts every letter, and takes an agent with none to wait once."""
    return sum(max(length, 1) for length in lengths)


def read(source: Source, request: Request) -> list[Plan]:
    rows = [_row(source, line, record) for line, record in _records(source)]
    rows = _chosen(source, rows, request)
    _check_size(source, rows)
    return [_plan(Setting(source, request), row) for row in rows]


def _naming(instance: Instance) -> tuple[str, str, int] | None:
    named = re.fullmatch(_SCENARIO, Path(provenance(instance).file or "").stem)
    return (named[1], named[2], int(named[3])) if named else None


def finds_scenario(instance: Instance, destination: PathLike) -> bool:
    """Whether a plan that is written there will lead its reader to this instance."""
    naming = _naming(instance)
    path = naming and find_file("-".join(map(str, naming)) + ".scen", Path(destination).parent)
    if path is None:
        return False
    try:
        found = scenarios.read(Source.read(path), Request(agents=instance.agents))
    except InputError:
        return False
    ends = [found.starts, found.goals], [instance.starts, instance.goals]
    return found.graph == instance.graph and np.array_equal(*ends)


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
    return {
        **dict(zip(_NAMING, _naming(plan.instance) or ("", "", None), strict=True)),
        "agents": len(strings),
        "solution_cost": _trackers_cost(map(len, strings)),
        "solution_plan": "\n".join(strings),
        "flip_up_down": True,  # without it, the tracker takes `u` for y - 1
    }


def csv_text(plan: Plan, output: Output) -> Iterator[str]:
    record = _record(plan) | {"flip_up_down": "true"}
    yield tables.as_text([record.keys(), record.values()])


def json_text(plan: Plan, output: Output) -> Iterator[str]:
    yield json.dumps([_record(plan)], indent=1) + "\n"
