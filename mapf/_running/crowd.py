"""Steering a crowd a step at a time, each step within its budget."""

import time
from collections import deque
from collections.abc import Mapping
from random import Random
from typing import Any, NamedTuple

import numpy as np

from mapf._graphs.states import States
from mapf._model import Array
from mapf._model.tasks import Target
from mapf._planning.stepping.guide import FAR, traffic_costs
from mapf._running.floor import Floor
from mapf._running.itinerary import Stop
from mapf._running.precedence import Aims, Precedence
from mapf._running.schedule import NONE, Cut, as_moves
from mapf._running.steering import Steering
from mapf._system.limits import Limits
from mapf._system.workers import Worker

_WINDOWS = 4, 12  # the shortest and the longest, in steps
_PACKED, _PACKED_WINDOW = 0.9, 3  # with more robots a vertex, longer windows seldom fit together
_WINDOW_WORK = 26_000  # robots × steps², for each second of a step: more looks further, less often
# Shares of a step's time, by the end of which these must be done:
_MEASURING, _HELPING, _PLANNING = 0.45, 0.83, 0.96
_BOOKKEEPING = 1e-5  # seconds for each robot, which a step needs besides its planning
_HELPERS_ROWS = 100  # for each second of a step
_POLL = 0.001  # seconds
# Steps without a new nearest approach, of all that have a job or of one, before they count as
# locked. Less gives up on a queue sooner, and the whole crowd then waits for a few.
_ALL_LOCKED, _ONE_LOCKED = 40, 400
_RESCUED = 8  # robots at once


class Pace(NamedTuple):
    seconds: float  # for a step
    timed: bool  # whether those are real, or only estimated
    processes: int
    seed: int


def _window(states: States, seconds: float) -> int:
    if (robots := states.instance.agents) > _PACKED * states.vertices:
        return _PACKED_WINDOW
    return int(np.clip(round(np.sqrt(_WINDOW_WORK * seconds / robots)), *_WINDOWS))


