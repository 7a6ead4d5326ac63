"""Repair for crowds in which everyone has time to spare, so that each may be almost anywhere.

It negotiates as `repair` does. But an MDD would be the whole graph at every time, so prices are
kept in full tables, and one pass of dynamic programming serves a batch of agents. They all see the
old paths; a new one is taken only if it is still no dearer when its turn comes.
"""

from math import inf
from random import Random

import numpy as np

from cnf.arrays import distinct, sort_order
from mapf._graphs.distances import Distances
from mapf._graphs.pruning import a_shortest_path, noise
from mapf._graphs.states import States
from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._model.plan import padded
from mapf._model.rules import arrivals, rules_of
from mapf._planning.negotiation.batch_sweep import BATCH, MAX_PRICE, Refunds, Sweep
from mapf._planning.negotiation.reservation_table import Footprint, entries
from mapf._system.work import estimate

# Prices are small integers, for speed. A move costs 1.
_SURCHARGE = 2  # for each step's worth of the guidance's surcharge
_COLLISION = 24  # at first, and that much more for each round in which the entry was contested
_TOLL = 4  # for each such round, even when the entry is free
_DEAREST = MAX_PRICE // 2
_RADIUS = 2  # around a batch's paths: more finds detours further away, in more time
_PUT_OFF = 12  # steps by which one sweep may delay an arrival in haste: more takes longer
_MOST_OF_THE_GRAPH = 0.8
# A quarrel in a corridor can move to any other time, so the times around it get dearer too.
_ECHO_STEPS = 4, 24  # before and after, as the slack allows: more causes needless detours
_ECHO = 0.4  # of the rise at its own time, likewise
_FADING = 0.006  # of old prices, for each such step: more lets settled quarrels return
_FADING_ROUNDS = 5
_MAX_ENTRIES = 40_000_000  # times × vertices × slots: on more, one pass takes too long
_BYTES_PER_ENTRY = 20


def fits(states: States, horizon: int, memory: float, share: float = 1) -> bool:
    """Its sweep has one horizon for all, and no states for pauses."""
    if states.pauses or states.instance.deadlines:
        return False
    size = (horizon + 2) * adjacency(states.instance.graph).steps.size
    planes = states.count // states.vertices
    return size * max(planes / 2, 1) <= min(share * _MAX_ENTRIES, memory / _BYTES_PER_ENTRY)


def round_seconds(distances: Distances) -> float:
    """A forecast for one round in haste, with everyone in it."""
    states, steps = distances.states, adjacency(distances.instance.graph).steps
    layers = (distances.shortest + 2 * _PUT_OFF).sum() / BATCH * _planes(states)
    return estimate(crowd_layers=layers, crowd_entries=layers * steps.size)


def _planes(states: States) -> int:
    return states.stages * (1 if states.headings == 1 else 2)


