"""What is known so far: the best plan and the best proven bound. Shared between threads."""

import threading
from dataclasses import dataclass

from mapf._errors import SolverError
from mapf._model import Array, Instance
from mapf._model.plan import arrivals


@dataclass(frozen=True)
class Bound:
    """No plan costs less than `value`. For makespan, these agents show it even when alone."""

    value: int
    agents: tuple[int, ...]
    reason: str
    by_distance: bool = False


@dataclass(frozen=True)
class Best:
    cost: int
    soc: int
    paths: Array  # (agents, makespan + 1)


class Board:
    def __init__(self, instance: Instance) -> None:
        self._objective = instance.objective
        self._lock = threading.Lock()
        self.bound = Bound(0, (), "costs are never negative", by_distance=True)
        self.best: Best | None = None
        self.impossible: str | None = None  # why there is no plan, once that is proven
        self.activity = "measuring distances"

    @property
    def settled(self) -> bool:
        best = self.best
        return self.impossible is not None or (best is not None and best.cost <= self.bound.value)

    def undecided(self, cost: int) -> bool:
        """Whether it is still open that some plan costs this much or less."""
        best = self.best
        return not self.settled and self.bound.value <= cost and (best is None or cost < best.cost)

    def offer(self, paths: Array) -> None:
        """Keep collision-free paths if they are the best so far. Sum of costs breaks ties."""
        times = arrivals(paths)
        makespan, soc = int(times.max()), int(times.sum())
        new = Best(
            soc if self._objective == "soc" else makespan, soc, paths[:, : makespan + 1].copy()
        )
        with self._lock:
            if self.best is None or (new.cost, new.soc) <= (self.best.cost, self.best.soc):
                self.best = new
            self._cross_check()

    def prove(self, bound: Bound) -> None:
        with self._lock:
            if bound.value > self.bound.value:
                self.bound = bound
            self._cross_check()

    def _cross_check(self) -> None:
        if self.best is not None and self.best.cost < self.bound.value:
            raise SolverError(
                f"a plan of cost {self.best.cost} exists, so it cannot be that {self.bound.reason}"
            )
