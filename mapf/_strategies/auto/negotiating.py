"""A fresh plan of a low sum of costs: agents give way only once that is cheaper than colliding.

It ends lower than LNS does in the same time, but has nothing to show until it ends.
"""

from collections.abc import Generator
from math import inf

from mapf._model import Array
from mapf._planning.negotiation.crowd_repair import CrowdRepair, fits, round_seconds
from mapf._planning.prioritised import prioritised
from mapf._planning.routing import Routes, trimmed
from mapf._planning.temporal_plan_graph import straightened
from mapf._strategies.search import SLICE, Search

_GREAT_HASTE = 64  # at the start: more gives a cheaper plan, later
_COOLING = 1.5  # seconds in which that halves, at least; likewise
_COOLING_ROUNDS = 10  # and full rounds
_HALVINGS = 2  # after which it has mostly ended
_LEAST_HASTE = 4  # by when it has failed
_TIME_SHARE = 0.7  # of the limit that it may take, so that LNS can follow
_LONGEST_WAIT = 15.0  # seconds, whatever the limit
_FEW_LEFT = 0.04  # of the agents collide, before they are routed round the rest: more ends sooner


def ends_in_time(search: Search) -> bool:
    limit = (search.options.time_limit or inf) * _TIME_SHARE / (1 if search.racing else 2)
    quick = _HALVINGS * _cooling(search) <= min(limit, _LONGEST_WAIT)
    return quick and fits(search.distances.states, _horizon(search), search.limits.memory)


def _cooling(search: Search) -> float:
    return max(_COOLING, _COOLING_ROUNDS * round_seconds(search.distances))


def _horizon(search: Search) -> int:
    best = search.board.best
    return best.paths.shape[1] if best else 2 * int(search.distances.shortest.max())


def negotiated(search: Search) -> Generator[float, None, Array | None]:
    distances, instance, cooling = search.distances, search.instance, _cooling(search)
    search.board.activity = "negotiating a fresh plan"
    seed, few = instance.starts[:, None], _FEW_LEFT * instance.agents
    repair = CrowdRepair(distances, search.random, _horizon(search), seed, haste=_GREAT_HASTE)
    while repair.haste >= _LEAST_HASTE:
        before = repair.work
        if repair.run(SLICE):
            return straightened(distances.states, repair.paths)
        yield repair.work - before
        repair.haste = int(_GREAT_HASTE * 0.5 ** (repair.work / cooling))
        if repair.collisions <= few:
            routes, few = Routes(distances, search.random), repair.collisions / 2
            routes.keep(trimmed(instance, repair.paths))
            for item in prioritised(routes):
                if not isinstance(item, float):
                    return straightened(distances.states, item)
                yield item
    return None
