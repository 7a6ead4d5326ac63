"""The configurations that a sweep compares."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from mapf._errors import InputError, warn
from mapf._model import Instance
from mapf._model.graph import layout_of
from mapf._model.instance import features
from mapf._model.options import Options
from mapf._solvers import catalog

PLACEHOLDERS = ("map", "scen", "instance", "agents", "plan", "time_limit", "seed")
PLACEHOLDER = re.compile(r"\{(\w+)\}")
#: The options that a sweep varies beside the strategy, in the order of a configuration's name.
VARIED = ("solver", "encoding", "conflicts", "solver_args")
_SUBOPTIMAL = ("makespan-add", "combined")


@dataclass(frozen=True)
class Config:
    name: str
    words: tuple[str, ...]  # arguments of mapf solve, or an outside solver's command
    optimal: bool
    options: Options | None = None  # what those arguments mean; None for an outside solver

    @property
    def outside(self) -> bool:
        return self.options is None

    def uses(self, *placeholders: str) -> bool:
        return self.outside and any(f"{{{p}}}" in word for p in placeholders for word in self.words)


def _flag(option: str, value: Any) -> str:
    return f"--{option.replace('_', '-')}={shlex.join(value) if option == 'solver_args' else value}"


def _name(strategy: str, settings: dict[str, Any]) -> str:
    """
    >>> _name("b", {"solver": "cadical", "encoding": "pass", "solver_args": ("--elim=1",)})
    'baseline/cadical/pass --elim=1'
    """
    parts = [settings[option] for option in VARIED[:-1] if option in settings]
    arguments = shlex.join(settings.get("solver_args", ())).split()
    return " ".join(["/".join([Options(strategy=strategy).strategy, *parts]), *arguments])


def ours(strategy: str, name: str = "", **settings: Any) -> Config:
    """Refuses settings that cannot work together."""
    options = Options(strategy=strategy, **settings)
    solver = catalog.choose(options, "makespan")
    flags = {option: settings[option] for option in VARIED if settings.get(option)}
    if "solver" in flags and flags["solver"] not in catalog.NAMES:
        flags["solver"] = solver.path
    words = [_flag(option, value) for option, value in {"strategy": strategy, **flags}.items()]
    words += ["--no-preprocessing"] * (not options.preprocessing)
    optimal = options.strategy not in _SUBOPTIMAL
    return Config(name or _name(strategy, settings), tuple(words), optimal, options)


def combinations(strategies: Sequence[str], values: dict[str, Sequence[Any]]) -> list[Config]:
    """Each strategy with each choice of the options' values.

    One that cannot work is left out with a warning. A value that works in none is an error.
    """
    values = {option: list(dict.fromkeys(given)) for option, given in values.items() if given}
    found, refused, used = [], [], set[tuple[str, Any]]()
    for strategy in dict.fromkeys(Options(strategy=s).strategy for s in strategies):
        if strategy == "cbs":
            if values:
                warn("cbs calls no solver, so it runs once, without the solvers' settings")
            found.append(ours(strategy))
            continue
        for choice in product(*values.values()):
            settings = dict(zip(values, choice, strict=True))
            try:
                found.append(ours(strategy, **settings))
                used.update(settings.items())
            except InputError as error:
                refused.append((strategy, settings, error.cause))
    for _, settings, cause in refused:
        if idle := [_flag(*setting) for setting in settings.items() if setting not in used]:
            raise InputError(f"no configuration can run with {' '.join(idle)}: {cause}")
    for strategy, settings, cause in refused:
        warn(f"{_name(strategy, settings)} is left out: {cause}")
    return found


def paper_preset() -> list[Config]:
    """The 13 columns of the paper's Table 1, on its own encodings."""
    backends: dict[str, dict[str, Any]] = {
        "ASP": {"solver": "clingo", "encoding": "action", "preprocessing": False},
        "ASP+pre": {"solver": "clingo", "encoding": "action"},
        "SAT": {"solver": "kissat", "encoding": "pass"},
    }
    columns = [
        ours(s, f"{name} {s.upper()}", **backends[name]) for name in backends for s in "bpmc"
    ]
    return [*columns, ours("cbs", "CBS")]


def outside(text: str, optimal: bool) -> Config:
    """From NAME=COMMAND. The command is split first and filled in later; no shell ever sees it."""
    name, _, template = text.partition("=")
    try:
        words = tuple(shlex.split(template))
    except ValueError as error:
        raise InputError(f"the command of {name!r} cannot be split: {error}") from None
    used = set(PLACEHOLDER.findall(template))
    if not name.strip() or not name.isprintable() or "plan" not in used:
        expected = "NAME=COMMAND, with {plan} for the file it writes"
        raise InputError(f"expected {expected}; not {text!r}")
    for unknown in used - set(PLACEHOLDERS):
        raise InputError(f"{{{unknown}}} is none of {', '.join(f'{{{p}}}' for p in PLACEHOLDERS)}")
    return Config(name.strip(), words, optimal)


def extras(instance: Instance) -> list[str]:
    """What it has that the field's plain benchmarks lack, in words."""
    return features(instance) + ["lanes"] * bool(layout_of(instance.graph).lanes)


def check_readable(config: Config, instance: Instance) -> None:
    """Refuse an outside solver whose input files would leave out part of the problem."""
    lost = extras(instance)
    if lost and config.uses("scen", "map"):
        what = " or ".join(lost)
        raise InputError(f"{{scen}} and {{map}} have no place for {what}; {{instance}} is YAML")
