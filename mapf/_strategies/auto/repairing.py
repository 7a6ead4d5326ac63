"""Running a repair for a search."""

from math import inf

from mapf._planning.negotiation.crowd_repair import CrowdRepair
from mapf._planning.negotiation.repair import Repair
from mapf._planning.temporal_plan_graph import straightened
from mapf._strategies.search import SLICE, Effort, Search

_AnyRepair = Repair | CrowdRepair
_LEAST_ROUNDS = 3  # collisions say nothing of a repair's chances before that


def negotiate(search: Search, repair: _AnyRepair, seconds: float, rounds: float = inf) -> Effort:
    """Run a repair in slices, and offer its plan if it finds one."""
    until, last = repair.work + seconds, repair.rounds + rounds
    while repair.work < until and repair.rounds < last:
        search.board.activity = f"repairing at horizon {repair.horizon}"
        before = repair.work
        if repair.run(min(SLICE, until - before), last - repair.rounds):
            search.board.offer(straightened(search.distances.states, repair.paths))
            until = 0
        yield repair.work - before


def negotiate_until_it_stalls(search: Search, repair: _AnyRepair, patience: float) -> Effort:
    """Repair for as long as collisions keep falling, and `patience` beyond."""
    fewest, until = repair.collisions, patience
    while repair.collisions and (repair.work < until or repair.rounds < _LEAST_ROUNDS):
        yield from negotiate(search, repair, SLICE)
        if repair.collisions < fewest:
            fewest, until = repair.collisions, repair.work + max(patience, repair.work / 2)


def negotiate_while_it_gains(search: Search, repair: _AnyRepair, patience: float) -> Effort:
    """The same, while its horizon is open."""
    return while_open(search, repair.horizon, negotiate_until_it_stalls(search, repair, patience))


def while_open(search: Search, horizon: int, work: Effort) -> Effort:
    """Pass work on until the horizon is decided, by this effort or by another."""
    while search.board.undecided(horizon):
        seconds = None
        with search.limits.unless(lambda: not search.board.undecided(horizon)):
            seconds = next(work, None)
        if seconds is None:
            return
        yield seconds
