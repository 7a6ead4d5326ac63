"""A fleet's jobs, and how far each has got. It keeps next to nothing of those that have ended."""

from bisect import bisect_left, insort
from collections.abc import Collection
from itertools import islice
from typing import NamedTuple

from mapf._errors import InputError
from mapf._model.tasks import Errand, Job

_REMEMBERED = 10_000  # cancelled jobs: more answers for older ones, and takes more room
PINNED = 2  # of a robot's own jobs that it has in hand: more plans further ahead


class Work(NamedTuple):
    """A job that has not ended."""

    number: int
    job: Job
    robot: int | None = None  # once a move to one of its stops is given; then no other can take it
    done: int = 0  # errands
    reason: str = ""  # why it is blocked

    @property
    def errands(self) -> tuple[Errand, ...]:
        """Those that are left."""
        return self.job.errands[self.done :]


class Ledger:
    def __init__(self) -> None:
        self.works: dict[int, Work] = {}
        self.count = 0  # of all that were ever added
        self.cancelled: dict[int, None] = {}  # the latest, in order
        self.forgotten = 0  # below this number, a job that has ended may have been cancelled
        self.blocked: set[int] = set()
        self.changed: set[int] = set()  # for whoever stores them
        self._bound: set[int] = set()
        # The others, for each robot and for any, in the order in which they are offered.
        self._queues: dict[int | None, list[tuple[int, int]]] = {}

    @property
    def active(self) -> int:
        return len(self.works) - len(self.blocked)

    def add(self, job: Job) -> int:
        self.put(Work(self.count, job))
        self.count += 1
        return self.count - 1

    def put(self, work: Work) -> None:
        self.remove(work.number)
        self.works[work.number] = work
        if work.reason:
            self.blocked.add(work.number)
        if work.robot is not None:
            self._bound.add(work.number)
        elif not work.reason:
            insort(self._queues.setdefault(work.job.robot, []), (-work.job.priority, work.number))

    def remove(self, number: int) -> None:
        self.changed.add(number)
        if (work := self.works.pop(number, None)) and work.robot is None and not work.reason:
            queue = self._queues[work.job.robot]
            del queue[bisect_left(queue, (-work.job.priority, number))]
        self.blocked.discard(number)
        self._bound.discard(number)

    def cancel(self, number: int) -> None:
        self.remove(number)
        self.cancelled[number] = None
        if len(self.cancelled) > _REMEMBERED:
            del self.cancelled[oldest := next(iter(self.cancelled))]
            self.forgotten = max(self.forgotten, oldest + 1)
            self.changed.add(oldest)

    def ending(self, number: int) -> str:
        """Of a job that has ended."""
        if number not in self.cancelled and number < self.forgotten:
            raise InputError(f"the job {number} ended too long ago to say how")
        return "cancelled" if number in self.cancelled else "finished"

    def reopen(self) -> None:
        """Whatever blocked a job may be gone."""
        for number in sorted(self.blocked):
            self.put(self.works[number]._replace(reason=""))

    def release(self, robot: int) -> None:
        """Its moves are void, so a job of which it has done nothing may change hands again."""
        for work in [self.works[number] for number in self._bound]:
            if work.robot == robot and not work.done:
                self.put(work._replace(robot=None))

    def offered(self, in_hand: Collection[int], choice: int) -> dict[int, Work]:
        """Those that some robot has, the next of each robot's own, and a `choice` of the rest."""
        numbers = [*sorted(self._bound), *in_hand]
        for robot, queue in self._queues.items():
            others = (number for _, number in queue if number not in in_hand)
            numbers += islice(others, choice if robot is None else PINNED)
        return {number: self.works[number] for number in numbers if number in self.works}
