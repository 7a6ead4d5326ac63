from random import Random

import numpy as np

import mapf
from mapf._graphs.distances import Distances
from mapf._planning.stepping.flow_guidance import FlowGuidance
from mapf._planning.stepping.guided_pibt import guided_pibt
from mapf._planning.stepping.traffic_assignment import assign
from mapf._system.limits import Limits
from tests.exhaustive import contested, each_kind, each_motion
from tests.planning.support import finished, negotiated
from tests.support import two_halls


@each_kind
@each_motion
def test_negotiation_ends_only_with_a_valid_plan(kind, rules):
    solved = 0
    for instance, best in contested("crowd", kind, 5, **rules):
        assert negotiated(instance, best - 1, 0.02) is None
        if plan := negotiated(instance, best + 2, 0.1):
            assert mapf.verify(plan) and plan.makespan <= best + 2
            solved += 1
    assert solved >= 3


def test_guided_pibt_passes_a_door_at_nearly_its_capacity():
    assert mapf.verify(negotiated(two_halls(100), 135, 20))


def test_opposite_streams_get_a_lane_each():
    west, east = (
        [(x, y) for x in columns for y in (0, 1)] for columns in (range(8), range(22, 30))
    )
    instance = mapf.Instance.build(
        mapf.Graph.from_array(np.zeros((2, 30))), west + east, east + west
    )
    surcharge = finished(assign(Distances(instance, Limits()), Random(0))).surcharge
    eastwards = [surcharge[instance.graph.vertex((15, y))][1:3].argmin() == 0 for y in (0, 1)]
    assert sorted(eastwards) == [False, True]


def test_guided_pibt_ends_where_it_locks():
    """Two agents must swap in a corridor, while twelve others have a step to go."""
    grid = mapf.Graph.from_text(["....@@@@@@@@", "@" * 12, "." * 12, "." * 12])
    starts, goals = ([(x, y) for x in range(12)] for y in (2, 3))
    instance = mapf.Instance.build(grid, [*starts, (0, 0), (3, 0)], [*goals, (3, 0), (0, 0)])
    distances, random = Distances(instance, Limits()), Random(0)
    guidance = finished(assign(distances, random))
    trail = finished(
        guided_pibt(guidance, FlowGuidance(distances, random, guidance), range(1, 500), 0)
    )
    assert trail.shape[1] < 10 and (trail[:12, -1] == instance.goals[:12]).all()
