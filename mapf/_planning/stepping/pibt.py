"""One step for all agents: each takes its best free move, pushing lower priorities aside.

This is the scheme of PIBT (Okumura et al. 2022), with LaCAM*'s way of passing in corridors.
A step is a move to any neighbour, whatever turns that takes; `timed` finds the time for them later.
"""

from typing import Any

import numpy as np

from mapf._graphs.states import States
from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._model.rules import rules_of

GONE = -1  # the place of an agent that has vanished
_NOBODY, UNDECIDED = -1, -2
MAX_CHAIN = 300  # pushes in a row, well within Python's recursion limit

Forced = tuple[tuple[int, int], ...]  # (agent, vertex): moves that are already decided


class Pibt:
    """Finds one collision-free step. For pebble motion it is a parallel step without rotations."""

    def __init__(self, states: States, to_goal: Array) -> None:
        """`states` have no headings. `to_goal` is (agents, states), and falls along their ways."""
        instance, self._states = states.instance, states
        self._to_goal: Any = to_goal.data
        self._table = adjacency(instance.graph).successors
        self._exit_lists: dict[int, list[int]] = {}
        self._vanishing = rules_of(instance).vanishing
        self._pebble = rules_of(instance).gap > 0
        degrees = np.count_nonzero(self._table >= 0, axis=1)
        # Corridor manoeuvres matter only at or beside a narrow vertex, and assume two-way edges.
        near = np.append(degrees <= 2, False) | np.append(
            (degrees == 1)[self._table].any(axis=1), False
        )
        self._narrow = (near & (not instance.graph.directed)).data

    def step(
        self, states: Array, ahead: Array, costs: Array, movers: list[int], forced: Forced
    ) -> Array | None:
        """The agents' next states.

        `ahead` is (agents, 1 + slots), as from `States.steps`, and `costs` ranks it; infinite is
        no way. The `movers` are those who are not home, the most urgent first.
        """
        places, options = self._states.vertex(states), self._states.vertex(ahead)
        rows = np.arange(len(states))
        if self._vanishing:
            places = np.full(len(states), GONE)
            places[movers] = options[movers, 0]
        wishes = np.where(costs < np.inf, options, -1)[rows[:, None], np.argsort(costs, axis=1)]
        self._state = states.data
        if not self._decide(places, wishes, movers, forced):
            return None
        chosen = (options == np.array(self._next, np.int32)[:, None]) & (ahead >= 0)
        after: Array = ahead[rows, chosen.argmax(axis=1)]  # the undecided wait
        return after

    def _decide(self, places: Array, wishes: Array, movers: list[int], forced: Forced) -> bool:
        self._now: list[int] = places.tolist()
        self._wishes: list[list[int]] = wishes.tolist()
        self._holder = dict(zip(self._now, range(len(places)), strict=True))
        self._next = [UNDECIDED] * len(places)
        self._claimed: set[int] = set()
        for agent, vertex in forced:
            other = self._holder.get(vertex, agent)
            if vertex in self._claimed or (
                other != agent and self._next[other] == self._now[agent]
            ):
                return False
            self._go(agent, vertex)
        displaced = [self._holder[v] for _, v in forced if v in self._holder]
        after, claimed, holder, narrow = self._next, self._claimed, self._holder, self._narrow
        for agent in displaced:
            if after[agent] == UNDECIDED and not self._push(agent, 0):
                return False
        for agent, wish in zip(movers, wishes[movers, 0].tolist(), strict=True):
            if after[agent] != UNDECIDED:
                continue
            if wish in holder or wish in claimed or wish < 0 or narrow[wish]:
                self._push(agent, 0)
            else:  # most moves are this simple
                after[agent] = wish
                claimed.add(wish)
        return not (self._pebble and self._rotates())

    def _go(self, agent: int, vertex: int) -> None:
        self._next[agent] = vertex
        self._claimed.add(vertex)

    def _push(self, agent: int, depth: int) -> bool:
        """Move an agent as well as it can. On failure it stays, and its pusher must not come."""
        here, wishes = self._now[agent], self._wishes[agent]
        claimed, after = self._claimed, self._next
        partner = self._partner(agent, wishes[0]) if self._narrow[wishes[0]] else _NOBODY
        if partner != _NOBODY:  # back away, and draw the partner along
            wishes = [v for v in reversed(wishes) if v >= 0]
        for vertex in wishes:
            if vertex < 0 or depth > MAX_CHAIN:
                break
            if vertex in claimed:
                continue
            other = self._holder.get(vertex, agent)
            if other != agent and (
                after[other] == here or (self._pebble and self._leads(other, here))
            ):
                continue
            after[agent] = vertex
            claimed.add(vertex)
            if other != agent and after[other] == UNDECIDED and not self._push(other, depth + 1):
                continue
            if partner != _NOBODY and vertex == wishes[0]:  # noqa: SIM102
                if after[partner] == UNDECIDED and here not in claimed:
                    self._go(partner, here)
            return True
        self._go(agent, here)
        return False

    def _leads(self, agent: int, vertex: int) -> bool:
        """Whether the train of agents ahead of this one ends up entering the vertex."""
        for _ in self._now:
            target = self._next[agent]
            ahead = self._holder.get(target, agent)
            if ahead == agent or target == vertex:
                return ahead != agent
            agent = ahead
        return False

    def _rotates(self) -> bool:
        return any(self._leads(agent, here) for agent, here in enumerate(self._now))

    def _partner(self, agent: int, wish: int) -> int:
        """Someone whom this agent can only pass by backing out of a corridor, if it can."""
        here = self._now[agent]
        if wish == here:
            return _NOBODY
        facing = self._holder.get(wish, _NOBODY)
        if facing != _NOBODY and self._next[facing] == UNDECIDED:  # noqa: SIM102
            if self._must_pass(agent, facing, here, wish):
                return facing if self._fork_behind(wish, here) else _NOBODY
        for vertex in self._exits(here):
            behind = self._holder.get(vertex, _NOBODY)
            if behind != _NOBODY and vertex != wish and self._must_pass(behind, agent, here, wish):
                return behind if self._fork_behind(wish, here) else _NOBODY
        return _NOBODY

    def _exits(self, vertex: int) -> list[int]:
        if vertex not in self._exit_lists:
            self._exit_lists[vertex] = [v for v in self._table[vertex].tolist() if v >= 0]
        return self._exit_lists[vertex]

    def _left(self, agent: int, vertex: int) -> float:
        """The agent's distance from there, with the waypoints that it has now."""
        state = self._state[agent]
        distance: float = self._to_goal[agent, state - state % self._states.vertices + vertex]
        return distance

    def _ways_on(self, last: int, vertex: int) -> list[int]:
        """Exits but the way back, and but dead ends whose owner is home."""
        return [
            v
            for v in self._exits(vertex)
            if v != last
            and not (
                v in self._holder
                and len(self._exits(v)) == 1
                and not self._left(self._holder[v], v)
            )
        ]

    def _must_pass(self, pusher: int, pushed: int, rear: int, front: int) -> bool:
        """Whether pushing on would find no room to step aside, and leave the two in wrong order."""
        left = self._left
        while left(pusher, front) < left(pusher, rear):
            ways = self._ways_on(rear, front)
            if len(ways) > 1:
                return False
            if not ways:
                break
            rear, front = front, ways[0]
        wants_back = left(pushed, rear) < left(pushed, front)
        return wants_back and (
            self._stops(pusher, rear) or left(pusher, front) < left(pusher, rear)
        )

    def _stops(self, agent: int, vertex: int) -> bool:
        """Whether its present leg ends there."""
        stage = self._state[agent] // self._states.poses
        return bool(
            self._states.stops[agent, stage] == vertex if stage else not self._left(agent, vertex)
        )

    def _fork_behind(self, front: int, rear: int) -> bool:
        first = front
        while rear != first:
            ways = self._ways_on(front, rear)
            if len(ways) != 1:
                return bool(ways)
            front, rear = rear, ways[0]
        return False
