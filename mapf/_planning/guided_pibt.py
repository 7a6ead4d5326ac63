"""PIBT for jams: agents follow their guidance, and whoever goes with the stream goes first.

That makes convoys, which pass a door far faster than agents who take turns. It does not end well:
the last agents push each other about. So it is stopped early, and repair brings the rest home.
"""

from collections.abc import Generator
from random import Random

import numpy as np

from mapf._graphs.distances import Distances
from mapf._graphs.pruning import noise
from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._model.rules import rules_of
from mapf._planning.pibt import GONE, Pibt
from mapf._planning.traffic_assignment import Guidance
from mapf._system.work import estimate

_MEMORY = 0.8  # the share of a stream that is left a step later: more holds a door for longer
_UPSTREAM = 1.5  # the cost of a move against a full stream, in steps
_NOISE = 0.5  # breaks ties; more would outweigh the guidance
_DISTURBING = 0.5  # the cost of entering the goal on which someone is parked
_AGEING = 0.001  # priority for each step away from the goal, which decides only within a stream


def guided_steps(
    distances: Distances, random: Random, guidance: Guidance, horizons: range, late: float
) -> Generator[float, None, Array]:
    """(agents, times), up to the first of the horizons at which at most `late` agents are away."""
    instance, agents, pibt = distances.instance, distances.everyone, Pibt(distances)
    tables, vanishing = adjacency(instance.graph), rules_of(instance).vanishing
    back = np.column_stack([np.zeros(len(instance.graph), np.int32), tables.back_slots + 1])
    stream = np.zeros(tables.steps.shape, np.float32)  # recent progress along each arc
    parked = np.zeros(len(instance.graph), bool)
    places, waited, trail = instance.starts, noise(random, instance.agents), [instance.starts]
    for time in range(horizons[-1]):
        distances.limits.check()
        away = places != instance.goals
        if time >= horizons[0] and np.count_nonzero(away) <= late:
            break
        options = tables.steps[places]
        left = np.where(options >= 0, guidance.to_goal[agents[:, None], options], np.inf)
        along = stream[places] - stream[options, back[places]]
        parked[instance.goals] = ~away & (not vanishing)
        cost = left + guidance.surcharge[places] - _UPSTREAM * np.minimum(along, 0)
        cost += _DISTURBING * parked[options] + _NOISE * noise(random, cost.size).reshape(
            cost.shape
        )
        cost[~away, 0] = -np.inf
        ranking = np.argsort(cost, axis=1)
        wishes = np.take_along_axis(np.where(left < np.inf, options, -1), ranking, axis=1)
        priority = along[agents, ranking[:, 0]] + _AGEING * waited
        movers = agents[away][np.argsort(-priority[away])].tolist()
        present = away | (not vanishing)
        step = pibt.step(np.where(present, places, GONE), wishes, movers, ())
        step = places if step is None else np.where(present, step, places)
        slot = (options == step[:, None]).argmax(axis=1)
        gaining = left[agents, slot] < left[:, 0]
        stream *= _MEMORY
        stream[places[gaining], slot[gaining]] += 1 - _MEMORY
        places, waited = step, np.where(step == instance.goals, waited % 1, waited + 1)
        trail.append(places)
        yield estimate(pibt_steps=2, pibt_moves=instance.agents)
    return np.array(trail).T
