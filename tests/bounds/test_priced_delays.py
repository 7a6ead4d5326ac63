import json
from random import Random

import mapf
from mapf._bounds.evidence import PricedDelays
from mapf._model.options import Options
from mapf._proofs.writing import certify
from mapf._strategies.auto.soc import add_delays_to_the_assignment
from mapf._strategies.search import Search
from mapf._system.limits import Limits
from tests.exhaustive_fleets import optimum, random_fleet
from tests.proofs.test_forgeries import dearer, mutated, verdict


def priced(instance):
    search = Search(instance, Options(jobs=1), Limits())
    search.measure()
    assigned = search.incumbent.bound.value
    sum(add_delays_to_the_assignment(search))
    return assigned, search.incumbent.bound


def test_delays_added_to_an_assignment_never_rule_out_the_optimum(tmp_path):
    random, fired, certified = Random(0), 0, 0
    for number in range(150):
        features = ["choices", *[["waypoints"], ["obstacles"], []][number % 3]]
        motion = ["parallel", "pebble"][number % 2]
        instance = random_fleet(random, features, objective="soc", motion=motion)
        if (best := optimum(instance)) is None:
            continue
        assigned, bound = priced(instance)
        assert assigned <= bound.value <= best
        fired += isinstance(bound, PricedDelays)
        if isinstance(bound, PricedDelays) and bound.value == best and certified < 3:
            certified += 1
            plan = mapf.solve(instance, jobs=1).plan
            certify(instance, bound, tmp_path, Limits())
            claim = json.loads((tmp_path / "certificate.json").read_text())
            assert "with goals priced" in verdict(plan, tmp_path, claim).certified
            for _ in range(20):
                forged = mutated(random, claim) | {"lower_bound": dearer(plan).soc}
                assert not verdict(dearer(plan), tmp_path, forged).valid
    assert fired >= 5 and certified == 3
