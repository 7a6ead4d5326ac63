"""Steering for a dense crowd: whoever goes with the recent flow goes first.

So agents pass a door in platoons, which is far faster than one from each side in turn.
"""

from random import Random

import numpy as np

from mapf._graphs.distances import Distances
from mapf._graphs.pruning import noise
from mapf._graphs.states import TURNS
from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._planning.stepping.traffic_assignment import Guidance

_MEMORY = 0.8  # the share of a stream that is left a step later: more holds a door for longer
_UPSTREAM = 1.5  # the cost of a move against a full stream, in steps
_NOISE = 0.5  # breaks ties; more would outweigh the guidance
_AGEING = 0.001  # priority for each step away from the goal, which decides only within a stream
_DISTURBING = 0.5  # the cost of entering the goal on which someone is parked
_TURNING = TURNS + (np.arange(TURNS.shape[1]) == 0)  # waiting gains as little as a turn


class FlowGuidance:
    work = 0.0  # nothing beyond PIBT's

    def __init__(self, distances: Distances, random: Random, guidance: Guidance) -> None:
        instance, self._random, self._guidance = distances.instance, random, guidance
        self._facing = distances.states.facing if instance.headings else None
        self._agents, self._tables = distances.everyone, adjacency(instance.graph)
        self._stays = distances.states.conflicts.parks
        self._back = np.pad(self._tables.back_slots + 1, ((0, 0), (1, 0)))
        self._stream = np.zeros(self._tables.steps.shape, np.float32)  # progress along each arc
        self._waited = noise(random, instance.agents)
        self._last: tuple[Array, Array] | None = None  # places and `left`, a step ago

    def advise(self, now: Array, left: Array, away: Array) -> tuple[Array, Array]:
        places = now % len(self._stream)
        if self._last:
            self._note_moves(*self._last, places)
        self._last, options = (places, left), self._tables.steps[places]
        along = self._stream[places] - self._stream[options, self._back[places]]
        cost = left - _UPSTREAM * np.minimum(along, 0) + self._extras(places, options, away)
        priority = along[self._agents, cost.argmin(axis=1)] + _AGEING * self._waited
        self._waited = np.where(away, self._waited + 1, self._waited % 1)
        return cost, priority

    def _note_moves(self, tails: Array, left: Array, heads: Array) -> None:
        slot = (self._tables.steps[tails] == heads[:, None]).argmax(axis=1)
        gaining = left[self._agents, slot] < left[:, 0]
        self._stream *= _MEMORY
        self._stream[tails[gaining], slot[gaining]] += 1 - _MEMORY
        if self._facing is not None:
            self._facing = np.where(slot > 0, slot - 1, self._facing)

    def _extras(self, places: Array, options: Array, away: Array) -> Array:
        """What each step costs in surcharge, in disturbing the parked, and in turns."""
        parked = np.zeros(len(self._stream), bool)
        parked[places[~away]] = self._stays
        cost: Array = self._guidance.surcharge[places] + _DISTURBING * parked[options]
        cost += _NOISE * noise(self._random, cost.size).reshape(cost.shape)
        return cost if self._facing is None else cost + _TURNING[self._facing]
