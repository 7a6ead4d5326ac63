"""Steering a crowd a step at a time, each step within its budget."""

import time
from collections import deque
from collections.abc import Mapping
from itertools import count
from random import Random
from typing import NamedTuple

import numpy as np

from mapf._graphs.states import States
from mapf._model import Array
from mapf._model.tasks import Errand, Target
from mapf._planning.stepping.guidance_graph import Traffic
from mapf._planning.stepping.guide import FAR
from mapf._planning.stepping.hubs import HubGuide
from mapf._planning.stepping.windows import Leg
from mapf._running.floor import Floor
from mapf._running.helper import Helper
from mapf._running.itinerary import Stop
from mapf._running.precedence import Aims, Precedence, is_packed
from mapf._running.routing import Stops
from mapf._running.schedule import COLUMNS, DONE, JOB, NONE, POSE, ROBOT, TIME, Cut, as_moves
from mapf._running.steering import Steering
from mapf._system.limits import Limits

_WINDOWS = 4, 12  # the shortest and the longest, in steps
_PACKED_WINDOW = 3  # on a packed floor, longer ones seldom fit together
_WINDOW_WORK = 58_000  # robots × steps², for each second of a step: more looks further, less often
# With more robots than this for each second of a step, aiming them all would leave little time to
# search. They are then aimed every second step, and get jobs every fourth: less reacts later.
_HURRIED = 8000
_MEASURING = 0.4  # of a step's time, for exact distances: more may leave too little for extension
# Steps without a new nearest approach, of all that have a job or of one, before they count as
# locked. Less gives up on a queue sooner, and the whole crowd then waits for a few.
_ALL_LOCKED, _ONE_LOCKED = 40, 400
_NO_STOP = Stop(NONE, 0, Errand(()))
_AIMS = 3  # stops that a window may reach
_RESCUED = 8  # robots at once


class Pace(NamedTuple):
    seconds: float  # for a step
    timed: bool  # whether those are real, or only estimated
    processes: int
    seed: int


def _window(states: States, seconds: float) -> int:
    if is_packed(states):
        return _PACKED_WINDOW
    return int(np.clip(np.sqrt(_WINDOW_WORK * seconds / states.instance.agents), *_WINDOWS))


