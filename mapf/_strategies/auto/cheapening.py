"""Lowering a plan's sum of costs: in a crowd by convoys, and then by LNS."""

from mapf._planning.lns import Lns
from mapf._planning.routing import Routes
from mapf._planning.temporal_plan_graph import straightened
from mapf._strategies.search import SLICE, Effort, Search

_JAM = 150  # agents: with fewer, LNS alone is quick enough
_FAR_ABOVE = 1.25  # plan over bound, to count as a jam: less turns to convoys sooner
_DESCENT = 4.0  # seconds for shortening the plan, which gains most where doors are the limit
_REPAIR_SHARE = 0.125  # of the largest repair: above, LNS gains more in the same time
_STRAIGHTEN_EVERY = 1.0  # seconds of LNS: it passes gains on to everyone behind, at some overhead


def improve_plan(search: Search) -> Effort:
    if _is_jammed(search):
        yield from _in_convoys(search)
    while search.board.best is None:
        yield SLICE
    routes = Routes(search.distances, search.random)
    while True:
        yield from _by_lns(search, routes)


def _is_jammed(search: Search) -> bool:
    best, bound = search.board.best, search.board.bound.value
    return search.instance.agents >= _JAM and (best is None or best.cost > _FAR_ABOVE * bound)


def _in_convoys(search: Search) -> Effort:
    """In a crowd the first plan decides the result, and a short one has a low sum of costs."""
    from mapf._strategies.auto.jams import guided  # which needs scipy

    inner = search.for_makespan()

    def work() -> Effort:
        jam = yield from guided(inner, _REPAIR_SHARE)
        yield from jam.start(boldly=False)
        spent = 0.0
        for seconds in jam.descend(boldly=True):
            yield seconds
            if (spent := spent + seconds) > _DESCENT:
                return

    search.board.activity, offered = "moving in convoys", None
    for seconds in work():
        if inner.board.best and inner.board.best is not offered:
            offered = inner.board.best
            search.board.offer(offered.paths)
        yield seconds
        if not _is_jammed(search):
            return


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
