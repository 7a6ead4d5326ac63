"""PIBT where an agent holds more than its vertex, so that one move may push several others.

If one of them cannot give way, what the rest have decided is undone. Under pebble motion the pusher
only keeps its next place clear, and waits for them to leave.
"""

import numpy as np

from mapf._graphs.states import States
from mapf._model import Array
from mapf._model.graph import holdings_of
from mapf._planning.stepping.pibt import GONE, MAX_CHAIN, UNDECIDED, Forced, Pibt


def pibt_for(states: States, to_goal: Array) -> Pibt:
    return (WidePibt if holdings_of(states.instance.graph) else Pibt)(states, to_goal)


class WidePibt(Pibt):
    def _decide(self, places: Array, wishes: Array, movers: list[int], forced: Forced) -> bool:
        holdings = holdings_of(self._states.instance.graph)
        assert holdings
        self._listed, self._now, self._wishes = holdings.listed, places.tolist(), wishes.tolist()
        present = np.flatnonzero(places != GONE)
        index, resource = holdings.of(places[present])
        self._holder = dict(zip(resource.tolist(), present[index].tolist(), strict=True))
        self._next, self._claimed = [UNDECIDED] * len(places), set()
        self._trail: list[tuple[int, list[int]]] = []  # each decision's agent and claims
        self._stuck: set[int] = set()  # who could not give way to the agent in hand
        for agent, vertex in forced:
            if not self._is_open(agent, vertex) or (
                self._pebble and self._in_the_way(agent, vertex)
            ):
                return False
            self._claim(agent, vertex, self._listed[vertex])
        if not all(self._make_room(agent, vertex, 0) for agent, vertex in forced):
            return False
        for agent in movers:
            self._stuck.clear()
            if self._next[agent] == UNDECIDED:
                self._push(agent, 0)
        return True

    def _in_the_way(self, agent: int, vertex: int) -> set[int]:
        return {self._holder.get(resource, agent) for resource in self._listed[vertex]} - {agent}

    def _is_open(self, agent: int, vertex: int) -> bool:
        here, others = self._now[agent], self._in_the_way(agent, vertex)
        swaps = any((self._now[other], self._next[other]) == (vertex, here) for other in others)
        return not swaps and self._claimed.isdisjoint(self._listed[vertex])

    def _claim(self, agent: int, vertex: int, resources: list[int]) -> None:
        self._next[agent] = vertex
        self._claimed.update(resources)
        self._trail.append((agent, resources))

    def _make_room(self, agent: int, vertex: int, depth: int) -> bool:
        others = self._in_the_way(agent, vertex)
        return all(
            self._next[other] != UNDECIDED or self._push(other, depth + 1) for other in others
        )

    def _push(self, agent: int, depth: int) -> bool:
        """On failure nothing has been decided."""
        here, mark = self._now[agent], len(self._trail)
        for vertex in () if agent in self._stuck or depth > MAX_CHAIN // 2 else self._wishes[agent]:
            if vertex < 0 or not self._is_open(agent, vertex):
                continue
            claims, after = self._listed[vertex], vertex
            if self._pebble and self._in_the_way(agent, vertex):  # whoever pushes it waits too
                claims, after = (
                    claims + [r for r in self._listed[here] if r not in self._claimed],
                    here,
                )
            self._claim(agent, after, claims)
            if self._make_room(agent, vertex, depth):
                return True
            while len(self._trail) > mark:
                undone, resources = self._trail.pop()
                self._next[undone] = UNDECIDED
                self._claimed.difference_update(resources)
        self._stuck.add(agent)
        return False
