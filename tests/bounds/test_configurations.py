import csv
from random import Random

import mapf
from mapf._bounds.configurations import Configurations
from mapf._bounds.evidence import Bound, NoPlan
from mapf._graphs.distances import Distances
from mapf._graphs.footprints import own_paths, with_footprints
from mapf._system.limits import Limits
from tests.exhaustive import each_kind, each_rule, optimum, random_instance
from tests.exhaustive_fleets import contested_fleets, contested_sites
from tests.support import ROOT

CROWDED = ROOT / "tests" / "data" / "crowded"


@each_kind
@each_rule
def test_against_exhaustive_search(kind, rules):
    random, solvable = Random(f"{kind} {rules}"), set()
    for _ in range(25):
        instance = random_instance(
            random, kind, random.randint(4, 6), random.randint(2, 4), **rules
        )
        *steps, last = Configurations(Distances(instance, Limits())).search()
        best = optimum(instance)
        solvable.add(best is not None)
        if best is None:
            assert isinstance(last, NoPlan)
        else:
            report = mapf.verify(mapf.Plan(instance, last))
            assert report.valid and getattr(report, instance.objective) == best
            assert max(step.value for step in steps if isinstance(step, Bound)) == best
    assert solvable == {True, False}


@each_rule
def test_with_every_feature(rules):
    exact = 0
    for instance, best in (
        *contested_fleets("relaxed", 8, **rules),
        *contested_sites("joint", 10, **rules),
    ):
        searched = with_footprints(instance)
        *steps, last = Configurations(Distances(searched, Limits())).search()
        bound = max(step.value for step in steps if isinstance(step, Bound))
        assert bound <= best and not isinstance(last, NoPlan)
        if not (instance.dynamic_obstacles or instance.deadlines):
            report = mapf.verify(mapf.Plan(instance, own_paths(searched, last)))
            assert report.valid and getattr(report, instance.objective) == best == bound
            exact += 1
    assert exact > 4


def test_every_crowded_instance_is_proven():
    with open(CROWDED / "optima.csv") as file:
        for row in csv.DictReader(file):
            result = mapf.solve(mapf.load(CROWDED / row["instance"]), jobs=1)
            assert (result.status, result.makespan) == ("optimal", int(row["makespan"]))
            assert "all configurations" in result.reason
