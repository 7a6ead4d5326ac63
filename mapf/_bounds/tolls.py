"""A bound on the makespan under congestion, with no time expansion. `queues` has the sum of costs.

Put a toll on each vertex, which an agent pays once if it ever stands there. Sound because a vertex
holds one agent at a time, so within a horizon it can collect its toll only so often: if the agents'
cheapest paths cost more than can be collected, there is no plan. A vertex collects nothing before
the nearest agent can be there, nor once no goal can be reached in time. Under pebble motion it is
empty for a step between two visitors.

Only agents with one goal pay. Their turns, waypoints and the moving obstacles are ignored, which
can only make the way cheaper.

Tolls are found in floating point (`toll_search`). The conclusion is checked in integers, and does
not rely on the shortest-path routine.
"""

from collections.abc import Iterator
from random import Random

import numpy as np

from mapf._bounds.evidence import Bound, VertexTolls
from mapf._bounds.queues import queue_bound
from mapf._bounds.toll_search import Loads, best_tolls
from mapf._graphs.breadth_first import FAR, spread
from mapf._graphs.distances import Distances
from mapf._graphs.weighted import Network
from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._model.rules import rules_of
from mapf._system.work import estimate

_PASSES = 4  # over the agents: later ones find bottlenecks that only show once others are avoided
_CLOSE = 1.03  # once the busiest vertex is within this of the bound, no better tolls exist
_PRECISION = 5040  # the highest toll: it has many divisors, as the best tolls are simple fractions
_CHECKED_CELLS = 1 << 20  # (agent, arc) pairs at a time


class TollBound:
    def __init__(self, distances: Distances) -> None:
        self._distances, instance = distances, distances.instance
        self._network = Network(adjacency(instance.graph).successors)
        self._gap = rules_of(instance).gap
        self._payers = np.flatnonzero(instance.goals >= 0)
        self._ends = instance.starts[self._payers], instance.goals[self._payers]
        # (vertices,): the steps at the beginning and the end in which nobody can be there
        nearest = np.full((2, 1, len(instance.graph)), FAR, np.int32)
        for table, ends, reverse in zip(nearest, self._ends, (False, True), strict=True):
            table[0, ends] = 0
            spread(instance.graph, table, reverse, distances.limits)
        self._earliest, self._idle = nearest[0, 0].astype(np.int64), nearest.sum(axis=0)[0]

    def search(self, random: Random, known: int) -> Iterator[float | Bound]:
        """Bounds, for as long as there may be any above a `known` makespan."""
        distances, network = self._distances, self._network
        loads = Loads(network, self._ends, self._idle, 1 + self._gap, distances.limits)
        for number in range(_PASSES if len(self._payers) else 0):
            yield from loads.balance(random)
            most = loads.horizons().max()
            if most <= known:
                return
            if number % 2:
                capacity = most + 1 + self._gap - self._idle
                tolls = best_tolls(network, self._ends, loads.pressure, capacity)
                tolls = np.rint(tolls / max(tolls.max(), 1e-9) * _PRECISION).astype(np.int64)
                paid = self._least_paid(tolls)
                yield self._bound(tolls, paid)
                yield estimate(linear_programs=1, dijkstra_vertices=distances.to_goal.size)
                known = max(known, self._makespan(tolls, paid).value)
                if most <= known * _CLOSE:
                    return

    def check(self, tolls: Array) -> Bound:
        """The argument itself, exactly, for any tolls that are whole and not negative."""
        tolls = tolls.astype(np.int64)
        return self._bound(tolls, self._least_paid(tolls))

    def _bound(self, tolls: Array, paid: Array) -> Bound:
        if rules_of(self._distances.instance).sums_costs:
            return queue_bound(self._distances, tolls, paid, self._earliest)
        return self._makespan(tolls, paid)

    def _makespan(self, tolls: Array, paid: Array) -> Bound:
        tolled = np.flatnonzero(tolls)
        owed, idle = (1 + self._gap) * int(paid.sum()), self._idle[tolled]

        def collectable(horizon: int) -> int:
            return int(tolls[tolled] @ np.maximum(horizon + 1 + self._gap - idle, 0))

        refuted, stride = -1, 1 << 20
        while stride:
            refuted += stride * (collectable(refuted + stride) < owed)
            stride //= 2
        agents = tuple(self._payers.tolist())
        return VertexTolls(agents, refuted, "a toll bound", tolled, tolls[tolled])

    def _least_paid(self, tolls: Array) -> Array:
        """(agents,). Any potential that no arc undercuts bounds the cost to the goal."""
        network, instance = self._network, self._distances.instance
        paid = np.zeros(instance.agents, np.int64)
        costs, ceiling = tolls[network.heads], int(tolls.sum())
        step = max(_CHECKED_CELLS // max(len(costs), 1), 1)
        for first in range(0, len(self._payers), step):
            self._distances.limits.check()
            agents = self._payers[first : first + step]
            starts, columns = instance.starts[agents], np.arange(len(agents))
            found = np.minimum(network.cheapest(costs, starts, instance.goals[agents])[0], ceiling)
            potential = np.ascontiguousarray(found.T, np.int64)  # (vertices, agents)
            undercut = potential[network.tails] > potential[network.heads] + costs[:, None]
            fits = ~undercut.any(axis=0)
            rise = potential[starts, columns] - potential[instance.goals[agents], columns]
            paid[agents] = rise * fits + tolls[starts]
        return paid
