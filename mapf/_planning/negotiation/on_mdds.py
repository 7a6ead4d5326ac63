"""Negotiation in which each agent takes the cheapest path in its MDD, within a deadline of its own.

It counts who keeps colliding, and with whom. That points the bounds to the hard agents.
"""

from collections import Counter, OrderedDict, defaultdict
from collections.abc import Sequence
from random import Random

import numpy as np

from cnf.arrays import matches
from mapf._graphs.conflicts import Claims
from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Piece, Relaxation, expand, intervals, usage
from mapf._graphs.parking import Parking
from mapf._graphs.pruning import Noise, a_shortest_path, rings
from mapf._model import Array
from mapf._model.plan import padded
from mapf._model.rules import costs
from mapf._planning.negotiation import Negotiation
from mapf._planning.negotiation.agreements import Agreements
from mapf._planning.negotiation.mdd import Mdd
from mapf._planning.negotiation.priced_table import Pricing, SparseTable
from mapf._planning.reservation_table import LowLevel, low_level_for, trimmed
from mapf._system.work import estimate

_PRICING = Pricing(toll=0.15, conflict=1, rise=1.2)  # more clears a place sooner, by more detours
_FADING, _FADING_ROUNDS = 0.96, 10  # less forgets settled conflicts, and lets them return
_REPEAT = 0.7  # for each conflict with the same agent: two that can meet anywhere escape the tolls
_PARKED = 50  # the price of meeting one who is past its deadline, and so can never give way
_NOISE = 0.08  # breaks ties; more would outweigh the tolls
_SMALL_MDD = 12_000  # nodes; with more, an agent first tries to plan around everyone
_PUSHES = 4  # rounds in which, failing that, it may simply push parked agents aside
_MAX_MDD = 60_000  # with more, it keeps near its shortest paths
_PUSHING_ROUNDS = 20  # after which nobody does, as pushing has not helped
_HEURISTIC_WEIGHT = 4  # any path that is on time will do
_BATCH = 48  # agents whose distances are measured together, or whose paths are reserved
_CACHED_NODES = 1_500_000  # of MDDs: memory against building them again
_BYTES_PER_CACHED_NODE = 1000  # allowed for, so that the cache is a small part of the limit


