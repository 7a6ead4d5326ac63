import json
from random import Random

import numpy as np
import pytest

import mapf
from mapf._bounds.tolls import TollBound
from mapf._checking.evidence.problem import Problem
from mapf._checking.evidence.tolls import queued_delay
from mapf._graphs.distances import Distances
from mapf._proofs.writing import certify
from mapf._system.limits import Limits
from tests.exhaustive import KINDS, contested, each_motion
from tests.exhaustive_fleets import contested_fleets
from tests.support import two_halls


@each_motion
def test_no_queue_rules_out_the_optimum_and_the_checker_agrees(rules):
    random, fired, rules = Random(0), 0, rules | {"objective": "soc"}
    plain = (case for kind in KINDS for case in contested("queues", kind, 8, 8, **rules))
    for instance, best in [*plain, *contested_fleets("queues", 4, **rules)]:
        table, problem, size = Distances(instance, Limits()), Problem(instance), len(instance.graph)
        if not (payers := np.flatnonzero(instance.goals >= 0).tolist()):
            continue
        for tolls in [*np.eye(size), *(random.choices((0, 0, 1, 2, 7), k=size) for _ in range(4))]:
            bound = TollBound(table).check(np.array(tolls))
            assert bound.value <= best
            fired += bound.delay > 0
            rows = np.column_stack([bound.vertices, bound.tolls]).tolist()
            own = {"tolls": rows, "until": bound.until, "scale": bound.scale}
            assert queued_delay(problem, payers, own) >= bound.delay
            other = own | {"until": random.randrange(12), "scale": random.randint(1, 9)}
            assert table.bound + queued_delay(problem, payers, other) <= best
    assert fired >= 5


@pytest.mark.parametrize(("motion", "spacing"), [("parallel", 1), ("pebble", 2)])
def test_the_waits_at_a_door_add_up(motion, spacing):
    table = Distances(two_halls(100, motion=motion, objective="soc"), Limits())
    steps = TollBound(table).search(Random(0), int(table.shortest.max()))
    best = max(step.value for step in steps if not isinstance(step, float))
    assert best >= spacing * sum(range(100)) + 100 * 8  # and then they have yet to get home


def queue():
    grid = mapf.Graph.from_text("@.@.@\n.....\n@.@.@")
    starts, goals = [(0, 1), (1, 0), (1, 2)], [(4, 1), (3, 0), (3, 2)]
    instance = mapf.Instance.build(grid, starts, goals, objective="soc")
    return instance, TollBound(Distances(instance, Limits())).check(np.eye(9)[grid.vertex((2, 1))])


def test_a_queue_is_certified_and_a_changed_one_rejected(tmp_path):
    instance, bound = queue()
    plan, file = mapf.solve(instance).plan, tmp_path / "certificate.json"
    certify(instance, bound, tmp_path, Limits())
    assert "queues must lose 3 more" in mapf.verify(plan, certificate=tmp_path).certified
    claim = json.loads(file.read_text())
    for change in ({"until": 99}, {"scale": 2}, {"tolls": [[0, 1]]}):
        file.write_text(json.dumps(claim | {"evidence": claim["evidence"] | change}))
        assert "a delay of only" in mapf.verify(plan, certificate=tmp_path).violations[0].message
