"""The first plan: prioritised planning where there is room for it; else LaCAM, or repair."""

from math import inf

import numpy as np

from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._model.rules import rules_of
from mapf._planning.goal_assignment import assigned
from mapf._planning.lacam import Lacam
from mapf._planning.prioritised import prioritised
from mapf._planning.repair import Repair
from mapf._planning.routing import Routes
from mapf._strategies.auto.repairing import negotiate_until_it_stalls
from mapf._strategies.search import Effort, Search
from mapf._system.work import estimate

_ROOMY = 0.15  # agents for each vertex: with more, prioritised planning boxes too many in
_GREED_FOR_SOC = 1  # of the router: LNS wins the loss back, and the plan comes 3 times sooner
_GREED_FOR_MAKESPAN = 2  # the sum of costs is only a courtesy here
_STEPS_PER_MOVE = 4  # of the longest distance, before LaCAM's first attempt is given up
_SPARE_STEPS = 100
_LEAST_SLACK = 8  # of a fleet's first repair: more succeeds more often, with a longer plan
_SLACK_SHARE = 0.25  # of the longest distance, likewise
_PATIENCE = 0.3  # seconds of that repair without progress, before it is given more slack
_SUSPECTED_PAIRS = 3  # tested after a repair fails: more finds more traps, and delays the next
_GROWTH = 1.5  # of the slack, and of the patience


def find_first_plan(search: Search) -> Effort:
    """The first turn is one whole attempt of each quick kind."""
    distances, sums = _with_goals(search), rules_of(search.instance).sums_costs
    # For makespan it aims at the bound, so that its plan is optimal and has little waste.
    horizon = inf if sums else search.board.bound.value
    if distances.states.plain:
        if search.instance.agents <= _ROOMY * len(search.instance.graph):
            _in_order_of_priority(search, distances, horizon)
        yield from _by_lacam(search, distances)
    else:
        paths = _in_order_of_priority(search, distances, horizon)
        if not sums:
            paths = _in_order_of_priority(search, distances, inf)
        yield 0.0
        yield from _by_repair(search, distances, paths)


def help_to_find_it(search: Search) -> Effort:
    """For other processes, which would only repeat prioritised planning."""
    if search.board.best is None:
        distances = _with_goals(search)
        yield from (_by_lacam if distances.states.plain else _by_repair)(search, distances)


def _with_goals(search: Search) -> Distances:
    if not search.choices:
        return search.distances
    return assigned(search.distances, search.choices, search.board.bound.value)


def _in_order_of_priority(search: Search, distances: Distances, horizon: float) -> Array | None:
    """Returns the paths that it got to, if there is still no plan."""
    if search.board.best is not None:
        return None
    routes, sums = Routes(distances, search.random), rules_of(search.instance).sums_costs
    routes.router.greed = _GREED_FOR_SOC if sums else _GREED_FOR_MAKESPAN
    for _ in search.posting(prioritised(routes, horizon)):
        pass
    return None if search.board.best else routes.table()


def _by_lacam(search: Search, distances: Distances) -> Effort:
    """Start afresh with more patience each time, since one bad choice can cost a long search."""
    board, instance = search.board, search.instance
    steps = _STEPS_PER_MOVE * int(distances.shortest.max()) + instance.agents + _SPARE_STEPS
    while board.best is None:
        paths = None
        with search.limits.unless(lambda: board.best is not None):
            paths = Lacam(distances, search.random).run(steps)
        if paths is not None:
            board.offer(paths)
        taken = steps if paths is None else paths.shape[1]
        yield estimate(pibt_steps=taken, pibt_moves=taken * instance.agents)
        steps += steps // 2


def _by_repair(search: Search, distances: Distances, seed: Array | None = None) -> Effort:
    """PIBT knows nothing of states or obstacles. Repair does, but needs to be told a horizon."""
    from mapf._bounds.solvability import refute_agents

    longest, tested = int(distances.shortest.max()), list[list[int]]()
    slack, patience = max(_SLACK_SHARE * longest, _LEAST_SLACK), _PATIENCE
    while search.board.best is None:
        horizon = longest + int(slack)
        deadlines = np.full(search.instance.agents, horizon)
        repair = Repair(distances, search.random, deadlines, horizon, seed)
        for seconds in negotiate_until_it_stalls(search, repair, patience):
            yield seconds
            if search.board.best is not None:
                return
        # Whoever still collides, with time to spare, may be trapped.
        suspects = [list(pair) for pair, _ in repair.clashes.most_common(_SUSPECTED_PAIRS)]
        for agents in (*suspects, repair.colliding):
            if agents and agents not in tested:
                tested.append(agents)
                search.board.prove(refute_agents(search.distances, agents))
                yield estimate(joint_searches=1)
        slack, patience, seed = slack * _GROWTH, patience * _GROWTH, None
