"""Cheapest paths where each arc has a cost, on scipy's Dijkstra."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from mapf._model import Array, Instance
from mapf._model.graph import adjacency


class Network:
    """An instance's arcs, numbered in order of their heads."""

    def __init__(self, instance: Instance) -> None:
        self._instance, size = instance, len(instance.graph)
        tails, heads = instance.graph.edges.T
        order = np.lexsort((tails, heads))
        self.tails, self.heads = tails[order].astype(np.int32), heads[order].astype(np.int32)
        self.slots = np.nonzero(adjacency(instance.graph).successors >= 0)[1][order]
        self._keys = self.heads.astype(np.int64) * size + self.tails
        rows = np.searchsorted(self.heads, np.arange(size + 1)).astype(np.int32)
        self._reversed = csr_array((np.ones(len(order)), self.tails, rows), (size, size))

    def arcs(self, path: Array) -> Array:
        """The arcs of a path without waits."""
        arcs: Array = np.searchsorted(self._keys, path[1:] * len(self._instance.graph) + path[:-1])
        return arcs

    def cheapest(self, costs: Array, starts: Array, goals: Array) -> tuple[Array, list[Array]]:
        """(legs, vertices) costs to their goals, infinite where there is no way; and paths."""
        self._reversed.data[:] = costs
        to_goal, onward = dijkstra(self._reversed, indices=goals, return_predecessors=True)
        paths = []
        for vertex, row in zip(starts.tolist(), onward, strict=True):
            path, following = [vertex], row.data
            while (vertex := following[vertex]) >= 0:
                path.append(vertex)
            paths.append(np.array(path, np.int64))
        return to_goal, paths
