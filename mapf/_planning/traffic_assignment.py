"""Congestion-aware guidance (after Chen et al. 2024): routes that keep to lanes and spread out.

Agents take turns to choose their cheapest route, where an arc is dearer the more agents use it the
other way, and the more pass its head.
"""

from collections.abc import Generator
from dataclasses import dataclass
from random import Random

import numpy as np

from mapf._graphs.distances import Distances
from mapf._graphs.weighted import Network
from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._system.work import estimate

# Both are for one agent in every step up to the distance bound, and add to a cost of 1.
_ONCOMING = 5  # more gives cleaner lanes, and longer detours
_PASSING = 2  # times the load squared: more spreads agents over doors that lie further apart
_BATCH = 10  # agents that choose at once: more is quicker, but they all choose alike
_PASSES = 2
_SECOND_PASS_CELLS = 5_000_000  # agents × vertices: on more, another pass is not worth its time


@dataclass(frozen=True)
class Guidance:
    to_goal: Array  # (agents, vertices): the cost of each agent's cheapest route
    surcharge: Array  # (vertices, 1 + slots): what each step costs above 1


def assign(distances: Distances, random: Random) -> Generator[float, None, Guidance]:
    instance, scale = distances.instance, max(int(distances.shortest.max()), 1)
    network, size = Network(instance), len(instance.graph)
    distances.limits.require(4 * instance.agents * size, "the guidance")
    back = adjacency(instance.graph).back_slots[network.tails, network.slots]
    flow = np.zeros(adjacency(instance.graph).successors.shape)  # agents leaving by each slot
    to_goal = np.empty((instance.agents, size), np.float32)
    routes: dict[int, tuple[Array, Array]] = {}
    order = np.array(random.sample(range(instance.agents), instance.agents))
    for _ in range(_PASSES if to_goal.size <= _SECOND_PASS_CELLS else 1):
        for batch in np.array_split(order, -(-len(order) // _BATCH)):
            distances.limits.check()
            for agent in routes.keys() & batch.tolist():
                flow[routes[agent]] -= 1
            oncoming = flow[network.heads, back] * (back >= 0) / scale
            passing = flow.sum(axis=1)[network.heads] / scale
            extra = _ONCOMING * oncoming + _PASSING * passing**2
            to_goal[batch], paths = network.cheapest(1 + extra, batch)
            for agent, path in zip(batch.tolist(), paths, strict=True):
                routes[agent] = path[:-1], network.slots[network.arcs(path)]
                flow[routes[agent]] += 1
            yield estimate(dijkstra_calls=1, dijkstra_vertices=len(batch) * size)
    surcharge = np.zeros(adjacency(instance.graph).steps.shape, np.float32)
    surcharge[network.tails, network.slots + 1] = extra
    return Guidance(to_goal, surcharge)