class Crowd:
    def __init__(
        self, floor: Floor, robots: list[int], poses: Array, parking: Target, pace: Pace
    ) -> None:
        self._robots, self._parking, self._pace, limits = robots, parking, pace, Limits()
        states = States(floor.instance(poses[robots].tolist()))
        costs = traffic_costs(states, Random(pace.seed), limits)
        self._length = _window(states, pace.seconds)
        self._steering = Steering(states, costs, self._length, pace.seed, pace.timed)
        self.guide = self._steering.guide
        self._precedence = Precedence(states, self.guide, Random(pace.seed))
        self._heading_for: list[tuple[int, int] | None] = [None] * len(robots)
        self._helper, self._asked = None, True  # whether it owes an answer
        self._helpers_rows: list[Target] = []
        if pace.timed and pace.processes > 1:
            self._helper = Worker("mapf._running.helper", "the second process", limits)
            self._helper.send((states.instance, costs, self._length, pace.seed + 1))

    def close(self) -> None:
        if self._helper:
            self._helper.close()
        self._helper = None

    def locked(self) -> list[int]:
        """Robots that have got no nearer for long. Each is named once."""
        stalled, working = self._precedence.unimproved, np.array(list(map(bool, self._heading_for)))
        patience = _ALL_LOCKED if (stalled[working] >= _ALL_LOCKED).all() else _ONE_LOCKED
        rows = np.flatnonzero(working & (stalled >= patience))[:_RESCUED]
        stalled[rows] = 0
        return [self._robots[row] for row in rows]

    def steer(
        self,
        cut: Cut,
        wanted: Mapping[int, tuple[Stop, ...]],
        steps: int,
        began: float,
        limits: Limits,
    ) -> Array:
        """The moves of the next steps. With none to make, it only measures distances."""
        stops, delays = [wanted[robot] for robot in self._robots], cut.delays[self._robots].tolist()
        self._steering.stand_at(cut.poses[self._robots].tolist(), delays)
        if not steps:
            self.guide.measure(own[0].errand.target for own in stops if own)
        rows, size, places = list[tuple[int, ...]](), len(self.guide.places), self.guide.places.data
        for step in range(1, steps + 1):
            limits.check()
            before = self._steering.poses
            self._step(stops, delays, began - _BOOKKEEPING * len(stops))
            for row, (old, pose) in enumerate(zip(before, self._steering.poses, strict=True)):
                job, done, (target, stay) = stops[row][0] if stops[row] else (NONE, 0, ((), 0))
                arrives = not delays[row] and places[pose % size] in target
                delays[row], robot = max(delays[row] - 1, 0), self._robots[row]
                if pose != old:
                    rows.append((robot, step, pose, 0, job, done * (arrives and not stay)))
                if arrives and (stay or pose == old):
                    delays[row] = stay and stay - (pose == old)
                    rows.append((robot, step + delays[row], pose, stay or 1, job, done))
                stops[row] = stops[row][arrives:]
        return as_moves(rows)

    def _aims(self, stops: tuple[Stop, ...], pose: int, delay: int) -> Aims:
        """As far as they matter within a window, or up to one that has no row yet."""
        steps, rows = self._length, self.guide.rows
        aims: list[Target | None] = [None] * min(delay, steps)
        for _, _, (target, stay) in stops:
            aims += [target, *[None] * min(stay, steps)]
            if len(aims) >= steps or target not in rows or rows[target][pose] > 3 * steps:
                break
        return tuple(aims)

    def _step(self, stops: list[tuple[Stop, ...]], delays: list[int], began: float) -> None:
        steering, poses, seconds = self._steering, self._steering.poses, self._pace.seconds
        began = began if self._pace.timed else steering.clock()
        aims = list(map(self._aims, stops, poses, delays))
        if self._parking:
            self._park(aims, poses)
        heading_for = [own[0][:2] if own else None for own in stops]
        renewed = [row for row, stop in enumerate(heading_for) if stop != self._heading_for[row]]
        self._heading_for = heading_for
        order, protected = self._precedence.settle(np.array(poses), aims, renewed)
        self._measure(aims, began + _MEASURING * seconds)
        steering.aim(aims, protected)
        steering.claim(order, began + _PLANNING * seconds if self._pace.timed else np.inf)
        self._improve(aims, protected, began)
        steering.windows.advance()

    def _park(self, aims: list[Aims], poses: list[int]) -> None:
        """Each free parking place calls the nearest idle robot."""
        places = self.guide.places[np.array(poses) % len(self.guide.places)].tolist()
        idle = [row for row, own in enumerate(aims) if not own and places[row] not in self._parking]
        for place in sorted(set(self._parking) - set(places))[: len(idle)]:
            ways = self.guide.row((place,))[[poses[row] for row in idle]]
            if ways.min() < FAR:
                aims[idle.pop(int(ways.argmin()))] = ((place,),)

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
        guide, targets = self.guide, [target for own in aims for target in own if target]
        self._take_rows(deadline=0)
        guide.keep_only(set(targets))
        missing = [t for t in dict.fromkeys(targets) if t not in guide.rows]
        share = missing[1::2][: int(_HELPERS_ROWS * self._pace.seconds) + 1]
        if share and not guide.is_small and self._ask(share):
            self._helpers_rows = share
        for target in missing:
            if target not in self._helpers_rows:
                guide.measure([target])
                if self._steering.clock() > deadline:
                    break
        if self._helpers_rows:
            self._take_rows(deadline)

    def _take_rows(self, deadline: float) -> None:
        """On a small map, what comes is too late to use."""
        if (answer := self._answer(deadline)) is not None and not self.guide.is_small:
            self.guide.rows |= answer
            self._helpers_rows = []

    def _improve(self, aims: list[Aims], protected: int, began: float) -> None:
        """The helper takes the robots on one side of the map, so that changes seldom clash."""
        steering, seconds = self._steering, self._pace.seconds
        robots = np.argsort(np.array(steering.poses) % len(self.guide.places)).tolist()
        half, end = len(robots) // 2, began + _HELPING * seconds
        message = steering.windows.paths, aims, protected, robots[half:], end
        if self.guide.is_small and time.monotonic() < end and self._ask(*message):
            deque(steering.improve(robots[:half], end), 0)
            for changes in self._answer(began + _PLANNING * seconds) or ():
                steering.windows.adopt(changes)
        deque(steering.improve(robots, began + _PLANNING * seconds), 0)
