"""Repair: every agent has a path that meets its deadline, and collisions are negotiated away.

Colliding agents take their cheapest paths again and again, while each place that stays contested
gets dearer. What keeps colliding is remembered as blame, which points to the hard agents.
"""

from collections import Counter, OrderedDict, defaultdict
from collections.abc import Sequence
from random import Random

import numpy as np

from cnf.arrays import matches
from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Piece, Relaxation, expand, usage, windows
from mapf._graphs.parking import Parking
from mapf._graphs.pruning import a_shortest_path, noise, rings
from mapf._model import Array
from mapf._model.plan import padded
from mapf._model.rules import costs, rules_of
from mapf._planning.bit_sweep import BitSweep
from mapf._planning.negotiation.agreements import Agreements
from mapf._planning.negotiation.mdd import Mdd
from mapf._planning.negotiation.reservation_table import Footprint, ReservationTable, grown
from mapf._planning.routing import router_for, trimmed
from mapf._planning.sipp import Sipp
from mapf._system.work import estimate

# An entry costs toll + (1 + weight) × the agents in the way. Both rise in each round of conflict.
_TOLL_STEP = 0.15  # larger clears a place sooner, and sends agents on needless detours
_WEIGHT_STEP = 1.2
_GRUDGE = 0.7  # for each clash with the same agent: two that can meet anywhere escape the tolls
_PARKED = 50  # for running into one who is past its deadline, and so can never give way
_FADING = 0.96  # of old prices: less forgets settled quarrels, and lets them return
_FADING_ROUNDS = 10
_NOISE = 0.08  # breaks ties; more would outweigh the tolls
_NOISE_OFFSETS = 4096  # ways to read one table of noise, which spares drawing it for every path
_QUIET_ROUNDS = 4  # before bystanders move: most repairs are over by then
_BYSTANDERS = 0.1  # the share of other agents that also move in a round, to make room
_SMALL_MDD = 12_000  # nodes; with more, an agent first tries to route around everyone
_PUSHES = 4  # rounds in which, failing that, it may simply push parked agents aside
_MAX_MDD = 60_000  # with more, it keeps near its shortest paths
_PUSHING_ROUNDS = 20  # after which nobody does, as pushing has not helped
_GREED = 4  # of the router: any path that is on time will do
_BATCH = 48  # agents whose distances are measured together, or whose paths are reserved
_CACHED_NODES = 1_500_000  # of MDDs: memory against building them again
_BYTES_PER_CACHED_NODE = 1000  # allowed for, so that the cache is a small part of the limit


