"""PIBT for jams: agents follow their guidance, and whoever goes with the stream goes first.

That makes convoys, which pass a door far faster than agents who take turns. It does not end well:
the last agents push each other about. So it is stopped early, and another planner brings them home.
"""

from collections.abc import Generator
from random import Random

import numpy as np

from mapf._graphs.distances import Distances
from mapf._graphs.pruning import noise
from mapf._graphs.states import TURNS
from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._model.rules import rules_of
from mapf._planning.pibt import Pibt
from mapf._planning.traffic_assignment import Guidance
from mapf._system.work import estimate

_MEMORY = 0.8  # the share of a stream that is left a step later: more holds a door for longer
_UPSTREAM = 1.5  # the cost of a move against a full stream, in steps
_NOISE = 0.5  # breaks ties; more would outweigh the guidance
_AGEING = 0.001  # priority for each step away from the goal, which decides only within a stream
_DISTURBING = 0.5  # the cost of entering the goal on which someone is parked
_CARE = 8.0  # and that much more where there is room: it keeps them home, but holds others up
_ROOMY = 0.15  # agents for each vertex
_PATIENCE = 8  # steps for which an agent is held up before it stops caring
# Once few are away, and no fewer for so long, they are locked: later leaves less to repair.
_FEW = 0.25
_LOCKED_STEPS = 20
_LOCKED_SHARE = 0.1  # of the time so far, if that is more
_TURNING = TURNS + (np.arange(TURNS.shape[1]) == 0)  # waiting gains as little as a turn


class _Convoys:
    def __init__(self, distances: Distances, random: Random, guidance: Guidance) -> None:
        instance, self._random, self._guidance = distances.instance, random, guidance
        self._facing = distances.states.facing if instance.headings else None
        self._distances, self._tables = distances.without_turns, adjacency(instance.graph)
        self._states, self._stays = self._distances.states, not rules_of(instance).vanishing
        self._pibt = Pibt(self._states, guidance.to_goal.reshape(instance.agents, -1))
        self._back = np.pad(self._tables.back_slots + 1, ((0, 0), (1, 0)))
        self._stream = np.zeros(self._tables.steps.shape, np.float32)  # progress along each arc
        self._waited, self._held_up = noise(random, instance.agents), np.zeros(instance.agents)
        self._care = _CARE * (instance.agents < _ROOMY * len(instance.graph))
        self.now = self._states.starts

    def away(self) -> Array:
        away: Array = self._distances.to_goal[self._distances.everyone, self.now] > 0
        return away

    def step(self, away: Array) -> None:
        states, agents, stream = self._states, self._distances.everyone, self._stream
        places, ahead = states.vertex(self.now), states.steps(agents, self.now)
        options, stage = self._tables.steps[places], self.now[:, None] // states.poses
        left = np.where(
            options >= 0, self._guidance.to_goal[agents[:, None], stage, options], np.inf
        )
        along = stream[places] - stream[options, self._back[places]]
        cost = left - _UPSTREAM * np.minimum(along, 0) + self._extras(places, options, away)
        cost[~away, 0] = -np.inf
        priority = along[agents, cost.argmin(axis=1)] + _AGEING * self._waited
        movers = agents[away][np.argsort(-priority[away])].tolist()
        step = self._pibt.step(self.now, ahead, cost, movers, ())
        self.now = self.now if step is None else step
        slot = (ahead == self.now[:, None]).argmax(axis=1)
        gaining = left[agents, slot] < left[:, 0]
        stream *= _MEMORY
        stream[places[gaining], slot[gaining]] += 1 - _MEMORY
        self._held_up = (self._held_up + np.where(gaining | ~away, -0.5, 1)).clip(0, 2 * _PATIENCE)
        self._waited = np.where(away, self._waited + 1, self._waited % 1)
        if self._facing is not None:
            self._facing = np.where(slot > 0, slot - 1, self._facing)

    def _extras(self, places: Array, options: Array, away: Array) -> Array:
        """What each step costs in surcharge, in disturbing the parked, and in turns."""
        parked = np.zeros(self._states.vertices, bool)
        parked[places[~away]] = self._stays
        disturbing = _DISTURBING + self._care * (self._held_up < _PATIENCE)
        cost: Array = self._guidance.surcharge[places] + disturbing[:, None] * parked[options]
        cost += _NOISE * noise(self._random, cost.size).reshape(cost.shape)
        return cost if self._facing is None else cost + _TURNING[self._facing]


def convoys(
    distances: Distances, random: Random, guidance: Guidance, horizons: range, late: float
) -> Generator[float, None, Array]:
    """(agents, times): states without turns, up to the first horizon with at most `late` away.

    If the last agents lock, it ends where they did.
    """
    fleet, agents = _Convoys(distances, random, guidance), distances.instance.agents
    trail, fewest, since = [fleet.now], agents, 0
    for time in range(horizons[-1]):
        distances.limits.check()
        if (count := np.count_nonzero(away := fleet.away())) < fewest:
            fewest, since = int(count), time
        if count <= late * (time >= horizons[0]):
            break
        if fewest < _FEW * agents and time - since > max(_LOCKED_SHARE * time, _LOCKED_STEPS):
            return np.array(trail[: since + 1]).T
        fleet.step(away)
        trail.append(fleet.now)
        yield estimate(pibt_steps=2, pibt_moves=agents)
    return np.array(trail).T
