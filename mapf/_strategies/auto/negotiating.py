"""Running a negotiation for a search: for a plan within some horizon, or for a cheap one."""

from collections.abc import Generator, Iterator
from math import inf

from mapf._model import Array
from mapf._planning.negotiation import Negotiation
from mapf._planning.negotiation.in_batches import BatchNegotiation, fits, round_seconds
from mapf._planning.prioritised import prioritised
from mapf._planning.reservation_table import ReservationTable, trimmed
from mapf._planning.temporal_plan_graph import retimed_plan
from mapf._strategies.incumbent import Incumbent
from mapf._strategies.search import SLICE, Search, Task

_LEAST_ROUNDS = 3  # collisions say nothing of a negotiation's chances before that
_GROWTH, _RETREAT = 1.5, 3  # of a stride, after a success and after a failure
_FIRST_PENALTY = 64  # for a delay, in a cheap plan: more gives a cheaper one, later
_COOLING = 1.5  # seconds in which that halves, at least; likewise
_COOLING_ROUNDS = 10  # and full rounds
_HALVINGS = 2  # after which it has mostly ended
_LEAST_PENALTY = 4  # by when it has failed
_TIME_SHARE = 0.7  # of the limit that it may take, so that LNS can follow
_LONGEST_WAIT = 15.0  # seconds, whatever the limit
_FEW_LEFT = 0.04  # of the agents collide, before they are routed round the rest: more ends sooner


def negotiate(
    search: Search, negotiation: Negotiation, seconds: float, rounds: float = inf
) -> Task:
    """Run it in slices, and offer its plan if it finds one."""
    until, last = negotiation.work + seconds, negotiation.rounds + rounds
    while negotiation.work < until and negotiation.rounds < last:
        search.incumbent.activity = f"negotiating at horizon {negotiation.horizon}"
        before = negotiation.work
        if negotiation.run(min(SLICE, until - before), last - negotiation.rounds):
            search.incumbent.offer(retimed_plan(search.distances.states, negotiation.paths))
            until = 0
        yield negotiation.work - before


def until_it_stalls(search: Search, negotiation: Negotiation, patience: float) -> Task:
    """For as long as collisions keep falling, and `patience` beyond."""
    fewest, until = inf, patience
    while negotiation.work < until or negotiation.rounds < _LEAST_ROUNDS:
        yield from negotiate(search, negotiation, SLICE)
        if not negotiation.colliding:
            return
        if len(negotiation.colliding) < fewest:
            fewest = len(negotiation.colliding)
            until = negotiation.work + max(patience, negotiation.work / 2)


def while_open(search: Search, horizon: int, work: Task) -> Task:
    """Pass work on until the horizon is decided, by this task or by another."""
    while search.incumbent.undecided(horizon):
        seconds = None
        with search.limits.unless(lambda: not search.incumbent.undecided(horizon)):
            seconds = next(work, None)
        if seconds is None:
            return
        yield seconds


def descent(incumbent: Incumbent, strides: int) -> Iterator[tuple[int, int]]:
    """Horizons below the best plan: in long strides while that works, then a step at a time.

    The gap is first cut into `strides`. Each horizon comes with how often one step has just failed.
    """
    stride, failures = None, 0
    while (best := incumbent.best) and not incumbent.settled:
        gap = best.cost - incumbent.bound.value
        stride = max(min(stride or gap / strides, gap / 2), 1)
        yield (horizon := best.cost - int(stride)), failures
        if not incumbent.undecided(horizon):
            stride, failures = stride * _GROWTH, 0
        else:
            stride, failures = stride / _RETREAT, failures + (stride < 2)


def cheap_plan(search: Search) -> Generator[float, None, Array | None]:
    """From nothing: agents give way only once that is cheaper than colliding.

    It ends lower than LNS does in the same time, but has nothing to show until it ends.
    """
    distances, instance, cooling = search.distances, search.instance, _cooling(search)
    search.incumbent.activity = "negotiating a fresh plan"
    seed, few, horizon = instance.starts[:, None], _FEW_LEFT * instance.agents, _horizon(search)
    negotiation = BatchNegotiation(distances, search.random, horizon, seed, 0, _FIRST_PENALTY)
    while negotiation.delay_penalty >= _LEAST_PENALTY:
        before = negotiation.work
        if negotiation.run(SLICE):
            return retimed_plan(distances.states, negotiation.paths)
        yield negotiation.work - before
        negotiation.delay_penalty = int(_FIRST_PENALTY * 0.5 ** (negotiation.work / cooling))
        if len(negotiation.colliding) <= few:
            routes, few = ReservationTable(distances, search.random), len(negotiation.colliding) / 2
            routes.keep(trimmed(distances.states, negotiation.paths))
            for item in prioritised(routes):
                if not isinstance(item, float):
                    return retimed_plan(distances.states, item)
                yield item
    return None


def ends_in_time(search: Search) -> bool:
    """Whether `cheap_plan` is likely to."""
    limit = (search.options.time_limit or inf) * _TIME_SHARE / (1 if search.racing else 2)
    quick = _HALVINGS * _cooling(search) <= min(limit, _LONGEST_WAIT)
    return quick and fits(search.distances, _horizon(search))


def _cooling(search: Search) -> float:
    return max(_COOLING, _COOLING_ROUNDS * round_seconds(search.distances))


def _horizon(search: Search) -> int:
    best = search.incumbent.best
    return best.paths.shape[1] if best else 2 * int(search.distances.shortest.max())
