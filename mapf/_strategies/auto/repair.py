"""Repair: every agent has a path that meets its deadline, and collisions are negotiated away.

Colliding agents take their cheapest paths again and again, while each place that stays contested
gets dearer. What keeps colliding is remembered as blame, which points to the hard agents.
"""

from collections import Counter, OrderedDict

import numpy as np

from cnf.arrays import join, sort_order
from mapf._graphs.expansion import Relaxation, expand, usage
from mapf._graphs.lanes import Lane
from mapf._graphs.pruning import a_shortest_path, rings
from mapf._graphs.traffic import Footprint, grown
from mapf._model import Array
from mapf._model.plan import arrivals, padded
from mapf._strategies.search import Search
from mapf._strategies.timetable import Timetable

# An entry costs toll + (1 + weight) × the agents in the way. Both rise in each round of conflict.
_TOLL_STEP, _WEIGHT_STEP = 0.15, 1.2
_FADING, _FADING_ROUNDS = 0.96, 10
_NOISE = 0.08
_BYSTANDERS = 0.1  # the share of other agents that also move in a round, to make room
_SMALL_LANE = 12_000  # nodes; with more, an agent first tries to route around everyone
_PUSHES = 4  # rounds in which, failing that, it may simply push parked agents aside
_MAX_LANE = 60_000  # with more, it keeps near its shortest paths
_BATCH = 48  # agents whose distances are measured together
_CACHED_NODES = 3_000_000


