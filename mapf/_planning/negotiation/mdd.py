"""One agent's cheapest path when collisions have a price instead of being forbidden."""

from itertools import pairwise

import numpy as np

from cnf.arrays import sort_order
from mapf._graphs.expansion import Expansion
from mapf._model import Array
from mapf._planning.negotiation.reservation_table import ReservationTable


class Mdd:
    """A multi-valued decision diagram: an agent's time-expanded graph, as a list of arcs.

    Its layers are mostly narrow, so a search takes its time by the layer and not by the arc. It
    therefore works inwards from the start and from the end at once. Each arc offers its *inner*
    node the value of its *outer* one, and the arcs that join the two halves come last.
    """

    def __init__(self, graph: Expansion, reservations: ReservationTable) -> None:
        self.size, self.time, self.vertex = len(graph), graph.time, graph.vertex
        self.addresses = reservations.addresses(self.time, self.vertex)
        self._horizon, self._ends = reservations.horizon, [int(graph.starts[0]) - 1, self.size]
        successors = graph.successors.copy()
        successors[graph.final, 0] = self.size + 1  # where every path ends
        middle, slots = graph.horizon // 2, successors.shape[1]
        arcs = np.flatnonzero(successors > 0)
        early = np.append(self.time <= middle, False)
        depth = np.where(early[:-1], self.time, graph.horizon - self.time).take(arcs // slots)
        depth[early.take(arcs // slots) > early.take(successors.take(arcs) - 1)] = middle + 1
        order = sort_order(depth)
        self._cuts = depth.take(order).searchsorted(np.arange(middle + 2)).tolist()

        arcs = arcs.take(order)
        tail, head = arcs // slots, successors.take(arcs).astype(np.intp) - 1
        self._inner = np.where(early.take(tail), head, tail)
        self._outer = tail + head - self._inner
        slot = arcs - tail * slots
        self._resting = np.flatnonzero((slot == 0) & (graph.remaining.take(tail) == 0))
        self._moving = (slot > 0) & (graph.moves.take(arcs) > 0)  # not a turn, nor a pause
        self._standing = tail * reservations.width
        self._leaving = self._standing + slot * self._moving

    def cheapest(self, prices: Array, noise: Array) -> Array:
        """The best path under (nodes, slots) prices, with ties broken by the noise."""
        inner, outer, joins = self._inner, self._outer, self._cuts[-1]
        paid = prices.take(self._standing) + prices.take(self._leaving) * self._moving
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
