"""Where one agent can be, and what a step can do to that.

A state is (waypoints done × headings + heading) × vertices + vertex. The numbers are these checks'
own: no certificate holds one.
"""

from functools import cache
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from mapf._model import Array, Instance
from mapf._model.graph import cells_of

_CLOCKWISE = {"east": (1, 0), "south": (0, 1), "west": (-1, 0), "north": (0, -1)}


class StateGraph:
    """Its arcs are sorted by tail, and each state's wait comes first.

    An arc's `move` is what others see: v for staying on v, or vertices + k for the k-th edge.
    """

    def __init__(self, instance: Instance, waypoints: tuple[int, ...]) -> None:
        self._size, self._waypoints = len(instance.graph), waypoints
        self._poses = self._size * (len(_CLOCKWISE) if instance.headings else 1)
        self.count = self._poses * (len(waypoints) + 1)
        tails, heads, move = _steps(instance, self._poses)
        stages = range(len(waypoints) + 1)
        tails = np.concatenate([tails + done * self._poses for done in stages])
        heads = np.concatenate([self._entering(done, heads) for done in stages])
        order = np.argsort(tails, kind="stable")
        self.tails, self.heads = tails[order], heads[order]
        self.move = np.tile(move, len(stages))[order]
        self.first = np.searchsorted(self.tails, np.arange(self.count + 1))  # each state's arc
        self.exits = cache(lambda s: self.heads[self.first[s] : self.first[s + 1]].tolist())
        self.forwards = self.network(slice(None))

    def _entering(self, done: int, poses: Array) -> Array:
        """The states of these poses, for an agent that had done so many waypoints before."""
        count, vertex = np.full(len(poses), done), poses % self._size
        for number, waypoint in enumerate(self._waypoints[done:], done):
            if waypoint != self._waypoints[done]:
                break
            count[vertex == waypoint] = number + 1
        states: Array = count * self._poses + poses
        return states

    def start(self, vertex: int, heading: str | None) -> int:
        pose = vertex + self._size * (list(_CLOCKWISE).index(heading) if heading else 0)
        return int(self._entering(0, np.array([pose]))[0])

    def home(self, goals: Array) -> Array:
        """(headings, goals): the states on these vertices with every waypoint done."""
        return np.arange(self.count - self._poses, self.count, self._size)[:, None] + goals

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
