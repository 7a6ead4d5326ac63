"""Where one agent can be, and what a step can do to that.

A state is (phase × headings + heading) × vertices + vertex. An agent has a phase for the way to
each waypoint and to its goal, and for each further step that it must stand still. Where turns are
forbidden, a "heading" tells apart the arcs by which it may have come. The numbers are these checks'
own: no certificate holds one.
"""

from collections import Counter
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from mapf._model import Array, Instance
from mapf._model.access import Access
from mapf._model.graph import cells_of
from mapf._model.layout import access_of

_CLOCKWISE = {"east": (1, 0), "south": (0, 1), "west": (-1, 0), "north": (0, -1)}


class Job(NamedTuple):
    """All that an agent's states depend on."""

    waypoints: tuple[tuple[int, int], ...]  # each with its stay
    waiting: tuple[int, int]  # its start and start time; or zeros
    size: int
    fleet: str

    def phases(self) -> list["_Phase"]:
        start, time = self.waiting
        phases = [_Phase(start, counts=True, moves=False)] * time
        for vertex, stay in self.waypoints:
            phases.append(_Phase(vertex, counts=stay > 0, moves=True))
            phases += [_Phase(vertex, counts=True, moves=False)] * (stay - 1)
        return [*phases, _Phase(-1, counts=False, moves=True)]


class _Phase(NamedTuple):
    vertex: int  # where it ends
    counts: bool  # it ends with a step of standing there, and not on entering
    moves: bool


class StateGraph:
    """Its arcs are sorted by tail, and each state's wait, if it may wait, comes first.

    An arc's `move` is what others see: v for staying on v, or vertices + k for the k-th edge.
    """

    def __init__(self, instance: Instance, job: Job, fits: Array) -> None:
        self._size, self._phases, self.job = len(instance.graph), job.phases(), job
        access, ways_in = access_of(instance.graph, job.fleet), Counter[int]()
        self._after: dict[tuple[int | None, int], int] = {}  # the pose, where the arc matters
        for u, v in sorted({turn[:2] for turn in access.no_turns}):
            ways_in[v] += 1
            self._after[u, v] = ways_in[v] * self._size + v
        headings = len(_CLOCKWISE) if instance.headings else 1 + max(ways_in.values(), default=0)
        self._poses = self._size * headings
        self.count = self._poses * len(self._phases)
        steps = _steps(instance, self._poses)
        if access.arcs is not None or access.no_turns:
            allowed = self._allowed(instance.graph.edges, access)
            steps = np.hstack([steps[:, : self._poses], allowed])
        steps = steps[:, fits[steps[:2] % self._size].all(axis=0) | (steps[0] == steps[1])]
        arcs = []
        for number, phase in enumerate(self._phases):
            tails, heads, move = steps if phase.moves else steps[:, : self._poses]
            arcs.append((tails + number * self._poses, self._entering(number, heads), move))
            if phase.counts:
                there = np.arange(phase.vertex, self._poses, self._size)
                onward = self._entering(number + 1, there)
                arcs.append((there + number * self._poses, onward, there % self._size))
        every = np.concatenate(arcs, axis=1)
        tails, heads, move = every[:, ~np.isin(every[2], instance.no_waiting)]
        order = np.argsort(tails, kind="stable")
        self.tails, self.heads = tails[order], heads[order]
        self.move = move[order]
        self.first = np.searchsorted(self.tails, np.arange(self.count + 1))  # each state's arc
        self.exits = cache(lambda s: self.heads[self.first[s] : self.first[s + 1]].tolist())
        self.forwards = self.network(slice(None))

    def _allowed(self, edges: Array, access: Access) -> Array:
        """(3, moves), as from `_steps`."""
        poses: list[list[tuple[int | None, int]]] = [[(None, v)] for v in range(self._size)]
        for (before, v), pose in self._after.items():
            poses[v].append((before, pose))
        moves = [
            (pose, self._after.get((u, v), v), self._size + number)
            for number, (u, v) in enumerate(edges.tolist())
            if access.arcs is None or (u, v) in access.arcs
            for before, pose in poses[u]
            if (before, u, v) not in access.no_turns
        ]
        return np.array(moves, int).reshape(-1, 3).T

    def _entering(self, phase: int, poses: Array) -> Array:
        """The states of these poses, for an agent that was in this phase before."""
        count, vertex = np.full(len(poses), phase), poses % self._size
        for number in range(phase, len(self._phases)):
            own = self._phases[number]
            if own.counts or own.vertex != self._phases[phase].vertex:
                break
            count[vertex == own.vertex] = number + 1
        states: Array = count * self._poses + poses
        return states

    def start(self, vertex: int, heading: str | None, came_from: int | None) -> int:
        pose = self._after.get((came_from, vertex), vertex)
        pose += self._size * (list(_CLOCKWISE).index(heading) if heading else 0)
        return int(self._entering(0, np.array([pose]))[0])

    def home(self, goals: Array) -> Array:
        """(ways, goals): the states on these vertices with nothing left to do."""
        planes = np.arange(self.count - self._poses, self.count, self._size)
        start, time = self.job.waiting
        if all(waypoint == (start, 0) for waypoint in self.job.waypoints):  # it need not set out
            planes = np.append(planes, np.arange(0, time * self._poses, self._size))
        return planes[:, None] + goals

    def network(self, kept: Array | slice) -> Any:
        ends = self.tails[kept].astype(np.int32), self.heads[kept].astype(np.int32)
        return csr_array((np.ones(len(ends[0])), ends), (self.count, self.count))


def _steps(instance: Instance, poses: int) -> Array:
    """(3, steps): tail, head and move of the waits, the moves and the turns between poses."""
    size, edges, every = len(instance.graph), instance.graph.edges, np.arange(poses)
    ends, turns = edges.T.astype(np.int64), []
    if instance.headings:
        cells = cells_of(instance.graph)
        shift = cells[edges[:, 1]] - cells[edges[:, 0]]
        ends += size * (shift[:, None] == list(_CLOCKWISE.values())).all(axis=2).argmax(axis=1)
        turns = [(every, (every + turn) % poses, every % size) for turn in (size, -size)]
    moves = *ends, size + np.arange(len(edges))
    return np.concatenate([(every, every, every % size), moves, *turns], axis=1)
