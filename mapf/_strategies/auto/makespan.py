"""The two efforts for makespan: raise the bound from below, and shorten the plan from above."""

from itertools import chain
from math import inf

import numpy as np

from mapf._model import Array, Instance
from mapf._model.rules import arrivals
from mapf._planning.negotiation.crowd_repair import fits
from mapf._planning.negotiation.repair import Repair
from mapf._strategies.auto.jams import count_tolls, guided, staged
from mapf._strategies.auto.refutation import Refutation
from mapf._strategies.auto.repairing import negotiate, negotiate_while_it_gains, while_open
from mapf._strategies.search import SLICE, Effort, Search

_HEAD_START = 0.3  # seconds for the bound, which is usually close, before the plan gets a turn
_FEW_LATE = 0.01  # of a large plan's agents: with more, routing afresh beats repairing it
_OPENING_ROUNDS = 3  # of repair before a refutation: more finds more plans, and delays proofs
_OPENING_SECONDS = 0.3  # the most for the second such spell
_BLAME_SHARE = 0.25  # of the refuting time, for repair to refresh its blame or find a plan
_LEAST_REPAIR = 0.02  # seconds after a refutation, however quick that was
_STRIDES = 3  # into which the gap is cut at first: fewer is bolder
_RETREAT = 3  # how much a stride shrinks after a failure
_PATIENCE = 0.5  # seconds of repair without progress before a horizon is given up
_CROWD = 50  # agents: from here, a horizon that resists repair is also tried in convoys
_JAM = 150  # agents: with fewer, repair on MDDs is quick enough, and the solver has a chance
_FAR_ABOVE = 1.1  # plan over bound, to count as a jam: less turns to convoys sooner
_MANY_AGENTS = 400  # above this, starting afresh costs more than any knot that it might undo


def _is_large(instance: Instance) -> bool:
    return instance.agents > _MANY_AGENTS


def _is_jammed(search: Search) -> bool:
    board, instance = search.board, search.instance
    near = board.best is not None and board.best.cost <= _FAR_ABOVE * board.bound.value
    if near or instance.agents < _JAM:
        return False
    return fits(search.distances.states, board.bound.value, search.limits.memory)


def _repair(search: Search, horizon: int, seed: Array | None) -> Repair:
    deadlines = np.full(search.instance.agents, horizon)
    return Repair(search.distances, search.random, deadlines, horizon, seed)


def _worth_keeping(search: Search, horizon: int) -> Array | None:
    """The best plan, unless it is a large one with so many late that routing afresh is quicker."""
    best, instance = search.board.best, search.instance
    if best is None:
        return None
    late = np.count_nonzero(arrivals(best.paths) > horizon)
    return None if _is_large(instance) and late > _FEW_LATE * instance.agents else best.paths


def raise_bound(search: Search) -> Effort:
    """Decide the horizon at the bound, again and again. Complete and optimal on its own."""
    board, paths = search.board, None

    def decide(horizon: int) -> Effort:
        nonlocal paths
        refutation = Refutation(search, horizon)
        yield from refutation.retry()
        seed = _worth_keeping(search, horizon) if paths is None else paths
        repair = _repair(search, horizon, seed)
        yield from negotiate(search, repair, inf, _OPENING_ROUNDS)
        paths = repair.paths
        yield from refutation.pairs(repair)
        yield from negotiate(search, repair, _OPENING_SECONDS, _OPENING_ROUNDS)
        while True:
            seconds = 0.0
            for spent in chain(refutation.pairs(repair), refutation.group(repair)):
                seconds += spent
                yield spent
            spell = max(seconds * _BLAME_SHARE, _LEAST_REPAIR) if seconds else SLICE
            yield from negotiate(search, repair, spell)

    if _is_jammed(search):
        jam = yield from guided(search)
        yield from jam.aim_at_the_bound()
        yield from count_tolls(search, board.bound.value)
        yield from jam.start(boldly=True)
        yield from jam.descend(boldly=True)
        yield from staged(search, jam)
    while True:
        yield from while_open(search, board.bound.value, decide(board.bound.value))
        yield 0.0


class _Stride:
    """How far below the best plan to aim: boldly while that works, then one step at a time."""

    def __init__(self, steps: int) -> None:
        self._steps = steps
        self.failures = 0  # in a row, at a stride of one

    def horizon(self, cost: int, bound: int) -> int:
        self._steps = max(min(self._steps, (cost - bound) // 2), 1)
        return cost - self._steps

    def decided(self, by_a_plan: bool) -> None:
        self.failures = 0
        if by_a_plan:
            self._steps *= 2

    def failed(self) -> None:
        if self._steps == 1:
            self.failures += 1
        else:
            self._steps //= _RETREAT


def improve_plan(search: Search) -> Effort:
    board = search.board
    yield 0.0 if search.racing else _HEAD_START
    jam = None
    if _is_jammed(search):
        jam = yield from guided(search)
        yield from staged(search, jam, backwards=True)
        yield from jam.start(boldly=False)
        yield from jam.descend(boldly=False)
    while board.best is None:
        yield SLICE
    stride, refutation = _Stride((board.best.cost - board.bound.value) // _STRIDES), None
    while True:
        horizon = stride.horizon(board.best.cost, board.bound.value)
        # The best plan may hold a knot that no repair undoes, so later tries start afresh.
        afresh = stride.failures and not _is_large(search.instance)
        repair = _repair(search, horizon, None if afresh else board.best.paths)
        yield from negotiate_while_it_gains(search, repair, _PATIENCE * (1 + stride.failures))
        if search.instance.agents >= _CROWD and board.undecided(horizon):
            jam = jam or (yield from guided(search))
            yield from jam.aim_at(horizon)
        if board.undecided(horizon):
            stride.failed()
        else:
            stride.decided(by_a_plan=board.best.cost <= horizon)
        if search.racing and stride.failures > 1 and horizon == board.bound.value:
            # Only this horizon is left and it resists repair, so join the other side.
            if refutation is None or refutation.horizon != horizon:
                refutation = Refutation(search, horizon, known_hard=True)
            yield from while_open(search, horizon, refutation.group(repair))
        yield 0.0