class MddNegotiation(Negotiation):
    table: SparseTable

    def __init__(
        self,
        distances: Distances,
        random: Random,
        deadlines: Array,
        horizon: int,
        seed: Array | None,
        tight: bool = False,
    ) -> None:
        """Agents keep their paths in `seed` if these are on time, and clear of obstacles.

        `tight`: they have so little slack that planning around everyone mostly fails, slowly.
        """
        unplaced = np.full((len(deadlines), horizon + 1), -1, np.int32)
        super().__init__(distances, SparseTable(distances, horizon, _PRICING), unplaced)
        self._random, self._tight, self._noise = random, tight, Noise(random, _NOISE)
        self._agreements = Agreements(self.table)
        self._parking = Parking(distances) if tight else None
        self._low_level: LowLevel | None = None  # made when first needed
        self.deadlines = deadlines = np.minimum(deadlines, distances.due)
        self.conflict_counts = np.zeros(len(deadlines))  # rounds in which each agent collided
        self.clashes: Counter[tuple[int, int]] = Counter()  # and each pair
        self._rivals: dict[int, dict[int, int]] = defaultdict(dict)  # the same by agent, if tight
        self.price_rate = 1.0  # scales how fast prices rise
        self._mdds: OrderedDict[int, Mdd] = OrderedDict()
        self._sizes: dict[int, int] = {}
        self._movers: list[int] = []  # of the next round
        self._planned = [-1.0] * len(deadlines)  # the work so far, when each last chose a path
        self._queue = np.argsort(distances.shortest - deadlines, kind="stable").tolist()
        if seed is not None:
            instance = distances.instance
            kept = (costs(instance, seed) <= deadlines) & (seed[:, 0] == instance.starts)
            kept &= ~distances.states.faulty(distances.everyone, seed)
            self.adopt(np.flatnonzero(kept).tolist(), seed[kept])

    def adopt(self, agents: list[int], paths: Sequence[Sequence[int]] | Array) -> None:
        """Give agents new paths, which are on time."""
        table, placed = padded(paths, self.horizon)[:, : self.horizon + 1], self.table.reserved
        same = (table == self.paths[agents]).all(axis=1).tolist()
        rows = [k for k, agent in enumerate(agents) if not same[k] or agent not in placed]
        for first in range(0, len(rows), _BATCH):
            batch = rows[first : first + _BATCH]
            for k, claims in zip(batch, self.table.claims(table[batch]), strict=True):
                self._lift(agents[k])
                self._place(agents[k], table[k], claims)
        self._queue, self._reviewed = [a for a in self._queue if a not in placed], False

    def reschedule(self, agent: int, deadline: int) -> None:
        """Change an agent's deadline. It is planned again before the next review."""
        if deadline != self.deadlines[agent]:
            self.deadlines[agent], self.conflict_counts[agent] = deadline, 0
            self._mdds.pop(agent, None)
            self._sizes.pop(agent, None)
            self._requeue(agent)

    def agree(self, agent: int, piece: Piece | None) -> None:
        """A solver has planned the agent, within its deadline; with this much of a path."""
        self._agreements.pieces[agent] = piece
        if piece and piece.whole:
            self.adopt([agent], [piece.vertices])
        elif piece and (
            agent not in self.table.reserved
            or self.paths[agent, piece.first : piece.last + 1].tolist() != piece.vertices
        ):
            self._agreements.untried.add(agent)
            self._requeue(agent)
        if claims := self.table.reserved.get(agent):
            self._agreements.hold(agent, claims.blocks, self.deadlines[agent])

    def _requeue(self, agent: int) -> None:
        self._queue += [agent] * bool(self._lift(agent))
        self._reviewed = False

    def _replan(self) -> None:
        agent = self._queue.pop()
        self.distances.prepare(np.array([agent, *self._queue[:-_BATCH:-1]]))
        old, path = self._lift(agent), self.paths[agent]
        stubborn = self.conflict_counts[agent] >= _PUSHES or self.rounds > _PUSHING_ROUNDS
        wide = self._size(agent) > (_MAX_MDD if stubborn or self._tight else _SMALL_MDD)
        if not (old and (wide or self._tight)) or self.table.count[old.uses].any():
            found, self._planned[agent] = wide and self._around_everyone(agent), self.work
            path = padded([found], self.horizon)[0] if found else self._cheapest(agent)
        self._place(agent, path, old if (path == self.paths[agent]).all() else None)

    def _size(self, agent: int) -> int:
        if agent not in self._sizes:
            self._sizes[agent] = int(intervals(self.distances, self._alone(agent)).length.sum())
        return self._sizes[agent]

    def _alone(self, agent: int, allowed: Array | None = None) -> Relaxation:
        """An agent that chooses its goal must see what staying there will cost."""
        until = self.horizon * (self.distances.instance.goals[agent] < 0)
        deadline = self.deadlines[[agent]]
        return Relaxation(np.array([agent]), deadline, allowed=allowed, until=int(until))

    def _around_everyone(self, agent: int) -> list[int] | None:
        """Its earliest path, which takes less time to find than a wide MDD does to build."""
        if self._low_level is None:
            self._low_level = low_level_for(self.distances, self._random)
            self._low_level.heuristic_weight = _HEURISTIC_WEIGHT
            for placed in trimmed(self.distances.states, self.paths[list(self.table.reserved)]):
                self._low_level.toggle(placed)
        low_level, deadline = self._low_level, int(self.deadlines[agent])
        path, may_push = low_level.route(agent, deadline), self.conflict_counts[agent] < _PUSHES
        if not path and may_push and self.distances.states.conflicts.parks and not self._tight:
            path = low_level.route(agent, deadline, through_parked=True)
        self.work, low_level.work = self.work + low_level.work, 0.0
        return path

    def _cheapest(self, agent: int) -> Array:
        mdd, table = self._mdd(agent), self.table
        self.work += estimate(mdd_searches=1, mdd_layers=self.deadlines[agent], mdd_nodes=mdd.size)
        rows = table.look_up(mdd.addresses)
        rivals = self._rivals[agent].items()
        prices = table.prices(rows, {other: _REPEAT * (n - 1) for other, n in rivals if n > 1})
        if self._parking:
            slack = self.deadlines - self.distances.shortest
            prices[mdd.time >= self._parking.closing(mdd.vertex, slack, agent), 0] += _PARKED
        self._agreements.surcharge(agent, mdd, rows, prices)
        return mdd.cheapest(prices, self._noise(mdd.size * (table.width + 1)))

    def _mdd(self, agent: int) -> Mdd:
        if agent not in self._mdds:
            distances, relaxation = self.distances, self._alone(agent)
            if self._size(agent) > _MAX_MDD:
                ring = rings(distances, a_shortest_path(distances, agent, self._random))
                counts = usage(distances, relaxation)
                within = np.cumsum(np.bincount(ring[counts > 0], counts[counts > 0]))
                relaxation = self._alone(agent, ring < max(np.searchsorted(within, _MAX_MDD), 2))
            mdd = self._mdds[agent] = Mdd(expand(distances, relaxation), self.table)
            self.work += estimate(mdd_builds=1, mdd_built_nodes=mdd.size)
            room = min(_CACHED_NODES, self.distances.limits.memory / _BYTES_PER_CACHED_NODE)
            while sum(kept.size for kept in self._mdds.values()) > max(room, mdd.size):
                self._mdds.popitem(last=False)
        self._mdds.move_to_end(agent)
        return self._mdds[agent]

    def _place(self, agent: int, path: Array, claims: Claims | None) -> None:
        self.paths[agent] = path
        self.table.reserve(agent, claims := claims or self.table.claims(path[None])[0])
        self._agreements.hold(agent, claims.blocks, self.deadlines[agent])
        self._tell_low_level(agent)

    def _lift(self, agent: int) -> Claims | None:
        if agent not in self.table.reserved:
            return None
        self._agreements.release(agent)
        self._tell_low_level(agent)
        return self.table.release(agent)

    def _tell_low_level(self, agent: int) -> None:
        self.work += estimate(table_changes=1)
        if self._low_level:
            self._low_level.toggle(trimmed(self.distances.states, self.paths[agent][None])[0])

    def _raise_prices(self, entries: Array, users: Array) -> None:
        lists = [self.table.reserved[agent].blocks for agent in self.colliding]
        j, i = matches(np.concatenate(lists), entries)
        a, b = users[i], np.repeat(self.colliding, [len(blocks) for blocks in lists])[j]
        pairs = sorted(set(zip(a[a < b].tolist(), b[a < b].tolist(), strict=True)))
        self.clashes.update(pairs)
        self.conflict_counts[self.colliding] += 1
        self._movers = self.colliding
        if self._tight:
            for one, other in pairs:
                self._rivals[one][other] = self._rivals[other][one] = self.clashes[one, other]
            # One of each pair: the other has just done its best, or is parked and has no choice.
            choosing = self.distances.instance.goals[users] < 0
            free = users[choosing | (self.table.times(entries) < self.deadlines[users])]
            able = filter(None, map(set(free.tolist()).intersection, pairs))
            self._movers = sorted({min(own, key=self._planned.__getitem__) for own in able})
        self.table.raise_prices(entries, self.price_rate)
        if self.rounds % _FADING_ROUNDS == 1:
            self.table.fade(_FADING)

    def _next_round(self) -> list[int]:
        return self._random.sample(self._movers, len(self._movers))
