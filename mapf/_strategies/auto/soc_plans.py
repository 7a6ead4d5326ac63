"""Lowering a plan's sum of costs by LNS."""

from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._planning.goal_assignment import with_fixed_goals
from mapf._planning.lns import Lns
from mapf._planning.reservation_table import ReservationTable
from mapf._planning.temporal_plan_graph import retimed_plan
from mapf._strategies.search import SLICE, Search, Task

_WEIGHT_IF_TURNING = 2  # of the heuristic: an exact search gains more from a try, in fewer tries
_PATIENCE = 1.0  # seconds without a gain, before another start is tried
_RETIME_EVERY = 1.0  # seconds: retiming passes gains on to everyone behind, at some overhead


def table_for(search: Search, distances: Distances) -> ReservationTable:
    routes = ReservationTable(distances, search.random)
    routes.low_level.heuristic_weight = _WEIGHT_IF_TURNING if search.instance.headings else 0
    return routes


def with_the_same_goals(search: Search, paths: Array) -> Task:
    """A low-level planner is many times quicker if it need not look for a free goal."""
    fixed = with_fixed_goals(search.distances, paths[:, -1])
    return by_lns(search, table_for(search, fixed), paths)


def from_a_new_parking_order(search: Search, routes: ReservationTable) -> Task:
    """Who parks before whom decides where LNS ends on lanes, and it can seldom change that."""
    from mapf._planning.parking_order import in_parking_order  # which needs scipy

    for item in in_parking_order(search.distances, search.random):
        if isinstance(item, float):
            yield item
        elif search.is_clear(item):
            yield from by_lns(search, routes, item)


def by_lns(search: Search, routes: ReservationTable, paths: Array) -> Task:
    """Until it stalls, or another task finds a better plan."""
    incumbent = search.incumbent
    assert incumbent.best
    routes.load(paths)
    lns, began, known = Lns(routes), routes.work, incumbent.best.cost
    due, until = began + _RETIME_EVERY, began + _PATIENCE
    while routes.work < until and incumbent.best.cost >= min(known, lns.cost()):
        before, cost = routes.work, lns.cost()
        lns.run(SLICE)
        if routes.work > due:
            routes.load(retimed_plan(routes.distances.states, routes.table()))
            due = routes.work + _RETIME_EVERY
        if lns.cost() < cost:
            until = routes.work + _PATIENCE
        if lns.cost() < incumbent.best.cost:
            incumbent.offer(routes.table())
        yield routes.work - before
        if routes.work == before:  # nobody is late
            return
