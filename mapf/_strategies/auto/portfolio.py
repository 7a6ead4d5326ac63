"""Which planners and bounds run when. The other modules of this folder say how each is run.

The imports within functions spare their time to the many runs that a first plan settles.
"""

from collections.abc import Callable
from contextlib import suppress
from itertools import chain
from math import inf

from mapf._bounds.configurations import Configurations, is_tiny
from mapf._errors import LimitError
from mapf._model.instance import is_restricted, is_site, provenance
from mapf._model.rules import rules_of
from mapf._planning.negotiation.in_batches import fits
from mapf._planning.stepping.traffic_assignment import LOOSE
from mapf._strategies.auto import negotiating, soc_plans
from mapf._strategies.auto.first_plan import FEW_AGENTS, FirstPlan
from mapf._strategies.auto.guided import Guided, guided, relayed, staged, without_turns
from mapf._strategies.search import SLICE, Search, Task

# What kind of instance it is.
_MANY_AGENTS = 150  # with fewer, negotiation on MDDs and LNS are quick, and the solver has a chance
_SPARSE = 0.15  # agents for each vertex: with more, prioritised planning boxes too many in
_NEGOTIABLE = 0.25  # likewise: with more, a negotiation from nothing seldom ends in good time
_NARROW = 2.1  # neighbours of a vertex on average: with fewer, LaCAM seldom ends in a crowd
_ABOVE, _FAR_ABOVE = 1.1, 1.25  # plan over bound: less turns to guidance sooner
_SLOWED = 1.8  # likewise: what retiming for turns does to a plan in a jam
_WITHIN_REACH = 0.3  # of the agents late after guided PIBT: with more, the bound is not tried
# Shares of the largest negotiation in batches.
_SMALL = 0.02  # up to here, its rounds are quick enough for an ascent
_MEDIUM = 0.125  # above, LNS gains more in the same time
# Seconds that a task leaves to the others at first.
_BOUND_FIRST = 0.3  # the bound is usually close, or settles a few agents
_PLANNERS_FIRST = 1.0  # less finds an impossible deadline sooner, and delays plans
_GUIDANCE_FIRST = 8.0  # in a second process, guided PIBT gives a better first plan in that time
_ONE_WAY = 15  # the contraflow penalty for robots that turn, as they meet head-on badly


def main_tasks(search: Search, first: Task) -> list[Task]:
    """Those of the first process, which leaves the plan to the others if there are any."""
    plan = [] if search.racing else [better_plans(search)]
    return [*bounds(search), *plan, first, _exhaustive(search), _deadlines(search)]


def helper_tasks(search: Search, number: int) -> list[Task]:
    """Those of a further process. Every third works on the bound, with its own seed."""
    own = bounds(search) if number % 3 == 2 else [better_plans(search), _once_stalled(search)]
    return [*own, chain([_GUIDANCE_FIRST], first_plan(search, helping=True))]


def bounds(search: Search) -> list[Task]:
    """The first is complete."""
    if not rules_of(search.instance).sums_costs:
        return [_makespan_bound(search)]
    from mapf._strategies.auto.soc import add_delays_to_the_assignment

    return [_soc_bound(search), add_delays_to_the_assignment(search)]


def better_plans(search: Search) -> Task:
    return _soc_plans(search) if rules_of(search.instance).sums_costs else _makespan_plans(search)


def first_plan(search: Search, helping: bool = False) -> Task:
    """The first turn makes one whole attempt. Helpers would only repeat prioritised planning."""
    incumbent, instance = search.incumbent, search.instance
    if guess := not helping and provenance(instance).guess:
        FirstPlan(search).from_a_guess(guess)
    if incumbent.best:
        return
    planners, crowd, site = FirstPlan(search), instance.agents > FEW_AGENTS, is_site(instance)
    on_lanes = _is_on_lanes(search)
    if on_lanes and rules_of(instance).sums_costs:
        planners.in_parking_order()
    if _is_sparse(search) and not helping and not incumbent.best:
        if planners.prioritised_seconds() > (search.options.time_limit or inf):
            planners.lacam()
        planners.prioritised(for_the_bound=not rules_of(instance).sums_costs)
    search.congested = crowd and not incumbent.best
    if search.congested and _is_narrow(search):
        sum(planners.by_rule)
        yield planners.lacam()  # such a plan is long, and worth one attempt at a better one
    while not incumbent.best:
        yield planners.in_parking_order() if on_lanes else planners.lacam()
        if not incumbent.best and site and (on_lanes or _is_sparse(search)):
            yield planners.lacam() if on_lanes else planners.in_parking_order()
        if not incumbent.best and planners.seed is None:
            yield from planners.by_rule
        if not incumbent.best and (site or instance.dynamic_obstacles or not crowd):
            yield from planners.negotiate()
        planners.be_more_patient()


def _makespan_bound(search: Search) -> Task:
    from mapf._strategies.auto import makespan

    if _is_congested(search, _ABOVE) and fits(search.distances, search.incumbent.bound.value):
        planner = yield from guided(search)
        yield from planner.aim_at(search.incumbent.bound.value, _WITHIN_REACH)
        if _is_jammed_by_turns(search):
            yield from without_turns(search, _makespan_bound)
        yield from _tolls(search, search.incumbent.bound.value)
        yield from planner.start(boldly=True)
        yield from planner.descend(boldly=True)
        yield from staged(search, planner)
    yield from makespan.raise_bound(search)


def _makespan_plans(search: Search) -> Task:
    from mapf._strategies.auto import makespan

    yield 0.0 if search.racing else _BOUND_FIRST
    planner = None
    if _is_congested(search, _ABOVE) and fits(search.distances, search.incumbent.bound.value):
        if _is_jammed_by_turns(search):
            yield from without_turns(search, _makespan_plans)
        planner = yield from guided(search)
        yield from staged(search, planner, backwards=True)
        yield from planner.start(boldly=False)
        yield from planner.descend(boldly=False)
    yield from _until_a_plan(search)
    yield from makespan.shorten_plan(search, planner)


