"""One step after another, each within its time."""

import time
from collections import deque
from dataclasses import replace
from itertools import count
from random import Random
from typing import Any, NamedTuple

import numpy as np

from mapf._errors import InputError
from mapf._graphs.footprints import with_footprints
from mapf._graphs.states import States
from mapf._model import Array, Instance
from mapf._model.instance import FEATURE_WORDS, stops_of
from mapf._model.rules import rules_of
from mapf._model.tasks import Errand, Event, Job, Target
from mapf._planning.stepping.guide import traffic_costs
from mapf._running.dispatch import Aims, Dispatcher
from mapf._running.precedence import Precedence
from mapf._running.steering import Steering
from mapf._system.limits import Limits
from mapf._system.workers import Worker

_WINDOWS = 4, 12  # the shortest and the longest, in steps
_PACKED, _PACKED_WINDOW = 0.9, 3  # with more robots a vertex, longer windows seldom fit together
_WINDOW_WORK = 26_000  # robots × steps², for each second of a step: more looks further, less often
# Shares of a step's time, by the end of which these must be done:
_MEASURING, _HELPING, _PLANNING = 0.3, 0.83, 0.95
_HELPERS_ROWS = 100  # for each second of a step
_POLL = 0.001  # seconds


class Record(NamedTuple):
    """Of one step."""

    vertices: Array  # (robots,), after it
    facing: Array
    jobs: list[int | None]  # in hand during it
    events: list[Event]
    finished: list[int]
    seconds: float


def own_jobs(instance: Instance) -> list[Job]:
    """An agent's waypoints and goal are its first job."""
    jobs = []
    for robot, (start, goal) in enumerate(zip(instance.starts, instance.goals, strict=True)):
        errands = [Errand((stop,), stay) for stop, stay in stops_of(instance, robot)]
        ends = (int(goal),) if goal >= 0 else instance.potential_goals[robot]
        if ends and (errands or start not in ends):
            errands.append(Errand(ends))
        if errands:
            jobs.append(Job(tuple(errands), robot, instance.names[robot] if instance.names else ""))
    return jobs


def robots_of(instance: Instance) -> Instance:
    """Without their jobs. What a running fleet cannot promise is refused."""
    for name in ("dynamic_obstacles", "deadlines"):
        if getattr(instance, name):
            raise InputError(f"a running fleet cannot keep to {FEATURE_WORDS[name]}: use solve")
    if rules_of(instance).vanishing:
        raise InputError("the robots of a running fleet cannot vanish: use at_goal stay")
    return replace(instance, goals=instance.starts, waypoints=(), stays=(), potential_goals=())


def _window(instance: Instance, seconds: float) -> int:
    if instance.agents > _PACKED * len(instance.graph):
        return _PACKED_WINDOW
    return int(np.clip(round(np.sqrt(_WINDOW_WORK * seconds / instance.agents)), *_WINDOWS))


