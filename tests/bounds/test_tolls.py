from random import Random

import numpy as np
import pytest

from mapf._bounds.tolls import TollBound
from mapf._graphs.distances import Distances
from mapf._graphs.weighted import Network
from mapf._system.limits import Limits
from tests.exhaustive import contested, each_kind, each_motion, free_cost
from tests.support import two_halls


def found(distances):
    steps = TollBound(distances).search(Random(0), distances.bound)
    return max((s.value for s in steps if not isinstance(s, float)), default=0)


@each_kind
@each_motion
def test_no_tolls_rule_out_the_optimum_and_good_ones_beat_the_distances(kind, rules):
    random, fired = Random(0), 0
    for instance, best in contested("tolls", kind, 18, most_delay=8, **rules):
        distances, size = Distances(instance, Limits()), len(instance.graph)
        tolls = [*np.eye(size), *(random.choices((0, 0, 1, 2, 7), k=size) for _ in range(5))]
        assert all(TollBound(distances).check(np.array(t)).value <= best for t in tolls)
        bound = found(distances)
        assert bound <= best
        fired += bound > free_cost(instance)
    assert fired


@pytest.mark.parametrize(("motion", "least"), [("parallel", 101), ("pebble", 200)])
def test_a_door_passes_one_agent_at_a_time(motion, least):
    assert least <= found(Distances(two_halls(100, motion=motion), Limits())) <= least + 10


def test_the_check_does_not_believe_a_wrong_shortest_path(monkeypatch):
    distances, cheapest = Distances(two_halls(100), Limits()), Network.cheapest
    tolls = np.ones(len(distances.instance.graph))
    honest = TollBound(distances).check(tolls).value
    monkeypatch.setattr(Network, "cheapest", lambda *given: (9 * cheapest(*given)[0], []))
    assert TollBound(distances).check(tolls).value <= honest
