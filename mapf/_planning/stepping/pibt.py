"""One step for all agents: each takes its best free move, pushing lower priorities aside.

This is PIBT (Okumura et al. 2022), with LaCAM*'s way of passing in corridors. With footprints, one
move may push several agents; if one cannot give way, what the others have decided is undone.
A step is a move to any neighbour, whatever turns or gaps that needs: retiming adds those later.
"""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from mapf._graphs.states import States
from mapf._model import Array
from mapf._model.graph import adjacency

_GONE = -1  # the place of an agent that has vanished
_NOBODY, _UNDECIDED = -1, -2
_MAX_CHAIN = 300  # pushes in a row, well within Python's recursion limit

Forced = tuple[tuple[int, int], ...]  # (agent, vertex): moves that are already decided


class Pibt:
    def __init__(self, states: States, to_goal: Array) -> None:
        """`states` have no headings. `to_goal` is (agents, states), and falls along their ways."""
        graph, self._states, self._conflicts = states.instance.graph, states, states.conflicts
        self._to_goal: Any = to_goal.data
        self._exits, self._closed_by = states.pose_exits, states.conflicts.closed_by
        self._wide, self._rotates = bool(self._conflicts.footprints), self._conflicts.may_rotate
        # With footprints, a pusher that may not follow only keeps its next place clear, and waits.
        self._waits = self._wide and not self._rotates
        table = adjacency(graph).successors
        degrees = np.count_nonzero(table >= 0, axis=1)
        self._dead_ends = set(np.flatnonzero(degrees == 1).tolist())
        # Corridor manoeuvres matter only at or beside a narrow vertex, and assume two-way edges.
        narrow = np.append((degrees <= 2) | (degrees == 1)[table].any(axis=1), False)
        self._narrow = (narrow & (not (graph.directed or self._wide or states.access))).data

    def step(
        self, states: Array, ahead: Array, costs: Array, movers: list[int], forced: Forced
    ) -> Array | None:
        """The agents' next states.

        `ahead` is (agents, 1 + slots), as from `States.steps`, and `costs` ranks it; infinite is
        no way. The `movers` are those who are not home, the most urgent first.
        """
        places, options = self._states.vertex(states), self._states.vertex(ahead)
        rows = np.arange(len(states))
        if not self._conflicts.parks:
            places = np.full(len(states), _GONE)
            places[movers] = options[movers, 0]
        wishes = np.where(costs < np.inf, options, -1)[rows[:, None], np.argsort(costs, axis=1)]
        self._state = states.data
        self._begin(places, wishes)
        if not self._force(forced):
            return None
        self._decide(movers, wishes[movers, 0].tolist())
        if not self._rotates and any(map(self._leads, rows.tolist(), self._now)):
            return None
        chosen = (options == np.array(self._next, np.int32)[:, None]) & (ahead >= 0)
        after: Array = ahead[rows, chosen.argmax(axis=1)]  # the undecided wait
        return after

    def _begin(self, places: Array, wishes: Array) -> None:
        self._now: list[int] = places.tolist()
        self._wishes: list[list[int]] = wishes.tolist()
        self._holder = dict(zip(self._now, range(len(places)), strict=True))
        self._next = [_UNDECIDED] * len(places)
        self._claimed: set[int] = set()  # vertices that are closed after this step
        self._trail: list[tuple[int, Collection[int]]] = []  # each decision's agent and claims
        self._stuck: set[int] = set()  # who could not give way
        self._in_the_way: dict[int, Iterable[int]] = {}  # by vertex, with footprints
        for agent in np.flatnonzero(places != _GONE).tolist() if self._wide else ():
            for vertex in self._closed_by(self._now[agent]):
                self._in_the_way[vertex] = *self._in_the_way.get(vertex, ()), agent

    def _force(self, forced: Forced) -> bool:
        for agent, vertex in forced:
            followed = self._waits and any(o != agent for o in self._in_the_way.get(vertex, ()))
            other = self._holder.get(vertex, agent)
            cycle = other != agent and self._closes_a_cycle(other, self._now[agent])
            if followed or cycle or vertex in self._claimed:
                return False
            self._claim(agent, vertex)
        return all(self._make_room(agent, vertex, 0) for agent, vertex in forced)

    def _decide(self, movers: list[int], firsts: list[int]) -> None:
        after, claimed, holder, narrow = self._next, self._claimed, self._holder, self._narrow
        for agent, wish in zip(movers, firsts, strict=True):
            if after[agent] != _UNDECIDED:
                continue
            if self._wide:  # who is stuck then depends much on who pushes
                self._stuck.clear()
            if self._wide or wish in holder or wish in claimed or wish < 0 or narrow[wish]:
                self._push(agent, 0)
            else:  # most moves are this simple
                after[agent] = wish
                claimed.add(wish)

    def _closes_a_cycle(self, ahead: int, here: int) -> bool:
        """Whether following that agent from here is a swap, or a rotation that is forbidden."""
        return self._next[ahead] == here or (not self._rotates and self._leads(ahead, here))

    def _claim(self, agent: int, vertex: int) -> None:
        fresh = set(self._closed_by(vertex)) - self._claimed if self._wide else (vertex,)
        self._next[agent] = vertex
        self._claimed.update(fresh)
        self._trail.append((agent, fresh))

    def _make_room(self, agent: int, vertex: int, depth: int) -> bool:
        for other in self._in_the_way.get(vertex) or (self._holder.get(vertex, agent),):
            if self._next[other] == _UNDECIDED and not self._push(other, depth + 1):
                return False
        return True

    def _push(self, agent: int, depth: int) -> bool:
        """Move an agent as well as it can. If it cannot give way, its pusher must not come."""
        here, wishes = self._now[agent], self._wishes[agent]
        after, claimed = self._next, self._claimed
        partner = self._partner(agent, wishes[0]) if self._narrow[wishes[0]] else _NOBODY
        if partner != _NOBODY:  # back away, and draw the partner along
            wishes = [v for v in reversed(wishes) if v >= 0]
        for vertex in wishes if depth <= _MAX_CHAIN and agent not in self._stuck else ():
            if vertex < 0 or vertex in claimed:
                continue
            other = self._holder.get(vertex, agent)
            if other != agent and self._closes_a_cycle(other, here):
                continue
            after[agent] = vertex
            if self._wide:
                if self._enter_with_footprints(agent, vertex, depth):
                    return True
                continue
            claimed.add(vertex)
            if after[other] != _UNDECIDED or self._push(other, depth + 1):
                drawn = partner != _NOBODY and vertex == wishes[0] and here not in claimed
                if drawn and after[partner] == _UNDECIDED:
                    self._claim(partner, here)
                return True
        if self._wide:
            self._stuck.add(agent)
        else:
            self._claim(agent, here)
        return False

    def _enter_with_footprints(self, agent: int, vertex: int, depth: int) -> bool:
        """If one of those in the way cannot leave, all that was decided for it is undone."""
        mark = len(self._trail)
        self._claim(agent, vertex)
        if self._waits and any(other != agent for other in self._in_the_way.get(vertex, ())):
            self._claim(agent, self._now[agent])  # and whoever pushes it waits too
        if self._make_room(agent, vertex, depth):
            return True
        while len(self._trail) > mark:
            undone, vertices = self._trail.pop()
            self._next[undone] = _UNDECIDED
            self._claimed.difference_update(vertices)
        return False

    def _leads(self, agent: int, vertex: int) -> bool:
        """Whether the train of agents ahead of this one ends up entering the vertex."""
        for _ in self._now:
            target = self._next[agent]
            ahead = self._holder.get(target, agent)
            if ahead == agent or target == vertex:
                return target == vertex != self._now[agent]
            agent = ahead
        return False

    def _partner(self, agent: int, wish: int) -> int:
        """Someone whom this agent can only pass by backing out of a corridor, if it can."""
        here = self._now[agent]
        if wish == here:
            return _NOBODY
        facing = self._holder.get(wish, _NOBODY)
        if facing != _NOBODY and self._next[facing] == _UNDECIDED:  # noqa: SIM102
            if self._must_pass(agent, facing, here, wish):
                return facing if self._fork_behind(wish, here) else _NOBODY
        for vertex in self._exits(here):
            behind = self._holder.get(vertex, _NOBODY)
            if behind != _NOBODY and vertex != wish and self._must_pass(behind, agent, here, wish):
                return behind if self._fork_behind(wish, here) else _NOBODY
        return _NOBODY

    def _left(self, agent: int, vertex: int) -> float:
        """The agent's distance from there, with the waypoints that it has now."""
        state = self._state[agent]
        distance: float = self._to_goal[agent, state - state % self._states.vertices + vertex]
        return distance

    def _ways_on(self, last: int, vertex: int) -> list[int]:
        """Exits but the way back, and but dead ends whose owner is home."""
        ways = [v for v in self._exits(vertex) if v != last]
        for end in self._dead_ends.intersection(ways):
            if end in self._holder and not self._left(self._holder[end], end):
                ways.remove(end)
        return ways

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
        stage = self._state[pusher] // self._states.poses
        # One that is home in a dead end must leave it to a visitor.
        wants_back = left(pushed, rear) < left(pushed, front) or (stage and not left(pushed, front))
        stops = self._states.stops[pusher, stage] == rear if stage else not left(pusher, rear)
        return bool(wants_back and (stops or left(pusher, front) < left(pusher, rear)))

    def _fork_behind(self, front: int, rear: int) -> bool:
        first = front
        while rear != first:
            ways = self._ways_on(front, rear)
            if len(ways) != 1:
                return bool(ways)
            front, rear = rear, ways[0]
        return False
