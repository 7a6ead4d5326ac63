"""One agent's cheapest path when collisions have a price instead of being forbidden."""

import numpy as np

from cnf.arrays import sort_order
from mapf._graphs.expansion import Expansion
from mapf._model import Array
from mapf._planning.negotiation.reservation_table import ReservationTable


class Mdd:
    """A multi-valued decision diagram: an agent's time-expanded graph, laid out by time."""

    def __init__(self, graph: Expansion, reservations: ReservationTable) -> None:
        size = self.size = len(graph)
        order = sort_order(graph.time)
        nowhere, self._done = size, size + 1
        position = np.full(size + 1, nowhere)
        position[order + 1] = np.arange(size)
        self._next = position[graph.successors[order]]  # (nodes, slots)
        self._next[graph.final[order], 0] = self._done
        self.time, self.vertex = graph.time[order], graph.vertex[order]
        self._resting = (graph.remaining[order] == 0).nonzero()[0]
        self.addresses = reservations.addresses(self.time, self.vertex)
        # (slots, nodes): 0 for a turn, which takes no edge
        self._priced = (graph.moves[order] > 0).T if graph.states.headings > 1 else None
        self._horizon = reservations.horizon
        self._cost = np.zeros(self._next.T.shape, np.float32)  # (slots, nodes)
        self._value = np.zeros(size + 2, np.float32)  # the cheapest way on from each node
        self._value[nowhere] = np.inf
        bounds = np.searchsorted(self.time, np.arange(graph.horizon + 2)).tolist()
        self._layers = [
            (self._next[a:b].T.copy(), self._cost[:, a:b], self._value[a:b])
            for a, b in zip(bounds[-2::-1], bounds[:0:-1], strict=True)
        ]

    def cheapest(self, prices: Array, noise: Array) -> Array:
        """The best path under (nodes, slots) prices, with ties broken by the noise."""
        cost, value = self._cost, self._value
        paid = prices.T
        if self._priced is not None:
            paid[1:] *= self._priced[1 : len(paid)]
        if len(paid) < len(cost):  # nor does a step of a pause
            paid = np.pad(paid, ((0, 1), (0, 0)))
        np.add(paid, noise[: cost.size].reshape(cost.shape), out=cost)
        cost[1:] += paid[0]
        cost[0, self._resting] = paid[0, self._resting]  # no noise: resting at the goal is best
        least = np.minimum.reduce
        for ahead, options, best in self._layers:
            options += value.take(ahead)
            least(options, 0, out=best)
        costs, values, following = cost.data, value.data, self._next.data
        node, nodes = 0, []
        while node != self._done:
            nodes.append(node)
            slot, best_value = 0, values[node]
            while costs[slot, node] != best_value:
                slot += 1
            node = following[node, slot]
        nodes += nodes[-1:] * (self._horizon + 1 - len(nodes))
        return self.vertex.take(nodes)