class CrowdRepair:
    """Tables are flat (times, 1 + slots, vertices), with the reservation table's entries."""

    def __init__(
        self,
        distances: Distances,
        random: Random,
        horizon: int,
        seed: Array,
        surcharge: Array | float = 0,
        haste: int = 0,
    ) -> None:
        """Agents keep their paths in `seed` if they are home at the horizon.

        `haste` is the price of arriving a step later.
        """
        states, self.haste = distances.states, haste
        self._distances, self._random, self.horizon = distances, random, horizon
        instance = self._instance = distances.instance
        steps = adjacency(instance.graph).steps
        self._size, self._width = steps.shape
        self._steps = np.where(steps >= 0, steps, steps[:, :1]).astype(np.intp)
        plain = np.where(
            steps >= 0, (np.arange(self._width) > 0) + _SURCHARGE * surcharge, _DEAREST
        )
        dither = noise(random, (horizon + 2) * steps.size).reshape(-1, self._width, self._size)
        dither += plain.T
        self._base = dither.astype(np.int16).ravel()  # rounding at random also breaks ties
        self._price = self._base.copy()
        self._count = np.zeros(len(self._base), np.int16)  # paths that block the entry
        self._history = np.zeros(len(self._base), np.float32)  # rounds in which it was contested
        self._contested = np.zeros(0, np.int64)
        self._echo_steps = int(np.clip(horizon - distances.shortest.mean(), *_ECHO_STEPS))
        self._values = np.empty((horizon + 1) * states.count * BATCH, np.int16)
        self._footprints: dict[int, Footprint] = {}
        self.paths = padded(seed[:, : horizon + 1], horizon)
        self.rounds, self.collisions = 0, instance.agents
        self.work = estimate(crowd_entries=len(self._base))
        late = ~states.homecomings(distances.everyone, self.paths)[:, -1]
        if states.timetable:
            time, vertex, slot = states.timetable.entries(horizon)
            where = (time * self._width + slot) * self._size + vertex
            self._count[where], self._base[where], self._price[where] = (
                1,
                _DEAREST - 1,
                _DEAREST - 1,
            )
            late |= states.timetable.meets(self.paths)
        for agent in np.flatnonzero(~late).tolist():
            self._change(agent, self._footprint(self.paths[agent]), 1)
        self._queue = [a for a in np.argsort(distances.shortest, kind="stable").tolist() if late[a]]

    def inherit(self, earlier: "CrowdRepair") -> None:
        """Take over the prices that a repair of a lower horizon has negotiated."""
        where = self._contested = distinct(earlier._contested)
        self._history[where] = earlier._history[where]
        self._price[where] = self._priced(where, self._count[where])

    def run(self, seconds: float, rounds: float = inf) -> bool:
        """Negotiate for about this much estimated work. True once nobody collides."""
        until, last = self.work + seconds, self.rounds + rounds
        while self.collisions and self.work <= until and self.rounds < last:
            self._distances.limits.check()
            batch, self._queue = self._queue[-BATCH:], self._queue[:-BATCH]
            if batch:
                for agent, path in zip(batch, self._cheapest(batch), strict=True):
                    self._offer(agent, path)
            else:
                self._review()
        return not self.collisions

    def _footprint(self, path: Array) -> Footprint:
        self.work += estimate(table_changes=2)
        own = entries(self._instance, path)
        time, vertex, slot = own.table
        return own.footprint((time * self._width + slot) * self._size + vertex)

    def _priced(self, where: Array, count: Array) -> Array:
        history = self._history[where]
        charge = np.minimum(_TOLL * history + _COLLISION * (1 + history) * count, _DEAREST)
        return (self._base[where] + charge).astype(np.int16)  # type: ignore[no-any-return]

    def _change(self, agent: int, footprint: Footprint, change: int) -> None:
        self._footprints[agent] = footprint
        self._count[footprint.blocks] += change
        self._price[footprint.blocks] = self._priced(
            footprint.blocks, self._count[footprint.blocks]
        )

    def _offer(self, agent: int, path: Array) -> None:
        if agent in self._footprints and (path == self.paths[agent]).all():
            return
        new, old = self._footprint(path), self._footprints.get(agent)
        if old:
            self._change(agent, old, -1)
            later = self.haste and np.diff(arrivals(np.array([self.paths[agent], path])))[0]
            if self._price[new.uses].sum() + self.haste * later > self._price[old.uses].sum():
                path, new = self.paths[agent], old
        self.paths[agent] = path
        self._change(agent, new, 1)

    def _region(self, batch: list[int]) -> Array:
        """The vertices near the agents' paths, ascending; or all, where that saves little."""
        near = np.zeros(self._size, bool)
        near[self.paths[batch]] = True
        for agent in batch:
            if agent not in self._footprints:
                near[a_shortest_path(self._distances, agent, self._random)] = True
        for _ in range(_RADIUS):
            near[self._steps[near]] = True
        return np.flatnonzero(near | (near.mean() > _MOST_OF_THE_GRAPH))

    def _refunds(self, batch: list[int], local: Array, until: int) -> Refunds:
        none = self._contested[:0]
        own = [self._footprints[a].blocks if a in self._footprints else none for a in batch]
        where, column = np.concatenate(own), np.repeat(np.arange(len(batch)), list(map(len, own)))
        time, entry = np.divmod(where, self._width * self._size)
        kept = np.flatnonzero((time <= until) & (entry < self._size))
        kept = kept[local[entry[kept]] >= 0]
        kept = kept[sort_order(time[kept])]
        amount = self._price[where[kept]] - self._priced(where[kept], self._count[where[kept]] - 1)
        return Refunds(time[kept], local[entry[kept]] * BATCH + column[kept], amount)

    def _horizons(self, agents: list[int]) -> Array:
        """How far each one's sweep goes. In haste, only a little beyond its present arrival, or
        beyond the last who passes its goal."""
        if not self.haste or not all(agent in self._footprints for agent in agents):
            return np.full(len(agents), self.horizon)
        paths = self.paths[agents]
        standing = self._count.reshape(-1, self._width, self._size)[: self.horizon + 1, 0]
        unsettled = (paths != paths[:, -1:]) | (standing[:, paths[:, -1]].T > 1)
        last = (unsettled * np.arange(self.horizon + 1)).max(axis=1)
        horizons: Array = np.minimum(last + _PUT_OFF, self.horizon)
        return horizons

    def _cheapest(self, batch: list[int]) -> Array:
        """(batch, times): each agent's cheapest path among the present ones of all the others."""
        region, states, agents = self._region(batch), self._distances.states, np.array(batch)
        local = np.full(self._size, -1)
        local[region] = np.arange(len(region))
        until = int(self._horizons(batch).max())
        prices = self._price.reshape(-1, self._width, self._size)[: until + 2]
        prices = prices if len(region) == self._size else prices.take(region, axis=2)
        sweep, vanishing = (
            Sweep(states, agents, local, prices, self._values),
            rules_of(self._instance).vanishing,
        )
        sweep.backwards(self._refunds(batch, local, until), self.haste)
        paths = padded(region[sweep.forwards().T], self.horizon)
        home = states.homecomings(agents, paths)
        if vanishing:
            paths = np.where(
                np.logical_or.accumulate(home, axis=1),
                paths[np.arange(len(paths)), home.argmax(axis=1), None],
                paths,
            )
        for row in np.flatnonzero(~(home.any(axis=1) if vanishing else home[:, -1])).tolist():
            # Every path was too dear to count.
            paths[row] = padded(
                [a_shortest_path(self._distances, batch[row], self._random)], self.horizon
            )
        self.work += _planes(states) * estimate(crowd_layers=until, crowd_entries=prices.size)
        return paths

    def _review(self) -> None:
        """Raise the prices where agents collide, and queue them, with others to fill a batch."""
        lists = [footprint.uses for footprint in self._footprints.values()]
        uses, user = np.concatenate(lists), np.repeat(list(self._footprints), list(map(len, lists)))
        self.work += estimate(reviews=1, reviewed_entries=2 * len(uses))
        # An agent blocks its own places, but not its own moves.
        bad = self._count[uses] > (uses // self._size % self._width == 0)
        colliding = distinct(user[bad]).tolist()
        self.rounds, self.collisions = self.rounds + 1, len(colliding)
        self._history[uses[bad]] += 1
        shifts = np.arange(-self._echo_steps, self._echo_steps + 1) * self._width * self._size
        changed = (uses[bad, None] + shifts).ravel()
        changed = distinct(changed[(changed >= 0) & (changed < len(self._history))])
        self._history[changed] += _ECHO
        self._contested = np.append(self._contested, changed)
        if self.rounds % _FADING_ROUNDS == 0:
            changed = self._contested = distinct(self._contested)
            self._history[changed] *= 1 - _FADING * self._echo_steps
        self._price[changed] = self._priced(changed, self._count[changed])
        others = sorted(set(self._footprints).difference(colliding))
        colliding += self._random.sample(others, min(-len(colliding) % BATCH, len(others)))
        queue = np.array(self._random.sample(colliding, len(colliding)), int)
        self._queue = queue[sort_order(self._horizons(queue.tolist()))].tolist()
