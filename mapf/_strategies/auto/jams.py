"""A short plan in a jam: guidance, convoys, and repair to bring the last agents home."""

from collections.abc import Callable, Generator, Iterable
from dataclasses import replace
from itertools import chain, repeat
from math import ceil
from random import Random

import numpy as np

from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._model.rules import arrivals
from mapf._planning.negotiation import crowd_repair
from mapf._planning.negotiation.crowd_repair import CrowdRepair
from mapf._planning.staging import last_moves
from mapf._planning.stepping.convoys import convoys
from mapf._planning.stepping.lacam import Lacam
from mapf._planning.stepping.lookahead import Lookahead
from mapf._planning.stepping.streams import Streams
from mapf._planning.stepping.traffic_assignment import STRICT_LANES, Guidance, assign
from mapf._planning.temporal_plan_graph import timed
from mapf._strategies.auto.first_plan import lacam_steps, with_goals
from mapf._strategies.auto.repairing import negotiate, negotiate_while_it_gains
from mapf._strategies.search import Effort, Search
from mapf._system.work import estimate

# The share of agents left to repair, in each try until one succeeds. More takes longer and fails
# more often, for a much shorter plan.
_SAFELY_LATE = (0.04, 0.01)
_BOLDLY_LATE = (0.3, 0.12)
_WITHIN_REACH = 0.3  # at the bound itself, where success ends the search
_PATIENCE = 1.5  # seconds of repair without progress before a horizon is given up
_STRIDES = 12  # into which the gap is cut at first: fewer is bolder
_FEW_STRIDES = 6
_LONGEST = 4  # times the bound: how far convoys go if there is no plan to beat
_GROWTH = 1.5  # of the stride after a success
_RETREAT = 3  # how much it shrinks after a failure
_STAGED_TRIES = (False, True, True)  # whether each begins boldly; a fresh one often does better
_STAGE = 1.0  # seconds at each horizon of an ascent: more ends at a lower one, later
_ASCENT = 1.08  # from one to the next
# At each horizon in turn, and then 1 like a move: more gives earlier arrivals, and settles later.
_HASTES = (4, 4, 4, 2)


