"""The configurations that a sweep compares."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from mapf._errors import InputError
from mapf._model.options import SHORT_NAMES, Options
from mapf._solvers import catalog

PLACEHOLDERS = ("map", "scen", "agents", "plan", "time_limit", "seed")
PLACEHOLDER = re.compile(r"\{(\w+)\}")
_SUBOPTIMAL = ("makespan-add", "combined")


@dataclass(frozen=True)
class Config:
    name: str
    words: tuple[str, ...]  # arguments of mapf solve, or an outside solver's command
    optimal: bool
    outside: bool = False


def ours(strategy: str, solver: str | None, name: str = "", extra: Sequence[str] = ()) -> Config:
    strategy = SHORT_NAMES.get(strategy, strategy)
    words = ["--strategy", strategy, *extra]
    if solver and strategy != "cbs":
        found = catalog.choose(Options(solver=solver), "makespan")
        words += ["--solver", solver if solver in catalog.NAMES else found.path or solver]
        name = name or f"{strategy}/{solver}"
    return Config(name or strategy, tuple(words), strategy not in _SUBOPTIMAL)


def paper_preset() -> list[Config]:
    """The 13 columns of the paper's Table 1, on its own encodings."""
    backends = (
        ("ASP", "clingo", ("--encoding", "action", "--no-preprocessing")),
        ("ASP+pre", "clingo", ("--encoding", "action")),
        ("SAT", "kissat", ("--encoding", "pass")),
    )
    return [
        *(
            ours(s, solver, f"{name} {s.upper()}", extra)
            for name, solver, extra in backends
            for s in "bpmc"
        ),
        ours("cbs", None, "CBS"),
    ]


def outside(text: str, optimal: bool) -> Config:
    """From NAME=COMMAND. The command is split first and filled in later; no shell ever sees it."""
    name, _, template = text.partition("=")
    try:
        words = tuple(shlex.split(template))
    except ValueError as error:
        raise InputError(f"the command of {name!r} cannot be split: {error}") from None
    used = set(PLACEHOLDER.findall(template))
    if not name.strip() or not name.isprintable() or "plan" not in used:
        raise InputError(
            f"expected NAME=COMMAND, with {{plan}} for the file it writes; not {text!r}"
        )
    for unknown in used - set(PLACEHOLDERS):
        raise InputError(f"{{{unknown}}} is none of {', '.join(f'{{{p}}}' for p in PLACEHOLDERS)}")
    return Config(name.strip(), words, optimal, outside=True)
