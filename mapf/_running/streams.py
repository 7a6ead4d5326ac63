"""Where a run's jobs come from. The loop hears of each only once it is revealed."""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import count, cycle, islice

from mapf._model.tasks import Errand, Job, LeagueTasks
from mapf._running.loop import Loop, Record


def as_released(loop: Loop, jobs: Sequence[Job], revealed: list[Job]) -> Iterator[Record]:
    """Ends when no robot has anything to do, and no job is to come."""
    coming = deque(sorted(jobs, key=lambda job: job.release))
    while True:
        while coming and coming[0].release <= loop.time:
            revealed.append(coming.popleft())
            loop.add(revealed[-1])
        if not loop.time:
            loop.prepare()
        record = loop.step()
        if not coming and set(record.jobs) == {None} and loop.time > 1:
            return
        yield record


def league(loop: Loop, tasks: LeagueTasks, robots: int, revealed: list[Job]) -> Iterator[Record]:
    """Each finished task reveals the next, to the robot that finished or to the pool."""
    pooled, total = tasks.strategy == "pool", len(tasks.errands)
    shared = cycle(range(total)) if pooled else iter(range(total))
    lists: list[Iterator[int]] = [
        {
            "roundrobin": (index % total for index in count(robot, robots)),
            "roundrobin_fixed": iter(range(robot, total, robots)),
        }.get(tasks.strategy, shared)
        for robot in range(robots)
    ]

    def reveal(robot: int, number: int) -> None:
        for index in islice(lists[robot], number):
            errands = tuple(Errand((vertex,)) for vertex in tasks.errands[index])
            revealed.append(Job(errands, None if pooled else robot, release=loop.time))
            loop.add(revealed[-1])

    for robot in range(1 if pooled else robots):
        reveal(robot, tasks.revealed)
    loop.prepare()
    while True:
        record = loop.step()
        for event in record.events:
            reveal(event.robot, event.job in record.finished)
        yield record
