"""Agents as pebbles that move one at a time, with the two operations of Push and Swap (Luna and
Bekris 2011). Edges must run both ways."""

from collections import deque
from collections.abc import Callable, Container, Iterator
from itertools import combinations, pairwise

import numpy as np

from mapf._model import Array, Instance
from mapf._model.graph import adjacency
from mapf._system.limits import Limits

_GONE = -1  # where a move leads that takes an agent off the graph
_JUNCTION = 3  # neighbours


def _way_to(vertex: int, parents: dict[int, int]) -> list[int]:
    """From the source of a search, which is its own parent."""
    way = [vertex]
    while parents[way[-1]] != way[-1]:
        way.append(parents[way[-1]])
    return way[::-1]


class Pebbles:
    def __init__(self, instance: Instance, limits: Limits) -> None:
        self._starts: list[int] = instance.starts.tolist()
        self._limits = limits
        table = adjacency(instance.graph).successors
        self.exits = [[v for v in row if v >= 0] for row in table.tolist()]
        self.place = list(self._starts)
        self.holder = {vertex: agent for agent, vertex in enumerate(self._starts)}
        self.moves: list[tuple[int, int]] = []

    def move(self, tail: int, head: int) -> None:
        agent = self.holder[head] = self.holder.pop(tail)
        self.place[agent] = head
        self.moves.append((tail, head))

    def remove(self, vertex: int) -> None:
        del self.holder[vertex]
        self.moves.append((vertex, _GONE))

    def _undo(self, count: int) -> None:
        """Take back all but the first so many moves."""
        while len(self.moves) > count:
            tail, head = self.moves.pop()
            self.move(head, tail)
            self.moves.pop()

    def nearest(
        self, source: int, wanted: Callable[[int], bool], barred: Callable[[int], bool]
    ) -> list[int]:
        """The way to the nearest wanted vertex; empty if there is none."""
        parents, queue = {source: source}, [source]
        for vertex in queue:
            if wanted(vertex):
                return _way_to(vertex, parents)
            for onward in self.exits[vertex]:
                if onward not in parents and not barred(onward):
                    parents[onward] = vertex
                    queue.append(onward)
        return []

    def push(self, vertex: int, barred: Callable[[int], bool], kept: Container[int] = ()) -> bool:
        """Empty a vertex. Those on the way to the nearest gap, but for the `kept` ones, move up."""
        if vertex not in self.holder:
            return True
        way = self.nearest(vertex, lambda v: v not in self.holder and v not in kept, barred)
        held = [index for index, v in enumerate(way) if v in self.holder]
        for last, first in pairwise([len(way) - 1, *reversed(held)]):
            for tail, head in pairwise(way[first : last + 1]):
                self.move(tail, head)
        return bool(way)

    def swap(self, one: int, other: int) -> bool:
        """Exchange the agents on two neighbouring vertices. All others end where they were."""
        before = len(self.moves)
        return any(
            self._swap_at(junction, rear, front, before)
            for pair in self._excursions(one, other)
            for rear, front in (pair, pair[::-1])
            for junction in (front, *self.exits[front])
            if junction != rear
        )

    def _excursions(self, one: int, other: int) -> Iterator[tuple[int, int]]:
        """Take the pair to each place by a junction, nearest first, and then back."""
        before, parents = len(self.moves), {one: one, other: other}
        queue = deque(parents)
        while queue:
            self._limits.check()
            vertex = queue.popleft()
            near = self.exits[vertex] + self.exits[parents[vertex]] + [vertex]
            if any(len(self.exits[v]) >= _JUNCTION for v in near):
                way = _way_to(vertex, parents)
                way.insert(0, other if way[0] == one else one)
                arrived = all(map(self._advance, way, way[1:], way[2:]))
                if arrived:
                    yield way[-2], vertex
                self._undo(before)
                if not arrived:
                    continue
            fresh = [onward for onward in self.exits[vertex] if onward not in parents]
            parents |= dict.fromkeys(fresh, vertex)
            queue += fresh

    def _advance(self, rear: int, front: int, ahead: int) -> bool:
        if not self.push(ahead, {rear, front}.__contains__):
            return False
        self.move(front, ahead)
        self.move(rear, front)
        return True

    def _swap_at(self, junction: int, rear: int, front: int, before: int) -> bool:
        """Clear two branches, pass each other there, and play every move since `before` back."""
        arrived, pair = len(self.moves), {rear, front}
        for left, right in combinations([v for v in self.exits[junction] if v not in pair], 2):
            room = {junction, left, right} - pair
            if all(self.push(v, pair.__contains__, room) for v in sorted(room)):
                if junction != front:
                    self._advance(rear, front, junction)
                    rear = front
                prepared = self.moves[before:]
                for way in ((junction, left), (rear, junction, right), (left, junction, rear)):
                    for tail, head in pairwise(way):
                        self.move(tail, head)
                self.move(right, junction)
                for tail, head in reversed(prepared):
                    self.move(head, tail)
                return True
            self._undo(arrived)
        return False

    def paths(self) -> Array:
        """Each move as early as the order of visits allows, under parallel motion."""
        holder = {vertex: agent for agent, vertex in enumerate(self._starts)}
        ready, free = [0] * len(holder), [0] * len(self.exits)
        visits = [(agent, 0, vertex) for vertex, agent in holder.items()]
        for tail, head in self.moves:
            agent = holder.pop(tail)
            if head == _GONE:
                free[tail] = ready[agent] + 1
            else:
                free[tail] = ready[agent] = max(ready[agent] + 1, free[head])
                holder[head] = agent
                visits.append((agent, ready[agent], head))
        agents, times, vertices = np.array(visits, np.int32).T
        self._limits.require(8 * len(ready) * max(ready), "the first plan")
        current = np.zeros((len(ready), max(ready) + 1), np.int32)
        current[agents, times] = np.arange(len(visits))
        paths: Array = vertices[np.maximum.accumulate(current, axis=1)]
        return paths
