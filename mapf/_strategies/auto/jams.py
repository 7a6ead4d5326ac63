"""Makespan in a jam: many agents, and no first plan near the bound. For plain instances."""

from collections.abc import Generator

from mapf._bounds.tolls import TollBound
from mapf._model import Array
from mapf._planning import crowd_repair
from mapf._planning.crowd_repair import CrowdRepair
from mapf._planning.guided_pibt import guided_steps
from mapf._planning.traffic_assignment import Guidance, assign
from mapf._strategies.auto.repairing import negotiate_while_it_gains
from mapf._strategies.search import Effort, Search

# The share of agents left to repair, in each try until one succeeds. More takes longer and fails
# more often, for a much shorter plan.
_SAFELY_LATE = (0.04, 0.01)
_BOLDLY_LATE = (0.3, 0.12)
_WITHIN_REACH = 0.3  # at the bound itself, where success ends the search
_PATIENCE = 1.5  # seconds of repair without progress before a horizon is given up
_STRIDES = 12  # into which the gap is cut at first: fewer is bolder
_FEW_STRIDES = 6
_LONGEST = 4  # times the bound: how far guided steps go if there is no plan to beat
_GROWTH = 1.5  # of the stride after a success
_RETREAT = 3  # how much it shrinks after a failure


class Jam:
    def __init__(self, search: Search, guidance: Guidance) -> None:
        self._search, self._guidance = search, guidance

    def count_tolls(self) -> Effort:
        search = self._search
        search.board.activity = "putting tolls on the bottlenecks"
        tolls = TollBound(search.distances)
        yield from search.posting(tolls.search(search.random, search.board.bound.value))

    def aim_at(self, horizon: int, late: float = 1) -> Effort:
        """Repair from guided steps, unless they leave over this share of the agents late."""
        steps = yield from self._steps(range(horizon, horizon + 1), 0)
        if (steps[:, -1] != self._search.instance.goals).mean() <= late:
            yield from self._repair(horizon, steps)

    def aim_at_the_bound(self) -> Effort:
        return self.aim_at(self._search.board.bound.value, _WITHIN_REACH)

    def descend(self, boldly: bool) -> Effort:
        """A plan from guided steps, and then shorter ones, until even one step is too much."""
        board = self._search.board
        for late in _BOLDLY_LATE if boldly else _SAFELY_LATE:
            steps = yield from self._steps(self._open_horizons(), late)
            yield from self._repair(steps.shape[1] - 1, steps)
            if board.best and board.best.cost < steps.shape[1]:
                break
        stride = max(len(self._open_horizons()) / (_FEW_STRIDES if boldly else _STRIDES), 1)
        while board.best and stride > 1 / _RETREAT:
            horizon = max(board.best.cost - max(int(stride), 1), board.bound.value)
            yield from self._repair(horizon, board.best.paths)
            stride = stride / _RETREAT if board.undecided(horizon) else max(stride * _GROWTH, 1)
            yield 0.0

    def _open_horizons(self) -> range:
        board = self._search.board
        cost = board.best.cost if board.best else _LONGEST * board.bound.value
        return range(board.bound.value, max(cost, board.bound.value + 1))

    def _steps(self, horizons: range, late: float) -> Generator[float, None, Array]:
        search = self._search
        search.board.activity = "moving in convoys"
        late *= search.instance.agents
        return guided_steps(search.distances, search.random, self._guidance, horizons, late)

    def _repair(self, horizon: int, seed: Array) -> Effort:
        search, surcharge = self._search, self._guidance.surcharge
        affordable = crowd_repair.fits(search.instance, horizon, search.limits.memory)
        if affordable and search.board.undecided(horizon):
            repair = CrowdRepair(search.distances, search.random, horizon, seed, surcharge)
            yield from negotiate_while_it_gains(search, repair, _PATIENCE)
        else:
            yield 0.0


def guided(search: Search) -> Generator[float, None, Jam]:
    search.board.activity = "assigning routes"
    return Jam(search, (yield from assign(search.distances, search.random)))
