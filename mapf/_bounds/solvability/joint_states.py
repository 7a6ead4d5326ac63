"""Solvability by trying every configuration that some agents can reach, within a budget.

While an obstacle may still move or a deadline is to come, time is part of a configuration, and
every joint step is tried. So it is if some place allows no waiting. Otherwise agents may as
well move in turn. A joint step then splits into single moves and cycles, in which each needs a
place that the next leaves; so only those are tried.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._model.rules import NEVER

_BUDGET = 250_000  # moves tried, over all questions: more decides more, and delays the solver
_GONE = -1  # the state and the place of an agent that has vanished

_Joint = tuple[int, ...]  # a state for each agent


class JointSearch:
    def __init__(
        self, distances: Distances, allowed: Array | None = None, due: Array | None = None
    ) -> None:
        """On the `allowed` vertices. Without `due` times, it ignores moving obstacles too."""
        self._distances, self._allowed, self.budget = distances, allowed, _BUDGET
        self._states, self._conflicts = distances.states, distances.states.conflicts
        self._obstacles = None if due is None else self._states.obstacles
        self._due = [NEVER] * len(distances.everyone) if due is None else due.tolist()
        self._left, self._place = distances.to_goal.data, self._states.places.data
        self._options = cache(self._list_options)

    def solvable(self, agents: Sequence[int]) -> bool | None:
        """Whether these agents, alone, can all finish. None if the budget ends."""
        last = self._obstacles.last if self._obstacles else 0
        last = max([last, *(self._due[a] + 1 for a in agents if self._due[a] < NEVER)])
        hurried = bool(self._states.no_waiting)
        start = tuple(self._states.starts[list(agents)].tolist())
        queue, seen = [(self._remaining(agents, start), 0, start)], {(0, start)}
        while queue:
            self._distances.limits.check()
            remaining, time, joint = heapq.heappop(queue)
            if remaining == 0 and self._may_rest(-time, joint):
                return True
            later = min(1 - time, last)  # later times come first, so as to get past the obstacles
            for step in self._steps(agents, joint, -time, together=-time < last or hurried):
                if (later, step) not in seen:
                    seen.add((later, step))
                    heapq.heappush(queue, (self._remaining(agents, step), -later, step))
            if self.budget <= 0:
                return None
        return False

    def _remaining(self, agents: Sequence[int], joint: _Joint) -> int:
        return sum(self._left[a, s] for a, s in zip(agents, joint, strict=True) if s != _GONE)

    def _may_rest(self, time: int, joint: _Joint) -> bool:
        if self._obstacles is None or not self._conflicts.parks:
            return True
        return bool(self._obstacles.clear[self._states.vertex(np.array(joint))].max() <= time)

    def _list_options(self, agent: int, state: int, time: int) -> list[tuple[int, int]]:
        """Where the agent alone can be a step later: states with their vertices."""
        if state == _GONE or (not self._conflicts.parks and self._left[agent, state] == 0):
            return [(_GONE, _GONE)]
        onward = self._states.steps(np.array([agent]), np.array([state]))[0]
        vertex, now = self._states.vertex(onward), np.array([time])
        left, spare = self._distances.to_goal[agent, onward], self._due[agent] - time
        usable = (onward >= 0) & (left < min(self._distances.far, max(spare, 1)))
        usable[1:] &= spare > 0
        if self._allowed is not None:
            usable &= self._allowed[vertex]
        if self._obstacles:
            swaps = self._obstacles.barred(now, vertex[:1])[0] & (vertex != vertex[0])
            usable &= ~swaps & ~self._obstacles.closed(now + 1, vertex)
        return list(zip(onward[usable].tolist(), vertex[usable].tolist(), strict=True))

    def _steps(
        self, agents: Sequence[int], joint: _Joint, time: int, together: bool
    ) -> Iterator[_Joint]:
        """Every joint step; or those that one agent begins, in which only whom it ousts moves."""
        conflicts, rows = self._conflicts, range(len(agents))
        places = [self._place[state] if state != _GONE else _GONE for state in joint]
        standing = defaultdict(list)  # who closes each vertex now
        for row in (row for row in rows if joint[row] != _GONE):
            for vertex in conflicts.closed_by(places[row]):
                standing[vertex].append(row)
        # The steps so far; the vertices that they close; who must yet take one; and who began.
        partial: list[tuple[dict[int, int], tuple[int, ...], list[int], int]]
        partial = [({}, (), [*rows], 0)] if together else [({}, (), [row], row) for row in rows]
        while partial and self.budget > 0:
            steps, closed, pending, first = partial.pop()
            if not pending:
                yield tuple(map(steps.get, rows, joint))
                continue
            row, *rest = pending
            for state, v in self._options(agents[row], joint[row], time):
                self.budget -= 1
                ousted = [other for other in standing.get(v, ()) if other != row]
                there = steps.get(places.index(v), _GONE) if ousted and v in places else _GONE
                swaps = there != _GONE and self._place[there] == places[row]
                if v in closed or conflicts.clash(bool(ousted), swaps):
                    continue
                if together or (state != joint[row] and min(ousted, default=first) >= first):
                    more = [other for other in ousted if other not in steps and other not in rest]
                    claimed = () if v == _GONE else conflicts.closed_by(v)
                    partial.append((steps | {row: state}, closed + claimed, rest + more, first))
