"""runs.csv: one row for each run, appended as it finishes."""

import fcntl
import math
import os
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any, Self, get_args

from mapf._errors import InputError
from mapf._formats.common import tables
from mapf._formats.common.source import Source, shown
from mapf._model.instance import RULES
from mapf._model.result import Status
from mapf._system.output import PathLike

VERSION = 2  # which added the last column, `features`


@dataclass(frozen=True, kw_only=True)
class Run:
    format: int = VERSION
    scenario: str
    ladder: str  # a fingerprint of the map, the rules and the first agent; of a fleet, every agent
    size: int  # the map's longer side, or a graph's vertices
    agents: int
    config: str
    objective: str = "makespan"
    motion: str = "parallel"
    at_goal: str = "stay"
    seed: int = 0
    time_limit: float
    memory_limit: float | None = None
    status: str  # one of solve's, or timeout, crash or invalid
    solved: int  # 1 if it ended in time with the plan that its strategy promises
    makespan: int | None = None
    soc: int | None = None
    lower_bound: int | None = None
    seconds: float  # the whole process
    solver_seconds: float | None = None  # searching, without encoding or grounding
    calls: int | None = None
    horizon: int | None = None  # of the last call; post-processing may bring the makespan below it
    conflicts: float | None = None  # mean for a solver call
    constraints: float | None = None  # likewise; clauses for SAT
    vertex_share: float | None = None  # in the last call
    versions: str = ""
    note: str = ""
    features: str = ""  # what these agents and their map have beyond a plain instance

    @property
    def series(self) -> tuple[str, str, int]:
        return self.scenario, self.ladder, self.seed

    @property
    def instance(self) -> tuple[str, str, int, int]:
        return *self.series, self.agents

    @property
    def rules(self) -> tuple[str, str, str]:
        return self.objective, self.motion, self.at_goal

    @property
    def cost(self) -> int | None:
        return self.soc if self.objective == "soc" else self.makespan


_NEWEST = [column.name for column in fields(Run)]
_COLUMNS = {1: _NEWEST[:-1], VERSION: _NEWEST}  # by version
_CHOICES = {**RULES, "status": (*Status, "timeout", "crash", "invalid")}


def _value(kind: Any, text: str) -> object:
    if get_args(kind):
        return _value(get_args(kind)[0], text) if text.strip() else None
    if kind is str:
        return tables.from_cell(text)
    number = int(text) if text.isdecimal() else float(text.replace(",", "."))
    if not 0 <= number < math.inf or kind(number) != number:
        raise ValueError
    return kind(number)


def parse(source: Source) -> list[Run]:
    """A last line that was cut short by a kill is passed over."""
    table, rows = tables.headed(source, tables.spellings(dict.fromkeys(_NEWEST, "")))
    if table.columns and (missing := [name for name in _COLUMNS[1] if name not in table.columns]):
        raise source.error(table.line, f"this is no table of runs: it has no column {missing[0]}")
    table.refuse_repeats(_NEWEST)
    runs, whole_lines = [], source.text.count("\n")
    try:
        for row in rows:
            if not table.is_short(row):
                runs.append(_run(source, row.line, dict(table.fields(row))))
            elif row.line <= whole_lines:
                raise table.misfit(row)
    except tables.OpenQuote:
        if source.text.endswith("\n"):
            raise
    return runs


def _run(source: Source, line: int, cells: dict[str, str]) -> Run:
    values: dict[str, Any] = {}
    for column in fields(Run):
        if column.name not in cells:
            if column.name in _COLUMNS.get(values["format"], ()):
                raise source.error(line, f"this row needs the column {column.name}")
            continue
        text = cells[column.name]
        if int in (column.type, *get_args(column.type)):
            text = tables.plain_whole(source, line, text, column.name)
        try:
            values[column.name] = _value(column.type, text)
        except (ValueError, OverflowError):
            cause = f"{column.name} cannot be {shown(cells[column.name])}"
            raise source.error(line, cause) from None
        if values["format"] > VERSION:
            raise source.error(line, f"format version {values['format']} needs a newer mapf")
    for name, choices in _CHOICES.items():
        values[name] = values[name].lower()
        if values[name] not in choices:
            raise source.error(line, f"{name} cannot be {shown(cells[name])}")
    return Run(**values)


class Log:
    """A table open for appending. Only one process can have it open. It keeps its version."""

    def __init__(self, path: PathLike) -> None:
        name = self.name = os.fspath(path)
        self.version = VERSION
        try:
            self._file = open(name, "a+b", buffering=0)  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot write: {error.strerror}", name) from None
        try:
            self.runs = self._resume(name)
        except BaseException:
            self._file.close()
            raise

    def _resume(self, name: str) -> list[Run]:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError("another mapf bench is writing to it", name) from None
        except OSError:
            pass  # some cluster file systems have no locks
        self._file.seek(0)
        stored = self._file.read()
        if not stored:
            self._write(_COLUMNS[VERSION])
            return []
        headings = {",".join(names).encode(): version for version, names in _COLUMNS.items()}
        self.version = headings.get(stored.splitlines()[0], 0)
        if not self.version:
            cause = "this is not a table as mapf bench writes it, so it is left alone"
            raise InputError(cause, name, 1)
        runs = parse(Source(name, stored.decode(errors="replace")))
        whole, newline, tail = stored.rpartition(b"\n")
        before = Source(name, whole.decode(errors="replace"))
        if tail and newline and len(parse(before)) == len(runs):
            self._file.truncate(len(whole) + 1)  # a row that a kill cut short
        elif tail:
            self._file.write(b"\n")
        return runs

    def check_place_for(self, features: str) -> None:
        if features and "features" not in _COLUMNS[self.version]:
            cause = f"a table of version {self.version} has no place for {features}"
            raise InputError(f"{cause}: begin another, as report takes several", self.name)

    def append(self, run: Run) -> None:
        run = replace(run, format=self.version)
        self._write(getattr(run, column) for column in _COLUMNS[self.version])
        self.runs.append(run)

    def _write(self, values: Iterable[object]) -> None:
        self._file.write(tables.as_text([values]).encode(errors="replace"))
        os.fsync(self._file.fileno())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()


def crashes(runs: Iterable[Run]) -> str:
    """How many runs crashed, and whose."""
    counts = Counter(run.config for run in runs if run.status == "crash")
    whose = ", ".join(f"{count} of {config}" for config, count in sorted(counts.items()))
    return f"{counts.total()} crashed ({whose})" if counts else "none crashed"


def alarms(runs: Iterable[Run]) -> list[str]:
    """Invalid plans, and runs of which one proves what another's checked plan refutes."""
    found, by_instance = [], defaultdict(list)
    for run in runs:
        by_instance[run.scenario, run.ladder, run.rules, run.agents].append(run)
        if run.status == "invalid":
            where = f"{run.scenario}, {run.agents} agents"
            found.append(f"INVALID PLAN from {run.config} on {where}: {run.note}")
    for group in by_instance.values():
        planned = (run for run in group if run.cost is not None)
        best = min(planned, key=lambda run: run.cost or 0, default=None)
        for run in group:
            if best and (run.status == "unsolvable" or (run.lower_bound or 0) > (best.cost or 0)):
                claim = "no plan" if run.status == "unsolvable" else f"at least {run.lower_bound}"
                where = f"{run.scenario}, {run.agents} agents"
                clash = f"{run.config} says {claim}, but {best.config} has {best.cost}"
                found.append(f"DISAGREEMENT on {where}: {clash}")
    return found
