"""Negotiated congestion, as in circuit routing (PathFinder, McMurchie and Ebeling 1995).

Every agent has a path that is on time, whatever it conflicts with. In each round, those that
conflict take their cheapest paths again, and the entries that stay contested get dearer.
"""

from abc import ABC, abstractmethod
from math import inf

from cnf.arrays import distinct
from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._planning.negotiation.priced_table import PricedTable
from mapf._system.work import estimate


class Negotiation(ABC):
    def __init__(self, distances: Distances, table: PricedTable, paths: Array) -> None:
        self.distances, self.table, self.horizon = distances, table, table.horizon
        self.paths = paths  # (agents, horizon + 1)
        self.work = 0.0  # estimated seconds
        self.rounds = 0  # finished; the first gives everyone a path
        self.colliding: list[int] = distances.everyone.tolist()  # after the last round
        self._queue: list[int] = []  # of this round, taken from its end
        self._reviewed = False

    def run(self, seconds: float, rounds: float = inf) -> bool:
        """Negotiate for about this much estimated work. True once nobody collides."""
        until, last = self.work + seconds, self.rounds + rounds
        while self.work <= until:
            self.distances.limits.check()
            if self._queue:
                self._replan()
            elif not self._reviewed:
                entries, users = self.table.contested()
                self.work += estimate(reviews=1, reviewed_entries=self.paths.size)
                self.colliding, self._reviewed = distinct(users).tolist(), True
                self.rounds += 1
                if self.colliding:
                    self._raise_prices(entries, users)
            elif self.colliding and self.rounds < last:
                self._queue, self._reviewed = self._next_round(), False
            else:
                break
        return self._reviewed and not self.colliding

    @abstractmethod
    def _replan(self) -> None:
        """Give new paths to some agents from the end of the queue."""

    @abstractmethod
    def _raise_prices(self, entries: Array, users: Array) -> None: ...

    @abstractmethod
    def _next_round(self) -> list[int]: ...
