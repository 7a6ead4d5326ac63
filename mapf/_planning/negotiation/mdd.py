"""One agent's cheapest path when collisions have a price instead of being forbidden."""

from itertools import pairwise

import numpy as np

from cnf.arrays import sort_order
from mapf._graphs.expansion import Expansion
from mapf._model import Array
from mapf._planning.negotiation.priced_table import SparseTable


class Mdd:
    """A multi-valued decision diagram: an agent's time-expanded graph, as a list of arcs.

    Its layers are mostly narrow, so a search takes its time by the layer and not by the arc. It
    therefore works inwards from the start and from the end at once. Each arc offers its *inner*
    node the value of its *outer* one, and the arcs that join the two halves come last.
    """

    def __init__(self, graph: Expansion, reservations: SparseTable) -> None:
        self.size, self.time, self.vertex = len(graph), graph.time, graph.vertex
        self.addresses = reservations.addresses(self.time, self.vertex)
        self._horizon, self._ends = reservations.horizon, [int(graph.starts[0]) - 1, self.size]
        middle, slots = graph.horizon // 2, graph.successors.shape[1]
        early = self.time <= middle
        depth = np.where(early, self.time, graph.horizon - self.time)
        depth[(self.time == middle) | (early & graph.final)] = middle + 1  # their arcs join
        order = sort_order(depth)
        successors = graph.successors.take(order, axis=0)
        successors[graph.final.take(order), 0] = self.size + 1  # where every path ends
        arcs = np.flatnonzero(successors > 0)
        row = arcs // slots
        self._cuts = row.searchsorted(depth.take(order).searchsorted(range(middle + 2))).tolist()

        tail, head, slot = order.take(row), successors.take(arcs) - 1, arcs - row * slots
        forwards = early.take(tail)
        self._inner, self._outer = np.where(forwards, head, tail), np.where(forwards, tail, head)
        self._resting = np.flatnonzero((graph.remaining == 0).take(tail) & (slot == 0))
        if graph.moves is not graph.successors:  # a turn takes no edge, nor does a pause
            slot *= graph.moves[tail, slot] > 0
        self._entry = tail * reservations.width + slot

    def cheapest(self, prices: Array, noise: Array) -> Array:
        """The best path under (nodes, slots) prices, which it spoils. The noise breaks ties."""
        inner, outer, joins = self._inner, self._outer, self._cuts[-1]
        for leaving in prices.T[1:]:
            leaving += prices[:, 0]
        paid = prices.take(self._entry)
        cost = paid + noise[: len(paid)]
        cost[self._resting] = paid[self._resting]  # no noise: resting at the goal is best
        value = np.full(self.size + 1, np.inf, cost.dtype)  # of the best way to the nearer end
        value[self._ends], lower = 0, np.minimum.at
        for first, last in pairwise(self._cuts):
            offers = cost[first:last]
            offers += value[outer[first:last]]
            lower(value, inner[first:last], offers)
        taken = np.flatnonzero(cost[:joins] == value.take(inner[:joins]))
        outwards = np.full(len(value), -1)
        outwards[inner.take(taken)] = outer.take(taken)
        best = joins + (cost[joins:] + value[inner[joins:]] + value[outer[joins:]]).argmin()
        nodes = _chain(outwards, outer[best])[::-1] + _chain(outwards, inner[best])[:-1]
        nodes += nodes[-1:] * (self._horizon + 1 - len(nodes))
        return self.vertex.take(nodes)


def _chain(links: Array, node: int) -> list[int]:
    nodes, following = [], links.data
    while node >= 0:
        nodes.append(node)
        node = following[node]
    return nodes