class Crowd:
    def __init__(
        self,
        floor: Floor,
        robots: list[int],
        poses: Array,
        parking: Target,
        pace: Pace,
        traffic: Traffic,
        guide: HubGuide,
    ) -> None:
        self._robots, self._parking, self._pace, self._guide = robots, parking, pace, guide
        states = States(floor.instance(poses[robots].tolist()))
        self._period = 2 if pace.timed and len(robots) > _HURRIED * pace.seconds else 1
        self._length = length = _window(states, pace.seconds)
        self._steering = Steering(states, traffic, guide, length, pace.seed, pace.timed)
        self._precedence = Precedence(states, guide, Random(pace.seed))
        self._heading_for: list[tuple[int, int] | None] = [None] * len(robots)
        self._aimed = list[Aims](), list[int]()  # from the last `_aim`, for the rest of its period
        self.steered = -np.inf  # when the last step's search ended
        self._last_deadline, self._helper = -np.inf, None
        if pace.timed and pace.processes > 1:
            self._helper = Helper(states, traffic, guide, length, pace.seed + 1)

    def close(self) -> None:
        if self._helper:
            self._helper.close()
        self._helper = None

    @property
    def takes_jobs(self) -> bool:
        """Whether the next step has time for a dispatch."""
        return self._period == 1 or self._steering.steps % (2 * self._period) == 1

    def locked(self, singly: bool) -> list[int]:
        """Robots that have got no nearer for long; unless `singly`, only if none has.

        Each is named once.
        """
        stalled, working = self._precedence.unimproved, np.array(list(map(bool, self._heading_for)))
        if (stalled[working] < _ALL_LOCKED).any():
            working &= singly & (stalled >= _ONE_LOCKED)
        rows = np.flatnonzero(working)[:_RESCUED]
        stalled[rows] = 0
        return [self._robots[row] for row in rows]

    def steer(
        self,
        cut: Cut,
        wanted: Mapping[int, Stops],
        steps: int,
        deadline: float,
        limits: Limits,
    ) -> Array:
        """The moves of the next steps. With none to make, it only gets ready for the first.

        Only a timed crowd keeps to the deadline.
        """
        stops, delays = [wanted[robot] for robot in self._robots], cut.delays[self._robots].tolist()
        steering, moves = self._steering, [as_moves([])]
        steering.stand_at(cut.poses[self._robots].tolist(), delays)
        if not steps:
            self._aim(stops, delays)
        for step in range(1, steps + 1):
            limits.check()
            clock = steering.clock()
            end = deadline if self._pace.timed else clock + self._pace.seconds
            steering.deadline = clock + _MEASURING * (end - clock)
            if steering.windows.made:
                self._legs(stops, delays)  # so that their distances are measured in good time
            else:
                self._aimed = self._aim(stops, delays)
            self._improve(*self._aimed, end)
            self.steered = time.monotonic()
            moves += self._take_step(step, stops, delays)
        return np.vstack(moves)

    def _take_step(self, step: int, stops: list[Stops], delays: list[int]) -> list[Array]:
        """Its moves and its stays. `stops` and `delays` become those after it."""
        windows, places = self._steering.windows, self._guide.places
        old = np.array(windows.poses)
        windows.advance(self._period)
        self._steering.steps += 1
        poses, ahead = np.array(windows.poses), [own[0] if own else _NO_STOP for own in stops]
        moves, stays = np.zeros((len(poses), len(COLUMNS)), int), list[tuple[int, ...]]()
        moves[:, ROBOT], moves[:, TIME], moves[:, POSE] = self._robots, step, poses
        moves[:, JOB] = [stop.job for stop in ahead]
        each = zip(places[poses % len(places)].tolist(), ahead, delays, strict=True)
        arrivals = [at in stop.errand.target and not delay for at, stop, delay in each]
        delays[:] = (np.array(delays) - 1).clip(0).tolist()
        for row in np.flatnonzero(arrivals).tolist():
            (job, done, (_, stay)), stands = ahead[row], int(poses[row] == old[row])
            if stay or stands:
                delays[row] = stay and stay - stands
                stays.append(
                    (moves[row, ROBOT], step + delays[row], poses[row], stay or 1, job, done)
                )
            moves[row, DONE], stops[row] = done * (not stay), stops[row][1:]
        return [moves[poses != old], as_moves(stays)]

    def _aims(self, stops: Stops, delay: int) -> Aims:
        steps = self._length
        aims: list[Target | None] = [None] * min(delay, steps)
        for _, _, (target, stay) in stops[:_AIMS]:
            aims += [target, *[None] * min(stay, steps)] if stay else [target]
        return tuple(aims)

    def _legs(self, stops: list[Stops], delays: list[int]) -> tuple[list[Aims], list[list[Leg]]]:
        aims, poses = list(map(self._aims, stops, delays)), self._steering.windows.poses
        if self._parking:
            self._park(aims, poses)
        return aims, list(map(self._steering.legs, count(), aims, poses))

    def _aim(self, stops: list[Stops], delays: list[int]) -> tuple[list[Aims], list[int]]:
        """Windows are extended. Gives each robot's aims, and who may push at any cost."""
        steering, poses = self._steering, self._steering.windows.poses
        self._guide.forget()
        heading_for = [own[0][:2] if own else None for own in stops]
        renewed = [row for row, stop in enumerate(heading_for) if stop != self._heading_for[row]]
        self._heading_for, (aims, legs) = heading_for, self._legs(stops, delays)
        firsts = zip(aims, legs, strict=True)
        rows = [ways[0].left if own and own[0] else None for own, ways in firsts]
        order = self._precedence.settle(np.array(poses), aims, rows, renewed)
        for row in order:
            legs[row] = steering.legs(row, aims[row], poses[row])
        steering.windows.aim(legs)
        steering.windows.extend()
        return aims, order

    def _park(self, aims: list[Aims], poses: list[int]) -> None:
        """Each free parking place calls the nearest idle robot."""
        places = self._guide.places[np.array(poses) % len(self._guide.places)].tolist()
        idle = [row for row, own in enumerate(aims) if not own and places[row] not in self._parking]
        for place in sorted(set(self._parking) - set(places))[: len(idle)]:
            ways = self._guide.row((place,))[[poses[row] for row in idle]]
            if ways.min() < FAR:
                aims[idle.pop(int(ways.argmin()))] = ((place,),)

    def _improve(self, aims: list[Aims], urgent: list[int], deadline: float) -> None:
        """The helper is asked in the first step of a period, and heard in the last."""
        steering, windows, helper = self._steering, self._steering.windows, self._helper
        robots = np.argsort(np.array(windows.poses) % len(self._guide.places)).tolist()
        later = self._period - 1 - windows.made
        if helper and not windows.made:
            lapse = min(deadline - self._last_deadline, self._pace.seconds)
            helper.ask(steering, aims, robots, later, deadline + later * lapse)
        self._last_deadline = deadline
        steering.deadline = min(deadline, helper.due if helper else deadline)
        steering.claim(urgent)
        if helper and helper.is_at_work:
            deque(steering.improve(helper.others), 0)
            for changes in () if later else helper.answer(deadline):
                windows.adopt(changes)
        steering.deadline = deadline
        deque(steering.improve(robots), 0)
