"""The checker's reading of a site: on plans made by hand, and on damaged ones."""

from random import Random

import numpy as np
import pytest

import mapf
from tests.exhaustive import each_rule
from tests.exhaustive_fleets import contested_sites

HALL = mapf.Graph.from_text(["....", "....", "...@"])
ACROSS = [(0, 0), (1, 0), (2, 0)]
BELOW = [(0, 2), (1, 2), (2, 2)]
CROSSING = mapf.Graph.from_edges(
    [("w", "e", 2), ("s", "n", 2)],
    positions={"w": (-1, 0), "e": (1, 0), "s": (0, -1), "n": (0, 1)},
    radius=0.2,
)


def report(paths, graph=HALL, **keywords):
    instance = mapf.Instance.build(graph, [p[0] for p in paths], [p[-1] for p in paths], **keywords)
    return mapf.verify(mapf.Plan.build(instance, paths))


@pytest.mark.parametrize(
    ("paths", "keywords", "kind", "time"),
    [
        ([ACROSS, BELOW], {"zones": {"door": [(1, 0), (1, 2)]}}, "zone", 1),
        ([ACROSS, BELOW], {"zones": {"z": [(1, 0), (2, 2)]}, "motion": "pebble"}, "zone", 2),
        ([ACROSS, BELOW], {"zones": {"z": [(2, 1), (1, 2)]}, "sizes": [2, 1]}, "zone", 1),
        ([ACROSS, [(3, 1), (2, 1), (2, 2)]], {"sizes": [2, 1]}, "size", 1),
        ([[(1, 1), (2, 1), (2, 0)]], {"sizes": [2]}, "size", 1),
        ([ACROSS], {"start_times": [1]}, "start_time", 1),
        ([ACROSS], {"deadlines": [1]}, "deadline", 2),
        ([ACROSS], {"waypoints": [[{"at": (1, 0), "stay": 1}]]}, "waypoint", 2),
        ([ACROSS], {"sizes": [2], "dynamic_obstacles": {"o": {1: (2, 1), 2: None}}}, "obstacle", 1),
        ([["w", "w~e:1", "e"], ["s", "s~n:1", "n"]], {"graph": CROSSING}, "radius", 1),
    ],
)
def test_a_violation_is_found_when_it_happens(paths, keywords, kind, time):
    assert [(v.kind, v.time) for v in report(paths, **keywords).violations] == [(kind, time)]


def test_a_zone_may_be_entered_as_another_leaves_it():
    assert report([ACROSS, BELOW], zones={"z": [(1, 0), (2, 2)]})


def test_whoever_has_vanished_holds_nothing():
    paths, zones = [ACROSS[:2], BELOW], {"z": [(1, 0), (2, 2)]}
    assert report(paths, zones=zones, at_goal="vanish")


def test_a_stay_on_the_goal_counts_from_the_start_time():
    stay = [[{"at": (0, 0), "stay": 2}]]
    assert report([[(0, 0)]], waypoints=stay, start_times=[3]).makespan == 5
    assert report([[(0, 0)]], start_times=[3]).makespan == 0


@each_rule
def test_no_damaged_plan_passes_as_better_than_the_optimum(rules):
    random, rejected = Random(str(rules)), 0
    for instance, best in contested_sites("sites", 3, **rules):
        paths = mapf.solve(instance, jobs=1).plan.paths
        for _ in range(25):
            hurried = paths.copy()
            for row in random.sample(list(hurried), random.randint(1, len(paths))):
                row[:] = np.append(np.delete(row, random.randrange(1, len(row))), row[-1])
            verdict = mapf.verify(mapf.Plan(instance, hurried))
            assert not verdict.valid or getattr(verdict, instance.objective) >= best
            rejected += not verdict.valid
    assert rejected
