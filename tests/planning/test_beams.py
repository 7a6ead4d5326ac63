from random import Random

import numpy as np
import pytest

import mapf
from mapf._graphs.distances import Distances
from mapf._model.rules import arrivals
from mapf._planning import prioritised as planning
from mapf._planning.beam import best_distinct
from mapf._planning.bulk import Bulk
from mapf._planning.negotiation.crowd_repair import CrowdRepair
from mapf._planning.routing import Routes
from mapf._planning.stepping.convoys import convoys
from mapf._planning.stepping.lacam import Lacam
from mapf._planning.stepping.lookahead import Lookahead
from mapf._planning.stepping.streams import Streams
from mapf._planning.stepping.traffic_assignment import LOOSE_LANES, assign
from mapf._system.limits import Limits
from tests.planning.support import finished
from tests.support import crowd

RULES = [{}, {"motion": "pebble"}, {"at_goal": "vanish"}]
FEATURES = ["", "headings", "waypoints headings", "choices waypoints"]


def test_a_beam_keeps_the_cheapest_of_each_node():
    nodes, costs = np.array([[7, 3, 7, 5, 3]]), np.array([[2, 4, 1, 9, 3.5]], np.float32)
    assert best_distinct(nodes, costs, 3).tolist() == [[2, 4, 3]]


@pytest.mark.parametrize("rules", RULES, ids=str)
@pytest.mark.parametrize("features", FEATURES)
def test_paths_made_in_bulk_are_part_of_a_valid_plan(features, rules, monkeypatch):
    instance, routed = crowd(features, 30, **rules), []

    class Counting(Bulk):
        def plan(self, queue, deadlines):
            yield from super().plan(queue, deadlines)
            routed.append(instance.agents - len(queue))

    monkeypatch.setattr(planning, "Bulk", Counting)
    monkeypatch.setattr(planning, "suits", lambda *_: True)
    *_, paths = planning.prioritised(Routes(Distances(instance, Limits()), Random(0)), beam=32)
    assert routed[0] >= 12
    assert mapf.verify(mapf.Plan(instance, paths)).valid


def steered(instance, steering):
    distances, random = Distances(instance, Limits()), Random(0)
    guidance = finished(assign(distances, random, LOOSE_LANES))
    steps = convoys(distances, guidance, steering(distances, random, guidance), range(1, 300), 0)
    return mapf.Plan(instance, Lacam(distances, random, finished(steps)).run(1000))


@pytest.mark.parametrize("rules", RULES, ids=str)
@pytest.mark.parametrize("features", ["headings", "waypoints"])
def test_looking_ahead_serves_fleets(features, rules):
    assert mapf.verify(steered(crowd(features, 40, **rules), Lookahead)).valid


def test_looking_ahead_wastes_less_than_streams_where_there_is_room():
    instance = mapf.generate("random", 32, agents=100, seed=1)
    least = Distances(instance, Limits()).shortest.sum()
    assert steered(instance, Lookahead).soc - least < 0.7 * (steered(instance, Streams).soc - least)


def test_haste_brings_agents_home_sooner():
    distances, sums = Distances(crowd("", 60), Limits()), []
    for haste in (0, 4):
        repair = CrowdRepair(distances, Random(0), 80, distances.states.starts[:, None], 0, haste)
        assert repair.run(10)
        assert mapf.verify(mapf.Plan(distances.instance, repair.paths)).valid
        sums.append(arrivals(repair.paths).sum())
    assert sums[1] < 0.8 * sums[0]
