"""Following a plan with robots that do not keep time."""

from mapf._errors import InputError
from mapf._formats.order import order_of
from mapf._model import Plan
from mapf._model.result import Result
from mapf._planning.action_dependencies import Move


class Executor:
    """Says which moves may begin, once it is told which have finished.

    Followed at any speeds, no robots collide or wait for ever. Start times are left to the caller.
    """

    def __init__(self, plan: Plan | Result) -> None:
        found = plan.plan if isinstance(plan, Result) else plan
        if not isinstance(found, Plan):
            raise InputError(f"expected a Plan, or a Result with one, not {type(found).__name__}")
        self._order = order_of(found)
        self._moves = [track.moves for track in self._order.tracks]
        self._done, self._under_way = [0] * len(self._moves), set[int]()

    def begin(self) -> list[Move]:
        """The moves that may begin now. Each is handed out once."""
        done = self._done
        ready = [
            move
            for robot, moves in enumerate(self._moves)
            if robot not in self._under_way
            for move in moves[done[robot] : done[robot] + 1]
            if all(index < done[other] for other, index in move.after)
        ]
        self._under_way.update(move.robot for move in ready)
        return ready

    def finish(self, robot: int | str) -> None:
        """Report that a robot, given by number or name, has finished its move."""
        names = [track.name for track in self._order.tracks] if isinstance(robot, str) else []
        number = names.index(robot) if isinstance(robot, str) and robot in names else robot
        if isinstance(number, str) or number not in self._under_way:
            raise InputError(f"the robot {robot!r} has no move under way")
        self._under_way.remove(number)
        self._done[number] += 1

    @property
    def finished(self) -> bool:
        return self._done == list(map(len, self._moves))

    def expected(self, delay: float, seed: int = 0) -> tuple[float, float]:
        """The mean makespan and sum of costs, if each step fails with the chance `delay`."""
        if not (isinstance(delay, int | float) and 0 <= delay < 1):
            raise InputError(f"delay must be a chance, from 0 to below 1, not {delay!r}")
        return self._order.simulated(delay, seed)
