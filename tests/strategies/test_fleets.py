"""Fleets, by every strategy and encoding, against exhaustive search."""

import csv
import threading
from itertools import cycle
from random import Random

import pytest

import mapf
from mapf._model.options import Options
from mapf._strategies.auto.guided import guided
from mapf._strategies.auto.portfolio import first_plan
from mapf._strategies.search import Search
from mapf._system.limits import Limits
from tests.exhaustive import each_rule
from tests.exhaustive_fleets import (
    FEATURES,
    alone,
    combinations_of_features,
    contested_fleets,
    optimum,
    random_fleet,
)
from tests.planning.support import finished
from tests.support import FLEETS, cost, crowd

with open(FLEETS / "optima.csv", newline="") as file:
    ROWS = list(csv.DictReader(file))

OTHER_WAYS = [
    {"strategy": "p"},
    {"strategy": "b", "encoding": "pass"},
    {"strategy": "b", "solver": "clingo"},
    {"strategy": "b", "encoding": "reach"},
    {"strategy": "p", "multi_shot": True},
    {"strategy": "p", "conflicts": "lazy"},
    {"solver": "kissat"},
    {"strategy": "c"},
]


@pytest.mark.parametrize("row", ROWS[::11], ids=lambda row: "-".join(row.values()))
def test_known_optima(row):
    """A cut through every file's kind and every rule. The suite `fleets` in bench/ has them all."""
    instance = mapf.load(FLEETS / row["instance"], objective=row["objective"], motion=row["motion"])
    result = mapf.solve(instance, jobs=1)
    assert (result.status, cost(result)) == ("optimal", int(row["optimum"]))


@pytest.mark.usefixtures("without_the_joint_search")
@each_rule
def test_auto_is_optimal_and_certified_for_every_combination(rules, tmp_path):
    for instance, best in contested_fleets("auto", 4, **rules):
        result = mapf.solve(instance, jobs=1, certificate=tmp_path)
        assert (result.status, cost(result)) == ("optimal", best)
        assert mapf.verify(result.plan, certificate=tmp_path).certified


@each_rule
def test_the_other_strategies_and_encodings(rules):
    fleets = list(contested_fleets("others", 2, **rules))
    for options, (instance, best) in zip(OTHER_WAYS, cycle(fleets)):
        result = mapf.solve(instance, jobs=1, **options)
        assert result.lower_bound <= best <= cost(result), options
        assert result.status == "optimal" or options["strategy"] == "c", options


@each_rule
def test_unsolvable_fleets_are_recognised(rules):
    random, causes = Random(f"unsolvable {rules}"), set()
    for features in combinations_of_features() * 2:
        instance = random_fleet(random, features, **rules)
        stranded = None in alone(instance)
        if stranded or optimum(instance) is None:
            assert mapf.solve(instance, jobs=1).status == "unsolvable"
            causes.add(stranded)
    assert causes == {True, False} or (rules["at_goal"] == "vanish" and causes)


ROOMS = mapf.Graph.from_text(["...@.", "...@."])


@pytest.mark.parametrize(
    ("keywords", "reason"),
    [
        ({"waypoints": [[(1, 1), (4, 0)]]}, "has no way from (1,1) to its waypoint (4,0)"),
        ({"dynamic_obstacles": {"cart": {9: (2, 0)}}}, "keeps clear of the moving obstacles"),
    ],
)
def test_what_one_agent_cannot_do_is_unsolvable_at_once(keywords, reason):
    instance = mapf.Instance.build(ROOMS, [(0, 0)], [(2, 0)], names=["lifter"], **keywords)
    result = mapf.solve(instance)
    assert (result.status, result.calls) == ("unsolvable", ())
    assert result.reason.startswith("agent 0 ('lifter')") and reason in result.reason


def test_too_few_goals_within_reach_is_unsolvable():
    goals = [[(2, 0), (4, 0)], [(2, 0), (4, 1)]]
    instance = mapf.Instance.build(ROOMS, [(0, 0), (0, 1)], [None] * 2, potential_goals=goals)
    result = mapf.solve(instance)
    assert result.status == "unsolvable" and "agents 0 and 1" in result.reason


@pytest.mark.sampled
@pytest.mark.parametrize("objective", ["makespan", "soc"])
def test_two_that_an_obstacle_traps_are_found_in_a_crowd(objective):
    """A cart sweeps a dead end that has one bay, for two agents."""
    grid = mapf.Graph.from_text([".....@", "@.@@.@", "@@@@.@", *["......"] * 4])
    others = [(x, y) for x in range(6) for y in (5, 6)]
    sweep = [(4, 0), (3, 0), (2, 0), (1, 0), (0, 0), None]
    starts, goals = [(0, 0), (1, 0), *others], [(0, 3), (1, 3), *others]
    instance = mapf.Instance.build(
        grid, starts, goals, dynamic_obstacles={"cart": sweep}, objective=objective
    )
    result = mapf.solve(instance, jobs=1)
    assert result.status == "unsolvable" and result.reason.startswith("agents 0 and 1 cannot")


def test_makespan_add_says_when_a_fleet_has_no_room_near_its_paths():
    grid = mapf.Graph.from_text([".........", "@@@@@@@.@"])
    instance = mapf.Instance.build(grid, [(0, 0), (1, 0)], [(1, 0), (0, 0)], headings=["east"] * 2)
    result = mapf.solve(instance, strategy="m")
    assert result.status == "unknown" and "makespan-add" in result.reason


@pytest.mark.sampled
@pytest.mark.parametrize("objective", ["makespan", "soc"])
@pytest.mark.parametrize("motion", ["parallel", "pebble"])
def test_a_crowd_with_every_feature_gets_a_plan_before_any_proof(objective, motion):
    instance = crowd(FEATURES, 100, objective=objective, motion=motion)
    stop = threading.Event()
    result = mapf.solve(instance, jobs=1, cancel=stop, progress=lambda now: now.cost and stop.set())
    assert mapf.verify(result).valid and result.lower_bound <= cost(result)


@pytest.mark.sampled
@pytest.mark.parametrize("objective", ["makespan", "soc"])
@pytest.mark.parametrize("affordable", [True, False], ids=["by negotiation", "by LaCAM"])
def test_guided_pibt_beats_the_first_plan_of_robots_that_turn(objective, affordable, monkeypatch):
    monkeypatch.setattr("mapf._strategies.auto.guided.fits", lambda *_: affordable)
    search = Search(crowd(["headings"], 160, objective=objective), Options(), Limits())
    search.measure()
    sum(first_plan(search))
    first, inner = search.incumbent.best.cost, search.for_makespan()
    list(finished(guided(inner)).start(boldly=False))
    search.incumbent.offer(inner.incumbent.best.paths)
    assert mapf.verify(mapf.Plan(search.instance, inner.incumbent.best.paths))
    assert search.incumbent.best.cost < first
