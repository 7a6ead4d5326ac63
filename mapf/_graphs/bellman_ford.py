"""Distances for hundreds of agents at once, who make one row of the table.

A vertex is relaxed until no neighbour changes, so any order gives the same distances. A shortest
path mostly runs towards a root and then away from it, so orders by depth need few passes.
"""

from itertools import cycle

import numpy as np

from cnf.arrays import run_starts, sort_order
from mapf._graphs.breadth_first import FAR, SHORT_FAR, distances
from mapf._graphs.states import States
from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._model.instance import is_restricted
from mapf._system.limits import Limits

_SOURCES = 260  # agents × headings: with fewer, rows are too short to beat a frontier search
_CELLS = 4_000_000  # in a smaller table, finding the roots costs more than it saves
_BLOCK = 50_000_000  # entries relaxed together: memory against overhead
_ROOTS = 3  # more need fewer passes in open space, but each costs a search
_STRIP = 256  # vertices transposed together, to stay in cache

_Orders = list[list[Array]]


def to_goal(states: States, limits: Limits) -> Array | None:
    """(agents, states) in 16 bits. None where this method is slower, or does not apply."""
    instance = states.instance
    small = instance.agents * states.headings < _SOURCES or instance.agents * states.count < _CELLS
    if small or instance.graph.directed or states.pauses or is_restricted(instance):
        return None
    depths = _depths(states, limits)
    if depths is None:
        return None
    orders = [order for layers in map(_layers, depths) for order in (layers[::-1], layers)]
    limits.require(2 * instance.agents * states.count, "the table of distances")
    table = np.empty((instance.agents, states.stages, states.headings, states.vertices), np.int16)
    goals = np.where(instance.goals >= 0, instance.goals, instance.starts)
    for agents in _blocks(np.arange(instance.agents), depths[:, goals], _BLOCK // states.poses):
        values = np.empty((states.headings, states.vertices + 1, len(agents)), np.int16)
        for stage in range(states.stages):
            values[:] = SHORT_FAR
            stale = np.zeros(states.vertices + 1, bool)
            for column, agent in enumerate(agents.tolist()):
                if stage == 0:
                    values[:, states.goals(agent), column] = 0
                    stale[states.goals(agent)] = True
                elif (stop := states.stops[agent, stage]) >= 0:
                    values[:, stop, column], stale[stop] = table[agent, stage - 1, :, stop], True
            _relax(adjacency(instance.graph).successors, values, stale, orders, limits)
            for first in range(0, states.vertices, _STRIP):
                strip = slice(first, min(first + _STRIP, states.vertices))
                for heading, own in enumerate(values):
                    table[agents, stage, heading, strip] = own[strip].T
    return table.reshape(instance.agents, -1)


def _layers(depth: Array) -> list[Array]:
    order = sort_order(depth)
    return np.split(order, run_starts(depth[order])[1:])


def _blocks(agents: Array, places: Array, most: int) -> list[Array]:
    """Groups whose goals are near each other, and so settle in fewer passes."""
    count = -(-len(agents) // max(most, 1))
    if count == 1:
        return [agents]
    own = places[:, agents]
    agents = agents[np.argsort(own[own.std(axis=1).argmax()], kind="stable")]
    halves = np.split(agents, [len(agents) * (count // 2) // count])
    return [block for half in halves for block in _blocks(half, places, most)]


def _depths(states: States, limits: Limits) -> Array | None:
    """(roots, vertices): the distances from a few far-apart roots. None if too deep."""
    graph, depths = states.instance.graph, list[Array]()
    nearest = distances(graph, states.instance.starts[:1], limits)[0]
    moves = 2 * nearest[nearest < FAR].max() + np.count_nonzero(nearest == FAR)
    if states.stages * (moves if states.headings == 1 else 2 * moves + 1) >= SHORT_FAR:
        return None
    for _ in range(_ROOTS):
        depths.append(distances(graph, np.argsort(nearest % FAR)[-1:], limits)[0])
        nearest = np.min(depths, axis=0)
    return np.array(depths)


def _relax(neighbours: Array, values: Array, stale: Array, orders: _Orders, limits: Limits) -> None:
    """`values` is (headings, vertices + 1, agents). A neighbour of -1 reads the spare row."""
    stale[neighbours[stale[:-1]]] = True
    for layers in cycle(orders):
        if not stale[:-1].any():
            return
        for layer in layers:
            if len(layer := layer[stale[layer]]):
                limits.check()
                stale[layer] = False
                around, known = neighbours[layer].T, values.take(layer, axis=1)
                best = (_by_moving if len(values) == 1 else _by_turning)(values, around, known)
                changed = (best < known).any(axis=(0, 2))
                stale[around[:, changed]] = True
                values[:, layer] = best


def _by_moving(values: Array, around: Array, known: Array) -> Array:
    best: Array = values.take(around[0], axis=1)
    for column in around[1:]:
        np.minimum(best, values.take(column, axis=1), out=best)
    best += 1
    np.minimum(best, known, out=best)
    return best


def _by_turning(values: Array, around: Array, known: Array) -> Array:
    """Forwards, or a turn first. Headings 0 and 1 are opposite, and so are 2 and 3."""
    best = np.empty_like(known)
    for heading, ahead in enumerate(around):
        values[heading].take(ahead, axis=0, out=best[heading], mode="wrap")
    best += 1
    np.minimum(best, known, out=best)
    axes = best.reshape(2, 2, *best.shape[1:])
    along = np.minimum(axes[:, 0], axes[:, 1])  # facing either way along each axis
    along += 1
    np.minimum(axes, np.minimum(along[::-1], along + 1)[:, None], out=axes)
    return best