def _soc_bound(search: Search) -> Task:
    """In a dense crowd the bound has little to gain, so this task first tries for a plan too."""
    from mapf._strategies.auto.soc import raise_bound

    search.congested |= _is_congested(search, _ABOVE)
    longest = int(search.distances.shortest.max())
    dense, small = not _is_sparse(search), fits(search.distances, longest, _SMALL)
    if dense and small:
        yield from _while_congested(search, _FAR_ABOVE, Guided.ascend, _MEDIUM)
    elif not dense and _negotiates_first(search):
        yield from _while_congested(search, _FAR_ABOVE, Guided.look_ahead, contraflow=LOOSE)
    if _is_congested(search, _FAR_ABOVE):
        yield from _tolls(search, longest)
    if dense and not small:  # it takes many seconds, and tolls can add a quarter to the bound
        yield from _while_congested(search, _FAR_ABOVE, Guided.look_ahead, contraflow=LOOSE)
    yield from raise_bound(search)


def _soc_plans(search: Search) -> Task:
    """In a crowd LNS moves slowly, so its start decides the result. No start is best everywhere."""
    incumbent, instance, fresh = search.incumbent, search.instance, None
    if instance.headings and rules_of(instance).vanishing:
        from mapf._planning.stepping.guide import is_small  # which needs scipy

        if is_small(search.distances.states):
            yield from _while_congested(search, _FAR_ABOVE, Guided.roll, contraflow=_ONE_WAY)
    if _negotiates_first(search):
        search.offer_if_clear(fresh := (yield from negotiating.cheap_plan(search)))
    elif _is_sparse(search):
        yield from _while_congested(search, _ABOVE, Guided.look_ahead, contraflow=LOOSE)
    yield from _while_congested(search, _FAR_ABOVE, Guided.shorten, _MEDIUM)
    yield 0.0 if search.racing or instance.agents >= _MANY_AGENTS else _BOUND_FIRST
    yield from _until_a_plan(search)
    routes = soc_plans.table_for(search, search.distances)
    if fresh is not None and not _is_congested(search, _FAR_ABOVE):
        yield from soc_plans.by_lns(search, routes, fresh)  # even if dearer, LNS gains more from it
    while best := incumbent.best:
        if search.choices:
            yield from soc_plans.with_the_same_goals(search, best.paths)
        yield from soc_plans.by_lns(search, routes, incumbent.best.paths)
        small = fits(search.distances, incumbent.best.paths.shape[1], _SMALL)
        if small and (fresh := (yield from negotiating.cheap_plan(search))) is not None:
            yield from soc_plans.by_lns(search, routes, fresh)
        search.stalled |= incumbent.best.cost == best.cost
        if _is_on_lanes(search):
            yield from soc_plans.from_a_new_parking_order(search, routes)


def _once_stalled(search: Search) -> Task:
    """Join the work on a sum of costs, with another seed and the others' cores of pairs."""
    from mapf._strategies.auto.soc import raise_bound

    while not search.stalled:
        yield SLICE
    yield from raise_bound(search)


def _exhaustive(search: Search) -> Task:
    if is_tiny(search.distances.states):
        yield from search.posting(Configurations(search.distances).search())


def _deadlines(search: Search) -> Task:
    """Once the planners have had their chance, and for as long as they fail."""
    yield _PLANNERS_FIRST
    work = search.test_deadlines()
    while search.incumbent.best is None and (seconds := next(work, None)) is not None:
        yield seconds


def _tolls(search: Search, makespan: int) -> Task:
    """Bounds from the bottlenecks, if they need more than this makespan to pass everyone."""
    from mapf._bounds.tolls import TollBound  # which needs scipy's linear programs

    search.incumbent.activity = "putting tolls on the bottlenecks"
    yield from search.posting(TollBound(search.distances).search(search.random, makespan))


def _until_a_plan(search: Search) -> Task:
    while search.incumbent.best is None:
        yield SLICE


def _while_congested(
    search: Search, above: float, method: Callable[[Guided], Task], share: float = 1, **how: float
) -> Task:
    """The method works for makespan, with an incumbent of its own."""
    if _is_congested(search, above):
        inner = search.for_makespan()
        search.incumbent.activity = "following guidance"
        with suppress(LimitError):
            planner = yield from guided(inner, share, **how)
            for seconds in relayed(inner, method(planner), search.incumbent.offer):
                yield seconds
                if not _is_congested(search, above):
                    return


def _is_sparse(search: Search, density: float = _SPARSE) -> bool:
    return search.instance.agents <= density * len(search.instance.graph)


def _is_on_lanes(search: Search) -> bool:
    return is_site(search.instance) and search.instance.graph.free is None


def _is_narrow(search: Search) -> bool:
    return len(search.instance.graph.edges) < _NARROW * len(search.instance.graph)


def _is_congested(search: Search, above: float) -> bool:
    best = search.incumbent.best
    far = best is None or best.cost > above * search.incumbent.bound.value
    return far and search.instance.agents >= _MANY_AGENTS and not is_restricted(search.instance)


def _is_jammed_by_turns(search: Search) -> bool:
    instance = search.instance
    turning = bool(instance.headings) and not instance.dynamic_obstacles
    return turning and _is_congested(search, _SLOWED)


def _negotiates_first(search: Search) -> bool:
    suited = _is_sparse(search, _NEGOTIABLE) and _is_congested(search, _ABOVE)
    return suited and negotiating.ends_in_time(search)
