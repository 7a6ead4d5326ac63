"""Lowering a plan's sum of costs.

In a crowd the first plan decides the result, as LNS moves too slowly. No one method makes the best
on every map, so several are tried. LNS takes whichever wins.
"""

from collections.abc import Callable
from contextlib import suppress

from mapf._errors import LimitError
from mapf._planning.crowd_repair import fits
from mapf._planning.lns import Lns
from mapf._planning.routing import Routes
from mapf._planning.temporal_plan_graph import straightened
from mapf._planning.traffic_assignment import LOOSE_LANES
from mapf._strategies.auto.first_plan import is_roomy
from mapf._strategies.auto.jams import guided
from mapf._strategies.search import SLICE, Effort, Search

_JAM = 150  # agents: with fewer, LNS alone is quick enough
_FAR_ABOVE = 1.25  # plan over bound, to count as a jam: less turns to convoys sooner
_ABOVE = 1.1  # likewise, for looking ahead where there is room
_SMALL_SHARE = 0.02  # of the largest repair: up to here, its rounds are quick enough for an ascent
_DESCENT = 4.0  # seconds for shortening the plan, which gains most where doors are the limit
_REPAIR_SHARE = 0.125  # of the largest repair: above, LNS gains more in the same time
_GREED_IF_TURNING = 2  # of the router: an exact search gains more from a try, in fewer tries
_STRAIGHTEN_EVERY = 1.0  # seconds of LNS: it passes gains on to everyone behind, at some overhead


def improve_plan(search: Search) -> Effort:
    if is_roomy(search.instance):
        yield from _while_jammed(search, _ABOVE, _lookahead)
    yield from _while_jammed(search, _FAR_ABOVE, _descent)
    while search.board.best is None:
        yield SLICE
    routes = Routes(search.distances, search.random)
    routes.router.greed = _GREED_IF_TURNING if search.instance.headings else 0
    while True:
        yield from _by_lns(search, routes)


def another_start(search: Search) -> Effort:
    """For the other effort, since in a dense crowd the bound has little to gain."""
    states, bound = search.distances.states, int(search.distances.shortest.max())
    small = fits(states, bound, search.limits.memory, _SMALL_SHARE)
    if not is_roomy(search.instance):
        yield from _while_jammed(search, _FAR_ABOVE, _ascent if small else _lookahead)


def _while_jammed(search: Search, above: float, method: Callable[[Search], Effort]) -> Effort:
    """The method works for makespan, on a board of its own."""

    def jammed() -> bool:
        best = search.board.best
        return best is None or best.cost > above * search.board.bound.value

    if search.instance.agents < _JAM or not jammed():
        return
    inner, offered = search.for_makespan(), None
    search.board.activity = "moving in convoys"
    with suppress(LimitError):
        for seconds in method(inner):
            if inner.board.best and inner.board.best is not offered:
                offered = inner.board.best
                search.board.offer(offered.paths)
            yield seconds
            if not jammed():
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


def _by_lns(search: Search, routes: Routes) -> Effort:
    """On the best plan, until another effort has a better one."""
    board = search.board
    assert board.best
    routes.load(board.best.paths)
    lns, due = Lns(routes), routes.work + _STRAIGHTEN_EVERY
    while lns.cost() <= board.best.cost:
        before = routes.work
        lns.run(SLICE)
        if routes.work > due:
            routes.load(straightened(search.distances.states, routes.table()))
            due = routes.work + _STRAIGHTEN_EVERY
        if lns.cost() < board.best.cost:
            board.offer(routes.table())
        yield routes.work - before
