"""Solvability of a fleet, by trying every joint state within a budget.

Sound because it takes every collision-free step from every joint state that can be reached. Time
is part of that for as long as an obstacle may still move, or a deadline is still to come.
"""

import heapq
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from mapf._bounds.deadlines import missed
from mapf._bounds.solvability.verdict import GONE, UNDECIDED, Verdict, searched
from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._model.graph import near
from mapf._model.rules import NEVER, rules_of

_BUDGET = 150_000  # moves tried: more decides more, and delays the solver
_MOST_AGENTS = 8  # with more, even one joint step has too many forms

_Joint = tuple[int, ...]  # a state for each agent


def explore(distances: Distances, agents: Sequence[int], allowed: Array | None = None) -> Verdict:
    """Of these agents alone, on the `allowed` vertices."""
    if len(agents) > _MOST_AGENTS:
        return UNDECIDED
    instance = distances.instance
    found = _Explorer(distances, allowed, np.full(instance.agents, NEVER)).solvable(agents)
    if found is False or distances.due[list(agents)].min() == NEVER:
        return searched(instance, agents, found)
    found = _Explorer(distances, allowed, distances.due).solvable(agents)
    return Verdict(found, missed(instance, agents).reason if found is False else "")


class _Explorer:
    def __init__(self, distances: Distances, allowed: Array | None, due: Array) -> None:
        self._due = due.tolist()
        self._distances, self._allowed, self._budget = distances, allowed, _BUDGET
        self._states, self._rules = distances.states, rules_of(distances.instance)
        self._timetable, self._left = self._states.timetable, distances.to_goal.data
        self._place = self._states.places.data
        self._options, self._near = cache(self._list_options), cache(self._list_near)

    def solvable(self, agents: Sequence[int]) -> bool | None:
        """Whether these agents, alone, can all finish. None if the budget ends."""
        last = self._timetable.last if self._timetable else 0
        last = max([last, *(self._due[a] for a in agents if self._due[a] < NEVER)])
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
        left, spare = self._distances.to_goal[agent, onward], self._due[agent] - time
        usable = (onward >= 0) & (left < min(self._distances.far, max(spare, 1)))
        usable[1:] &= spare > 0
        if self._allowed is not None:
            usable &= self._allowed[vertex]
        if self._timetable:
            swaps = self._timetable.barred(now, vertex[:1])[0] & (vertex != vertex[0])
            usable &= ~swaps & ~self._timetable.closed(now + 1, vertex)
        return list(zip(onward[usable].tolist(), vertex[usable].tolist(), strict=True))

    def _list_near(self, vertex: int) -> set[int]:
        return set(near(self._distances.instance.graph, np.array([vertex]))[1].tolist())

    def _steps(self, agents: Sequence[int], joint: _Joint, time: int) -> Iterator[_Joint]:
        places = [self._place[state] if state != GONE else GONE for state in joint]
        holder = {vertex: row for row, vertex in enumerate(places) if vertex != GONE}
        partial: list[tuple[_Joint, tuple[int, ...]]] = [((), ())]  # the first agents' steps
        while partial and self._budget > 0:
            states, vertices = partial.pop()
            row = len(states)
            if row == len(agents):
                yield states
                continue
            others = places[:row] + places[row + 1 :]
            for state, v in self._options(agents[row], joint[row], time):
                self._budget -= 1
                other = holder.get(v, row)
                swaps = other < row and vertices[other] == places[row]
                taken = (*vertices, *others) if self._rules.gap else vertices
                if v == GONE or (not swaps and self._near(v).isdisjoint(taken)):
                    partial.append(((*states, state), (*vertices, v)))
