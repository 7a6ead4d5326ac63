"""How to search. Each option's default, choices and help stand here, for Python and the shell."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

from mapf._errors import InputError
from mapf._model.instance import check_choice

STRATEGIES = ("auto", "baseline", "makespan-add", "prune-and-cut", "combined", "cbs")
SHORT_NAMES = {"b": "baseline", "m": "makespan-add", "p": "prune-and-cut", "c": "combined"}
SAT_ENCODINGS = ("compact", "pass")
ASP_ENCODINGS = ("aspif", "reach", "action")
CARDINALITIES = (
    *("auto", "pairwise", "seqcounter", "ladder", "bitwise"),
    *("sortnetwrk", "cardnetwrk", "totalizer", "mtotalizer", "kmtotalizer"),
)


def _option(default: Any, text: str, choices: tuple[str, ...] = ()) -> Any:
    return field(default=default, metadata={"help": text, "choices": choices})


@dataclass(frozen=True, kw_only=True)
class Options:
    """The settings of `mapf.solve` and `mapf.encode`."""

    strategy: str = _option("auto", "how to search (default: auto)", (*STRATEGIES, *SHORT_NAMES))
    solver: str | None = _option(
        None,
        "kissat, cadical, clingo, or the path of a DIMACS solver or of clingo "
        "(default: kissat; cadical for sum of costs and lazy conflicts; clingo for ASP encodings)",
    )
    solver_args: tuple[str, ...] = _option((), "extra arguments for the solver")
    encoding: str | None = _option(
        None,
        "compact (default) or pass for SAT; aspif (default), reach or action for ASP",
        (*SAT_ENCODINGS, *ASP_ENCODINGS),
    )
    cardinality: str = _option("auto", "CardEnc's encoding of at-most-one in CNF", CARDINALITIES)
    conflicts: str = _option(
        "eager", "lazy: forbid collisions as they appear, in one cadical process", ("eager", "lazy")
    )
    multi_shot: bool = _option(False, "keep one clingo process across relaxations")
    preprocessing: bool = _option(True, "leave out the action encoding's possible locations")
    time_limit: float | None = _option(None, "stop after this many seconds")
    memory_limit: float | None = _option(
        None, "megabytes that the search may use (default: three quarters of the machine's)"
    )
    seed: int = _option(0, "seed of every random choice (default: 0)")
    jobs: int | None = _option(None, "processes that auto races (default: the cores, at most 4)")

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if option.metadata["choices"] and value != option.default:
                check_choice(option.name, value, option.metadata["choices"])
        for name in ("time_limit", "memory_limit"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, int | float) and 0 < value < math.inf):
                raise InputError(f"{name.replace('_', ' ')} must be a positive number, not {value}")
        for name, least in (("seed", 0), ("jobs", 1)):
            value = getattr(self, name)
            if value is not None and not (hasattr(value, "__index__") and value >= least):
                raise InputError(f"{name} must be a whole number of at least {least}, not {value}")
        if isinstance(self.solver_args, str):
            raise InputError("solver_args must be a sequence of arguments, not one string")
        object.__setattr__(self, "solver_args", tuple(self.solver_args))
        object.__setattr__(self, "seed", int(self.seed or 0))
        object.__setattr__(self, "strategy", SHORT_NAMES.get(self.strategy, self.strategy))
        if not self.preprocessing and self.encoding != "action":
            raise InputError("only the action encoding can run without preprocessing")
        if self.multi_shot and self.encoding not in (None, "reach"):
            raise InputError(f"multi-shot solving cannot use the {self.encoding} encoding")
        if self.conflicts == "lazy" and self.encoding not in (None, "compact"):
            raise InputError(f"lazy conflicts cannot use the {self.encoding} encoding")
