"""Who does which job next: the cheapest matching, for one priority after another."""

from collections.abc import Iterable, Mapping
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from mapf._model import Array
from mapf._planning.stepping.guide import FAR, Guide
from mapf._running.floor import Floor
from mapf._running.ledger import PINNED, Work

_AT_ONCE = 200  # robots in one matching: more matches better, and takes longer
CHOICE = 1000  # the oldest open jobs, among which they choose
_WAITING = 0.05  # how much each step that a job has waited counts for it, so that all are done
_TRAP = 10_000  # against a job from whose end there is no way back, so that it comes last
# With so few jobs left for each robot, the long ones go first, so that all end together. More
# drives further empty, and keeps short jobs waiting.
_LAST_JOBS = 2


class Policy(NamedTuple):
    foresight: bool  # whether robots that are busy are matched too, by when they will be free
    length: float  # how much a job's own length counts against it, beside the way to it
    loyalty: float  # for the job that a robot has: less changes plans more often


#: To get all the jobs done soon; and to do as many as possible, of jobs that never end.
SHIFT, THROUGHPUT = Policy(True, 0, 8), Policy(False, 0.5, 1)


class _Facts(NamedTuple):
    able: Array  # (poses,)
    ends: frozenset[int]  # the parts of the floor in which it may end
    length: float  # from its next errand to its last


def _squared_ends(begins: Array, lengths: Array) -> Array:
    """(jobs, robots): the square of each job's end, less that of its end if it is left for last."""
    if not len(known := begins[begins < np.inf]):
        return begins
    since = lengths - known.min()
    squares: Array = (begins + since) ** 2 - (known.max() + since) ** 2
    return squares


class Dispatcher:
    """A job may change hands until it is bound to a robot."""

    def __init__(self, floor: Floor, guide: Guide, policy: Policy) -> None:
        self._floor, self._guide, self._policy = floor, guide, policy
        self._facts: dict[tuple[int, int], _Facts] = {}

    def facts(self, work: Work) -> _Facts:
        if (key := (work.number, work.done)) not in self._facts:
            errands, guide = work.errands, self._guide
            legs = pairwise(errand.target for errand in errands)
            ways = sum(float(guide.estimates(guide.poses(a), b).min()) for a, b in legs)
            ends = frozenset(self._floor.parts[guide.poses(errands[-1].target)].tolist())
            length = min(ways + sum(errand.stay for errand in errands), FAR)
            self._facts[key] = _Facts(self._floor.able(errands), ends, length)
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
        self._facts = {(work.number, work.done): self.facts(work) for work in works}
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
            # On a large map, a change of hands would waste the distances that have been measured.
            most = _AT_ONCE if self._guide.is_small or self._policy.foresight else 0
            robots.sort(key=lambda robot: (robot in had, free[robot][0]))
            taken = {r: left.pop(had[r]) for r in robots[most:] if r in had}
            robots = [robot for robot in robots if robot not in taken]
            for batch in (robots[n : n + _AT_ONCE] for n in range(0, len(robots), _AT_ONCE)):
                offered = [
                    w for k, w in enumerate(left.values()) if k < CHOICE or w.number in before
                ]
                for robot, work in self._match(offered, batch, free, before, unfit, time):
                    taken[robot] = left.pop(work.number)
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
        way = float(self._guide.estimates(np.array([pose]), work.errands[0].target)[0])
        end = self._floor.own_poses(pose, work.errands[-1].target)[0]
        return delay + way + self.facts(work).length, int(end)

    def _match(
        self,
        works: list[Work],
        robots: list[int],
        free: Mapping[int, tuple[float, int]],
        before: Mapping[int, int],
        unfit: Mapping[int, Mapping[int, str]],
        time: float,
    ) -> list[tuple[int, Work]]:
        times, poses = map(np.array, zip(*map(free.__getitem__, robots), strict=True))
        column = {robot: index for index, robot in enumerate(robots)}
        costs, barred = np.empty((len(works), len(robots))), dict[tuple[int, object], Array]()
        for row, work in enumerate(works):
            able, ends, length = self.facts(work)
            if (key := (id(able), ends)) not in barred:
                traps = _TRAP * ~np.isin(self._floor.parts[poses], list(ends))
                barred[key] = np.where(able[poses], times + traps, np.inf)
            own = length * self._policy.length - (time - work.job.release) * _WAITING
            costs[row] = self._guide.estimates(poses, work.errands[0].target) + barred[key] + own
            if (robot := before.get(work.number)) in column:
                costs[row, column[robot]] -= self._policy.loyalty
            for robot in column.keys() & unfit[work.number] if work.number in unfit else ():
                costs[row, column[robot]] = np.inf
        if self._policy.foresight and len(works) <= _LAST_JOBS * len(robots):
            costs = _squared_ends(costs, np.array([[self.facts(work).length] for work in works]))
        never = np.abs(costs[costs < np.inf]).sum() + 1
        pairs = zip(*linear_sum_assignment(costs.clip(max=never)), strict=True)
        return [(robots[index], works[row]) for row, index in pairs if costs[row, index] < np.inf]
