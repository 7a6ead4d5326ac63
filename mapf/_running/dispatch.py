"""Who does which job, and how far each has got."""

from collections import deque
from dataclasses import dataclass, field
from itertools import islice, pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment

from mapf._model import Array
from mapf._model.tasks import Event, Job, Target
from mapf._planning.stepping.guide import FAR, Guide

_AT_ONCE = 200  # robots that are given jobs in one step: more takes longer
_CHOICE = 1000  # the oldest open jobs, among which they choose
_LENGTH = 0.5  # how much a job's own length counts against it, beside the way to it
_WAITING = 0.05  # and each step that it has waited for it, so that long jobs are done too
_LOYALTY = 1  # for the job that a robot has: less changes plans more often

#: A robot's next targets. None is a step of standing still.
Aims = tuple[Target | None, ...]


@dataclass(eq=False)
class Work:
    number: int
    job: Job
    parts: set[int]  # of the map, from which all its errands can be reached
    length: float | None = None  # from its first errand to its last
    done: int = 0  # errands
    stayed: int | None = None  # steps, once its robot has arrived for the next errand
    unfit: set[int] = field(default_factory=set)  # robots that have no way to it

    @property
    def begun(self) -> bool:
        return self.done > 0 or self.stayed is not None


class Dispatcher:
    """A job may change hands until it is begun."""

    def __init__(self, guide: Guide, robots: int) -> None:
        self._guide = guide
        self._open: dict[int, Work] = {}  # for any robot, and not begun
        self._queues = [deque[Work]() for _ in range(robots)]  # the first is in hand

    def add(self, number: int, job: Job) -> None:
        parts = (self._guide.parts[self._guide.vertices(e.target)].tolist() for e in job.errands)
        work = Work(number, job, set.intersection(*map(set, parts)))
        if job.robot is None:
            self._open[number] = work
        else:
            queue = self._queues[job.robot]
            if queue and queue[0].number in self._open:
                queue.popleft()
            queue.append(work)

    @property
    def in_hand(self) -> list[int | None]:
        return [queue[0].number if queue else None for queue in self._queues]

    def assign(self, poses: Array, time: int) -> bool:
        """By the cheapest matching. Returns whether some free robots had to be left for later."""
        free = [robot for robot, queue in enumerate(self._queues) if not queue]
        unbegun = {
            q[0].number: r for r, q in enumerate(self._queues) if q and q[0].number in self._open
        }
        # On a large map a change of hands would waste the distances that have been measured.
        robots = (free + [*unbegun.values()] * self._guide.is_small)[:_AT_ONCE]
        column = {robot: index for index, robot in enumerate(robots)}
        offered = (w for n, w in self._open.items() if unbegun.get(n, robots[0]) in column)
        if not robots or not (works := list(islice(offered, _CHOICE))):
            return False
        ways = np.array(
            [self._guide.estimates(poses[robots], w.job.errands[0].target) for w in works]
        )
        costs = ways + [
            [self._length(w) * _LENGTH - (time - w.job.release) * _WAITING] for w in works
        ]
        parts = self._guide.parts[poses[robots] % len(self._guide.parts)].tolist()
        for row, work in enumerate(works):
            if not work.parts.issuperset(parts):
                ways[row, [part not in work.parts for part in parts]] = FAR
            ways[row, [column[robot] for robot in work.unfit if robot in column]] = FAR
            if work.number in unbegun:
                costs[row, column[unbegun[work.number]]] -= _LOYALTY
        for robot in robots:
            self._queues[robot].clear()
        rows, columns = linear_sum_assignment(np.where(ways < FAR, costs, 2 * FAR))
        taken = ways[rows, columns] < FAR
        for row, index in zip(rows[taken].tolist(), columns[taken].tolist(), strict=True):
            self._queues[robots[index]].append(works[row])
        return len(free) > _AT_ONCE and bool(taken.any())

    def _length(self, work: Work) -> float:
        if work.length is None:
            legs = pairwise(errand.target for errand in work.job.errands)
            ways = (self._guide.estimates(np.array(a), b).min() for a, b in legs)
            work.length = min(float(sum(ways)) + sum(e.stay for e in work.job.errands), FAR)
        return work.length

    def aims(self, robot: int, pose: int, steps: int) -> Aims:
        """As far as they matter within so many steps, or up to one that has no row yet."""
        aims: list[Target | None] = []
        for work in self._queues[robot]:
            stayed = work.stayed
            for target, stay in work.job.errands[work.done :]:
                aims += [target] * (stayed is None) + [None] * min(stay - (stayed or 0), steps)
                row = self._guide.rows.get(target)
                if len(aims) >= steps or (
                    stayed is None and (row is None or row[pose] > 3 * steps)
                ):
                    return tuple(aims)
                stayed = None
        return tuple(aims)

    def note(
        self, time: int, before: list[int], poses: list[int], held: set[int]
    ) -> tuple[list[Event], list[int]]:
        """The errands and jobs that a step has completed. The `held` have not started yet."""
        events, finished, places = [], [], self._guide.places
        for robot, queue in enumerate(self._queues):
            if not queue or robot in held:
                continue
            work, pose = queue[0], poses[robot]
            target, stay = work.job.errands[work.done]
            if work.stayed is not None and pose == before[robot]:
                work.stayed += 1
            else:
                work.stayed = 0 if places[pose % len(places)] in target else None
            if work.stayed is None:
                if (row := self._guide.rows.get(target)) is not None and row[pose] >= FAR:
                    self._give_up(robot)
                continue
            self._open.pop(work.number, None)
            if work.stayed == stay:
                work.done, work.stayed = work.done + 1, None
                events.append(Event(time, robot, work.number, work.done))
            if work.done == len(work.job.errands):
                finished.append(queue.popleft().number)
        return events, finished

    def _give_up(self, robot: int) -> None:
        """An open job is left to the others."""
        self._queues[robot].popleft().unfit.add(robot)
