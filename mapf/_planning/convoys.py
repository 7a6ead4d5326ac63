"""PIBT for jams: agents follow their guidance, and whoever goes with the stream goes first.

That makes convoys, which pass a door far faster than agents who take turns. It does not end well:
the last agents push each other about. So it is stopped early, and another planner brings them home.
"""

from collections.abc import Generator
from random import Random

import numpy as np

from mapf._graphs.distances import Distances
from mapf._graphs.pruning import noise
from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._model.rules import rules_of
from mapf._planning.pibt import Pibt
from mapf._planning.traffic_assignment import Guidance
from mapf._system.work import estimate

_MEMORY = 0.8  # the share of a stream that is left a step later: more holds a door for longer
_UPSTREAM = 1.5  # the cost of a move against a full stream, in steps
_NOISE = 0.5  # breaks ties; more would outweigh the guidance
_DISTURBING = 0.5  # the cost of entering the goal on which someone is parked
_AGEING = 0.001  # priority for each step away from the goal, which decides only within a stream
_SHORT_FIRST = 0.0
_CARE = 0.0
_PATIENCE = 3


def convoys(
    distances: Distances, random: Random, guidance: Guidance, horizons: range, late: float
) -> Generator[float, None, Array]:
    """(agents, times): states, up to the first of the horizons at which at most `late` are away."""
    instance, states, agents = distances.instance, distances.states, distances.everyone
    tables, vanishing, pibt = (
        adjacency(instance.graph),
        rules_of(instance).vanishing,
        Pibt(distances),
    )
    back = np.column_stack([np.zeros(len(instance.graph), np.int32), tables.back_slots + 1])
    stream = np.zeros(tables.steps.shape, np.float32)  # recent progress along each arc
    now, waited, trail = states.starts, noise(random, instance.agents), [states.starts]
    stalled = np.zeros(len(agents))
    for time in range(horizons[-1]):
        distances.limits.check()
        rest = distances.to_goal[agents, now]
        away = rest > 0
        if (time >= horizons[0] and np.count_nonzero(away) <= late) or not away.any():
            break
        places, (ahead, turns) = states.vertex(now), states.moves(agents, now)
        options, stage = tables.steps[places], now // states.poses
        left = np.where(
            options >= 0, guidance.to_goal[agents[:, None], stage[:, None], options], np.inf
        )
        along = stream[places] - stream[options, back[places]]
        parked = np.zeros(len(instance.graph), bool)
        parked[places[~away]] = not vanishing
        cost = left + turns + guidance.surcharge[places]
        cost -= _UPSTREAM * np.minimum(along, 0)
        cost += (_DISTURBING + _CARE * (stalled < _PATIENCE))[:, None] * parked[
            options
        ] + _NOISE * noise(random, cost.size).reshape(cost.shape)
        cost[~away, 0] = -np.inf
        priority = along[agents, cost.argmin(axis=1)] + _AGEING * waited - _SHORT_FIRST * rest
        movers = agents[away][np.argsort(-priority[away])].tolist()
        step = pibt.step(now, ahead, cost, movers, ())
        step = now if step is None else step
        slot = (ahead == step[:, None]).argmax(axis=1)
        gaining = left[agents, slot] < left[:, 0]
        stream *= _MEMORY
        stream[places[gaining], slot[gaining]] += 1 - _MEMORY
        stalled = np.where(
            gaining | ~away, np.maximum(stalled - 0.5, 0), np.minimum(stalled + 1, 2 * _PATIENCE)
        )
        now, waited = step, np.where(away, waited + 1, waited % 1)
        trail.append(now)
        yield estimate(pibt_steps=2, pibt_moves=instance.agents)
    return np.array(trail).T
