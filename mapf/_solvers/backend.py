"""What every backend offers."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mapf._graphs.expansion import Expansion
from mapf._model import Array
from mapf._model.options import Options
from mapf._solvers.catalog import Solver
from mapf._system.limits import Limits


class Reply(NamedTuple):
    solvable: bool | None  # None: the budget of conflicts ran out
    truth: Array | None = None  # when solvable: by node, with a spare entry 0


@dataclass(eq=False, repr=False)
class Backend:
    solver: Solver
    options: Options
    limits: Limits
    figures: dict[str, Any] = field(default_factory=dict)  # Call's fields, filled as they come

    def __post_init__(self) -> None:
        """Start any process that is slow to start."""

    def solve(self, graph: Expansion, conflicts: int | None) -> Reply:
        raise NotImplementedError

    def close(self) -> None:
        """End any process that is kept between calls."""
