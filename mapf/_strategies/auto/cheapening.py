"""Lowering a plan's sum of costs.

In a crowd the first plan decides the result, as LNS moves too slowly. No one method makes the best
on every map, so several are tried. LNS takes whichever wins.
"""

from collections.abc import Callable
from contextlib import suppress

from mapf._errors import LimitError
from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._model.rules import rules_of
from mapf._planning.goal_assignment import with_fixed_goals
from mapf._planning.lns import Lns
from mapf._planning.negotiation.crowd_repair import fits
from mapf._planning.routing import Routes
from mapf._planning.stepping.traffic_assignment import LOOSE_LANES
from mapf._planning.temporal_plan_graph import straightened
from mapf._strategies.auto.first_plan import is_roomy
from mapf._strategies.auto.jams import guided, relayed
from mapf._strategies.auto.negotiating import ends_in_time, negotiated
from mapf._strategies.search import SLICE, Effort, Search

_HEAD_START = 0.3  # seconds for the bound, which often settles a few agents, before LNS has a turn
_JAM = 150  # agents: with fewer, LNS alone is quick enough
_FAR_ABOVE = 1.25  # plan over bound, to count as a jam: less turns to convoys sooner
ABOVE = 1.1  # likewise, for negotiating or looking ahead where there is room
_NEGOTIABLE = 0.25  # agents for each vertex: with more, a negotiation seldom ends in good time
_SMALL_SHARE = 0.02  # of the largest repair: up to here, its rounds are quick enough for an ascent
_DESCENT = 4.0  # seconds for shortening the plan, which gains most where doors are the limit
_REPAIR_SHARE = 0.125  # of the largest repair: above, LNS gains more in the same time
_ONE_WAY_LANES = 15  # for windows, as robots that turn meet head-on badly: more gives detours
_GREED_IF_TURNING = 2  # of the router: an exact search gains more from a try, in fewer tries
_PATIENCE = 1.0  # seconds of LNS without a gain, before another start is tried
_STRAIGHTEN_EVERY = 1.0  # seconds of LNS: it passes gains on to everyone behind, at some overhead


def improve_plan(search: Search) -> Effort:
    if search.instance.headings and rules_of(search.instance).vanishing:
        yield from _while_jammed(search, _FAR_ABOVE, _rolling)
    fresh = None  # a negotiated plan: even if it is dearer than the best, LNS gains more from it
    if _negotiates_first(search):
        search.offer_if_clear(fresh := (yield from negotiated(search)))
    elif is_roomy(search.instance):
        yield from _while_jammed(search, ABOVE, _lookahead)
    yield from _while_jammed(search, _FAR_ABOVE, _descent)
    yield 0.0 if search.racing or search.instance.agents >= _JAM else _HEAD_START
    while search.board.best is None:
        yield SLICE
    routes = _routes(search, search.distances)
    if fresh is not None and not is_jammed(search):
        yield from _by_lns(search, routes, fresh)
    while True:
        cost = search.board.best.cost
        if search.choices:  # a router is many times quicker if it need not look for a free goal
            best = search.board.best.paths
            fixed = with_fixed_goals(search.distances, best[:, -1])
            yield from _by_lns(search, _routes(search, fixed), best)
        yield from _by_lns(search, routes, search.board.best.paths)
        if _is_small(search, search.board.best.paths.shape[1]):
            paths = yield from negotiated(search)
            yield from () if paths is None else _by_lns(search, routes, paths)
        search.stalled |= search.board.best.cost == cost


def another_start(search: Search) -> Effort:
    """For the other effort, since in a dense crowd the bound has little to gain."""
    if not is_roomy(search.instance):
        method = _lookahead if is_large_crowd(search) else _ascent
        yield from _while_jammed(search, _FAR_ABOVE, method)
    elif _negotiates_first(search):
        yield from _while_jammed(search, _FAR_ABOVE, _lookahead)


def is_large_crowd(search: Search) -> bool:
    longest = int(search.distances.shortest.max())
    return not is_roomy(search.instance) and not _is_small(search, longest)


def _negotiates_first(search: Search) -> bool:
    sparse = search.instance.agents <= _NEGOTIABLE * len(search.instance.graph)
    return sparse and is_jammed(search, ABOVE) and ends_in_time(search)


def is_jammed(search: Search, above: float = _FAR_ABOVE) -> bool:
    best = search.board.best
    far = best is None or best.cost > above * search.board.bound.value
    return far and search.instance.agents >= _JAM


def _is_small(search: Search, horizon: int) -> bool:
    return fits(search.distances.states, horizon, search.limits.memory, _SMALL_SHARE)


def _while_jammed(search: Search, above: float, method: Callable[[Search], Effort]) -> Effort:
    """The method works for makespan, on a board of its own."""
    if not is_jammed(search, above):
        return
    inner = search.for_makespan()
    search.board.activity = "moving in convoys"
    with suppress(LimitError):
        for seconds in relayed(inner, method(inner), search.board.offer):
            yield seconds
            if not is_jammed(search, above):
                return


def _descent(search: Search) -> Effort:
    """A short plan has a low sum of costs."""
    jam = yield from guided(search, _REPAIR_SHARE)
    yield from jam.start(boldly=False)
    spent = 0.0
    for seconds in jam.descend(boldly=True):
        yield seconds
        if (spent := spent + seconds) > _DESCENT:
            return


def _ascent(search: Search) -> Effort:
    jam = yield from guided(search, _REPAIR_SHARE)
    yield from jam.ascend()


def _lookahead(search: Search) -> Effort:
    jam = yield from guided(search, lanes=LOOSE_LANES)
    yield from jam.look_ahead()


def _rolling(search: Search) -> Effort:
    from mapf._planning.stepping import guide, rolling  # which need scipy

    if guide.is_small(search.distances.states):
        jam = yield from guided(search, lanes=_ONE_WAY_LANES)
        yield from jam.follow(rolling.rolled)


def _routes(search: Search, distances: Distances) -> Routes:
    routes = Routes(distances, search.random)
    routes.router.greed = _GREED_IF_TURNING if search.instance.headings else 0
    return routes


def _by_lns(search: Search, routes: Routes, paths: Array) -> Effort:
    """Until it stalls, or another effort finds a better plan."""
    board = search.board
    assert board.best
    routes.load(paths)
    lns, began, known = Lns(routes), routes.work, board.best.cost
    due, until = began + _STRAIGHTEN_EVERY, began + _PATIENCE
    while routes.work < until and board.best.cost >= min(known, lns.cost()):
        before, cost = routes.work, lns.cost()
        lns.run(SLICE)
        if routes.work > due:
            routes.load(straightened(routes.distances.states, routes.table()))
            due = routes.work + _STRAIGHTEN_EVERY
        if lns.cost() < cost:
            until = routes.work + _PATIENCE
        if lns.cost() < board.best.cost:
            board.offer(routes.table())
        yield routes.work - before
        if routes.work == before:  # nobody is late
            return