class Repair:
    def __init__(
        self,
        distances: Distances,
        random: Random,
        deadlines: Array,
        horizon: int,
        seed: Array | None,
        tight: bool = False,
    ) -> None:
        """Agents keep their paths in `seed` if these are on time, and clear of obstacles."""
        self.distances, self.random, self.horizon = distances, random, horizon
        self.paths = np.full((len(deadlines), horizon + 1), -1, np.int32)  # -1 until placed
        self._table = ReservationTable(distances.instance, horizon, distances.limits)
        self._agreements = Agreements(self._table)
        self._parking = Parking(distances)
        self._footprints: dict[int, Footprint] = {}  # of the agents that are placed
        self._router: Sipp | BitSweep | None = None  # made when first needed
        self._work = 0.0
        self.deadlines = deadlines = np.minimum(deadlines, distances.due)
        self.blame = np.zeros(distances.instance.agents)
        self.clashes: Counter[tuple[int, int]] = Counter()  # rounds in which a pair collided
        self.price_rate = 1.0  # scales how fast prices rise
        # With little slack a router mostly fails, slowly; and moving bystanders makes no room.
        self._tight = tight
        self.rounds = 0  # finished; the first gives everyone a path
        self.collisions = len(deadlines)  # agents that collided after the last round
        self._history = self._price = np.zeros(0, np.float32)  # rounds of conflict, and the price
        self._contested = np.zeros(0, np.int64)
        self._mdds: OrderedDict[int, Mdd] = OrderedDict()
        self._rivals: dict[int, Counter[int]] = defaultdict(Counter)  # clashes, for each agent
        self._sizes: dict[int, int] = {}
        self._noise = np.zeros(0, np.float32)
        self._colliding: list[int] | None = None
        self._free_to_move: list[int] = []  # those of them who are to try to avoid it
        self._routed = [-1.0] * len(deadlines)  # the work so far, when each last chose a path
        self._queue: list[int] = []
        if seed is not None:
            instance = distances.instance
            kept = (costs(instance, seed) <= deadlines) & (seed[:, 0] == instance.starts)
            if distances.states.timetable:
                kept &= ~distances.states.timetable.meets(seed)
            self.adopt(np.flatnonzero(kept).tolist(), seed[kept])
        slack = deadlines - distances.shortest  # the queue is taken from its end
        self._queue = [
            a for a in np.argsort(-slack, kind="stable").tolist() if a not in self._footprints
        ]

    @property
    def work(self) -> float:
        """Estimated seconds so far."""
        return self._work + (self._router.work if self._router else 0)

    def adopt(self, agents: list[int], paths: Sequence[Sequence[int]] | Array) -> None:
        """Give agents new paths, which are on time."""
        table = padded(paths, self.horizon)[:, : self.horizon + 1]
        same = (table == self.paths[agents]).all(axis=1).tolist()
        rows = [k for k, agent in enumerate(agents) if not same[k] or agent not in self._footprints]
        for first in range(0, len(rows), _BATCH):
            batch = rows[first : first + _BATCH]
            for k, footprint in zip(batch, self._table.footprints(table[batch]), strict=True):
                if agents[k] in self._footprints:
                    self._lift(agents[k])
                self._place(agents[k], table[k], footprint)
        self._queue = [agent for agent in self._queue if agent not in self._footprints]
        self._colliding = None

    def reschedule(self, agent: int, deadline: int) -> None:
        """Change an agent's deadline. It is routed again before the next review."""
        if deadline != self.deadlines[agent]:
            self.deadlines[agent], self.blame[agent] = deadline, 0
            self._rivals.pop(agent, None)
            self._mdds.pop(agent, None)
            self._sizes.pop(agent, None)
            self._requeue(agent)

    def agree(self, agent: int, piece: Piece | None) -> None:
        """A solver has planned the agent, within its deadline; with this much of a path."""
        self._agreements.pieces[agent] = piece
        if piece and piece.whole:
            self.adopt([agent], [piece.vertices])
        elif piece and (
            agent not in self._footprints
            or self.paths[agent, piece.first : piece.last + 1].tolist() != piece.vertices
        ):
            self._agreements.untried.add(agent)
            self._requeue(agent)
        if footprint := self._footprints.get(agent):
            self._agreements.hold(agent, footprint.blocks, self.deadlines[agent])

    def _requeue(self, agent: int) -> None:
        if agent in self._footprints:
            self._lift(agent)
            self._queue.append(agent)
        self._colliding = None

    @property
    def colliding(self) -> list[int]:
        """The agents that collided after the last round."""
        return self._colliding or []

    def run(self, seconds: float, rounds: float = float("inf")) -> bool:
        """Negotiate for about this much estimated work. True once nobody collides."""
        until, last = self.work + seconds, self.rounds + rounds
        while self.work <= until:
            if self._queue:
                self._move(self._queue.pop())
            elif self._colliding is None:
                self._colliding = self._review()
                self.rounds += 1
            elif self._colliding and self.rounds < last:
                self._queue, self._colliding = self._movers(), None
            else:
                break
        return self._colliding == []

    def _movers(self) -> list[int]:
        random, movers = self.random, set(self._free_to_move)
        if self.rounds > _QUIET_ROUNDS and not self._tight:
            count = min(int(_BYSTANDERS * len(self.blame)), self.rounds // 2)
            movers.update(random.sample(range(len(self.blame)), count))
        return random.sample(sorted(movers), len(movers))

    def _move(self, agent: int) -> None:
        distances = self.distances
        distances.limits.check()
        distances.prepare(np.array([agent, *self._queue[:-_BATCH:-1]]))
        old = self._lift(agent) if agent in self._footprints else None
        stubborn = self._tight or self.blame[agent] >= _PUSHES or self.rounds > _PUSHING_ROUNDS
        roomy = self._size(agent) > (_MAX_MDD if stubborn else _SMALL_MDD)
        if old and (roomy or self._tight) and not self._table.count[old.uses].any():
            path = self.paths[agent]  # too costly to move for no reason
        else:
            path = self._path_for(agent, roomy)
        self._place(agent, path, old if (path == self.paths[agent]).all() else None)

    def _size(self, agent: int) -> int:
        if agent not in self._sizes:
            self._sizes[agent] = int(windows(self.distances, self._alone(agent)).length.sum())
        return self._sizes[agent]

    def _alone(self, agent: int, allowed: Array | None = None) -> Relaxation:
        """An agent that chooses its goal must see what staying there will cost."""
        until = self.horizon * (self.distances.instance.goals[agent] < 0)
        deadline = self.deadlines[[agent]]
        return Relaxation(np.array([agent]), deadline, allowed=allowed, until=int(until))

    def _path_for(self, agent: int, roomy: bool) -> Array:
        deadline, self._routed[agent] = int(self.deadlines[agent]), self._work
        path = self._route(agent, deadline) if roomy else None
        may_push = not rules_of(self.distances.instance).vanishing and self.blame[agent] < _PUSHES
        if path is None and roomy and may_push and not self._tight:
            path = self._route(agent, deadline, through_parked=True)
        if path is not None:
            return path
        mdd = self._mdd(agent)
        self._fit_tables()
        needed = mdd.size * (self._table.width + 1) + _NOISE_OFFSETS
        if len(self._noise) < needed:
            self._noise = noise(self.random, 2 * needed) * np.float32(_NOISE)
        ties = self._noise[self.random.randrange(_NOISE_OFFSETS) :]
        self._work += estimate(mdd_searches=1, mdd_layers=deadline, mdd_nodes=mdd.size)
        rivals = [
            (self._footprints[b].blocks, n)
            for b, n in self._rivals[agent].items()
            if n > 1 and b in self._footprints
        ]
        for blocks, rounds in rivals:
            self._price[blocks] += _GRUDGE * (rounds - 1)
        rows = self._table.look_up(mdd.addresses)
        prices = self._price.reshape(-1, self._table.width).take(rows, axis=0)
        for blocks, _ in rivals:
            self._reprice(blocks)
        if self._tight:
            closing = self._parking.closing(
                mdd.vertex, self.deadlines - self.distances.shortest, agent
            )
            prices[mdd.time >= closing, 0] += _PARKED
        self._agreements.surcharge(agent, mdd, rows, prices)
        return mdd.cheapest(prices, ties)

    def _mdd(self, agent: int) -> Mdd:
        if agent not in self._mdds:
            distances, relaxation = self.distances, self._alone(agent)
            if self._size(agent) > _MAX_MDD:
                ring = rings(distances, a_shortest_path(distances, agent, self.random))
                counts = usage(distances, relaxation)
                within = np.cumsum(np.bincount(ring[counts > 0], counts[counts > 0]))
                relaxation = self._alone(agent, ring < max(np.searchsorted(within, _MAX_MDD), 2))
            mdd = self._mdds[agent] = Mdd(expand(distances, relaxation), self._table)
            self._work += estimate(mdd_builds=1, mdd_built_nodes=mdd.size)
            room = min(_CACHED_NODES, self.distances.limits.memory / _BYTES_PER_CACHED_NODE)
            while sum(kept.size for kept in self._mdds.values()) > max(room, mdd.size):
                self._mdds.popitem(last=False)
        self._mdds.move_to_end(agent)
        return self._mdds[agent]

    def _fit_tables(self) -> None:
        length = len(self._table.count)
        if len(self._price) < length:
            self._history, self._price = grown(self._history, length), grown(self._price, length)

    def _reprice(self, entries: Array) -> None:
        self._fit_tables()
        crowd, history = self._table.count.take(entries), self._history.take(entries)
        self._price[entries] = _TOLL_STEP * history + (1 + _WEIGHT_STEP * history) * crowd

    def _place(self, agent: int, path: Array, footprint: Footprint | None = None) -> None:
        """Reserve a path of horizon + 1 vertices, whatever it collides with."""
        self.paths[agent] = path
        self._footprints[agent] = footprint or self._table.footprints(path[None])[0]
        self._change(agent, self._footprints[agent], 1)
        self._agreements.hold(agent, self._footprints[agent].blocks, self.deadlines[agent])

    def _lift(self, agent: int) -> Footprint:
        footprint = self._footprints.pop(agent)
        self._change(agent, footprint, -1)
        self._agreements.release(agent)
        return footprint

    def _change(self, agent: int, footprint: Footprint, change: int) -> None:
        self._table.count[footprint.blocks] += change
        self._work += estimate(table_changes=1)
        self._reprice(footprint.blocks)
        if self._router:
            self._router.toggle(trimmed(self.distances.instance, self.paths[agent][None])[0])

    def _route(self, agent: int, deadline: int, through_parked: bool = False) -> Array | None:
        """The earliest path around everyone placed, for an agent that is not."""
        if self._router is None:
            self._router = router_for(self.distances, self.random)
            self._router.greed = _GREED
            for placed in trimmed(self.distances.instance, self.paths[list(self._footprints)]):
                self._router.toggle(placed)
        path = self._router.route(agent, deadline, through_parked)
        return None if path is None else padded([path], self.horizon)[0]

    def _review(self) -> list[int]:
        """Find who collides, blame them, and raise the prices where they do."""
        agents = np.array(list(self._footprints))
        footprints = self._footprints.values()
        uses = np.concatenate([footprint.uses for footprint in footprints])
        user = np.repeat(agents, [len(footprint.uses) for footprint in footprints])
        self._work += estimate(reviews=1, reviewed_entries=len(uses))
        # An agent blocks its own places, but not its own moves.
        count, width = self._table.count.take(uses), self._table.width
        bad = np.flatnonzero(count > (uses == uses // width * width))
        uses, user = uses[bad], user[bad]
        colliding: list[int] = sorted(set(user.tolist()))
        self.collisions = len(colliding)
        if not colliding:
            return colliding
        self.blame[colliding] += 1
        pairs, self._free_to_move = self._note_pairs(colliding, uses, user), colliding
        if self._tight:
            # One of each pair: the other has just done its best, or is parked and has no choice.
            choosing = self.distances.instance.goals[user] < 0
            free = set(user[choosing | (self._table.times(uses) < self.deadlines[user])].tolist())
            able = filter(None, map(free.intersection, pairs))
            self._free_to_move = [min(own, key=self._routed.__getitem__) for own in able]
        self._history[uses] += self.price_rate
        self._reprice(uses)
        self._contested = np.append(self._contested, uses)
        if self.rounds % _FADING_ROUNDS == 0:
            self._contested = np.flatnonzero(np.bincount(self._contested))
            self._history[self._contested] *= _FADING
            self._reprice(self._contested)
        return colliding

    def _note_pairs(self, colliding: list[int], uses: Array, user: Array) -> list[tuple[int, int]]:
        lists = [self._footprints[agent].blocks for agent in colliding]
        j, i = matches(np.concatenate(lists), uses)
        a, b = user[i], np.repeat(colliding, [len(blocks) for blocks in lists])[j]
        pairs = sorted(set(zip(a[a < b].tolist(), b[a < b].tolist(), strict=True)))
        self.clashes.update(pairs)
        for one, other in pairs if self._tight else ():
            self._rivals[one][other] += 1
            self._rivals[other][one] += 1
        return pairs
