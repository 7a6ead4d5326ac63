"""Congestion-aware guidance (after Chen et al. 2024): routes that spread out, and seldom meet.

Agents take turns to choose their cheapest route, where an arc is dearer the more agents use it the
other way, the more pass its head, and the sooner someone parks there.
"""

from collections.abc import Generator
from dataclasses import dataclass
from random import Random

import numpy as np

from mapf._graphs.breadth_first import FAR, widened
from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._system.work import estimate

# These two are for one agent in every step up to the distance bound, and add to a cost of 1.
STRICT, LOOSE = 5, 1  # the penalty for contraflow: more gives longer detours
_PASSING = 2  # times the load squared: more spreads agents over doors that lie further apart
_PARKED = 0.025  # of the distance bound, for passing a goal: more spares its owner, by detours
_BATCH = 10  # agents that choose at once: more is quicker, but they all choose alike
_PASSES = 2
_SECOND_PASS_CELLS = 5_000_000  # agents × vertices: on more, another pass is not worth its time


@dataclass(frozen=True)
class Guidance:
    distances: Distances  # of the instance that it is for
    to_goal: Array  # (agents, stages, vertices): the cost of the cheapest route home
    surcharge: Array  # (vertices, 1 + slots): what each step costs above 1


def _parking(distances: Distances) -> Array:
    """(vertices,): the cost of passing each goal, by the share of all travel after it is taken."""
    instance, shortest = distances.instance, distances.shortest
    cost, fixed = np.zeros(len(instance.graph)), instance.goals >= 0
    if distances.states.conflicts.parks:
        travelling = instance.agents - np.cumsum(np.bincount(shortest))
        later = np.cumsum(travelling[::-1])[::-1] / max(shortest.sum(), 1)
        cost[instance.goals[fixed]] = _PARKED * shortest.max() * later[shortest[fixed]]
    return cost


def assign(
    distances: Distances, random: Random, contraflow: float = STRICT
) -> Generator[float, None, Guidance]:
    from mapf._graphs.weighted import Network  # which needs scipy

    given = distances
    if distances.states.pauses:  # a waypoint that is only for a stay has no leg of its own
        distances = distances.without_turns
    instance, scale = distances.instance, max(int(distances.shortest.max()), 1)
    network, size = Network(adjacency(instance.graph).successors), len(instance.graph)
    states = distances.states
    distances.limits.require(4 * instance.agents * states.stages * size, "the guidance")
    back = adjacency(instance.graph).back_slots[network.tails, network.slots]
    flow = np.zeros(adjacency(instance.graph).successors.shape)  # agents leaving by each slot
    to_goal = np.zeros((instance.agents, states.stages, size), np.float32)
    agent, stage, starts, goals = states.legs()
    for leg in np.flatnonzero(goals < 0).tolist():  # to the nearest of its goals, if it has any
        left = widened(distances.to_goal[agent[leg], :size])
        to_goal[agent[leg], 0] = np.where(left < FAR, left, np.inf)
    routes: dict[int, tuple[Array, Array]] = {}
    legs = np.flatnonzero(goals >= 0).tolist()
    parking = _parking(distances)[network.heads]
    order, extra = np.array(random.sample(legs, len(legs)), int), np.zeros(len(back))
    for _ in range(_PASSES if to_goal.size <= _SECOND_PASS_CELLS else 1):
        for first in range(0, len(order), _BATCH):
            distances.limits.check()
            batch = order[first : first + _BATCH]
            for leg in routes.keys() & batch.tolist():
                flow[routes[leg]] -= 1
            oncoming = flow[network.heads, back] * (back >= 0) / scale
            passing = flow.sum(axis=1)[network.heads] / scale
            extra = contraflow * oncoming + _PASSING * passing**2
            costs, paths = network.cheapest(1 + extra + parking, starts[batch], goals[batch])
            to_goal[agent[batch], stage[batch]] = costs
            for leg, path in zip(batch.tolist(), paths, strict=True):
                routes[leg] = path[:-1], network.slots[network.arcs(path)]
                flow[routes[leg]] += 1
            yield estimate(dijkstra_calls=1, dijkstra_vertices=len(batch) * size)
    for later in range(1, states.stages):
        own = np.flatnonzero(states.stops[:, later] >= 0)
        to_goal[own, later] += to_goal[own, later - 1, states.stops[own, later], None]
    surcharge = np.zeros(adjacency(instance.graph).steps.shape, np.float32)
    surcharge[network.tails, network.slots + 1] = extra
    return Guidance(given, to_goal, surcharge)
