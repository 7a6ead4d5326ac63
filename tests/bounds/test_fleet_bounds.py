"""Each bound that takes fleets, and its independent check, against exhaustive search."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from random import Random

import numpy as np
import pytest

import mapf
from mapf._bounds.assignment import assignment_bound
from mapf._bounds.distance import rough_bound
from mapf._bounds.evidence import Bound, NoPlan
from mapf._bounds.flow import FlowBound
from mapf._bounds.pairs import joint_mdd
from mapf._bounds.tolls import TollBound
from mapf._checking.evidence.clauses import Clauses
from mapf._checking.evidence.goals import check_too_few_goals, priced_bound
from mapf._checking.evidence.groups import Group
from mapf._checking.evidence.pairs import Pair
from mapf._checking.evidence.problem import Problem, Rejected
from mapf._checking.evidence.tolls import check_flow_tolls, check_vertex_tolls
from mapf._graphs.breadth_first import FAR
from mapf._graphs.choices import choices_of
from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Relaxation, expand
from mapf._graphs.footprints import with_footprints
from mapf._model.instance import subset
from mapf._system.limits import Limits
from tests.exhaustive import RULES, each_motion, each_rule, rule_id
from tests.exhaustive_fleets import (
    alone,
    combinations_of_features,
    contested_fleets,
    optimum,
    random_fleet,
)
from tests.support import satisfiable, two_halls


def accepts(check, *arguments):
    with suppress(Rejected):
        check(*arguments)
        return True
    return False


@each_motion
def test_distances_are_each_agents_optimum_alone(rules):
    random = Random(0)
    for features in combinations_of_features() * 3:
        instance = random_fleet(random, features, **rules)
        shortest, problem = Distances(instance, Limits()).shortest, Problem(instance)
        for agent, best in enumerate(alone(instance)):
            assert shortest[agent] == (FAR if best is None else best)
            assert best is None or problem.distance(agent) == best


@pytest.mark.parametrize("rules", [r for r in RULES if r["at_goal"] == "stay"], ids=rule_id)
def test_bounds_on_the_assignment_of_goals(rules):
    random, fired = Random(1), 0
    while fired < 6:
        features = random.choice([f for f in combinations_of_features() if "choices" in f])
        instance = random_fleet(random, features, **rules)
        if (table := Distances(instance, Limits())).shortest.max() >= FAR:
            continue
        bound = assignment_bound(table, choices_of(table))
        if isinstance(bound, NoPlan):
            assert optimum(instance) is None
            continue
        if not bound or bound.value == table.bound or (best := optimum(instance)) is None:
            continue
        assert bound.value <= best
        problem, fired = Problem(instance), fired + 1
        if rules["objective"] == "soc":
            rows = np.column_stack([bound.goals, bound.prices]).tolist()
            assert bound.value <= priced_bound(problem, rows) <= best
            forged = [[goal, random.randrange(5)] for goal in range(len(instance.graph))]
            assert priced_bound(problem, random.sample(forged, 2)) <= best
        else:
            assert accepts(check_too_few_goals, problem, list(bound.agents), bound.cost)
            assert not accepts(check_too_few_goals, problem, list(range(instance.agents)), best)


@each_motion
def test_flow_tolls(rules):
    fired = 0
    for instance, best in contested_fleets("flow", 5, **rules):
        table, problem = Distances(instance, Limits()), Problem(instance)
        for horizon in (best - 1, best):
            flow = FlowBound(expand(table, Relaxation.of_cost(table, table.everyone, horizon)))
            if bound := next(filter(None, (flow.refute() for _ in range(4))), None):
                rows = np.column_stack([bound.resources, bound.tolls]).tolist()
                assert horizon < best
                assert accepts(check_flow_tolls, problem, list(bound.agents), horizon, rows)
                assert not accepts(check_flow_tolls, problem, list(bound.agents), best, rows)
                fired += 1
    assert fired


@each_motion
def test_pair_sweeps_are_exact_over_all_time_and_sound_over_any_span(rules):
    random, stuck = Random(2), 0
    for features in [f for f in combinations_of_features() if "choices" not in f] * 5:
        instance = subset(random_fleet(random, features, **rules), [0, 1])
        if None in alone(instance):
            continue
        table, problem = Distances(instance, Limits()), Problem(instance)
        delays, first = (random.randrange(3), random.randrange(3)), random.randrange(4)
        exists = optimum(instance, tuple((table.shortest + delays).tolist())) is not None
        stuck += not exists
        for span in ((0, 99), (first, first + random.randrange(6))):
            found = joint_mdd(table, (0, 1), delays, span)
            for possible in (
                found.possible[delays],
                not accepts(Pair(0, 1, *delays, span).check, problem),
            ):
                assert possible == exists or (possible and span != (0, 99))
            for core in found.cores():
                Pair.read(problem, core._asdict()).check(problem)
        assert not (exists and accepts(Pair(0, 1, *delays, None).check, problem))
    assert stuck > 2


@each_motion
def test_joint_mdds_see_footprints(rules):
    """Under pebble motion they are a relaxation, which keeps the gap only on vertices."""
    random, only_by_footprints = Random(str(rules)), 0
    for key in ["radius", "zones", "sizes"] * 12:
        site = random_fleet(random, [key, random.choice(("waypoints", "stays"))], **rules)
        if None in alone(instance := subset(site, [0, 1])):
            continue
        table, problem = Distances(with_footprints(instance), Limits()), Problem(instance)
        delays = random.randrange(4), random.randrange(4)
        exists = optimum(instance, tuple((table.shortest + delays).tolist())) is not None
        found = joint_mdd(table, (0, 1), delays, (0, 99))
        assert not (exists and accepts(Pair(0, 1, *delays, (0, 99)).check, problem))
        assert found.possible[delays] == exists or (not exists and rules["motion"] == "pebble")
        for core in found.cores():
            Pair.read(problem, core._asdict()).check(problem)
        bare = joint_mdd(Distances(instance, Limits()), (0, 1), delays, (0, 99))
        only_by_footprints += bare.possible[delays] and not found.possible[delays]
    assert only_by_footprints > 2


@each_motion
def test_the_checkers_formulas_hold_every_plan_and_no_other(rules):
    random = Random(3)
    for instance, best in contested_fleets("clauses", 5, **rules):
        problem, agents = Problem(instance), list(range(instance.agents))
        for horizon in (best - 1, best):
            clauses = Clauses(problem)
            clauses.claim_no_plan(agents, horizon)
            assert satisfiable(clauses) == (horizon == best)
        delays = [random.randrange(4) for _ in agents]
        exists = optimum(instance, tuple(np.add(alone(instance), delays).tolist())) is not None
        whole = {a: (delays[a] + random.randrange(2), 0, 99) for a in agents}
        part = {a: (random.randrange(5), t := random.randrange(5), t + 3) for a in agents}
        for scopes in (whole, part):
            clauses = Clauses(problem)
            clauses.claim_cores(Group(agents, 1, [], scopes, [list(enumerate(delays))]))
            assert satisfiable(clauses) == exists or (scopes is part and not exists)


@each_rule
def test_the_bounds_that_ignore_features_still_hold(rules):
    beaten = Counter()
    for instance, best in contested_fleets("relaxed", 8, **rules):
        table, problem = Distances(instance, Limits()), Problem(instance)
        rough = rough_bound(table.states, Limits()).value
        assert rough <= table.bound
        beaten["rough"] += rough > 0
        for tolls in np.eye(len(instance.graph)) if rules["objective"] == "makespan" else ():
            if instance.goals.max() >= 0 and (bound := TollBound(table).check(tolls)).value:
                rows = np.column_stack([bound.vertices, bound.tolls]).tolist()
                check_vertex_tolls(problem, list(bound.agents), bound.cost, rows)
                assert bound.value <= best
    assert beaten["rough"]


def test_a_door_passes_one_turning_robot_at_a_time():
    instance = replace(two_halls(100), headings=("east",) * 100)
    found = TollBound(Distances(instance, Limits())).search(Random(0), 0)
    assert max(bound.value for bound in found if isinstance(bound, Bound)) > 100


def test_a_run_that_ends_before_the_distances_are_measured_has_a_bound(monkeypatch):
    def refuse(*_):
        raise mapf.LimitError("no time")

    monkeypatch.setattr("mapf._strategies.search._SLOW_TO_MEASURE", 0)
    instance = mapf.Instance.build(mapf.Graph.from_text("......"), [(0, 0)], [(5, 0)])
    assert mapf.solve(instance).reason.startswith("agent 0 is 5 moves")
    monkeypatch.setattr(Distances, "__init__", refuse)
    result = mapf.solve(instance)
    assert (result.status, result.lower_bound) == ("unknown", 5)
