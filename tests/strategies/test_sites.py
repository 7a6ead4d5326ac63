"""Sites, by every strategy and encoding, against exhaustive search."""

import csv
import threading
from itertools import cycle
from random import Random

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import mapf
from bench.suites import DATA
from tests.exhaustive import each_rule
from tests.exhaustive_fleets import alone, contested_sites, optimum, random_fleet, site_features
from tests.strategies.test_fleets import OTHER_WAYS
from tests.support import FAULTS, SITES, cost, needs_data

with open(SITES / "optima.csv", newline="") as file:
    ROWS = list(csv.DictReader(file))


@pytest.mark.sampled
@pytest.mark.parametrize("row", ROWS[2::5], ids=lambda row: "-".join(row.values()))
def test_known_optima_are_certified(row, tmp_path):
    """A cut through every file's kind and every rule. The suite `sites` in bench/ has them all."""
    instance = mapf.load(SITES / row["instance"], objective=row["objective"], motion=row["motion"])
    result = mapf.solve(instance, jobs=1, certificate=tmp_path)
    assert (result.status, cost(result)) == ("optimal", int(row["optimum"]))
    assert mapf.verify(result.plan, certificate=tmp_path).certified


@pytest.mark.usefixtures("without_the_joint_search")
@each_rule
def test_every_way_is_optimal_and_a_stored_plan_stays_certified(rules, tmp_path):
    sites = list(contested_sites("sites", 3, **rules))
    for (instance, best), name in zip(sites, cycle(["plan.txt", "plan.yaml"])):
        result = mapf.solve(instance, jobs=1, certificate=tmp_path)
        assert (result.status, cost(result)) == ("optimal", best)
        mapf.save(result, tmp_path / name)
        assert mapf.verify(mapf.load_plan(tmp_path / name), certificate=tmp_path).certified
    for options, (instance, best) in zip(
        Random(str(rules)).sample(OTHER_WAYS, 3), sites, strict=True
    ):
        result = mapf.solve(instance, jobs=1, **options)
        assert result.lower_bound <= best <= cost(result), options
        assert result.status == "optimal" or options["strategy"] == "c", options


@each_rule
def test_unsolvable_sites_are_recognised(rules):
    random, found = Random(f"unsolvable {rules}"), 0
    while found < 3:
        instance = random_fleet(random, site_features(random), **rules)
        if None not in alone(instance) and optimum(instance) is None:
            assert mapf.solve(instance, jobs=1).status == "unsolvable"
            found += 1


@pytest.mark.parametrize("strategy", ["auto", "p"])
@pytest.mark.parametrize(
    ("deadlines", "reason"),
    [
        (
            {"cart": 1},
            "agent 0 ('cart') cannot meet its deadline of 1: it needs 2 steps even alone",
        ),
        ({"cart": 2, "tug": 2}, "agents 0 ('cart') and 1 ('tug') cannot all meet their deadlines"),
    ],
)
def test_an_impossible_deadline_says_whose_it_is(strategy, deadlines, reason):
    instance = mapf.Instance.build(
        mapf.Graph.from_text(["@.@...", "...@..", "@.@..."]),
        [(0, 1), (1, 0), (5, 0)],
        [(2, 1), (1, 2), (5, 2)],
        names=["cart", "tug", "other"],
        deadlines=deadlines,
    )
    result = mapf.solve(instance, strategy=strategy, jobs=1)
    assert (result.status, result.reason) == ("unsolvable", reason)


def test_a_large_agent_does_not_fit_through_a_narrow_door():
    result = mapf.solve(mapf.load(FAULTS / "wide-agent.yaml"))
    assert result.status == "unsolvable" and "no way from (0,0) to its goal (3,0)" in result.reason


def test_robots_cannot_pass_in_a_two_way_lane_beside_one_way_lanes():
    graph = mapf.Graph.from_edges([("a", "b", 3)], one_way=[("c", "a")])
    assert mapf.solve(mapf.Instance.build(graph, "ab", "ba")).status == "unsolvable"


@needs_data
@pytest.mark.parametrize(
    ("name", "choices"),
    [
        ("warehouse_graph.geojson", {}),
        ("airport_terminal.building.yaml", {"level": "L1", "fleet": 2}),
    ],
)
def test_twenty_robots_on_a_real_site_keep_their_distance(name, choices):
    graph = mapf.load_map(DATA / "lanes" / name, step=0.5, radius=0.3, **choices)
    stop, instance = threading.Event(), mapf.generate(graph, agents=20, seed=2)
    result = mapf.solve(instance, jobs=1, cancel=stop, progress=lambda now: now.cost and stop.set())
    poses = result.plan.metres.swapaxes(0, 1)
    for share in np.linspace(0, 1, 5):
        assert min(map(np.min, map(pdist, poses[:-1] * share + poses[1:] * (1 - share)))) >= 0.6
