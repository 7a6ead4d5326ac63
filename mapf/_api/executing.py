"""Following a plan with robots that do not keep time."""

import numpy as np

from mapf._building.arguments import chance
from mapf._errors import InputError
from mapf._model import Plan
from mapf._model.result import Result
from mapf._model.tasks import Move
from mapf._running.orders import order_of


class Executor:
    """Says which moves may begin, once it is told which have finished.

    Followed at any speeds, no robots collide or wait for ever. Start times are left to the caller.
    If robots rotate in the plan, `plan` is a mended one, and a warning says what that cost.
    """

    def __init__(self, plan: Plan | Result) -> None:
        found = plan.plan if isinstance(plan, Result) else plan
        if not isinstance(found, Plan):
            raise InputError(f"expected a Plan, or a Result with one, not {type(found).__name__}")
        self._order = order_of(found)
        self.plan, self._graph = self._order.plan, self._order.graph
        self._cursor, self._idle = self._graph.first + 1, np.ones(len(self._graph.first), bool)

    def begin(self) -> list[Move]:
        """The moves that may begin now. Each is handed out once."""
        ready = self._graph.ready(self._cursor, np.flatnonzero(self._idle))
        self._idle[ready], done = False, self._cursor - self._graph.first - 1
        return [self._order.tracks[robot].moves[done[robot]] for robot in ready]

    def finish(self, robot: int | str) -> None:
        """Report that a robot, given by number or name, has finished its move."""
        names = [track.name for track in self._order.tracks] if isinstance(robot, str) else []
        number = names.index(robot) if isinstance(robot, str) and robot in names else robot
        if isinstance(number, str) or number not in range(len(self._idle)) or self._idle[number]:
            raise InputError(f"the robot {robot!r} has no move under way")
        self._idle[number] = True
        self._cursor[number] += 1

    @property
    def finished(self) -> bool:
        return bool((self._cursor == self._graph.ends).all())

    def expected(self, delay: float, seed: int = 0) -> tuple[float, float]:
        """The mean makespan and sum of costs, if each step fails with the chance `delay`."""
        return self._order.simulated(chance(delay, "delay"), seed)
