"""Corridors with no way round, and the order in which agents must pass them.

An agent passes every bridge between its start and its goal. So it has *marks*: the ends of those
corridors, and the goals in them. Each is named by its distance from the start. The agent's delay at
a mark is that of its first visit, and never falls from one mark to the next.

Sound because two agents are never on one vertex, and cannot change order inside a corridor:

- They first visit a mark at different times.
- An agent's last arrival comes after any other's first visit to its goal.
- Of two that must change order in a corridor, one gets to its far end before the other has got to
  the opposite one. The other is then beyond that end, with the whole corridor still before it. If
  the first has its goal inside, it also comes back: behind the other, or after going further.
"""

from itertools import pairwise
from random import Random
from typing import NamedTuple

import numpy as np

from mapf._graphs.components import components
from mapf._graphs.distances import Distances
from mapf._graphs.pruning import a_shortest_path
from mapf._model.graph import adjacency
from mapf._model.instance import only_moves
from mapf._model.rules import NEVER, rules_of
from mapf._system.work import estimate

END = NEVER  # the mark that stands for an agent's last arrival

_Corridor = tuple[int, ...]  # its vertices in one direction, with both ends


class Wait(NamedTuple):
    """The follower is at least `steps` more late at its mark than the leader is at its own."""

    leader: int
    leader_mark: int
    follower: int
    follower_mark: int
    steps: int


#: One order or two, each with its waits. Every plan keeps to at least one.
Ordering = list[list[Wait]]


class Meeting(NamedTuple):
    """All the turns of two agents."""

    marks: dict[int, list[int]]  # each one's, ascending
    turns: list[Ordering]


class _Route(NamedTuple):
    corridors: dict[_Corridor, int]  # how far from the start each begins; negative if behind it
    marks: dict[int, int]  # by vertex


class Corridors:
    def __init__(self, distances: Distances) -> None:
        self._distances, self._instance = distances, distances.instance
        rules = rules_of(self._instance)
        self._headway = 1 + rules.gap  # between two agents on one vertex
        self._applies = only_moves(self._instance) and not rules.vanishing
        # For each step over a bridge: its corridor, and how many steps of that come before.
        self._steps: dict[tuple[int, int], tuple[_Corridor, int]] = {}
        self._dead_ends: set[int] = set()
        self._routes: dict[int, _Route] = {}
        self.work = 0.0  # estimated seconds; 0 until the graph has been searched

    def holds(self, vertex: int) -> bool:
        """Whether the vertex is in a corridor. To spare large open maps the search for that,
        none is until a narrow one has been asked about."""
        onward = adjacency(self._instance.graph).successors[vertex]
        if self._applies and not self.work and np.count_nonzero(onward >= 0) <= 2:
            self._find_corridors()
        return any((vertex, other) in self._steps for other in onward.tolist())

    def _find_corridors(self) -> None:
        graph, limits = self._instance.graph, self._distances.limits
        self.work = estimate(searched_vertices=len(graph))
        for part in components(graph, self._instance.starts.tolist(), limits):
            around = {v: {*part.neighbours[v]} for bridge in part.bridges() for v in bridge}
            self._dead_ends.update(v for v in around if len(around[v]) == 1)
            for end in (v for v in around if len(around[v]) != 2):
                for way in ([end, v] for v in around[end] if part.is_bridge(end, v)):
                    while len(around[way[-1]]) == 2:
                        way += around[way[-1]] - {way[-2]}
                    corridor = tuple(way)
                    self._steps |= {step: (corridor, k) for k, step in enumerate(pairwise(way))}

    def _route(self, agent: int) -> _Route:
        """Empty for an agent with a choice of goals."""
        if agent not in self._routes:
            route = self._routes[agent] = _Route({}, {})
            goals, fixed = set(self._instance.goals.tolist()), self._instance.goals[agent] >= 0
            path = a_shortest_path(self._distances, agent, Random(0)).tolist() if fixed else []
            for time, step in enumerate(pairwise(path)):
                if step in self._steps:
                    corridor, before = self._steps[step]
                    route.corridors[corridor] = time - before
                    for mark, vertex in enumerate(step, time):
                        if vertex in goals or vertex in (corridor[0], corridor[-1]):
                            route.marks[vertex] = mark
        return self._routes[agent]

    def marks(self, *agents: int) -> int:
        return sum(len(self._route(agent).marks) for agent in agents)

    def meeting(self, a: int, b: int) -> Meeting:
        turns = [*self._in_passing(a, b), *self._head_on(a, b)]
        return Meeting({x: list(self._route(x).marks.values()) for x in (a, b)}, turns)

    def _in_passing(self, a: int, b: int) -> list[Ordering]:
        marks, turns = {x: self._route(x).marks for x in (a, b)}, []
        goals = {x: int(self._instance.goals[x]) for x in (a, b)}
        for passer, owner in ((a, b), (b, a)):
            if (mark := marks[passer].get(goals[owner])) is not None:
                steps = mark + self._headway - int(self._distances.shortest[owner])
                turns.append([[Wait(passer, mark, owner, END, steps)]])
        for vertex, x in marks[a].items():
            if (y := marks[b].get(vertex)) is not None and vertex not in goals.values():
                ahead = Wait(a, x, b, y, x + self._headway - y)
                turns.append([[ahead], [Wait(b, y, a, x, y + self._headway - x)]])
        return turns

    def _head_on(self, a: int, b: int) -> list[Ordering]:
        turns, both = [], int(self._distances.shortest[[a, b]].sum())
        for corridor, x in self._route(a).corridors.items():
            y = self._route(b).corridors.get(corridor[::-1])
            # They start facing each other, and end back to back.
            if y is not None and 0 < x + y + len(corridor) - 1 < both:
                orders = (a, b, corridor), (b, a, corridor[::-1])
                turns.append([self._first(*o) for o in orders if o[2][-1] not in self._dead_ends])
        return list(filter(None, turns))

    def _first(self, leader: int, follower: int, corridor: _Corridor) -> list[Wait]:
        """If the leader gets to the far end first."""
        shortest, length = self._distances.shortest, len(corridor) - 1
        out = self._route(leader).corridors[corridor] + length
        entry = self._route(follower).corridors[corridor[::-1]]
        mark = min(out, int(shortest[leader]))
        through = entry + length if entry + length <= shortest[follower] else END
        back = Wait(leader, mark, leader, END, 2 * (out - mark + self._headway))
        ahead = Wait(leader, mark, follower, through, out + self._headway - entry)
        return [ahead, back] if out > mark else [ahead]
