"""The first plan: prioritised planning where there is room for it, and else LaCAM."""

from math import inf

from mapf._model.rules import rules_of
from mapf._planning.prioritised import prioritised
from mapf._planning.routing import Routes
from mapf._strategies.search import Effort, Search
from mapf._system.work import estimate

_ROOMY = 0.15  # agents for each vertex: with more, prioritised planning boxes too many in
_GREED_FOR_SOC = 1  # of the router: LNS wins the loss back, and the plan comes 3 times sooner
_GREED_FOR_MAKESPAN = 2  # the sum of costs is only a courtesy here
_STEPS_PER_MOVE = 4  # of the longest distance, before LaCAM's first attempt is given up
_SPARE_STEPS = 100


def find_first_plan(search: Search) -> Effort:
    """The first turn is one whole attempt of each kind."""
    if search.board.best is None and search.instance.agents <= _ROOMY * len(search.instance.graph):
        _in_order_of_priority(search)
    yield from by_lacam(search)


def _in_order_of_priority(search: Search) -> None:
    """For makespan it aims at the bound, so that its plan is optimal and has little waste."""
    routes, sums = Routes(search.distances, search.random), rules_of(search.instance).sums_costs
    routes.router.greed = _GREED_FOR_SOC if sums else _GREED_FOR_MAKESPAN
    for _ in search.posting(prioritised(routes, inf if sums else search.distances.bound)):
        pass


def by_lacam(search: Search) -> Effort:
    """Start afresh with more patience each time, since one bad choice can cost a long search."""
    board, instance = search.board, search.instance
    steps = _STEPS_PER_MOVE * int(search.distances.shortest.max()) + instance.agents + _SPARE_STEPS
    while board.best is None:
        from mapf._planning.lacam import Lacam

        paths = None
        with search.limits.unless(lambda: board.best is not None):
            paths = Lacam(search.distances, search.random).run(steps)
        if paths is not None:
            board.offer(paths)
        taken = steps if paths is None else paths.shape[1]
        yield estimate(pibt_steps=taken, pibt_moves=taken * instance.agents)
        steps += steps // 2
