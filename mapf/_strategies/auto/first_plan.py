"""The first plan: prioritised planning where there is room for it, else LaCAM, else by rule."""

from collections.abc import Sequence
from itertools import takewhile
from math import inf

import numpy as np

from mapf._graphs.distances import Distances
from mapf._model import Array, Instance
from mapf._model.instance import is_site, provenance
from mapf._model.rules import rules_of
from mapf._planning.goal_assignment import assigned
from mapf._planning.negotiation.crowd_repair import CrowdRepair, fits
from mapf._planning.negotiation.repair import Repair
from mapf._planning.prioritised import prioritised
from mapf._planning.push_and_swap import push_and_swap
from mapf._planning.routing import Routes
from mapf._planning.stepping.lacam import Lacam
from mapf._strategies.auto.repairing import negotiate_until_it_stalls
from mapf._strategies.search import Effort, Search
from mapf._system.work import estimate

_ROOMY = 0.15  # agents for each vertex: with more, prioritised planning boxes too many in
# Of the router, for each heading: more gives a dearer plan several times sooner.
_GREED_FOR_SOC = 1
_GREED_FOR_MAKESPAN = 2  # the sum of costs is only a courtesy here
_BEAMS = 6, 24  # the narrowest and widest, in bulk: wider gives a lower sum of costs, later
_AGENTS_PER_BEAM = 64  # it widens with their number, as LNS and proofs then gain less
_EXPANSIONS = 4  # for each move, to foresee whether prioritised planning will end in time
_STEPS_PER_MOVE = 4  # of the longest distance, before LaCAM's first attempt is given up
_SPARE_STEPS = 100
_NARROW = 2.1  # neighbours of a vertex on average: with fewer, LaCAM seldom ends in a crowd
_FEW_AGENTS = 50  # up to here, repair is quick enough to be tried whenever LaCAM fails
_LEAST_SLACK = 8  # of that repair: more succeeds more often, with a longer plan
_SLACK_SHARE = 0.25  # of the horizon, likewise
_PATIENCE = 0.3  # seconds of that repair without progress, before it is given more slack
_CROWD_PATIENCE = 1.5  # likewise in a crowd, where a round takes longer
_SUSPECTED_PAIRS = 3  # tested after a repair fails: more finds more traps, and delays the next
_HEAD_START = 8.0  # seconds for a helper's convoys, which give a better plan in about that time
_PERSISTENCE = 4  # of prioritised planning after LaCAM has failed: more delays repair
_GROWTH = 1.5  # of the steps, the slack and the patience, after each failure


def is_roomy(instance: Instance) -> bool:
    return instance.agents <= _ROOMY * len(instance.graph)


def find_first_plan(search: Search) -> Effort:
    """The first turn is one whole attempt of each kind. LaCAM leads if time may run out."""
    distances, instance = with_goals(search), search.instance
    steps = _step_by_step(search, distances)
    if guess := provenance(instance).guess:
        _from_a_guess(search, guess)
    if search.board.best is None and is_roomy(instance):
        seconds = estimate(expansions=_EXPANSIONS * distances.shortest.sum())
        if seconds > (search.options.time_limit or inf):
            next(steps, None)
        # For makespan it aims at the bound, so that its plan is optimal and has little waste.
        sums = rules_of(instance).sums_costs
        sum(_in_order_of_priority(search, distances, inf if sums else search.board.bound.value))
    search.crowded = search.board.best is None and instance.agents > _FEW_AGENTS
    yield from steps


def _from_a_guess(search: Search, guess: Sequence[Sequence[int]]) -> None:
    """Only those without a path are planned, and whom they evict. Makespan tries not to rise."""
    longest = max(search.board.bound.value, *(len(path) - 1 for path in guess))
    for horizon in (inf,) if rules_of(search.instance).sums_costs else (longest, inf):
        if search.board.best is None:
            routes = Routes(search.distances, search.random)
            routes.keep(guess)
            sum(search.posting(prioritised(routes, horizon)))


def help_to_find_it(search: Search) -> Effort:
    """For other processes, which would only repeat prioritised planning."""
    yield _HEAD_START
    if search.board.best is None:
        yield from _step_by_step(search, with_goals(search))


