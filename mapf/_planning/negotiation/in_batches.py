"""Negotiation for crowds in which everyone has time to spare, so that each may be almost anywhere.

An MDD would be the whole graph at every time. So the table is dense, and one pass of dynamic
programming serves a batch of agents. They all see the old paths; a new one is taken only if it is
still no dearer when its turn comes.
"""

from random import Random

import numpy as np

from cnf.arrays import distinct, sort_order
from mapf._graphs.distances import Distances
from mapf._graphs.pruning import a_shortest_path, noise
from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._model.instance import is_restricted
from mapf._model.plan import padded
from mapf._model.rules import arrivals
from mapf._planning.negotiation import Negotiation
from mapf._planning.negotiation.batch_search import BATCH, MAX_PRICE, BatchSearch, Refunds
from mapf._planning.negotiation.priced_table import DenseTable, Pricing
from mapf._system.work import estimate

# Prices are small integers, for speed. A move costs 1.
_PRICING = Pricing(toll=4, conflict=24, rise=24, most=MAX_PRICE // 2)
_SURCHARGE = 2  # for each step's worth of the guidance's surcharge
_RADIUS = 2  # around a batch's paths: more finds detours further away, in more time
_PUT_OFF = 12  # steps by which one search may delay an arrival, if that is penalised
_MOST_OF_THE_GRAPH = 0.8
# A conflict in a corridor can move to any other time, so a rise is smoothed over the times around.
_SMOOTHED_STEPS = 4, 24  # before and after, as the slack allows: more causes needless detours
_SMOOTHING = 0.4  # of the rise at its own time, likewise
_FADING, _FADING_ROUNDS = 0.006, 5  # for each such step: more lets settled conflicts return
_MAX_ENTRIES = 40_000_000  # times × vertices × slots: on more, one pass takes too long
_BYTES_PER_ENTRY = 20


def fits(distances: Distances, horizon: int, share: float = 1) -> bool:
    """In this share of the largest table. It has one horizon, and knows no pauses or buildings."""
    states, most = distances.states, distances.limits.memory / _BYTES_PER_ENTRY
    if states.pauses or states.instance.deadlines or is_restricted(states.instance):
        return False
    size = (horizon + 2) * adjacency(states.instance.graph).steps.size
    return size * max(states.count // states.vertices / 2, 1) <= min(share * _MAX_ENTRIES, most)


def round_seconds(distances: Distances) -> float:
    """A forecast for one round with a delay penalty, and everyone in it."""
    layers = (distances.shortest + 2 * _PUT_OFF).sum() / BATCH
    return _seconds(distances, layers, layers * adjacency(distances.instance.graph).steps.size)


def _seconds(distances: Distances, layers: float, entries: float) -> float:
    planes = distances.states.stages * min(distances.states.headings, 2)
    return planes * estimate(batch_layers=layers, batch_entries=entries)


class BatchNegotiation(Negotiation):
    def __init__(
        self,
        distances: Distances,
        random: Random,
        horizon: int,
        seed: Array,
        surcharge: Array | float = 0,
        delay_penalty: int = 0,
    ) -> None:
        """Agents keep their paths in `seed` if they are home at the horizon.

        `delay_penalty` is the price of arriving a step later.
        """
        states, steps = distances.states, adjacency(distances.instance.graph).steps
        self._random, self.delay_penalty = random, delay_penalty
        self._steps = np.where(steps >= 0, steps, steps[:, :1]).astype(np.intp)
        base = noise(random, (horizon + 2) * steps.size).reshape(-1, *steps.T.shape)
        moving = np.arange(steps.shape[1]) > 0
        base += np.where(steps >= 0, moving + _SURCHARGE * surcharge, _PRICING.most).T
        # Rounding at random also breaks ties.
        table = DenseTable(distances, horizon, _PRICING, base.astype(np.int16).ravel())
        super().__init__(distances, table, padded(seed[:, : horizon + 1], horizon))
        self._smoothed = int(np.clip(horizon - distances.shortest.mean(), *_SMOOTHED_STEPS))
        self._values = np.empty((horizon + 1) * states.count * BATCH, np.int16)
        late = ~states.homecomings(distances.everyone, self.paths)[:, -1]
        if states.obstacles:
            closed = table.numbered(*states.obstacles.blocks(horizon))
            table.count[closed] = 1
            table.base[closed] = table.price[closed] = _PRICING.most - 1
            late |= states.obstacles.meets(self.paths)
        for agent in np.flatnonzero(~late).tolist():
            table.reserve(agent, *table.claims(self.paths[[agent]]))
        self.work = estimate(batch_entries=base.size, table_changes=2 * len(table.reserved))
        self._queue = [a for a in np.argsort(distances.shortest, kind="stable").tolist() if late[a]]

    def inherit(self, earlier: Negotiation) -> None:
        """Take over the prices that were negotiated for a lower horizon."""
        contested = np.flatnonzero(earlier.table.history)
        self.table.raise_prices(contested, earlier.table.history[contested])

    def _replan(self) -> None:
        table, batch, self._queue = self.table, self._queue[-BATCH:], self._queue[:-BATCH]
        for agent, path in zip(batch, self._cheapest(batch), strict=True):
            if agent in table.reserved and (path == self.paths[agent]).all():
                continue
            self.work += estimate(table_changes=2)
            (new,) = table.claims(path[None])
            if agent in table.reserved:
                old, extra = table.release(agent), self.delay_penalty
                extra *= extra and np.diff(arrivals(np.array([self.paths[agent], path])))[0]
                if table.price[new.uses].sum() + extra > table.price[old.uses].sum():
                    path, new = self.paths[agent], old
            self.paths[agent] = path
            table.reserve(agent, new)

    def _region(self, batch: list[int]) -> Array:
        """The vertices near the agents' paths, ascending; or all, where that saves little."""
        near = np.zeros(self.table.size, bool)
        near[self.paths[batch]] = True
        for agent in (agent for agent in batch if agent not in self.table.reserved):
            near[a_shortest_path(self.distances, agent, self._random)] = True
        for _ in range(_RADIUS):
            near[self._steps[near]] = True
        return np.flatnonzero(near | (near.mean() > _MOST_OF_THE_GRAPH))

    def _refunds(self, batch: list[int], local: Array, until: int) -> Refunds:
        table, none = self.table, np.zeros(0, int)
        own = [table.reserved[a].blocks if a in table.reserved else none for a in batch]
        where, column = np.concatenate(own), np.repeat(np.arange(len(batch)), list(map(len, own)))
        time, entry = np.divmod(where, table.width * table.size)
        kept = np.flatnonzero((time <= until) & (entry < table.size))
        kept = kept[local[entry[kept]] >= 0]
        kept = kept[sort_order(time[kept])]
        amount = table.price[where[kept]] - table.priced(where[kept], without=1)
        return Refunds(time[kept], local[entry[kept]] * BATCH + column[kept], amount)

    def _horizons(self, agents: list[int]) -> Array:
        """How far each one's search goes. With a delay penalty, only a little beyond its present
        arrival, or beyond the last who passes its goal."""
        if not self.delay_penalty or not all(agent in self.table.reserved for agent in agents):
            return np.full(len(agents), self.horizon)
        paths = self.paths[agents]
        standing = self.table.count.reshape(-1, *self._steps.T.shape)[: self.horizon + 1, 0]
        unsettled = (paths != paths[:, -1:]) | (standing[:, paths[:, -1]].T > 1)
        last = (unsettled * np.arange(self.horizon + 1)).max(axis=1)
        horizons: Array = np.minimum(last + _PUT_OFF, self.horizon)
        return horizons

    def _cheapest(self, batch: list[int]) -> Array:
        """(batch, times): each agent's cheapest path among the present ones of all the others."""
        region, states, agents = self._region(batch), self.distances.states, np.array(batch)
        local, until = np.full(self.table.size, -1), int(self._horizons(batch).max())
        local[region] = np.arange(len(region))
        prices = self.table.price.reshape(-1, *self._steps.T.shape)[: until + 2]
        prices = prices if len(region) == len(local) else prices.take(region, axis=2)
        search = BatchSearch(states, agents, local, prices, self._values)
        search.backwards(self._refunds(batch, local, until), self.delay_penalty)
        paths = padded(region[search.forwards().T], self.horizon)
        home = states.homecomings(agents, paths)
        if not states.conflicts.parks:  # it leaves as soon as it can
            ends = paths[np.arange(len(paths)), home.argmax(axis=1), None]
            paths = np.where(home := np.logical_or.accumulate(home, axis=1), ends, paths)
        for row in np.flatnonzero(~home[:, -1]).tolist():  # every path was too dear to count
            shortest = a_shortest_path(self.distances, batch[row], self._random)
            paths[row] = padded([shortest], self.horizon)
        self.work += _seconds(self.distances, until, prices.size)
        return paths

    def _raise_prices(self, entries: Array, users: Array) -> None:
        table, shifts = self.table, np.arange(-self._smoothed, self._smoothed + 1)
        table.history[entries] += 1
        around = (entries[:, None] + shifts * self._steps.size).ravel()
        table.raise_prices(distinct(around[(around >= 0) & (around < len(table.base))]), _SMOOTHING)
        if self.rounds % _FADING_ROUNDS == 0:
            table.fade(1 - _FADING * self._smoothed)

    def _next_round(self) -> list[int]:
        """Those that collide, with others to fill a batch."""
        others, sample = sorted(self.table.reserved.keys() - self.colliding), self._random.sample
        agents = self.colliding + sample(others, min(-len(self.colliding) % BATCH, len(others)))
        agents = sample(agents, len(agents))
        return [agents[k] for k in sort_order(self._horizons(agents)).tolist()]
