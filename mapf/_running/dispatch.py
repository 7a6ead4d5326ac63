"""Who does which job next: the cheapest matching, for one priority after another."""

from collections.abc import Iterable, Mapping
from itertools import groupby, islice, pairwise
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from mapf._model import Array
from mapf._planning.stepping.guide import FAR, Guide
from mapf._running.floor import Floor
from mapf._running.itinerary import Stop
from mapf._running.ledger import PINNED, Work

# In one matching, the robots that may swap the job they have, and the pairs of a robot and a job.
# More of either finds a cheaper matching, and takes longer.
_REMATCHED, _PAIRS = 200, 250_000
_TRAP = 10_000  # against a job from whose end there is no way back, so that it comes last
# With so few jobs left for each robot, the long ones go first, so that all end together. More
# drives further empty, and keeps short jobs waiting.
_LAST_JOBS = 2


class Policy(NamedTuple):
    foresight: bool  # whether robots that are busy are matched too, by when they will be free
    length: float  # how much a job's own length counts against it, beside the way to it
    loyalty: float  # for the job that a robot has: less changes plans more often
    waiting: float  # how much each step that a job has waited counts for it, so that all are done


#: To get all the jobs done soon; and to do as many as possible, of jobs that never end.
SHIFT, THROUGHPUT = Policy(True, 0, 8, 0.05), Policy(False, 0.12, 2, 0.002)


class _Facts(NamedTuple):
    able: Array  # (poses,)
    ends: frozenset[int]  # the parts of the floor in which it may end
    length: float  # from its next errand to its last
    stops: tuple[Stop, ...]


def _squared_ends(begins: Array, lengths: Array) -> Array:
    """(jobs, robots): the square of each job's end, less that of its end if it is left for last."""
    if not len(known := begins[begins < np.inf]):
        return begins
    since = lengths - known.min()
    squares: Array = (begins + since) ** 2 - (known.max() + since) ** 2
    return squares


