"""Every planner takes every feature of a fleet."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

import mapf
from bench.suites import DATA
from mapf._graphs import bellman_ford
from mapf._graphs.breadth_first import FAR, widened
from mapf._graphs.distances import Distances
from mapf._graphs.footprints import own_paths, with_footprints
from mapf._graphs.legs import by_legs
from mapf._graphs.states import States
from mapf._model.instance import Obstacle, subset
from mapf._model.plan import padded
from mapf._planning.parking_order import in_parking_order
from mapf._planning.sipp import Sipp
from mapf._planning.stepping.lacam import Lacam
from mapf._planning.stepping.rolling import rolled
from mapf._planning.stepping.traffic_assignment import assign
from mapf._system.limits import Limits
from tests.exhaustive import each_motion
from tests.exhaustive_fleets import (
    combinations_of_features,
    contested_fleets,
    contested_sites,
    optimum,
    random_fleet,
)
from tests.planning.support import finished, negotiated
from tests.support import crowd, needs_data


def among(instance, agent, paths):
    """The agent alone, with the others as moving obstacles."""
    vanish = instance.at_goal == "vanish"
    others = (Obstacle(f"agent {k}", 0, tuple(path), vanish) for k, path in enumerate(paths))
    alone = subset(instance, [agent])
    return replace(alone, dynamic_obstacles=(*instance.dynamic_obstacles, *others))


@each_motion
def test_a_route_is_valid_and_the_earliest(rules):
    random, late = Random(0), 0
    for features in combinations_of_features() * 4 + [("headings", "waypoints")] * 30:
        instance = random_fleet(random, features, **rules)
        if (distances := Distances(instance, Limits())).shortest.max() >= FAR:
            continue
        low_level, paths = Sipp(distances, random), []
        while len(paths) < instance.agents:
            agent, path = len(paths), low_level.route(len(paths), 60)
            assert (path and len(path) - 1) == optimum(among(instance, agent, paths))
            if not path:
                break
            low_level.toggle(path)
            paths.append(path)
            group = subset(instance, np.arange(len(paths)))
            assert mapf.verify(mapf.Plan(group, padded(paths)))
            late += len(path) - 1 > distances.shortest[agent]
    assert late > 10


@each_motion
def test_steps_become_a_valid_plan_once_they_are_timed(rules):
    outcomes = []
    for instance, _ in contested_fleets("steps", 15, **rules):
        distances = Distances(instance, Limits())
        paths, obstacles = Lacam(distances, Random(0)).run(3000), distances.states.obstacles
        if paths is not None:
            outcomes.append(mapf.verify(mapf.Plan(instance, paths)).valid)
            assert outcomes[-1] != bool(obstacles and obstacles.meets(paths).any())
        assert paths is not None or rules["motion"] == "pebble"
    assert set(outcomes) == {True, False}


@pytest.mark.parametrize("motion", ["parallel", "pebble"])
def test_rolling_windows_give_a_valid_plan_wherever_they_end(motion):
    rules, ended = {"objective": "soc", "motion": motion, "at_goal": "vanish"}, 0
    small = [*contested_fleets("steps", 6, **rules), *contested_sites("steps", 8, **rules)]
    for instance in [crowd(["headings", "waypoints"], 60, **rules), *(i for i, _ in small)]:
        instance, random = replace(instance, dynamic_obstacles=(), deadlines=()), Random(0)
        distances = Distances(with_footprints(instance), Limits())
        trail = finished(rolled(finished(assign(distances, random)), random))
        if (paths := Lacam(distances, random, trail).run(1)) is not None:
            assert mapf.verify(mapf.Plan(instance, own_paths(distances.instance, paths)))
            ended += 1
    assert ended >= 10


@each_motion
def test_negotiation_in_batches_ends_only_with_a_valid_plan(rules):
    solved = 0
    for instance, best in contested_fleets("crowd", 9, **rules):
        assert negotiated(instance, best - 1, 0.01) is None
        if plan := negotiated(instance, best + 2, 0.04):
            assert mapf.verify(plan) and plan.makespan <= best + 2
            solved += 1
    assert solved >= 6


@pytest.mark.parametrize("features", [("headings",), ("waypoints", "choices", "headings")])
def test_swept_distances_are_those_of_a_search(features, monkeypatch):
    monkeypatch.setattr(bellman_ford, "_CELLS", 0)
    monkeypatch.setattr(bellman_ford, "_BLOCK", 50_000)
    states = States(crowd(features, 80))
    searched = widened(by_legs(states, np.arange(80), True, Limits()))
    swept = widened(bellman_ford.to_goal(states, Limits()))
    possible = np.arange(states.count) // states.poses <= states.starts[:, None] // states.poses
    assert (np.minimum(swept, FAR) == np.minimum(searched, FAR))[possible].all()


def test_robots_that_turn_pass_each_other_in_full_aisles():
    """Distances that count turns give each robot one best way, and PIBT no room to give way."""
    plain = mapf.generate("warehouse", 40, agents=200, seed=1)
    instance = replace(plain, headings=("east",) * plain.agents)
    assert mapf.verify(
        mapf.Plan(instance, Lacam(Distances(instance, Limits()), Random(0)).run(600))
    )


def parked_in_order(instance):
    distances = Distances(with_footprints(instance), Limits())
    *_, last = in_parking_order(distances, Random(0))
    is_plan = isinstance(last, np.ndarray)
    return mapf.Plan(instance, own_paths(distances.instance, last)) if is_plan else None


@each_motion
def test_parking_order_ends_only_with_a_valid_plan(rules):
    plans = [parked_in_order(instance) for instance, _ in contested_sites("parking", 6, **rules)]
    assert all(mapf.verify(plan) for plan in plans if plan) and plans.count(None) <= 3


@needs_data
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("site", ["depot", "office", "warehouse"])
def test_parking_order_plans_a_full_site(site):
    assert mapf.verify(
        parked_in_order(mapf.load(DATA / "site-ladder" / f"{site}.yaml", door_time=0))
    )


def test_a_robot_that_is_home_in_a_dead_end_lets_a_visitor_in():
    grid = mapf.Graph.from_text([".....", ".....", "@@.@@", "@@.@@"])
    starts, goals = [(2, 3), (0, 0)], [(2, 3), (4, 0)]
    instance = mapf.Instance.build(grid, starts, goals, waypoints=[[], [(2, 3)]])
    for seed in range(5):
        paths = Lacam(Distances(instance, Limits()), Random(seed)).run(30)
        assert mapf.verify(mapf.Plan(instance, paths))
