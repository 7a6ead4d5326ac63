"""Steering where there is room: local guidance (Arita and Okumura 2026).

Each agent announces its next few steps, chosen by a beam search in which meeting another's has a
price. So agents pass each other without stopping, and mostly go round those who are parked.

A *node* is an index into the guidance's flat table: (agent × stages + stage) × vertices + vertex.
"""

from random import Random

import numpy as np

from mapf._graphs.distances import Distances
from mapf._graphs.pruning import Noise, noise
from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._planning.beam import Layer, best_distinct, traced
from mapf._planning.stepping.traffic_assignment import Guidance
from mapf._system.work import estimate

_WINDOWS = 8, 12  # the least and most steps announced: more sees further, and takes longer
_BEAM = 7  # likewise, for the paths kept at each step
_SOON = 6  # steps within which a collision makes an agent choose again at once
_RENEWAL = 5  # steps after which it does so anyway
_PASSES = 6  # in each step, at most: more settles more collisions
_HOPELESS = 0.15  # of the agents: while more collide, a pass gains less and counts for more
_LAYERS = 15_000  # searched along the longest distance, so that a long plan still comes in time
_TOLERATED = 0.03  # of the agents that may still collide, for another pass not to be made
# The price of a collision, in steps. It falls along the window, as later ones may never happen.
_COLLISION = 2, 0.6
_CARE = 10  # the most for disturbing a parked agent; above the window, others wait for ever
_HALF_CARE = 100  # steps after which it is half that. One that just gave way has little to lose.
_NOISE = 0.1  # on each step, so that agents do not all choose alike


class LocalGuidance:
    def __init__(self, distances: Distances, random: Random, guidance: Guidance) -> None:
        self._states, self._random = distances.without_turns.states, random
        self._agents, self._size = distances.everyone, self._states.vertices
        self._stays = self._states.conflicts.parks
        steps = adjacency(distances.instance.graph).steps
        self._steps = np.where(steps >= 0, steps, steps[:, :1]).astype(np.int64)
        self._left, self._surcharge = guidance.to_goal.reshape(-1), guidance.surcharge
        self._noise = Noise(random, _NOISE)
        layers = _LAYERS // max(distances.shortest.max(), 1)
        times = 1 + int(np.clip(layers, *_WINDOWS))
        self._passes = np.clip(2 * layers // _WINDOWS[1], 1, _PASSES)
        self._collision = np.linspace(*_COLLISION, times, dtype=np.float32)
        first = self._agents * self._states.count + self._states.starts
        self._window = first[:, None].repeat(times, axis=1)  # (agents, times) of nodes
        # (times, vertices): how many will be there, and from where one of them comes
        self._count = np.zeros((times, self._size), np.float32)
        self._from = np.full(self._count.shape, -1, np.int32)
        self._times = np.arange(times) * self._size
        self._care = np.zeros(self._size, np.float32)
        self._parked_for, self._age = np.zeros(len(first)), np.full(len(first), np.inf)
        self.work = 0.0

    def advise(self, now: Array, left: Array, away: Array) -> tuple[Array, Array]:
        places, present = now % self._size, self._agents[away | self._stays]
        self._move_on(self._agents * self._states.count + now, away)
        self._parked_for = parked = np.where(away, 0, self._parked_for + self._stays)
        self._care[:] = 0
        self._care[places] = _CARE * parked / (parked + _HALF_CARE)
        self._announce(present, 1)
        passes = 0.0
        while passes < self._passes:
            batch, unsettled = self._due(np.flatnonzero(away))
            if len(batch):
                chosen = self._search(batch)
                self._announce(batch, -1)
                self._window[batch], self._age[batch] = chosen, noise(self._random, len(batch))
                self._announce(batch, 1)
            passes += 1.5 if unsettled > _HOPELESS * len(now) else 1
            if unsettled <= _TOLERATED * len(now):
                break
        self._announce(present, -1)
        options = self._steps[places]
        cost = left + self._care[options] + noise(self._random, left.size).reshape(left.shape)
        cost[(options == self._window[:, 1:2] % self._size) & (left < np.inf)] = -1
        return cost, left[:, 0]

    def _move_on(self, now: Array, away: Array) -> None:
        """Shift the windows, and add a step down the guidance. Whoever was pushed is due."""
        window = self._window
        self._age = np.where(now == window[:, 1], self._age + 1, np.inf)
        ahead = self._onward(window[:, -1], self._steps[window[:, -1] % self._size])
        cost = self._left[ahead] + noise(self._random, ahead.size).reshape(ahead.shape) / 2
        window[:] = np.column_stack([now, window[:, 2:], ahead[self._agents, cost.argmin(axis=1)]])
        window[~away] = now[~away, None]

    def _onward(self, nodes: Array, heads: Array) -> Array:
        """The nodes that steps lead to. `heads` has one more axis."""
        leg = (nodes // self._size)[..., None]
        if self._states.stages > 1:
            leg = leg - (heads == self._states.stops.take(leg))
        onward: Array = leg * self._size + heads
        return onward

    def _announce(self, agents: Array, change: int) -> None:
        places = self._window[agents] % self._size
        entries, moving = places + self._times, places[:, 1:] != places[:, :-1]
        np.add.at(self._count.reshape(-1), entries.ravel(), np.float32(change))
        self._from.put(entries[:, 1:][moving], places[:, :-1][moving] if change > 0 else -1)

    def _due(self, agents: Array) -> tuple[Array, int]:
        """Those who choose now, and how many collide soon.

        Of those in one collision only one does, or they would dodge into each other.
        """
        agents = agents[np.argsort(noise(self._random, len(agents)))]
        places = self._window[agents, : _SOON + 1] % self._size
        tails, heads, times = places[:, :-1], places[:, 1:], self._times[1 : _SOON + 1]
        shared = self._count.take(heads + times) > 1
        meets = shared | (self._from.take(tails + times) == heads)
        spots = np.where(shared, heads, np.minimum(tails, heads))
        colliding = meets.any(axis=1)
        due = colliding | (self._age[agents] >= _RENEWAL)
        _, first = np.unique(spots[due, meets[due].argmax(axis=1)], return_index=True)
        return agents[due][first], int(colliding.sum())

    def _search(self, batch: Array) -> Array:
        """New windows for these agents, among the present ones of all the others."""
        window, slots = self._window[batch], self._steps.shape[1]
        own, rows = window % self._size, np.arange(len(batch))[:, None]
        nodes, places, layers = window[:, :1], own[:, :1], []
        paid = np.zeros(nodes.shape, np.float32)
        for time in range(1, len(self._times)):
            heads = self._steps.take(places, axis=0)
            onward = self._onward(nodes, heads).reshape(len(batch), -1)
            left = self._left.take(onward)
            cost = self._count[time].take(heads) - (heads == own[:, time, None, None])
            cost += self._from[time].take(places)[:, :, None] == heads
            cost *= self._collision[time]
            cost += self._care.take(heads) + self._surcharge.take(places, axis=0) + paid[:, :, None]
            cost = cost.reshape(left.shape) + np.minimum(left, 1)  # time at home is free
            cost += self._noise(*cost.shape)
            columns = best_distinct(onward, cost + left, _BEAM)
            kept = columns + rows * left.shape[1]
            nodes, places, paid = onward.take(kept), heads.take(kept), cost.take(kept)
            layers.append(Layer(rows[:, 0], nodes, columns // slots))
        self.work += estimate(beam_layers=len(layers), beam_nodes=len(layers) * left.size)
        return traced(window[:, 0], layers)
