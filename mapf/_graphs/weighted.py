"""Cheapest paths where each arc has a cost, on scipy's Dijkstra."""

from bisect import bisect_left

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from mapf._model import Array


class Network:
    """The arcs between vertices or poses, numbered in order of their heads."""

    def __init__(self, successors: Array) -> None:
        """`successors` is (nodes, slots), with -1 for no arc."""
        self._size = size = len(successors)
        tails, slots = np.nonzero(successors >= 0)
        order = np.lexsort((tails, heads := successors[tails, slots]))
        self.tails, self.heads = tails[order].astype(np.int32), heads[order].astype(np.int32)
        self.slots = slots[order]
        self._keys = self.heads.astype(np.int64) * size + self.tails
        rows = np.searchsorted(self.heads, np.arange(size + 1)).astype(np.int32)
        self._reversed = csr_array((np.ones(len(order)), self.tails, rows), (size, size))

    def arcs(self, path: Array) -> Array:
        """The arcs of a path without waits."""
        arcs: Array = np.searchsorted(self._keys, path[1:] * self._size + path[:-1])
        return arcs

    def _costing(self, costs: Array | float) -> csr_array:
        """They are not copied, which would take as long as a short search."""
        own = np.asarray(costs, float)
        self._reversed.data = own if own.ndim else np.full(len(self.tails), own)
        return self._reversed

    def to_nearest(self, costs: Array | float, goals: Array, limit: float = np.inf) -> Array:
        """(nodes,): the cost to any of the goals, infinite where no way is within the limit."""
        found: Array = dijkstra(self._costing(costs), indices=goals, min_only=True, limit=limit)
        return found

    def toward_nearest(self, costs: Array | float, goals: Array) -> tuple[Array, Array, Array]:
        """The same; and for each node the next on its way, and that goal. Negative is none."""
        graph = self._costing(costs)
        found = dijkstra(graph, indices=goals, min_only=True, return_predecessors=True)
        return found[0], found[1], found[2]

    def usage(self, costs: Array, starts: Array, goals: Array) -> Array:
        """(arcs,): how many cheapest paths take each, from a row of starts to that row's goals."""
        onward = np.array([self.toward_nearest(costs, own)[1] for own in goals])
        row, node, keys = np.indices(starts.shape)[0].ravel(), starts.ravel(), []
        while len(node):
            goes_on = (ahead := onward[row, node]) >= 0
            keys.append(ahead[goes_on] * np.int64(self._size) + node[goes_on])
            row, node = row[goes_on], ahead[goes_on]
        return np.bincount(self._keys.searchsorted(np.concatenate(keys)), minlength=len(self._keys))

    def steps_to_nearest(self, goals: Array) -> Array:
        """The same where each arc costs 1, several times sooner. It searches from one more node."""
        size, tails = self._size, np.append(self.tails, goals.astype(np.int32))
        rows = np.append(self._reversed.indptr, np.int32(len(tails)))
        graph = csr_array((np.ones(len(tails)), tails, rows), (size + 1, size + 1))
        order, parents = breadth_first_order(graph, size)
        rank = np.empty(size + 1, np.int32)
        rank[order] = np.arange(len(order))
        # Nodes come in the order of their parents, so each layer ends where its parents' did.
        ranks, ends = rank[parents[order[1:]]].data, [0]
        while ends[-1] < len(ranks):
            ends.append(bisect_left(ranks, ends[-1] + 1))
        steps = np.full(size, np.inf, np.float32)
        steps[order[1:]] = np.repeat(np.arange(len(ends) - 1, dtype=np.float32), np.diff(ends))
        return steps

    def cheapest(self, costs: Array, starts: Array, goals: Array) -> tuple[Array, list[Array]]:
        """(legs, vertices) costs to their goals, infinite where there is no way; and paths."""
        to_goal, onward = dijkstra(self._costing(costs), indices=goals, return_predecessors=True)
        paths = []
        for vertex, row in zip(starts.tolist(), onward, strict=True):
            path, following = [vertex], row.data
            while (vertex := following[vertex]) >= 0:
                path.append(vertex)
            paths.append(np.array(path, np.int64))
        return to_goal, paths
