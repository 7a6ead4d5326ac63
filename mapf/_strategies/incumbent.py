"""What is known so far: the best plan and the best proven bound. Shared between threads."""

import threading
from typing import NamedTuple

from mapf._bounds.evidence import Bound, NoPlan, PairCore, Rough
from mapf._errors import SolverError
from mapf._model import Array, Instance
from mapf._model.rules import costs, due, rules_of


class Best(NamedTuple):
    cost: int
    soc: int
    paths: Array  # (agents, makespan + 1)


class Incumbent:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._lock = threading.Lock()
        self.bound = Bound()
        self.best: Best | None = None
        self.impossible: str | None = None  # why there is no plan, once that is proven
        self.pair_cores: list[PairCore] = []  # for processes to share; it only grows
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
        times = costs(self._instance, paths)
        if (times > due(self._instance)).any():  # from a planner that is blind to deadlines
            return
        cost, kept = rules_of(self._instance).cost(times), paths[:, : times.max() + 1].copy()
        new = Best(cost, int(times.sum()), kept)
        with self._lock:
            if self.best is None or (new.cost, new.soc) <= (self.best.cost, self.best.soc):
                self.best = new
            self._cross_check()

    def prove(self, bound: Bound | NoPlan | None) -> None:
        with self._lock:
            if isinstance(bound, NoPlan):
                self.impossible = bound.reason
            elif bound and (bound.value > self.bound.value or type(self.bound) in (Bound, Rough)):
                self.bound = bound
            self._cross_check()

    def _cross_check(self) -> None:
        if self.best is not None and self.best.cost < self.bound.value:
            claim = self.bound.reason(self._instance)
            cost = self.best.cost
            raise SolverError(f"a plan of cost {cost} exists, so it cannot be that {claim}")
