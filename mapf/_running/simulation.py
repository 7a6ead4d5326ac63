"""Robots that only exist here, and where their jobs come from. The fleet hears of a job only once
it is revealed."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import count, cycle, islice
from math import inf
from random import Random
from statistics import median
from typing import NamedTuple

import numpy as np

from mapf._model import Array
from mapf._model.tasks import Errand, Event, Job, LeagueTasks
from mapf._running.controller import Controller
from mapf._running.planner import Planner
from mapf._system.limits import Limits

_WHOLE = 1 - 1e-9  # of a move, whatever floating point says
# So that a hiccup does not make a step late, only this share of its time is used, and what follows
# the steering is taken to need this much longer than it usually does.
_SURE, _HICCUP = 0.96, 2
_RECENT = 9  # steps that say what is usual: more is steadier, and follows a change later


class Record(NamedTuple):
    """Of one step."""

    poses: Array  # (robots,), after it
    jobs: list[int | None]  # in hand during it
    events: list[Event]
    finished: list[int]
    seconds: float
    staying: list[int]  # robots that spent it on a stay, or before their start times
    driving: list[int]  # slow ones, that got on with a move and did not end it


class Simulation:
    def __init__(
        self, fleet: Controller, planner: Planner, delay: float, paces: Sequence[float], seed: int
    ) -> None:
        """A step fails with the chance `delay`, and takes a robot its pace of a move further.

        Robots that are neither late nor slow keep in step. Planning takes no simulated time.
        """
        self.fleet, self.planner, self._limits = fleet, planner, Limits()
        self._delay, self._paces, self._random = delay, paces, Random(seed)
        self._progress = [0.0] * len(paces)
        fleet.keep_in_step(not delay and min(paces) == 1)

    def plan(self, steps: int = 1, until: float = inf) -> None:
        problem = self.fleet.problem()
        self.fleet.accept(problem, self.planner.plan(problem, self._limits, 0, steps, until))

    def step(self, began: float) -> Record:
        fleet, robots = self.fleet, range(len(self._paces))
        if fleet.as_one:
            fleet.begin_as_one()
        else:
            fleet.begin(ahead=1)
        jobs = fleet.in_hand()
        staying = [r for r, own in enumerate(fleet.robots) if own.moves and own.moves[0].stay]
        before = self._progress.copy()
        events = fleet.advance(robots if fleet.as_one else list(filter(self._gets_on, robots)))
        driving = np.flatnonzero(np.greater(self._progress, before)).tolist()
        finished = [event.job for event in events if event.job not in fleet.jobs.works]
        poses = np.array([robot.pose for robot in fleet.robots], np.int32)
        return Record(poses, jobs, events, finished, time.monotonic() - began, staying, driving)

    def _gets_on(self, robot: int) -> bool:
        own, states = self.fleet.robots[robot], self.fleet.states
        if not (own.travels and states.waits[own.pose % states.vertices]):
            return True
        self._progress[robot] += self._paces[robot] * (self._random.random() >= self._delay)
        arrives = self._progress[robot] >= _WHOLE
        self._progress[robot] -= arrives
        return arrives


def as_released(
    simulation: Simulation, jobs: Sequence[Job], revealed: list[Job], until_parked: bool
) -> Iterator[Record]:
    """Ends when no job is to come, and each has been finished or is blocked."""
    fleet, coming = simulation.fleet, deque(sorted(jobs, key=lambda job: job.release))
    for step in count():
        began = time.monotonic()
        while coming and coming[0].release <= step:
            revealed.append(coming.popleft())
            fleet.add(revealed[-1])
        while fleet.due:
            known = len(fleet.jobs.blocked)
            simulation.plan()
            if len(fleet.jobs.blocked) == known:
                break
        parting = fleet.is_parting or (until_parked and not fleet.is_at_rest)
        if step and not (coming or fleet.jobs.active or parting):
            return
        yield simulation.step(began)


def league(
    simulation: Simulation,
    tasks: LeagueTasks,
    revealed: list[Job],
    seconds: float,
    show: Callable[[str], None],
) -> Iterator[Record]:
    """Each finished task reveals the next, to the robot that finished or to the pool."""
    fleet, robots = simulation.fleet, len(simulation.fleet.robots)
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
            revealed.append(Job(errands, None if pooled else robot, release=int(fleet.time)))
            fleet.add(revealed[-1])

    for robot in range(1 if pooled else robots):
        reveal(robot, tasks.revealed)
    simulation.planner.prepare(fleet.problem(), show)
    show("giving out the first tasks")
    simulation.plan(steps=0)
    reserves = deque([seconds / 4], _RECENT)  # what steps have needed after their steering
    while True:
        began = time.monotonic()
        until = began + _SURE * seconds - _HICCUP * median(reserves)
        simulation.plan(until=until)
        record = simulation.step(began)
        reserves.append(began + record.seconds - max(simulation.planner.steered, began))
        for event in record.events:
            reveal(event.robot, event.job in record.finished)
        yield record
