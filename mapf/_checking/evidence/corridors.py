"""The turns that two agents must take where there is only one way.

An *event* is an agent's first visit to a vertex that it cannot avoid, or its last arrival. Those
visits come in the order of a shortest path, and no quicker. Between two agents:

- Visits to one vertex are a *headway* apart: a step, or two under pebble motion.
- A visit to the other's goal is a headway before that one's last arrival.
- They cannot change order in a corridor of bridges. If they must, take the first time that either
  is at the end that it heads for. The other is then beyond that end, so it enters a headway later
  and has the whole corridor to go. If the first has its goal inside, it must come back. That is a
  headway after the other, or else it goes to the opposite end to give way, which takes longer.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from mapf._checking.evidence.problem import Problem, Rejected

#: An agent and its distance from the start; or None, for the last arrival.
Event = tuple[int, int | None]
#: One event, another, and how much more late the second is at least.
Wait = tuple[Event, Event, int]


class _Route(NamedTuple):
    visits: dict[int, int]  # the distance of each vertex that has an event, in order
    corridors: dict[tuple[int, ...], int]  # that at which each begins; negative if behind the start


class Corridors:
    def __init__(self, problem: Problem) -> None:
        if problem.vanish or not problem.only_moves:
            raise Rejected("turns need agents that only move, and stay at their goals")
        self._problem, self._headway, self._route = problem, 1 + problem.pebble, cache(self._follow)
        self._around: dict[int, set[int]] = defaultdict(set)
        for u, v in problem.edges.tolist():
            self._around[u].add(v)
            self._around[v].add(u)

    def events(self, agent: int) -> list[Event]:
        return [(agent, distance) for distance in (*self._route(agent).visits.values(), None)]

    def _follow(self, agent: int) -> _Route:
        problem, route, path = self._problem, _Route({}, {}), [self._problem.start(agent)]
        left, goal = problem.to_goal(agent), problem.only_goal(agent)
        while path[-1] != goal:
            path.append(min(problem.onward(agent, path[-1], 0), key=left.__getitem__))
        through = 0
        for k in self._bridges(path):
            for i in (k, k + 1):
                if len(self._around[path[i]]) != 2 or path[i] in problem.goals:
                    route.visits[path[i]] = i
            if k >= through:
                back, on = self._run(path[k + 1], path[k]), self._run(path[k], path[k + 1])
                route.corridors[*back[::-1], *on], through = k + 1 - len(back), k + len(on)
        return route

    def _bridges(self, path: list[int]) -> list[int]:
        """The steps of a shortest path that nothing else leads round, in either direction."""
        problem, place = self._problem, np.full(self._problem.size, -2)
        place[path] = range(len(path))
        others = abs(np.subtract(*place[problem.edges.T])) != 1
        _, part = connected_components(problem.network(np.ones(len(others)), others), False)
        last = {part[vertex]: k for k, vertex in enumerate(path)}
        reach = accumulate((last[part[vertex]] for vertex in path[:-1]), max)
        return [k for k, furthest in enumerate(reach) if furthest == k]

    def _run(self, before: int, vertex: int) -> list[int]:
        """On from a bridge, to the first fork or dead end."""
        run = [before, vertex]
        while len(self._around[run[-1]]) == 2:
            run += self._around[run[-1]] - {run[-2]}
        return run[1:]

    def turns(self, a: int, b: int) -> Iterator[list[list[Wait]]]:
        """Each has one or two lists of waits, and one of those holds in every plan."""
        problem, headway, ours, theirs = self._problem, self._headway, *map(self._route, (a, b))
        for passer, owner in ((a, b), (b, a)):
            if (i := self._route(passer).visits.get(problem.goals[owner])) is not None:
                yield [[((passer, i), (owner, None), i + headway - problem.distance(owner))]]
        for vertex, i in ours.visits.items():
            if (j := theirs.visits.get(vertex)) is not None:
                yield [[((a, i), (b, j), i + headway - j)], [((b, j), (a, i), j + headway - i)]]
        for corridor, i in ours.corridors.items():
            if (j := theirs.corridors.get(corridor[::-1])) is not None:
                x, y = -i, len(corridor) - 1 + j  # where they start, along the corridor
                if x < y and x + problem.distance(a) > y - problem.distance(b):
                    orders = self._first(a, b, corridor), self._first(b, a, corridor[::-1])
                    yield [order for order in orders if order]

    def _first(self, a: int, b: int, corridor: tuple[int, ...]) -> list[Wait]:
        """If `a` is at its end first. None if nobody can be beyond that."""
        distance, length = self._problem.distance, len(corridor) - 1
        out = self._route(a).corridors[corridor] + length
        into = self._route(b).corridors[corridor[::-1]]
        leaving = a, min(out, distance(a))
        through = b, into + length if into + length <= distance(b) else None
        waits: list[Wait] = [(leaving, through, out + self._headway - into)]
        if out > distance(a):
            waits.append((leaving, (a, None), 2 * (out - distance(a) + self._headway)))
        return waits if len(self._around[corridor[-1]]) > 1 else []