def _cheapest(costs: Array, count: int) -> list[tuple[int, int]]:
    """Up to so many pairs of a row and a column. For a few, only the best rows take part."""
    rows = np.arange(len(costs))
    if count < min(costs.shape):
        rows = costs.min(axis=1).argsort()[: 3 * count // 2 + 1]
    never = np.abs(costs[costs < np.inf]).sum() + 1
    index, columns = linear_sum_assignment(costs[rows].clip(max=never))
    pairs = sorted(zip(rows[index].tolist(), columns.tolist(), strict=True), key=costs.item)
    return [pair for pair in pairs[:count] if costs[pair] < np.inf]


class Dispatcher:
    """A job may change hands until it is bound to a robot."""

    def __init__(self, floor: Floor, guide: Guide, policy: Policy, most: int) -> None:
        """At `most` so many robots have jobs, besides those that are given their own."""
        self._floor, self._guide, self._policy, self._most = floor, guide, policy, most
        self._facts: dict[tuple[int, int], _Facts] = {}

    def facts(self, work: Work) -> _Facts:
        if (key := (work.number, work.done)) not in self._facts:
            errands, guide = work.errands, self._guide
            legs = pairwise(errand.target for errand in errands)
            ways = sum(float(guide.estimates(guide.poses(a), [b]).min()) for a, b in legs)
            ends = frozenset(self._floor.parts[guide.poses(errands[-1].target)].tolist())
            length = min(ways + sum(errand.stay for errand in errands), FAR)
            stops = (Stop(work.number, *own) for own in enumerate(errands, work.done + 1))
            self._facts[key] = _Facts(self._floor.able(errands), ends, length, tuple(stops))
        return self._facts[key]

    def assign(
        self,
        works: Iterable[Work],
        poses: Mapping[int, int],
        delays: list[int],
        before: Mapping[int, int],
        unfit: Mapping[int, Mapping[int, str]],
        time: float,
    ) -> dict[int, list[Work]]:
        """The jobs in hand of each robot in `poses`. `before` has who had each job last time."""
        hands: dict[int, list[Work]] = {robot: [] for robot in poses}
        pinned: dict[int, list[Work]] = {robot: [] for robot in poses}
        pool, works = list[Work](), sorted(works, key=lambda w: (-w.job.priority, w.number))
        for work in works:
            if work.robot is not None:
                hands[work.robot].append(work)
            else:
                (pool if work.job.robot is None else pinned[work.job.robot]).append(work)
        for key in list(islice(self._facts, max(len(self._facts) - 2 * len(works), 0))):
            del self._facts[key]
        # When and where each robot that may take another job will be free for it.
        free = {
            robot: self._after(poses[robot], delays[robot], own)
            for robot, own in hands.items()
            if self._policy.foresight or not own
        }
        for priority, tier in groupby(pool, lambda work: work.job.priority):
            left = {work.number: work for work in tier}
            robots = [r for r in free if not pinned[r] or pinned[r][0].job.priority < priority]
            had = {before[n]: n for n in left if n in before and before[n] in free}
            robots.sort(key=lambda robot: (robot in had, free[robot][0]))
            kept = [robot for robot in robots if robot in had]
            if self._policy.foresight or len(kept) <= _REMATCHED:
                kept = kept[_REMATCHED:]
            taken = {robot: left.pop(had[robot]) for robot in kept}
            robots = [robot for robot in robots if robot not in taken]
            room = self._most - len(taken) - (len(hands) - len(free))
            taken |= self._choose([*left.values()], robots, room, free, before, unfit, time)
            for robot, work in taken.items():
                hands[robot].append(work)
                del free[robot], pinned[robot]
        for robot, own in pinned.items():
            hands[robot] += own[:PINNED]
        return hands

    def _after(self, pose: int, delay: int, hand: list[Work]) -> tuple[float, int]:
        if not hand:
            return delay, pose
        (work,) = hand
        way = float(self._guide.estimates(np.array([pose]), [work.errands[0].target])[0, 0])
        end = self._floor.own_poses(pose, work.errands[-1].target)[0]
        return delay + way + self.facts(work).length, int(end)

    def _choose(
        self,
        works: list[Work],
        robots: list[int],
        room: int,
        free: Mapping[int, tuple[float, int]],
        before: Mapping[int, int],
        unfit: Mapping[int, Mapping[int, str]],
        time: float,
    ) -> dict[int, Work]:
        """Jobs for up to `room` robots. If there are too many of both, they are matched in lots."""
        if (room := min(room, len(robots), len(works))) <= 0:
            return {}
        lengths = np.array([self.facts(work).length for work in works])
        waits = time - np.array([work.job.release for work in works])
        own = lengths * self._policy.length - waits * self._policy.waiting
        order = np.lexsort((own, [work.number not in before for work in works]))
        order = order[: max(_PAIRS // len(robots), 3 * room // 2)]
        lots, taken = ceil(sqrt(len(order) * len(robots) / _PAIRS)), dict[int, Work]()
        for lot in range(lots := min(lots, room)):
            offered, batch = [works[n] for n in order[lot::lots].tolist()], robots[lot::lots]
            costs = self._costs(offered, batch, free, before, unfit) + own[order[lot::lots], None]
            if self._policy.foresight and len(works) <= _LAST_JOBS * len(robots):
                costs = _squared_ends(costs, lengths[order[lot::lots], None])
            pairs = _cheapest(costs, len(range(lot, room, lots)))
            taken |= {batch[column]: offered[row] for row, column in pairs}
        return taken

    def _costs(
        self,
        works: list[Work],
        robots: list[int],
        free: Mapping[int, tuple[float, int]],
        before: Mapping[int, int],
        unfit: Mapping[int, Mapping[int, str]],
    ) -> Array:
        """(jobs, robots): when each could begin each."""
        times, poses = map(np.array, zip(*map(free.__getitem__, robots), strict=True))
        barred, rows = dict[tuple[int, object], Array](), []
        for able, ends, _, _ in map(self.facts, works):
            if (key := (id(able), ends)) not in barred:
                traps = _TRAP * ~np.isin(self._floor.parts[poses], list(ends))
                barred[key] = np.where(able[poses], times + traps, np.inf)
            rows.append(barred[key])
        costs: Array = self._guide.estimates(poses, [w.errands[0].target for w in works]) + rows
        column = {robot: index for index, robot in enumerate(robots)}
        for row, work in enumerate(works):
            if (robot := before.get(work.number)) in column:
                costs[row, column[robot]] -= self._policy.loyalty
            for robot in column.keys() & unfit[work.number] if work.number in unfit else ():
                costs[row, column[robot]] = np.inf
        return costs
