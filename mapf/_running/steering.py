"""The next step of a crowd: those who cannot wait choose first, and then all improve."""

import time
from collections.abc import Iterator
from itertools import accumulate, takewhile
from random import Random

import numpy as np

from mapf._graphs.states import States
from mapf._planning.stepping.guidance_graph import Traffic
from mapf._planning.stepping.hubs import HubGuide
from mapf._planning.stepping.windows import Change, Leg, Windows
from mapf._running.precedence import Aims, dead_ends
from mapf._system.work import estimate

# The regrets of a robot with nowhere to go. More of each keeps it more out of the way.
_IDLE_MOVE = 0.01  # for any move: more is calmer, and makes it harder to push
_IDLE_IN_A_DEAD_END = 0.5  # for going further into one
_IDLE_IN_TRAFFIC = 0.25  # for going where the load is higher by its mean
_STALE = 4  # steps, after which a robot's legs are looked up again: fewer is exact, and slower
_PICKS = 32  # robots drawn for improvement at once, at least: more is cheaper, and staler
_FRUITLESS = 20  # attempts for each robot with a regret, after which the time is not used up
_SLIGHT = 0.01  # a regret or a gain that does not count
# Of the time that is left, for claims. More serves more of the urgent. But on a packed floor most
# claims fail slowly, and if they leave no time for improvement, nobody moves.
_CLAIMING = 0.25


class Steering:
    def __init__(
        self, states: States, traffic: Traffic, guide: HubGuide, length: int, seed: int, timed: bool
    ) -> None:
        self._random, self._timed, self.guide, self._length = Random(seed), timed, guide, length
        self.steps, self.deadline = 0, np.inf  # so far; and for what is asked of it
        self._legs: dict[int, tuple[Aims, list[Leg], int]] = {}
        places = (table := states.pose_steps()) % states.vertices
        room, load = dead_ends(states)[1][places], traffic.load[places] * states.vertices
        idle = _IDLE_MOVE * (table != table[:, :1]) + _IDLE_IN_A_DEAD_END * (room < room[:, :1])
        idle += _IDLE_IN_TRAFFIC * (load - load[:, :1]).clip(0)
        self.windows = Windows(states, traffic.costs, idle, length, self._random)

    def clock(self) -> float:
        return time.monotonic() if self._timed else estimate(window_searches=self.windows.searches)

    def _has_time(self) -> bool:
        self.windows.deadline = self.deadline if self._timed else np.inf
        return self.clock() <= self.deadline

    def stand_at(self, poses: list[int], delays: list[int]) -> None:
        """Windows are kept as long as the robots have gone by them, and can go on."""
        paths = self.windows.paths
        held = (path[: delay + 1] for path, delay in zip(paths, delays, strict=True) if delay)
        if poses != self.windows.poses or any(len(set(path)) > 1 for path in held):
            self.windows.take(np.repeat(np.c_[poses], self._length + 1, axis=1))

    def legs(self, robot: int, aims: Aims, pose: int) -> list[Leg]:
        """As far as they matter within a window. Those for the same aims serve for a few steps."""
        known, legs, made = self._legs.get(robot, (None, [], 0))
        if known == aims and (made - robot) // _STALE == (self.steps - robot) // _STALE:
            return legs
        legs = []
        for aim in aims:
            if aim is None:
                legs.append(self.windows.pause)
                continue
            legs.append(Leg(left := self.guide.toward(aim, pose, self._has_time)))
            if left[pose] > 2 * self._length + _STALE:
                break
            pose = aim[0]
        legs.append(self.windows.idle)
        self._legs[robot] = aims, legs, self.steps
        return legs

    def claim(self, order: list[int]) -> None:
        """Those whose turn does not come in time may be pushed like any other."""
        now = self.clock()
        until = now + _CLAIMING * (self.deadline - now)
        in_time = takewhile(lambda _: self._has_time() and self.clock() <= until, order)
        self.windows.protected = self.windows.claim(in_time)

    def improve(self, robots: list[int]) -> Iterator[list[Change]]:
        """Those with most regret are tried most, and those who have had many tries less."""
        regrets, least, fruitless = self.windows.regrets, np.inf, 0
        tries = [1] * len(regrets)
        while late := [robot for robot in robots if regrets[robot] > _SLIGHT]:
            picks = max(_PICKS, len(late) // 8)
            if (total := sum(regrets)) < least - _SLIGHT:
                least, fruitless = total, 0
            elif (fruitless := fruitless + picks) > _FRUITLESS * len(late):
                return
            weights = list(accumulate([regrets[robot] / tries[robot] for robot in late]))
            for robot in self._random.choices(late, cum_weights=weights, k=picks):
                if not self._has_time():
                    return
                tries[robot] += 1
                if regrets[robot] > _SLIGHT and (changes := self.windows.improve(robot)):
                    yield changes