def with_goals(search: Search) -> Distances:
    """The distances once each agent with a choice of goals has been given one."""
    if not search.choices or is_site(search.instance):  # where the assignment may be impossible
        return search.distances
    return assigned(search.distances, search.choices, search.board.bound.value)


def _in_order_of_priority(
    search: Search, distances: Distances, horizon: float, persistence: float = 1
) -> Effort:
    routes, sums = Routes(distances, search.random), rules_of(search.instance).sums_costs
    greed = _GREED_FOR_SOC if sums else _GREED_FOR_MAKESPAN
    routes.router.greed = greed * distances.states.headings
    beam = int(np.clip(sums * search.instance.agents // _AGENTS_PER_BEAM, *_BEAMS))
    beam *= distances.states.headings if sums else 1
    return search.posting(prioritised(routes, horizon, beam, persistence))


def lacam_steps(distances: Distances) -> int:
    return _STEPS_PER_MOVE * int(distances.shortest.max()) + len(distances.everyone) + _SPARE_STEPS


def _step_by_step(search: Search, distances: Distances) -> Effort:
    """Start afresh with more patience each time, since one bad choice can cost a long search."""
    board, agents, timetable = search.board, search.instance.agents, distances.states.timetable
    steps, scale, tested = lacam_steps(distances), 1.0, list[list[int]]()
    by_rule, graph = push_and_swap(distances, search.random), distances.instance.graph
    poor = None  # a plan that is worth one attempt at a better one
    if board.best is None and agents > _FEW_AGENTS and len(graph.edges) < _NARROW * len(graph):
        sum(search.posting(by_rule))
        poor = board.best
    while board.best is None or (board.best is poor and scale == 1):
        paths = None
        with search.limits.unless(lambda: board.best is not poor):
            paths = Lacam(distances, search.random).run(int(steps * scale))
        search.offer_if_clear(paths)
        taken = int(steps * scale) if paths is None else paths.shape[1]
        yield estimate(pibt_steps=taken, pibt_moves=taken * agents)
        if board.best is None and paths is None:
            yield from search.posting(by_rule)
        if board.best is None and is_site(search.instance) and is_roomy(search.instance):
            # LaCAM cannot pass in a corridor there, so evictions must sort out who goes first.
            yield sum(_in_order_of_priority(search, distances, inf, _PERSISTENCE * scale))
        if board.best is None and (timetable or is_site(search.instance) or agents <= _FEW_AGENTS):
            yield from _by_repair(search, distances, paths, scale, tested)
        scale *= _GROWTH


def _by_repair(
    search: Search, distances: Distances, seed: Array | None, scale: float, tested: list[list[int]]
) -> Effort:
    """Repair sees the obstacles and deadlines that LaCAM has missed, but must be told a horizon."""
    agents, random = search.instance.agents, search.random
    longest = max(int(distances.shortest.max()), 0 if seed is None else seed.shape[1])
    horizon = longest + int(max(_SLACK_SHARE * longest, _LEAST_SLACK) * scale)
    roomy = fits(distances.states, horizon, search.limits.memory)
    if seed is not None and agents > _FEW_AGENTS and roomy:
        crowd = CrowdRepair(distances, random, horizon, seed)
        yield from _until_a_plan(search, crowd, _CROWD_PATIENCE * scale)
    if search.board.best is None:
        repair = Repair(distances, random, np.full(agents, horizon), horizon, seed)
        yield from _until_a_plan(search, repair, _PATIENCE * scale)
        if search.board.best is None:
            yield from _look_for_traps(search, repair, tested)


def _until_a_plan(search: Search, repair: Repair | CrowdRepair, patience: float) -> Effort:
    work = negotiate_until_it_stalls(search, repair, patience)
    return takewhile(lambda _: search.board.best is None, work)


def _look_for_traps(search: Search, repair: Repair, tested: list[list[int]]) -> Effort:
    """Whoever still collides, with time to spare, may be trapped."""
    from mapf._bounds.solvability import refute_agents

    suspects = [list(pair) for pair, _ in repair.clashes.most_common(_SUSPECTED_PAIRS)]
    for agents in (*suspects, repair.colliding):
        if agents and agents not in tested:
            tested.append(agents)
            search.board.prove(refute_agents(search.distances, agents))
            yield estimate(joint_searches=1)
