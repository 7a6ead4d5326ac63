"""Distances over states: a breadth-first search over poses for each leg between waypoints.

Distances to the goal are exact. Those from the start may pass a waypoint without counting it, so a
few are too small; that only keeps states that no path uses.
"""

import numpy as np

from cnf.arrays import matches
from mapf._graphs.breadth_first import BLOCK_CELLS, FAR, flood
from mapf._graphs.pauses import Pauses
from mapf._graphs.states import States
from mapf._model import Array
from mapf._system.limits import Limits


def by_legs(states: States, agents: Array, reverse: bool, limits: Limits) -> Array:
    """(agents, states): the distance from each one's start, or to its goal if `reverse`."""
    limits.require(4 * len(agents) * states.count, "the table of distances")
    table = np.full((len(agents), states.count), FAR, np.int32)
    step = max(BLOCK_CELLS // states.poses, 1)
    for first in range(0, len(agents), step):
        block, own = table[first : first + step], agents[first : first + step]
        legs = block[:, : states.unpaused].reshape(len(own), states.stages, states.planes, -1)
        if reverse:
            for row, agent in enumerate(own.tolist()):
                legs[row, 0, :, states.goals(agent)] = 0
        else:
            block[np.arange(len(own)), states.setting_out[own]] = states.start_times[own]
        _join_legs(states, legs, own, reverse, limits)
    if states.pauses:
        _fill_pauses(states.pauses, table, agents, reverse)
    return table


def _fill_pauses(pauses: Pauses, table: Array, agents: Array, reverse: bool) -> None:
    row, own = matches(agents, pauses.agent)
    starting = pauses.before[own] < 0
    if reverse:
        after = table[row, pauses.after[own]]
        found = np.where(starting & (after == 0), 0, after + pauses.left[own])
    else:
        found = np.where(starting, -1, table[row, pauses.before[own]]) + pauses.elapsed[own]
    table[row, pauses.states[own]] = np.minimum(found, FAR)


def _join_legs(states: States, legs: Array, agents: Array, reverse: bool, limits: Limits) -> None:
    """Fill one leg after another. At a waypoint, each takes over the distances of the last."""
    neighbours = states.pose_steps(reverse)[:, 1:]
    stops, stays = states.stops[agents], states.stays[agents]
    for stage in range(states.stages)[:: 1 if reverse else -1]:
        done = stage - 1 if reverse else stage + 1
        if 0 <= done < states.stages:
            rows = np.flatnonzero(stops[:, max(stage, done)] >= 0)
            stop, stay = stops[rows, max(stage, done)], stays[rows, max(stage, done)]
            legs[rows, stage, :, stop] = legs[rows, done, :, stop] + stay[:, None]
            if not reverse:  # with no stay, to stand on the waypoint is to have done it
                legs[rows[stay == 0], done, :, stop[stay == 0]] = FAR
        sources = legs[:, stage].reshape(len(legs), -1)
        least = sources.min(axis=1, keepdims=True)
        ahead = np.where(sources < FAR, sources - least, FAR)
        others = np.flatnonzero((ahead > 0) & (ahead < FAR // 2))  # a waypoint's other poses
        steps = ahead.ravel()[others]
        late = [others[steps == 1 + n] for n in range(steps.max(initial=0))]
        ahead[ahead > 0] = FAR
        flood(neighbours, ahead, limits, True, late=late)
        legs[:, stage] = np.minimum(ahead + least, FAR).reshape(legs[:, stage].shape)
