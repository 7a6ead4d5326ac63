"""Floors, lifts, doors, fleets, turns and places without waiting, against exhaustive search."""

from itertools import cycle, islice

import pytest

import mapf
from tests.exhaustive import each_rule
from tests.exhaustive_fleets import optimum
from tests.random_buildings import buildings
from tests.strategies.test_fleets import OTHER_WAYS
from tests.support import cost


def solvable(seed, folder, count, rules):
    return islice((pair for pair in buildings(seed, folder, **rules) if pair[1] is not None), count)


@each_rule
def test_a_hundred_buildings_are_optimal_and_stay_certified(rules, tmp_path, monkeypatch):
    """Thirteen for each of the eight rules. Every other one does without the joint search."""
    names, proof = cycle(["plan.txt", "plan.txt", "plan.yaml"]), tmp_path / "proof"
    for number, (instance, best) in enumerate(solvable("optimal", tmp_path, 13, rules)):
        if number == 6:
            monkeypatch.setattr("mapf._strategies.auto.portfolio.is_tiny", lambda states: False)
        result = mapf.solve(instance, jobs=1, certificate=proof)
        assert (result.status, cost(result)) == ("optimal", best)
        mapf.save(result, name := tmp_path / next(names))
        assert mapf.verify(mapf.load_plan(name), certificate=proof).certified


@each_rule
def test_the_other_strategies_and_encodings(rules, tmp_path):
    for options, (instance, best) in zip(OTHER_WAYS, cycle(solvable("others", tmp_path, 3, rules))):
        result = mapf.solve(instance, jobs=1, **options)
        assert result.lower_bound <= best <= cost(result), options
        assert result.status == "optimal" or options["strategy"] == "c", options


@pytest.mark.sampled
@pytest.mark.parametrize("motion", ["parallel", "pebble"])
def test_those_without_a_plan_are_recognised(motion, tmp_path):
    stuck = (own for own, best in buildings("stuck", tmp_path, motion=motion) if best is None)
    for instance in islice(stuck, 6):
        assert mapf.solve(instance, jobs=1).status == "unsolvable"


@pytest.mark.slow
def test_going_on_from_a_plan_keeps_to_the_rules(tmp_path):
    guided = 0
    for instance, best in solvable("going on", tmp_path, 25, {}):
        rest = mapf.solve(instance, jobs=1).plan.continued(at := best // 2)
        assert mapf.solve(rest, jobs=1).makespan == optimum(rest) == best - at
        guided += bool(rest.came_from)
    assert guided > 2