class Loop:
    def __init__(self, instance: Instance, seconds: float, seed: int, processes: int) -> None:
        self.time, self._seconds, limits = 0, seconds, Limits()
        self._start_times = instance.start_times
        searched = replace(with_footprints(robots_of(instance)), start_times=(), sizes=(), names=())
        states = States(searched)
        costs = traffic_costs(states, Random(seed), limits)
        self._length = _window(instance, seconds)
        self._steering = Steering(states, costs, self._length, seed, limits)
        self._guide = self._steering.guide
        self._precedence = Precedence(states, self._guide, Random(seed))
        self._dispatcher = Dispatcher(self._guide, instance.agents)
        self._numbers, self._inbox = count(), deque[tuple[int, Job]]()
        self._renewed: list[int] = []
        self._in_hand = self._dispatcher.in_hand
        self._helper, self._asked = None, True  # whether it owes an answer
        self._helpers_rows: list[Target] = []
        if processes > 1:
            self._helper = Worker("mapf._running.helper", "the second process", limits)
            self._helper.send((searched, costs, self._length, seed + 1))

    def close(self) -> None:
        if self._helper:
            self._helper.close()
        self._helper = None

    def add(self, job: Job) -> int:
        """From any thread."""
        self._inbox.append((number := next(self._numbers), job))
        return number

    def prepare(self) -> None:
        """Give out the jobs and measure their distances, off the clock."""
        while self._dispatch():
            pass
        self._guide.measure(target for own in self._aims() for target in own if target)

    def _dispatch(self) -> bool:
        while self._inbox:
            self._dispatcher.add(*self._inbox.popleft())
        return self._dispatcher.assign(np.array(self._steering.poses), self.time)

    def _aims(self) -> list[Aims]:
        length, poses = self._length, self._steering.poses
        aims = [self._dispatcher.aims(robot, pose, length) for robot, pose in enumerate(poses)]
        for robot, start in enumerate(self._start_times):
            aims[robot] = (None,) * min(start - self.time, length) + aims[robot]
        return aims

    def step(self) -> Record:
        began, steering = time.monotonic(), self._steering
        self._dispatch()
        jobs, aims = self._dispatcher.in_hand, self._aims()
        changed = (robot for robot, job in enumerate(jobs) if job != self._in_hand[robot])
        order, protected = self._precedence.settle(
            np.array(steering.poses), aims, [*self._renewed, *changed]
        )
        self._measure(aims, began + _MEASURING * self._seconds)
        steering.aim(aims, protected)
        steering.claim(order, began + _PLANNING * self._seconds)
        self._improve(aims, protected, began)
        before = steering.poses
        steering.windows.advance()
        self.time += 1
        held = {robot for robot, start in enumerate(self._start_times) if self.time <= start}
        events, finished = self._dispatcher.note(self.time, before, steering.poses, held)
        self._renewed, self._in_hand = [event.robot for event in events], jobs
        facing, vertices = np.divmod(steering.poses, len(self._guide.places))
        places, seconds = self._guide.places[vertices].astype(np.int32), time.monotonic() - began
        return Record(places, facing.astype(np.int8), jobs, events, finished, seconds)

    def _answer(self, deadline: float) -> Any:
        """The helper's, if it comes by then."""
        while self._helper and self._asked:
            if (answer := self._helper.receive(wait=False)) is not None:
                self._asked = False
                return answer
            if time.monotonic() > deadline:
                break
            time.sleep(_POLL)
        return None

    def _ask(self, *message: object) -> bool:
        if not self._helper or self._asked:
            return False
        self._helper.send(message)
        self._asked = True
        return True

    def _measure(self, aims: list[Aims], deadline: float) -> None:
        """A robot whose row is not ready in time stays idle for now."""
        guide, targets = self._guide, [target for own in aims for target in own if target]
        self._take_rows(deadline=0)
        guide.keep_only(set(targets))
        missing = [t for t in dict.fromkeys(targets) if t not in guide.rows]
        share = missing[1::2][: int(_HELPERS_ROWS * self._seconds) + 1]
        if share and not guide.is_small and self._ask(share):
            self._helpers_rows = share
        for target in missing:
            if target not in self._helpers_rows:
                guide.measure([target])
                if time.monotonic() > deadline:
                    break
        if self._helpers_rows:
            self._take_rows(deadline)

    def _take_rows(self, deadline: float) -> None:
        """On a small map, what comes is too late to use."""
        if (answer := self._answer(deadline)) is not None and not self._guide.is_small:
            self._guide.rows |= answer
            self._helpers_rows = []

    def _improve(self, aims: list[Aims], protected: int, began: float) -> None:
        """The helper takes the robots on one side of the map, so that changes seldom clash."""
        steering, seconds = self._steering, self._seconds
        robots = np.argsort(np.array(steering.poses) % len(self._guide.places)).tolist()
        half, end = len(robots) // 2, began + _HELPING * seconds
        message = steering.windows.paths, aims, protected, robots[half:], end
        if self._guide.is_small and time.monotonic() < end and self._ask(*message):
            deque(steering.improve(robots[:half], end), 0)
            for changes in self._answer(began + _PLANNING * seconds) or ():
                steering.windows.adopt(changes)
        deque(steering.improve(robots, began + _PLANNING * seconds), 0)
