"""Shortest distances, for all agents in one frontier search."""

from collections.abc import Callable

import numpy as np

from cnf.arrays import distinct
from mapf._model import Array, Graph, Instance
from mapf._model.graph import adjacency
from mapf._model.rules import rules_of
from mapf._system.limits import Limits

#: The distance to what cannot be reached. The sum of two still fits 32 bits.
FAR = 1 << 29
_BLOCK_CELLS = 1 << 22  # (source, vertex) pairs searched together, to stay in cache


def spread(graph: Graph, table: Array, reverse: bool, check: Callable[[], None]) -> None:
    """Fill a (searches, vertices) table that holds 0 at each search's sources and FAR elsewhere."""
    size = len(graph)
    neighbours = (adjacency(graph).predecessors if reverse else adjacency(graph).successors).T
    # jumps: (slots, vertices), what to add to a flat index to follow an edge; 0 where there is none
    jumps = np.ascontiguousarray(np.where(neighbours >= 0, neighbours - np.arange(size), 0))
    flat = table.reshape(-1)
    frontier = np.flatnonzero(flat == 0)
    unseen = flat != 0
    distance = 0
    while len(frontier):
        check()
        distance += 1
        vertices = frontier - frontier // size * size
        reached = []
        for jump in jumps:
            ahead = jump.take(vertices)
            ahead += frontier
            ahead = ahead.compress(unseen.take(ahead))
            unseen[ahead] = False
            reached.append(ahead)
        frontier = np.concatenate(reached)
        if graph.free is None:  # on a grid, one slot never leads two cells to the same cell
            frontier = distinct(frontier)
        flat[frontier] = distance


def distances(graph: Graph, sources: Array, limits: Limits, reverse: bool = False) -> Array:
    """(sources, vertices): the distance from each source, or to it if `reverse`."""
    limits.require(4 * len(sources) * len(graph), "the table of distances")
    table = np.empty((len(sources), len(graph)), np.int32)
    step = max(_BLOCK_CELLS // len(graph), 1)
    for first in range(0, len(sources), step):
        block = table[first : first + step]
        block[:] = FAR
        block[np.arange(len(block)), sources[first : first + step]] = 0
        spread(graph, block, reverse, limits.check)
    return table


class Distances:
    """An instance with its distance tables. Those from the starts are computed on demand."""

    def __init__(self, instance: Instance, limits: Limits) -> None:
        self.instance = instance
        self.limits = limits
        self.everyone = np.arange(instance.agents)
        self.to_goal = distances(instance.graph, instance.goals, limits, reverse=True)
        self.shortest: Array = self.to_goal[self.everyone, instance.starts].astype(np.int64)
        self._from_start = np.empty_like(self.to_goal)  # untouched pages cost no memory
        self._known = np.zeros(instance.agents, bool)

    @property
    def bound(self) -> int:
        """The cost if no agent were in another's way."""
        return rules_of(self.instance).cost(self.shortest)

    def prepare(self, agents: Array) -> None:
        """If the first agent's distances from its start are missing, measure them for all."""
        if not self._known[agents[0]]:
            missing = agents[~self._known[agents]]
            starts = self.instance.starts[missing]
            self._from_start[missing] = distances(self.instance.graph, starts, self.limits)
            self._known[missing] = True

    def from_start(self, agents: Array) -> Array:
        """(agents, vertices)."""
        self.prepare(agents[np.argsort(self._known[agents])])
        rows: Array = self._from_start[agents]
        return rows