class Jam:
    """Its search is for makespan. It makes no repair above this `share` of the largest."""

    def __init__(
        self, search: Search, distances: Distances, guidance: Guidance, share: float
    ) -> None:
        self._share = share
        self._search, self._distances, self._guidance = search, distances, guidance

    def aim_at(self, horizon: int, late: float = 1) -> Effort:
        """Repair from convoys, unless they leave over this share of the agents late."""
        if self._affordable(horizon):
            trail = yield from self._convoys(range(horizon, horizon + 1), 0)
            paths, times = self._timed(trail)
            if (times > horizon).mean() <= late:
                yield from self._repair(horizon, paths)

    def aim_at_the_bound(self) -> Effort:
        return self.aim_at(self._search.board.bound.value, _WITHIN_REACH)

    def start(self, boldly: bool) -> Effort:
        """A plan from convoys."""
        board = self._search.board
        for late in _BOLDLY_LATE if boldly else _SAFELY_LATE:
            horizons = self._open_horizons()
            trail = yield from self._convoys(horizons, late)
            paths, times = self._timed(trail)
            due = np.quantile(times, 1 - late, method="lower")
            horizon = int(np.clip(min(due, paths.shape[1] - 1), horizons[0], horizons[-1]))
            if not self._affordable(horizon):
                break
            yield from self._repair(horizon, paths)
            if board.best and board.best.cost <= horizon:
                return
        yield from self._finish(trail)

    def look_ahead(self) -> Effort:
        """A plan in which few wait, for a low sum of costs."""
        yield from self._finish((yield from self._convoys(self._open_horizons(), 0, Lookahead)))

    def follow(
        self, planner: Callable[[Distances, Guidance, Random], Generator[float, None, Array]]
    ) -> Effort:
        """A plan that begins with another planner's steps."""
        yield from self._finish(
            (yield from planner(self._distances, self._guidance, self._search.random))
        )

    def ascend(self) -> Effort:
        """From the bound upwards, for a low sum of costs.

        Each repair hands its paths to the next, so only a stubborn few use the time that is added.
        """
        search, horizon = self._search, self._search.board.bound.value
        paths, _ = self._timed((yield from self._convoys(range(horizon, horizon + 1), 0)))
        surcharge, earlier = self._guidance.surcharge, None
        hastes = chain(_HASTES, repeat(1))
        while search.board.undecided(horizon) and self._affordable(horizon):
            repair = CrowdRepair(
                search.distances, search.random, horizon, paths, surcharge, next(hastes)
            )
            if earlier:
                repair.inherit(earlier)
            yield from negotiate(search, repair, _STAGE)
            earlier, paths, horizon = repair, repair.paths, ceil(horizon * _ASCENT)

    def descend(self, boldly: bool) -> Effort:
        """Shorter and shorter plans, until even one step is too much."""
        board = self._search.board
        stride = max(len(self._open_horizons()) / (_FEW_STRIDES if boldly else _STRIDES), 1)
        while board.best and not board.settled and stride > 1 / _RETREAT:
            horizon = max(board.best.cost - max(int(stride), 1), board.bound.value)
            yield from self._repair(horizon, board.best.paths)
            stride = stride / _RETREAT if board.undecided(horizon) else max(stride * _GROWTH, 1)
            yield 0.0

    def _open_horizons(self) -> range:
        board = self._search.board
        cost = board.best.cost if board.best else _LONGEST * board.bound.value
        return range(board.bound.value, max(cost, board.bound.value + 1))

    def _convoys(
        self, horizons: range, late: float, steer: type[Streams | Lookahead] = Streams
    ) -> Generator[float, None, Array]:
        search = self._search
        search.board.activity = "moving in convoys"
        steering = steer(self._distances, search.random, self._guidance)
        late *= search.instance.agents
        return convoys(self._distances, self._guidance, steering, horizons, late)

    def _timed(self, trail: Array) -> tuple[Array, Array]:
        """Paths with time for their turns, and when each ends at home; infinite if it does not."""
        states = self._distances.without_turns.states
        paths = timed(self._distances.states, states.vertex(trail))
        home = states.is_home(self._distances.everyone, trail[:, -1])
        return paths, np.where(home, arrivals(paths), np.inf)

    def _affordable(self, horizon: int) -> bool:
        return crowd_repair.fits(
            self._distances.states, horizon, self._search.limits.memory, self._share
        )

    def _finish(self, trail: Array) -> Effort:
        """Where repair fails or would take too long, LaCAM goes on from the convoys."""
        search, steps = self._search, lacam_steps(self._distances)
        search.offer_if_clear(paths := Lacam(self._distances, search.random, trail).run(steps))
        steps = steps if paths is None else max(paths.shape[1] - trail.shape[1], 1)
        yield estimate(pibt_steps=steps, pibt_moves=steps * search.instance.agents)

    def _repair(self, horizon: int, seed: Array) -> Effort:
        search, surcharge = self._search, self._guidance.surcharge
        if self._affordable(horizon) and search.board.undecided(horizon):
            repair = CrowdRepair(search.distances, search.random, horizon, seed, surcharge)
            yield from negotiate_while_it_gains(search, repair, _PATIENCE)
        else:
            yield 0.0


def staged(search: Search, jam: Jam, backwards: bool = False) -> Effort:
    """If goals lie in corridors: plans that end with filling them, each shortened as a whole.

    A plain instance may be planned `backwards`, from its goals. It then has other knots.
    """
    instance, backwards = search.instance, backwards and search.distances.states.plain
    if backwards:
        instance = replace(instance, starts=instance.goals, goals=instance.starts)
    last = last_moves(instance, search.limits)
    if last is None:
        return
    inner = Search(replace(instance, goals=last[:, 0]), search.options, search.limits)
    inner.measure()

    def offer(paths: Array) -> None:
        whole = np.hstack([paths, last])
        search.offer_if_clear(
            timed(search.distances.states, whole[:, ::-1] if backwards else whole)
        )

    for boldly in _STAGED_TRIES:
        outside = yield from guided(inner)
        yield from relayed(inner, chain(outside.start(boldly), outside.descend(boldly=True)), offer)
        yield from jam.descend(boldly=False)


def relayed(inner: Search, work: Iterable[float], offer: Callable[[Array], None]) -> Effort:
    """Work on another board, and pass each new best plan on."""
    offered = inner.board.best
    for seconds in work:
        if inner.board.best and inner.board.best is not offered:
            offered = inner.board.best
            offer(offered.paths)
        yield seconds


def count_tolls(search: Search, makespan: int) -> Effort:
    """Bounds from the bottlenecks, if they need more than this makespan to pass everyone."""
    from mapf._bounds.tolls import TollBound  # which needs scipy's linear programs

    search.board.activity = "putting tolls on the bottlenecks"
    yield from search.posting(TollBound(search.distances).search(search.random, makespan))


def guided(
    search: Search, share: float = 1, lanes: float = STRICT_LANES
) -> Generator[float, None, Jam]:
    search.board.activity = "assigning routes"
    distances = with_goals(search)
    return Jam(search, distances, (yield from assign(distances, search.random, lanes)), share)
