from random import Random

import numpy as np
import pytest

import mapf
from mapf._graphs.breadth_first import FAR
from mapf._graphs.distances import Distances
from mapf._model.instance import subset
from mapf._model.rules import arrivals
from mapf._planning import prioritised as planning
from mapf._planning.beam import best_distinct
from mapf._planning.bulk import Bulk
from mapf._planning.negotiation.in_batches import BatchNegotiation
from mapf._planning.reservation_table import ReservationTable
from mapf._planning.stepping.flow_guidance import FlowGuidance
from mapf._planning.stepping.guided_pibt import guided_pibt
from mapf._planning.stepping.lacam import Lacam
from mapf._planning.stepping.local_guidance import LocalGuidance
from mapf._planning.stepping.traffic_assignment import LOOSE, assign
from mapf._system.limits import Limits
from tests.exhaustive import KINDS, random_instance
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
    *_, paths = planning.prioritised(
        ReservationTable(Distances(instance, Limits()), Random(0)), beam=32
    )
    assert routed[0] >= 12
    assert mapf.verify(mapf.Plan(instance, paths)).valid


@pytest.mark.parametrize("rules", [*RULES, {"motion": "pebble", "at_goal": "vanish"}], ids=str)
def test_paths_made_in_bulk_never_collide_however_crowded(rules):
    random, routed = Random(0), 0
    for kind in KINDS * 15:
        instance = random_instance(random, kind, 12, 6, **rules)
        routes = ReservationTable(distances := Distances(instance, Limits()), random)
        if distances.shortest.max() < FAR:
            sum(Bulk(routes, 30, 4).plan(list(range(6)), np.full(6, 30)))
            done = [agent for agent, path in enumerate(routes.paths) if path]
            if done:
                assert mapf.verify(mapf.Plan(subset(instance, done), routes.table()[done])).valid
            routed += len(done)
    assert routed > 60


def steered(instance, steering):
    distances, random = Distances(instance, Limits()), Random(0)
    guidance = finished(assign(distances, random, LOOSE))
    steps = guided_pibt(guidance, steering(distances, random, guidance), range(1, 300), 0)
    return mapf.Plan(instance, Lacam(distances, random, finished(steps)).run(1000))


@pytest.mark.parametrize("rules", RULES, ids=str)
@pytest.mark.parametrize("features", ["headings", "waypoints"])
def test_looking_ahead_serves_fleets(features, rules):
    assert mapf.verify(steered(crowd(features, 40, **rules), LocalGuidance)).valid


def test_looking_ahead_wastes_less_than_flow_guidance_where_there_is_room():
    instance = mapf.generate("random", 32, agents=100, seed=1)
    least = Distances(instance, Limits()).shortest.sum()
    assert steered(instance, LocalGuidance).soc - least < 0.7 * (
        steered(instance, FlowGuidance).soc - least
    )


def test_agents_that_vanish_take_turns_at_one_goal():
    grid = mapf.Graph.from_text("...\n...\n...")
    instance = mapf.Instance.build(grid, [(0, 1), (1, 0), (2, 1)], [(1, 1)] * 3, at_goal="vanish")
    negotiation = BatchNegotiation(
        Distances(instance, Limits()), Random(0), 6, instance.starts[:, None], 0, 8
    )
    assert negotiation.run(1) and sorted(arrivals(negotiation.paths)) == [1, 2, 3]


def test_a_delay_penalty_brings_agents_home_sooner():
    distances, sums = Distances(crowd("", 60), Limits()), []
    for penalty in (0, 4):
        negotiation = BatchNegotiation(
            distances, Random(0), 80, distances.states.starts[:, None], 0, penalty
        )
        assert negotiation.run(10)
        assert mapf.verify(mapf.Plan(distances.instance, negotiation.paths)).valid
        sums.append(arrivals(negotiation.paths).sum())
    assert sums[1] < 0.8 * sums[0]
