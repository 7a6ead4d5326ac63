"""A second process, which improves the windows of some of a crowd's robots."""

import gc
import time
from collections.abc import Iterator
from itertools import takewhile
from math import inf
from multiprocessing.connection import Connection
from typing import NamedTuple

import numpy as np

from mapf._graphs.states import States
from mapf._model import Array
from mapf._planning.stepping.guidance_graph import Traffic
from mapf._planning.stepping.hubs import HubGuide
from mapf._planning.stepping.windows import Change
from mapf._running.itinerary import Lazy
from mapf._running.precedence import Aims
from mapf._running.steering import Steering
from mapf._system.limits import Limits
from mapf._system.workers import Worker

_HELPING = 0.85  # of the time that is left: the rest is for taking over what it has found
_POLL = 0.001  # seconds


class _Request(NamedTuple):
    paths: Array
    regrets: list[float]
    aims: list[Aims]
    protected: int  # as in the step before
    steps: int  # so far
    made: int  # of the windows' steps, by the time that the answer is heard
    robots: list[int]
    deadline: float


class Helper:
    """The crowd's side."""

    def __init__(
        self, states: States, traffic: Traffic, guide: HubGuide, length: int, seed: int
    ) -> None:
        self._worker, self._length = Worker(__name__, "the second process", Limits()), length
        self._worker.send((states.instance, traffic, guide.rows, length, seed))
        self._owes = True  # an answer, if only one that is too late to be of use
        self.due, self.others = inf, list[int]()  # of its request; and whom that leaves out

    def close(self) -> None:
        self._worker.close()

    @property
    def is_at_work(self) -> bool:
        return self.due < inf

    def ask(
        self, steering: Steering, aims: list[Aims], robots: list[int], made: int, deadline: float
    ) -> None:
        """It takes the last of the `robots`, who have half of the regret.

        If they are in the order of the map, its changes seldom clash with those of the `others`.
        """
        self.answer(0)
        if self._owes or (now := time.monotonic()) >= deadline:
            return
        windows = steering.windows
        regrets = np.cumsum(np.clip(windows.regrets, 0, self._length)[robots])
        half = int(regrets.searchsorted(regrets[-1] / 2))
        self._owes, self.due, self.others = True, now + _HELPING * (deadline - now), robots[:half]
        state = np.array(windows.paths), windows.regrets, aims, windows.protected, steering.steps
        self._worker.send(_Request(*state, made, robots[half:], self.due))

    def answer(self, deadline: float) -> Iterator[list[Change]]:
        """As much of it as can be taken over by then."""
        self.due, found = inf, None
        while self._owes and (found := self._worker.receive(wait=False)) is None:
            if time.monotonic() > deadline:
                return iter(())
            time.sleep(_POLL)
        self._owes = False
        return takewhile(lambda _: time.monotonic() < deadline, found or ())


def main(parent: Connection) -> None:
    gc.disable()  # a collection goes through every robot's window
    instance, traffic, rows, length, seed = parent.recv()
    guide = HubGuide(states := States(instance), traffic.costs, Limits())
    guide.rows, steering = rows, Steering(states, traffic, guide, length, seed, timed=True)
    parent.send([])
    while True:
        parent.send(_improved(steering, parent.recv()))


def _improved(steering: Steering, request: _Request) -> list[list[Change]]:
    windows, steering.steps, steering.deadline = steering.windows, request.steps, request.deadline
    windows.take(request.paths)
    windows.made, windows.regrets = request.made, request.regrets
    windows.protected = request.protected
    windows.aim(Lazy(lambda row: steering.legs(row, request.aims[row], windows.poses[row])))
    return list(steering.improve(request.robots))
