"""Makespan by negotiation on MDDs: the bound from below, and the plan from above."""

from itertools import chain
from math import inf

import numpy as np

from mapf._model import Array
from mapf._model.rules import arrivals
from mapf._planning.negotiation.on_mdds import MddNegotiation
from mapf._strategies.auto.first_plan import FEW_AGENTS
from mapf._strategies.auto.guided import Guided, guided
from mapf._strategies.auto.negotiating import descent, negotiate, until_it_stalls, while_open
from mapf._strategies.auto.refutation import Refutation
from mapf._strategies.search import SLICE, Search, Task

_LARGE = 400  # agents: above this, starting afresh costs more than any deadlock that it might undo
_FEW_LATE = 0.01  # of a large plan's agents: with more, routing afresh beats mending it
_OPENING_ROUNDS = 3  # of negotiation before a refutation: more finds more plans, and delays proofs
_OPENING_SECONDS = 0.3  # the most for the second such spell
_NEGOTIATING_SHARE = 0.25  # of the refuting time, to refresh the conflict counts or find a plan
_LEAST_SPELL = 0.02  # seconds of that, however quick the refutation was
_STRIDES = 3  # into which the gap is cut at first: fewer is bolder
_PATIENCE = 0.5  # seconds of negotiation without progress before a horizon is given up


def _negotiation(search: Search, horizon: int, seed: Array | None) -> MddNegotiation:
    deadlines = np.full(search.instance.agents, horizon)
    return MddNegotiation(search.distances, search.random, deadlines, horizon, seed)


def _worth_keeping(search: Search, horizon: int) -> Array | None:
    """The best plan, unless it is a large one with so many late that routing afresh is quicker."""
    best, instance = search.incumbent.best, search.instance
    if best is None:
        return None
    late = np.count_nonzero(arrivals(best.paths) > horizon)
    return None if instance.agents > _LARGE and late > _FEW_LATE * instance.agents else best.paths


def raise_bound(search: Search) -> Task:
    """Decide the horizon at the bound, again and again. Complete and optimal on its own."""
    incumbent, paths = search.incumbent, None

    def decide(horizon: int) -> Task:
        nonlocal paths
        refutation = Refutation(search, horizon)
        yield from refutation.retry()
        seed = _worth_keeping(search, horizon) if paths is None else paths
        negotiation = _negotiation(search, horizon, seed)
        yield from negotiate(search, negotiation, inf, _OPENING_ROUNDS)
        paths = negotiation.paths
        yield from refutation.pairs(negotiation)
        yield from negotiate(search, negotiation, _OPENING_SECONDS, _OPENING_ROUNDS)
        while True:
            seconds = 0.0
            for spent in chain(refutation.pairs(negotiation), refutation.group(negotiation)):
                seconds += spent
                yield spent
            spell = max(seconds * _NEGOTIATING_SHARE, _LEAST_SPELL) if seconds else SLICE
            yield from negotiate(search, negotiation, spell)

    while True:
        yield from while_open(search, incumbent.bound.value, decide(incumbent.bound.value))
        yield 0.0


def shorten_plan(search: Search, planner: Guided | None) -> Task:
    """In a crowd, a horizon that resists is also tried with guidance."""
    incumbent, agents, refutation = search.incumbent, search.instance.agents, None
    for horizon, failures in descent(incumbent, _STRIDES):
        # The best plan may hold a deadlock that no negotiation undoes, so later tries start afresh.
        kept = None if failures and agents <= _LARGE else incumbent.best
        negotiation = _negotiation(search, horizon, kept.paths if kept else None)
        work = until_it_stalls(search, negotiation, _PATIENCE * (1 + failures))
        yield from while_open(search, horizon, work)
        if agents >= FEW_AGENTS and incumbent.undecided(horizon):
            planner = planner or (yield from guided(search))
            yield from planner.aim_at(horizon)
        if search.racing and failures and horizon == incumbent.bound.value:
            # Only this horizon is left and it resists, so join the other side.
            if refutation is None or refutation.horizon != horizon:
                refutation = Refutation(search, horizon, known_hard=True)
            yield from while_open(search, horizon, refutation.group(negotiation))
        yield 0.0