class Repair(Timetable):
    def __init__(self, search: Search, deadlines: Array, horizon: int, seed: Array | None) -> None:
        """Agents keep their paths in `seed` if these are on time."""
        super().__init__(search, horizon)
        self.deadlines = deadlines.copy()
        self.blame = np.zeros(search.instance.agents)
        self.clashes: Counter[tuple[int, int]] = Counter()  # rounds in which a pair collided
        self.temper = 1.0  # scales how fast prices rise
        self.rounds = 0  # finished; the first gives everyone a path
        self.collisions = len(deadlines)  # agents that collided after the last round
        self._toll = self._weight = self._price = np.zeros(0, np.float32)
        self._contested = np.zeros(0, np.int64)
        self._lanes: OrderedDict[int, Lane] = OrderedDict()
        self._sizes: dict[int, int] = {}
        self._noise = np.zeros(0, np.float32)
        self._colliding: list[int] | None = None
        if seed is not None:
            on_time = np.flatnonzero(arrivals(seed) <= deadlines)
            self.adopt(on_time, seed[on_time])
        slack = deadlines - search.distances.shortest  # the queue is taken from its end
        self._queue = [
            a for a in np.argsort(-slack, kind="stable").tolist() if a not in self.footprints
        ]

    def adopt(self, agents: Array, paths: Array, deadlines: Array | None = None) -> None:
        """Give agents new paths, and perhaps new deadlines."""
        horizon = self.traffic.horizon
        for row, (agent, path) in enumerate(
            zip(agents.tolist(), padded(paths, horizon), strict=True)
        ):
            if deadlines is not None and deadlines[row] != self.deadlines[agent]:
                self.deadlines[agent] = deadlines[row]
                self._lanes.pop(agent, None)
                self._sizes.pop(agent, None)
            if agent in self.footprints:
                self.lift(agent)
            self.place(agent, path[: horizon + 1])
        self._colliding = None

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
                self._queue, self._colliding = self._movers(self._colliding), None
            else:
                break
        return self._colliding == []

    def _movers(self, colliding: list[int]) -> list[int]:
        random, movers = self.search.random, set(colliding)
        if self.rounds > 4:
            count = min(int(_BYSTANDERS * len(self.blame)), self.rounds // 2)
            movers.update(random.sample(range(len(self.blame)), count))
        return random.sample(sorted(movers), len(movers))

    def _move(self, agent: int) -> None:
        distances = self.search.distances
        distances.limits.check()
        distances.prepare(np.array([agent, *self._queue[:-_BATCH:-1]]))
        old = self.lift(agent) if agent in self.footprints else None
        stubborn = self.blame[agent] >= _PUSHES or self.rounds > 5 * _PUSHES
        roomy = self._size(agent) > (_MAX_LANE if stubborn else _SMALL_LANE)
        if old and roomy and not self.traffic.count[old.uses].any():
            path = self.paths[agent]  # too costly to move for no reason
        else:
            path = self._path_for(agent, roomy)
        self.place(agent, path, old if (path == self.paths[agent]).all() else None)

    def forget(self) -> None:
        """Start the blame afresh, after deadlines have changed."""
        self.clashes.clear()
        self.blame[:] = 0
        self._colliding = None

    def _size(self, agent: int) -> int:
        if agent not in self._sizes:
            self._sizes[agent] = int(usage(self.search.distances, self._alone(agent)).sum())
        return self._sizes[agent]

    def _alone(self, agent: int, allowed: Array | None = None) -> Relaxation:
        return Relaxation(np.array([agent]), self.deadlines[[agent]], allowed=allowed)

    def _path_for(self, agent: int, roomy: bool) -> Array:
        deadline = int(self.deadlines[agent])
        path = self.route(agent, deadline) if roomy else None
        may_push = self.search.instance.at_goal == "stay" and self.blame[agent] < _PUSHES
        if path is None and roomy and may_push:
            path = self.route(agent, deadline, through_parked=True)
        if path is not None:
            return path
        lane = self._lane(agent)
        self._fit_tables()
        needed = lane.size * self.traffic.width + 4096
        if len(self._noise) < needed:
            self._noise = self.search.noise(2 * needed) * np.float32(_NOISE)
        noise = self._noise[self.search.random.randrange(4096) :]
        self.work += 1e-4 + 5e-6 * deadline + 5e-8 * lane.size
        return lane.cheapest(self._price.reshape(-1, self.traffic.width), noise)

    def _lane(self, agent: int) -> Lane:
        if agent not in self._lanes:
            distances, relaxation = self.search.distances, self._alone(agent)
            if self._size(agent) > _MAX_LANE:
                ring = rings(distances, a_shortest_path(distances, agent, self.search.random))
                counts = usage(distances, relaxation)
                within = np.cumsum(np.bincount(ring[counts > 0], counts[counts > 0]))
                relaxation = self._alone(agent, ring < max(np.searchsorted(within, _MAX_LANE), 2))
            lane = self._lanes[agent] = Lane(expand(distances, relaxation), self.traffic)
            self.work += 1e-3 + 5e-7 * lane.size
            room = min(_CACHED_NODES, self.search.limits.memory / 1000)
            while sum(kept.size for kept in self._lanes.values()) > max(room, lane.size):
                self._lanes.popitem(last=False)
        self._lanes.move_to_end(agent)
        return self._lanes[agent]

    def _fit_tables(self) -> None:
        length = len(self.traffic.count)
        if len(self._price) < length:
            tables = (self._toll, self._weight, self._price)
            self._toll, self._weight, self._price = (grown(table, length) for table in tables)

    def _reprice(self, entries: Array) -> None:
        self._fit_tables()
        crowd = self.traffic.count[entries]
        self._price[entries] = self._toll[entries] + (1 + self._weight[entries]) * crowd

    def _change(self, footprint: Footprint, change: int) -> None:
        super()._change(footprint, change)
        self._reprice(footprint.bars)

    def _review(self) -> list[int]:
        """Find who collides, blame them, and raise the prices where they do."""
        agents = np.array(list(self.footprints))
        footprints = self.footprints.values()
        uses = np.concatenate([footprint.uses for footprint in footprints])
        user = np.repeat(agents, [len(footprint.uses) for footprint in footprints])
        self.work += 1e-4 + 1e-8 * len(uses)
        # An agent bars its own places, but not its own moves.
        bad = self.traffic.count[uses] > (uses % self.traffic.width == 0)
        uses, user = uses[bad], user[bad]
        colliding: list[int] = sorted(set(user.tolist()))
        self.collisions = len(colliding)
        if not colliding:
            return colliding
        self.blame[colliding] += 1
        self._note_pairs(colliding, uses, user)
        self._toll[uses] += _TOLL_STEP * self.temper
        self._weight[uses] += _WEIGHT_STEP * self.temper
        self._reprice(uses)
        self._contested = np.append(self._contested, uses)
        if self.rounds % _FADING_ROUNDS == 0:
            self._contested = np.flatnonzero(np.bincount(self._contested))
            self._toll[self._contested] *= _FADING
            self._weight[self._contested] *= _FADING
            self._reprice(self._contested)
        return colliding

    def _note_pairs(self, colliding: list[int], uses: Array, user: Array) -> None:
        lists = [self.footprints[agent].bars for agent in colliding]
        order = sort_order(uses)
        i, j = join(uses[order], np.concatenate(lists))
        a, b = user[order][i], np.repeat(colliding, [len(bars) for bars in lists])[j]
        self.clashes.update(sorted(set(zip(a[a < b].tolist(), b[a < b].tolist(), strict=True))))
