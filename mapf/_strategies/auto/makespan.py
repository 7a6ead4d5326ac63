"""The two efforts for makespan: raise the bound from below, and shorten the plan from above."""

from collections.abc import Iterator

import numpy as np

from mapf._graphs.schedule import straightened
from mapf._model import Array
from mapf._strategies.auto.groups import Memory, Refutation
from mapf._strategies.auto.repair import Repair
from mapf._strategies.search import Search

_SLICE = 0.1  # estimated seconds between looks at the board


def _repair(search: Search, horizon: int, seed: Array | None) -> Repair:
    return Repair(search, np.full(search.instance.agents, horizon), horizon, seed)


def _negotiate(repair: Repair, seconds: float, rounds: float = float("inf")) -> Iterator[float]:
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
        with search.limits.unless(lambda: not search.board.undecided(horizon)):
            seconds = None
            seconds = next(work, None)
        if seconds is None:
            return
        yield seconds


def raise_bound(search: Search) -> Iterator[float]:
    """Decide the horizon at the bound, again and again. Complete and optimal on its own."""
    memory, board = Memory(), search.board
    paths = None

    def decide(horizon: int) -> Iterator[float]:
        nonlocal paths
        refutation = Refutation(search, horizon, memory)
        yield from refutation.retry()
        repair = _repair(
            search, horizon, board.best.paths if paths is None and board.best else paths
        )
        seconds, rounds = 0.5, 6
        while True:
            yield from _negotiate(repair, seconds, rounds)
            if len(repair.footprints) < search.instance.agents:
                continue
            paths, seconds = repair.paths, 0.0
            for spent in refutation.turn(repair):
                seconds += spent
                yield spent
            seconds, rounds = max(seconds / 2, 0.03 if seconds else 0.3), 1000

    while True:
        yield from _while_open(search, board.bound.value, decide(board.bound.value))
        yield 0.0


def shorten(search: Search) -> Iterator[float]:
    """Aim below the best plan: boldly while that works, then one step at a time."""
    board = search.board
    stride, patience = None, 0.5
    while True:
        best = board.best
        if best is None:
            yield _SLICE
            continue
        gap = best.cost - board.bound.value
        stride = max(min(gap // 2 if stride is None else stride, gap // 2), 1)
        horizon = best.cost - stride
        yield from _while_open(search, horizon, _aim(search, horizon, best.paths, patience))
        if board.best and board.best.cost <= horizon:
            stride *= 2
        elif stride > 1:
            stride //= 3
        elif board.undecided(horizon):
            patience *= 1.5
        yield 0.0


def _aim(search: Search, horizon: int, seed: Array, patience: float) -> Iterator[float]:
    """Repair for as long as collisions keep falling, and `patience` beyond."""
    repair = _repair(search, horizon, seed)
    fewest, since = repair.collisions, 0.0
    while since < patience or len(repair.footprints) < search.instance.agents:
        for seconds in _negotiate(repair, _SLICE):
            since += seconds
            yield seconds
        if repair.collisions < fewest:
            fewest, since = repair.collisions, 0.0
