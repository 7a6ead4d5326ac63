"""Solvability by trying every arrangement, within a budget.

Any step of a plan splits into single moves to free vertices and, under parallel motion,
rotations of full cycles. So only those need trying.
"""

import heapq
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from mapf._bounds.solvability.verdict import GONE
from mapf._graphs.breadth_first import FAR, distances
from mapf._model import Instance
from mapf._model.graph import adjacency
from mapf._model.rules import rules_of
from mapf._system.limits import Limits

_BUDGET = 600_000  # moves tried, over all questions


class Explorer:
    def __init__(self, instance: Instance, limits: Limits) -> None:
        self._instance, self._limits = instance, limits
        self.budget = _BUDGET
        graph = instance.graph
        self._exits = cache(
            lambda u: [v for v in adjacency(graph).successors[u].tolist() if v >= 0]
        )
        self._to_goal = cache(
            lambda a: np.append(distances(graph, instance.goals[[a]], limits, True), 0).data
        )

    def solvable(self, agents: Sequence[int]) -> bool | None:
        """Whether these agents, alone, can all reach their goals. None if the budget ends."""
        tables = [self._to_goal(agent) for agent in agents]
        vanish = rules_of(self._instance).vanishing
        seen: set[tuple[int, ...]] = set()
        queue: list[tuple[int, tuple[int, ...]]] = []
        found: Iterator[list[int]] = iter([self._instance.starts[list(agents)].tolist()])
        while True:
            for places in found:
                self.budget -= 1
                left = [table[v] for table, v in zip(tables, places, strict=True)]
                state = tuple(
                    v if d or not vanish else GONE for v, d in zip(places, left, strict=True)
                )
                if not any(left):
                    return True
                if state not in seen and sum(left) < FAR:
                    seen.add(state)
                    heapq.heappush(queue, (sum(left), state))
            if self.budget <= 0:
                return None
            if not queue:
                return False
            self._limits.check()
            found = self._moves(heapq.heappop(queue)[1])

    def _moves(self, state: tuple[int, ...]) -> Iterator[list[int]]:
        holder = {v: row for row, v in enumerate(state) if v != GONE}
        for u, row in holder.items():
            for v in self._exits(u):
                if v not in holder:
                    yield [*state[:row], v, *state[row + 1 :]]
        trails = [[u] for u in holder] if not rules_of(self._instance).gap else []
        while trails and self.budget > 0:
            trail = trails.pop()
            self.budget -= len(trail) > 2
            for v in self._exits(trail[-1]):
                if v == trail[0] and len(trail) > 2:
                    turn = dict(zip(trail, [*trail[1:], v], strict=True))
                    yield [turn.get(u, u) for u in state]
                elif v > trail[0] and v in holder and v not in trail:
                    trails.append([*trail, v])
