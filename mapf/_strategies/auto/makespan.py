"""The two efforts for makespan: raise the bound from below, and shorten the plan from above."""

from collections.abc import Iterator
from itertools import chain
from math import inf

import numpy as np

from mapf._graphs.schedule import straightened
from mapf._model import Array
from mapf._model.plan import arrivals
from mapf._strategies.auto.groups import Refutation
from mapf._strategies.auto.repair import Repair
from mapf._strategies.polish import hasten, loaded
from mapf._strategies.search import Search

_HEAD_START = 0.3  # for the bound, which is usually close to the optimum
_TEMPERS = (1, 1.5, 2.5)
_SLICE = 0.1  # estimated seconds between looks at the board


def _repair(search: Search, horizon: int, seed: Array | None) -> Repair:
    return Repair(search, np.full(search.instance.agents, horizon), horizon, seed)


def _worth_keeping(search: Search, horizon: int) -> Array | None:
    """The best plan, unless it is a large one with so many late that routing afresh is quicker."""
    best, agents = search.board.best, search.instance.agents
    if best is None:
        return None
    late = np.count_nonzero(arrivals(best.paths) > horizon)
    return None if search.large and late > agents // 100 else best.paths


def _negotiate(repair: Repair, seconds: float, rounds: float = inf) -> Iterator[float]:
    """Run a repair in slices, and offer its plan if it finds one."""
    search, until, last = repair.search, repair.work + seconds, repair.rounds + rounds
    while repair.work < until and repair.rounds < last:
        search.board.activity = f"repairing at horizon {repair.traffic.horizon}"
        before = repair.work
        if repair.run(min(_SLICE, until - before), last - repair.rounds):
            search.board.offer(straightened(search.instance, repair.paths))
            until = 0
        yield repair.work - before


def _while_open(search: Search, horizon: int, work: Iterator[float]) -> Iterator[float]:
    """Pass work on until the horizon is decided, by this effort or by another."""
    while search.board.undecided(horizon):
        seconds = None
        with search.limits.unless(lambda: not search.board.undecided(horizon)):
            seconds = next(work, None)
        if seconds is None:
            return
        yield seconds


def raise_bound(search: Search) -> Iterator[float]:
    """Decide the horizon at the bound, again and again. Complete and optimal on its own."""
    board, paths = search.board, None
    share = 0.15 if search.racing else 0.4  # of the refuting time, for repair to refresh its blame

    def decide(horizon: int) -> Iterator[float]:
        nonlocal paths
        refutation = Refutation(search, horizon)
        yield from refutation.retry()
        repair = _repair(
            search, horizon, _worth_keeping(search, horizon) if paths is None else paths
        )
        yield from _negotiate(repair, inf, 3)
        paths = repair.paths
        yield from refutation.pairs(repair)
        yield from _negotiate(repair, 0.3, 3)
        while True:
            seconds = 0.0
            for spent in chain(refutation.pairs(repair), refutation.group(repair)):
                seconds += spent
                yield spent
            yield from _negotiate(repair, max(seconds * share, 0.02 if seconds else 0.2))

    while True:
        yield from _while_open(search, board.bound.value, decide(board.bound.value))
        yield 0.0


def shorten(search: Search) -> Iterator[float]:
    """Aim below the best plan: boldly while that works, then one step at a time."""
    board = search.board
    yield 0.0 if search.racing else _HEAD_START
    while board.best is None:
        yield _SLICE
    yield from _hasten_all(search)
    stride = (board.best.cost - board.bound.value) // (16 if search.large else 3)
    failures = 0  # in a row, at a stride of one
    refutation = None
    while True:
        best = board.best
        stride = max(min(stride, (best.cost - board.bound.value) // 2), 1)
        horizon = best.cost - stride
        # The best plan may hold a knot that no repair undoes, so later tries mostly start afresh.
        repair = _repair(search, horizon, best.paths if search.large or not failures % 3 else None)
        repair.temper = search.random.choice(_TEMPERS) if failures else 1
        yield from _while_open(search, horizon, _aim(repair, 0.5 * 1.3**failures))
        if not board.undecided(horizon):
            stride, failures = stride * 2 if board.best.cost <= horizon else stride, 0
        elif stride > 1:
            stride //= 3
        else:
            failures += 1
        if search.racing and failures > 1 and horizon == board.bound.value:  # join the other side
            if refutation is None or refutation.horizon != horizon:
                refutation = Refutation(search, horizon, known_hard=True)
            yield from _while_open(search, horizon, refutation.group(repair))
        yield 0.0


def _hasten_all(search: Search) -> Iterator[float]:
    """A large plan that is far from the bound shrinks fastest by removing everyone's detours."""
    board, before = search.board, inf
    while search.jammed and (best := board.best) and best.cost < 0.96 * before:
        before, table = best.cost, loaded(search, best.paths, best.cost)
        for agent in np.argsort(arrivals(best.paths), kind="stable").tolist():
            table.work = 0
            hasten(table, agent)
            yield table.work
        board.offer(straightened(search.instance, table.paths))


def _aim(repair: Repair, patience: float) -> Iterator[float]:
    """Repair for as long as collisions keep falling, and `patience` beyond."""
    fewest, until = repair.collisions, patience
    while repair.work < until or repair.rounds < 3:
        yield from _negotiate(repair, _SLICE)
        if repair.collisions < fewest:
            fewest, until = repair.collisions, repair.work + max(patience, repair.work / 2)
