"""Solvability of a fleet, by trying every joint state within a budget.

Sound because it takes every collision-free step from every joint state that can be reached. Time
is part of that for as long as an obstacle may still move.
"""

import heapq
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from mapf._bounds.solvability.verdict import GONE, Verdict, searched
from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._model.rules import rules_of

_BUDGET = 150_000  # moves tried: more decides more, and delays the solver
_MOST_AGENTS = 8  # with more, even one joint step has too many forms

_Joint = tuple[int, ...]  # a state for each agent


def explore(distances: Distances, agents: Sequence[int], allowed: Array | None = None) -> Verdict:
    """Of these agents alone, on the `allowed` vertices."""
    found = _Explorer(distances, allowed).solvable(agents) if len(agents) <= _MOST_AGENTS else None
    return searched(distances.instance, agents, found)


class _Explorer:
    def __init__(self, distances: Distances, allowed: Array | None) -> None:
        self._distances, self._allowed, self._budget = distances, allowed, _BUDGET
        self._states, self._rules = distances.states, rules_of(distances.instance)
        self._timetable, self._left = self._states.timetable, distances.to_goal.data
        self._options = cache(self._list_options)

    def solvable(self, agents: Sequence[int]) -> bool | None:
        """Whether these agents, alone, can all finish. None if the budget ends."""
        last = self._timetable.last if self._timetable else 0
        start = tuple(self._states.starts[list(agents)].tolist())
        queue, seen = [(0, 0, start)], {(0, start)}
        while queue:
            self._distances.limits.check()
            _, time, joint = heapq.heappop(queue)
            if self._remaining(agents, joint) == 0 and self._may_rest(-time, joint):
                return True
            later = min(1 - time, last)  # later times come first, so as to get past the obstacles
            for step in self._steps(agents, joint, -time):
                if (later, step) not in seen:
                    seen.add((later, step))
                    heapq.heappush(queue, (self._remaining(agents, step), -later, step))
            if self._budget <= 0:
                return None
        return False

    def _remaining(self, agents: Sequence[int], joint: _Joint) -> int:
        return sum(self._left[a, s] for a, s in zip(agents, joint, strict=True) if s != GONE)

    def _may_rest(self, time: int, joint: _Joint) -> bool:
        if self._timetable is None or self._rules.vanishing:
            return True
        return bool(self._timetable.clear[self._states.vertex(np.array(joint))].max() <= time)

    def _list_options(self, agent: int, state: int, time: int) -> list[tuple[int, int]]:
        """Where the agent alone can be a step later: states with their vertices."""
        if state == GONE or (self._rules.vanishing and self._left[agent, state] == 0):
            return [(GONE, GONE)]
        onward = self._states.steps(np.array([agent]), np.array([state]))[0]
        vertex, now = self._states.vertex(onward), np.array([time])
        usable = (onward >= 0) & (self._distances.to_goal[agent, onward] < self._distances.far)
        if self._allowed is not None:
            usable &= self._allowed[vertex]
        if self._timetable:
            swaps = self._timetable.barred(now, vertex[:1])[0] & (vertex != vertex[0])
            usable &= ~swaps & ~self._timetable.closed(now + 1, vertex)
        return list(zip(onward[usable].tolist(), vertex[usable].tolist(), strict=True))

    def _steps(self, agents: Sequence[int], joint: _Joint, time: int) -> Iterator[_Joint]:
        places = [state % self._states.vertices if state != GONE else GONE for state in joint]
        holder = {vertex: row for row, vertex in enumerate(places) if vertex != GONE}
        partial: list[tuple[_Joint, tuple[int, ...]]] = [((), ())]  # the first agents' steps
        while partial and self._budget > 0:
            states, vertices = partial.pop()
            row = len(states)
            if row == len(agents):
                yield states
                continue
            for state, v in self._options(agents[row], joint[row], time):
                self._budget -= 1
                other = holder.get(v, row)
                swaps = other < row and vertices[other] == places[row]
                follows = other != row and self._rules.gap
                if v == GONE or not (v in vertices or swaps or follows):
                    partial.append(((*states, state), (*vertices, v)))
