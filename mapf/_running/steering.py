"""The next step of a running fleet: the most senior robots choose first, and then all improve."""

import time
from collections.abc import Iterator
from random import Random

import numpy as np

from mapf._graphs.states import States
from mapf._model import Array
from mapf._model.tasks import Target
from mapf._planning.stepping.windows import Change, Windows
from mapf._running.dispatch import Aims
from mapf._running.guide import Guide, dead_ends
from mapf._system.limits import Limits

_IDLE_MOVE = 0.05  # the regret of moving with nowhere to go
_IDLE_IN_A_DEAD_END = 0.5  # and of going further into one: more keeps them clear for others
_PICKS = 16  # robots drawn for improvement between looks at the clock
_FRUITLESS = 20  # attempts for each robot with a regret, after which the time is not used up
_SLIGHT = 0.01  # a regret or a gain that does not count
_PATIENCE = 30  # steps without progress, after which a robot's seniority is drawn afresh
_STALLED_WEIGHT = 0.1  # for each such step: more is fairer, and lowers the throughput
_LEAVING_WEIGHT = 10  # of a robot on its way out of a dead end, whom nobody should push back in


class Steering:
    def __init__(
        self, states: States, costs: Array, length: int, seed: int, limits: Limits
    ) -> None:
        self._random, self._size = Random(seed), states.vertices
        self.guide = Guide(states, costs, limits)
        self._tips, self._to_tip = dead_ends(states)
        self._steps = table = states.pose_steps()
        room = np.where(self._tips < 0, self._size, self._to_tip)[table % self._size]
        idle = _IDLE_MOVE * (table != table[:, :1]) + _IDLE_IN_A_DEAD_END * (room < room[:, :1])
        self.windows = Windows(states, costs, idle, length, self._random)
        robots = states.instance.agents
        self._seniority = np.array([self._random.random() for _ in range(robots)])
        self._stalled, self._nearest = np.zeros(robots), np.full(robots, np.inf)

    @property
    def poses(self) -> list[int]:
        return [path[0] for path in self.windows.paths]

    def clearing(self, aims: list[Aims]) -> list[Aims]:
        """Idle robots leave the dead ends in which others have something to do."""
        places, tips = np.array(self.poses) % self._size, self._tips
        wanted = [vertex for own in aims if own for vertex in own[0] or ()]
        tips_wanted = tips[np.isin(self.guide.places, wanted) & (tips >= 0)]
        for robot in np.flatnonzero(np.isin(tips[places], tips_wanted)).tolist():
            if not aims[robot]:
                inside = np.flatnonzero(tips == tips[places[robot]])
                around = np.setdiff1d(self._exits_of(inside), inside)
                aims[robot] = (tuple(self.guide.places[around].tolist()),) * bool(len(around))
        return aims

    def _exits_of(self, vertices: Array) -> Array:
        ahead = self._steps.reshape(-1, self._size, self._steps.shape[1])[:, vertices]
        return ahead[ahead >= 0] % self._size

    def rank(self, aims: list[Aims], renewed: list[int]) -> tuple[list[int], list[float]]:
        """The order in which robots choose, and their weights. The `renewed` have new targets.

        As in PIBT, whoever has been longest on the way goes first. But those who must leave a dead
        end go before them, or they would be pushed to its tip.
        """
        rows, poses = self.guide.rows, self.poses
        own = [rows.get(a[0]) if a and a[0] else None for a in aims]
        left = np.array([np.inf if r is None else r[p] for r, p in zip(own, poses, strict=True)])
        self._nearest[renewed], self._seniority[renewed] = np.inf, self._seniority[renewed] % 1
        self._stalled = np.where((left < self._nearest) | (left == np.inf), 0, self._stalled + 1)
        self._nearest = np.where(left == np.inf, left, np.minimum(left, self._nearest))
        self._seniority = np.where(left < np.inf, self._seniority + 1, self._seniority % 1)
        for robot in np.flatnonzero(self._stalled % _PATIENCE == _PATIENCE - 1).tolist():
            self._seniority[robot] = self._random.uniform(0, 2 * np.median(self._seniority) + 1)
        leaving = np.zeros(len(poses), bool)
        for robot in np.flatnonzero(self._tips[np.array(poses) % self._size] >= 0).tolist():
            if aims[robot] and (target := aims[robot][0]):
                leaving[robot] = self._leads_out(poses[robot] % self._size, target)
        weights = (
            1 + _STALLED_WEIGHT * self._stalled.clip(max=_PATIENCE) + _LEAVING_WEIGHT * leaving
        )
        return np.lexsort((-self._seniority, ~leaving)).tolist(), weights.tolist()

    def _leads_out(self, vertex: int, target: Target) -> bool:
        deeper = (self._tips == self._tips[vertex]) & (self._to_tip <= self._to_tip[vertex])
        return set(self.guide.places[deeper].tolist()).isdisjoint(target)

    def aim(self, aims: list[Aims], weights: list[float]) -> None:
        """A robot goes no further than its rows do."""
        rows, windows, legs = self.guide.rows, self.windows, []
        for own in aims:
            known = next((k for k, aim in enumerate(own) if aim and aim not in rows), len(own))
            legs.append(
                [windows.travel(rows[aim]) if aim else windows.pause for aim in own[:known]]
            )
        windows.aim(legs, weights)

    def claim(self, order: list[int], deadline: float) -> None:
        senior = 0
        for robot in order:
            if time.monotonic() > deadline:
                return
            self.windows.claim(robot, senior)
            senior |= 1 << robot

    def improve(self, robots: list[int], deadline: float) -> Iterator[list[Change]]:
        """Those with most regret are tried most."""
        regrets, least, fruitless = self.windows.regrets, np.inf, 0
        while late := [robot for robot in robots if regrets[robot] > _SLIGHT]:
            if (total := sum(regrets)) < least - _SLIGHT:
                least, fruitless = total, 0
            elif (fruitless := fruitless + _PICKS) > _FRUITLESS * len(late):
                return
            for robot in self._random.choices(late, [regrets[r] for r in late], k=_PICKS):
                if time.monotonic() > deadline:
                    return
                if changes := self.windows.improve(robot):
                    yield changes
