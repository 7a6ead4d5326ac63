"""The next step of a running fleet: the most senior robots choose first, and then all improve."""

import time
from collections.abc import Iterator
from itertools import takewhile
from random import Random

import numpy as np

from mapf._graphs.states import States
from mapf._model import Array
from mapf._planning.stepping.guide import Guide
from mapf._planning.stepping.windows import Change, Windows
from mapf._running.precedence import Aims, dead_ends
from mapf._system.limits import Limits
from mapf._system.work import estimate

_IDLE_MOVE = 0.05  # the regret of moving with nowhere to go
_IDLE_IN_A_DEAD_END = 0.5  # and of going further into one: more keeps them clear for others
_PICKS = 16  # robots drawn for improvement between looks at the clock
_FRUITLESS = 20  # attempts for each robot with a regret, after which the time is not used up
_SLIGHT = 0.01  # a regret or a gain that does not count


class Steering:
    def __init__(self, states: States, costs: Array, length: int, seed: int, timed: bool) -> None:
        self._random, self._timed = Random(seed), timed
        self.guide = Guide(states, costs, Limits())
        table = states.pose_steps()
        room = dead_ends(states)[1][table % states.vertices]
        idle = _IDLE_MOVE * (table != table[:, :1]) + _IDLE_IN_A_DEAD_END * (room < room[:, :1])
        self.windows = Windows(states, costs, idle, length, self._random)

    @property
    def poses(self) -> list[int]:
        return self.windows.poses

    def clock(self) -> float:
        return time.monotonic() if self._timed else estimate(window_searches=self.windows.searches)

    def stand_at(self, poses: list[int], delays: list[int]) -> None:
        """Windows are kept as long as the robots have gone by them, and can go on."""
        paths = self.windows.paths
        held = (path[: delay + 1] for path, delay in zip(paths, delays, strict=True) if delay)
        if poses != self.poses or any(len(set(path)) > 1 for path in held):
            self.windows.put(
                [Change(r, (pose,) * len(paths[r]), 0) for r, pose in enumerate(poses)]
            )

    def aim(self, aims: list[Aims], protected: int) -> None:
        """A robot goes no further than its rows do."""
        rows, windows, legs = self.guide.rows, self.windows, []
        for own in aims:
            known = next((k for k, aim in enumerate(own) if aim and aim not in rows), len(own))
            legs.append(
                [windows.travel(rows[aim]) if aim else windows.pause for aim in own[:known]]
            )
        windows.aim(legs, protected)

    def claim(self, order: list[int], deadline: float) -> None:
        self.windows.claim(takewhile(lambda _: self.clock() < deadline, order))

    def improve(self, robots: list[int], deadline: float) -> Iterator[list[Change]]:
        """Those with most regret are tried most."""
        regrets, least, fruitless = self.windows.regrets, np.inf, 0
        while late := [robot for robot in robots if regrets[robot] > _SLIGHT]:
            if (total := sum(regrets)) < least - _SLIGHT:
                least, fruitless = total, 0
            elif (fruitless := fruitless + _PICKS) > _FRUITLESS * len(late):
                return
            for robot in self._random.choices(late, [regrets[r] for r in late], k=_PICKS):
                if self.clock() > deadline:
                    return
                if changes := self.windows.improve(robot):
                    yield changes
