"""What steers a crowd: the guidance graph, and the costs by way of hubs."""

from random import Random

import numpy as np
import pytest

import mapf
from mapf._graphs.states import States
from mapf._model.graph import adjacency
from mapf._planning.stepping import hubs
from mapf._planning.stepping.guidance_graph import fitted
from mapf._planning.stepping.guide import FAR, Guide
from mapf._system.limits import Limits


def states_on(graph, **keys):
    return States(mapf.Instance.build(graph, [graph.label(0)], [graph.label(0)], **keys))


def test_two_corridors_side_by_side_become_lanes_in_opposite_directions():
    graph = mapf.Graph.from_text(["." * 14, "..." + "@" * 8 + "...", "." * 14])
    traffic = fitted(states_on(graph), 12, [], 10, 0, lambda _: None)
    steps = adjacency(graph).steps.tolist()

    def cost(u, v):
        return traffic.costs[graph.vertex(u), steps[graph.vertex(u)].index(graph.vertex(v))]

    upper, lower = (cost((6, y), (7, y)) - cost((7, y), (6, y)) for y in (0, 2))
    assert upper * lower < 0 and min(abs(upper), abs(lower)) > 0.5


def test_the_load_follows_the_stops():
    states = states_on(mapf.Graph.from_text(["." * 12] * 12))
    loads = [fitted(states, 30, [stop], 10, 0, lambda _: None).load for stop in (13, 130)]
    assert loads[0][13] > 3 * loads[1][13] and loads[1][130] > 3 * loads[0][130]


@pytest.mark.parametrize("kind", ["turns", "one-way"])
def test_from_anywhere_the_way_by_a_hub_leads_to_the_target(monkeypatch, kind):
    random = Random(1)
    rows = ["".join(random.choices(".@", (4, 1), k=30)) for _ in range(30)]
    states = states_on(graph := mapf.Graph.from_text(rows), headings=["east"])
    if kind == "one-way":
        arcs = [*graph.edges.tolist(), *graph.edges[:, ::-1].tolist()]
        states = states_on(mapf.Graph.from_edges(random.sample(arcs, 1700), directed=True))
    monkeypatch.setattr(hubs, "_HUB_BYTES", 16 * 4 * states.poses)
    monkeypatch.setattr(hubs, "_CLOSE", 6)
    steps = states.pose_steps()
    costs = np.random.default_rng(0).integers(4, 8, steps.shape) / 4
    guide, exact = hubs.HubGuide(states, costs, Limits()), Guide(states, costs, Limits())
    paid = least = 0
    for _ in range(100):
        pose, target = random.randrange(states.poses), (random.randrange(states.vertices),)
        left = guide.toward(target, pose, lambda: True)
        assert (left[pose] < FAR) == (exact.row(target)[pose] < FAR)
        least += exact.row(target)[pose] % FAR
        while pose % states.vertices != target[0] and left[pose] < FAR:
            options = zip(costs[pose, 1:], steps[pose, 1:].tolist(), strict=True)
            _, cost, pose = min((cost + left[to], cost, to) for cost, to in options if to >= 0)
            paid, left = paid + cost, guide.toward(target, pose, lambda: True)
            assert paid < 2 * least + 100, "it goes round in circles"
    assert least < paid < 1.15 * least
