"""Corridor ordering, against random plans and exhaustive search."""

import json
from itertools import combinations
from random import Random

import numpy as np
import pytest
from pysat.solvers import Solver

import mapf
from mapf._checking.evidence import corridors as checked
from mapf._checking.evidence.clauses import Clauses
from mapf._checking.evidence.groups import Group
from mapf._checking.evidence.problem import Problem, Rejected
from mapf._encodings.delays import DelayFormula
from mapf._graphs.corridors import END, Corridors
from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Scope
from mapf._model.rules import arrivals
from mapf._system.limits import Limits
from tests import exhaustive_fleets
from tests.exhaustive import KINDS, contested, each_kind, optimum, random_graph
from tests.support import satisfiable

each_motion = pytest.mark.parametrize("motion", ["parallel", "pebble"])


def meetings(instance):
    table = Distances(instance, Limits())
    corridors = Corridors(table)
    for vertex in range(len(instance.graph)):
        corridors.holds(vertex)
    return table, {
        pair: corridors.meeting(*pair) for pair in combinations(range(instance.agents), 2)
    }


def wandering(random, kind, motion):
    """A valid plan with many detours: agents walk at random, and end wherever they stop."""
    graph = random_graph(random, kind, random.randint(6, 12))
    exits = [[u, *graph.edges[graph.edges[:, 0] == u, 1].tolist()] for u in range(len(graph))]
    steps = [random.sample(range(len(graph)), 3)]
    for _ in range(random.randint(10, 120)):
        here, there = steps[-1], [random.choice(exits[u]) for u in steps[-1]]
        follows = {(a, here.index(v)) for a, v in enumerate(there) if v in here and v != here[a]}
        swaps = any((b, a) in follows for a, b in follows)
        if len(set(there)) == 3 and not (follows if motion == "pebble" else swaps):
            steps.append(there)
    instance = mapf.Instance(graph, steps[0], steps[-1], motion=motion, objective="soc")
    return mapf.Plan(instance, np.transpose(steps))


@pytest.mark.sampled
@each_kind
@each_motion
def test_every_plan_takes_its_turns(kind, motion):
    random, tight = Random(0), 0
    for _ in range(150):
        plan = wandering(random, kind, motion)
        assert mapf.verify(plan)
        table, met = meetings(plan.instance)
        independent = checked.Corridors(Problem(plan.instance))

        def late(agent, mark, plan=plan, table=table):
            if mark in (END, None):
                return arrivals(plan.paths)[agent] - table.shortest[agent]
            left = table.to_goal[agent, plan.paths[agent]]
            return np.argmax(left == table.shortest[agent] - mark) - mark

        for pair, meeting in met.items():
            ours = [[[(w[:2], w[2:4], w.steps) for w in o] for o in t] for t in meeting.turns]
            for turn in [*ours, *independent.turns(*pair)]:
                spare = max(min(late(*y) - late(*x) - steps for x, y, steps in o) for o in turn)
                assert spare >= 0
                tight += spare == 0
            for agent, marks in meeting.marks.items():
                assert [*marks, None] == [mark for _, mark in independent.events(agent)]
                delays = [late(agent, mark) for mark in [*marks, END]]
                assert delays == sorted(delays)
    assert tight >= 10


def search_allows(instance, delays, scopes):
    table, met = meetings(instance)
    formula = DelayFormula(table)
    for agent in list(scopes)[:1]:  # nodes may come before the turns, or after them
        formula.widen(agent, Scope(*scopes[agent]))
    for meeting in met.values():
        formula.take_turns(meeting)
    for agent, scope in scopes.items():
        formula.widen(agent, Scope(*scope))
    for agent, delay in enumerate(delays):
        formula.turns.deepen(agent, delay)
    on_time = [-formula.late(agent, delay) for agent, delay in enumerate(delays)]
    clauses = [list(filter(None, row)) for b in formula.formula.take() for row in b.tolist()]
    with Solver(name="cadical195", bootstrap_with=clauses) as solver:
        return solver.solve([formula.with_nodes, *on_time]), formula.turns.depths


def checker_allows(instance, delays, scopes, depths):
    clauses, agents = Clauses(Problem(instance)), list(range(instance.agents))
    pairs, core = tuple(combinations(agents, 2)), list(enumerate(delays))
    clauses.claim_cores(Group(agents, 1, [], scopes, [core], (), pairs, depths))
    return satisfiable(clauses)


@pytest.mark.sampled
@each_kind
@each_motion
def test_both_formulas_allow_every_plan_and_rule_out_some_of_the_rest(kind, motion, monkeypatch):
    monkeypatch.setattr("mapf._encodings.corridor_ordering._DEEPENING", 2)
    random, outcomes = Random(1), []
    for instance, _ in contested("turns", kind, 12, most_delay=12, objective="soc", motion=motion):
        shortest, agents = Distances(instance, Limits()).shortest, range(instance.agents)
        for _ in range(4):
            delays = [random.randrange(7) for _ in agents]
            exists = optimum(instance, (shortest + delays).tolist()) is not None
            part = {a: (random.randrange(5), t := random.randrange(5), t + 2) for a in agents}
            for scopes in ({}, part):
                allowed, depths = search_allows(instance, delays, scopes)
                shallow = {a: random.randint(1, 4) for a in agents}
                assert not exists or (allowed and checker_allows(instance, delays, scopes, shallow))
                if not scopes:
                    assert allowed or not checker_allows(instance, delays, scopes, depths)
                    outcomes += [] if exists else [allowed]
    assert outcomes.count(False) >= 5


