"""Distances over states: a breadth-first search over poses for each leg between waypoints.

Distances to the goal are exact. Those from the start may pass a waypoint without counting it, so a
few are too small; that only keeps states that no path uses.
"""

import numpy as np

from mapf._graphs.breadth_first import BLOCK_CELLS, FAR, flood
from mapf._graphs.states import States
from mapf._model import Array
from mapf._system.limits import Limits

_ABOUT_TURN = 2  # steps: the distances of one vertex's poses differ by no more


def by_legs(states: States, agents: Array, reverse: bool, limits: Limits) -> Array:
    """(agents, states): the distance from each one's start, or to its goal if `reverse`."""
    limits.require(4 * len(agents) * states.count, "the table of distances")
    table = np.full((len(agents), states.count), FAR, np.int32)
    step = max(BLOCK_CELLS // states.poses, 1)
    for first in range(0, len(agents), step):
        block, own = table[first : first + step], agents[first : first + step]
        legs = block.reshape(len(own), states.stages, states.headings, states.vertices)
        if reverse:
            for row, agent in enumerate(own.tolist()):
                legs[row, 0, :, states.goals(agent)] = 0
        else:
            block[np.arange(len(own)), states.starts[own]] = 0
        _join_legs(states, legs, states.stops[own], reverse, limits)
    return table


def _join_legs(states: States, legs: Array, stops: Array, reverse: bool, limits: Limits) -> None:
    """Fill one leg after another. At a waypoint, each takes over the distances of the last."""
    neighbours = states.pose_steps(reverse)[:, 1:]
    for stage in range(states.stages)[:: 1 if reverse else -1]:
        done = stage - 1 if reverse else stage + 1
        if 0 <= done < states.stages:
            rows = np.flatnonzero(stops[:, max(stage, done)] >= 0)
            stop = stops[rows, max(stage, done)]
            legs[rows, stage, :, stop] = legs[rows, done, :, stop]
            if not reverse:  # to stand on the waypoint is to have done it
                legs[rows, done, :, stop] = FAR
        sources = legs[:, stage].reshape(len(legs), -1)
        least = sources.min(axis=1, keepdims=True)
        ahead = np.where(sources < FAR, sources - least, FAR)
        late = [np.flatnonzero(ahead == 1 + steps) for steps in range(_ABOUT_TURN)]
        ahead[ahead > 0] = FAR
        flood(neighbours, ahead, limits.check, True, late=late)
        legs[:, stage] = np.minimum(ahead + least, FAR).reshape(legs[:, stage].shape)