def solved_with_turns(instance, best, folder):
    """Whether the certificate of the right cost has any."""
    result = mapf.solve(instance, jobs=1, certificate=folder)
    assert (result.status, result.soc) == ("optimal", best)
    assert mapf.verify(result.plan, certificate=folder).certified
    claim = (folder / "certificate.json").read_text()
    assert '"turns"' not in claim or json.loads(claim)["version"] >= 3
    return '"turns"' in claim


@pytest.mark.sampled
@pytest.mark.usefixtures("without_the_joint_search")
@each_motion
def test_sums_are_optimal_and_certified(motion, tmp_path):
    used = 0
    for kind in KINDS:
        for instance, best in contested("route", kind, 6, 10, objective="soc", motion=motion):
            used += solved_with_turns(instance, best, tmp_path)
    assert used >= 6


@pytest.mark.slow
@pytest.mark.usefixtures("without_the_joint_search")
@pytest.mark.parametrize("key", ["deadlines", "zones", "radius"])
def test_so_are_those_of_sites(key, tmp_path):
    random, used = Random(3), 0
    while not used:
        found = exhaustive_fleets.contested_with(random, lambda: [key], {"objective": "soc"})
        used += solved_with_turns(*found, tmp_path)


@pytest.mark.usefixtures("without_the_joint_search")
def test_an_agent_with_a_choice_of_goals_takes_no_turns_while_the_others_do(tmp_path):
    grid, ends = mapf.Graph.from_text(".......\n@@.@@.@"), [(0, 0), (6, 0)]
    choices = [None, None, [(3, 0), (5, 1)]]
    instance = mapf.Instance.build(
        grid, [*ends, (4, 0)], [*ends[::-1], None], potential_goals=choices, objective="soc"
    )
    assert [pair for pair, met in meetings(instance)[1].items() if met.turns] == [(0, 1)]
    assert solved_with_turns(instance, exhaustive_fleets.optimum(instance), tmp_path)


@pytest.mark.usefixtures("without_the_joint_search")
def test_with_another_solver_or_in_a_crowd_a_pair_is_still_settled_by_cores(monkeypatch):
    grid = mapf.Graph.from_text(["." * 30, "@" * 5 + "." + "@" * 24])
    instance = mapf.Instance(grid, [0, 29], [29, 0], objective="soc")
    results = [mapf.solve(instance, jobs=1, solver="clingo")]
    assert mapf.solve(instance, jobs=1).calls
    monkeypatch.setattr("mapf._strategies.auto.pair_tests._MOST_MARKS", 1)
    for result in [*results, mapf.solve(instance, jobs=1)]:
        assert (result.status, result.soc, result.calls) == ("optimal", optimum(instance), ())


@pytest.mark.parametrize(
    ("pockets", "starts", "goals", "delays"),
    [
        ("@@@.@@@@.@@@@@@@@", [0, 9, 16], [16, 0, 1], [4, 0, 5]),  # one wait makes the next longer
        ("@@@@.@@", [0, 6], [2, 0], [6, 3]),  # one goes past its goal to give way, and comes back
    ],
)
def test_turns_alone_give_these_delays_exactly(pockets, starts, goals, delays):
    grid = mapf.Graph.from_text(["." * len(pockets), pockets])
    instance = mapf.Instance(grid, starts, goals, objective="soc")
    shortest = Distances(instance, Limits()).shortest
    for tried in [delays, *(delays - np.eye(len(delays), dtype=int)).tolist()]:
        if min(tried) >= 0:
            exists = optimum(instance, (shortest + tried).tolist()) is not None
            allowed, depths = search_allows(instance, tried, {})
            assert allowed == checker_allows(instance, tried, {}, depths) == exists
            assert exists == (tried is delays)


@pytest.mark.parametrize(
    "keys",
    [
        {"at_goal": "vanish"},
        {"waypoints": [[(1, 0)], []]},
        {"headings": ["east", "west"]},
        {"start_times": [2, 0]},
        {"dynamic_obstacles": {"cart": [(2, 1), None]}},
    ],
)
def test_no_turns_are_taken_or_accepted_where_the_argument_fails(keys):
    grid, ends = mapf.Graph.from_text(".....\n@@.@@"), [(0, 0), (4, 0)]
    assert meetings(mapf.Instance.build(grid, ends, ends[::-1]))[1][0, 1].turns
    instance = mapf.Instance.build(grid, ends, ends[::-1], **keys)
    assert not meetings(instance)[1][0, 1].turns
    with pytest.raises(Rejected, match="turns need agents that only move"):
        checked.Corridors(Problem(instance))
