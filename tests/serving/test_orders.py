"""What robots are sent, when nothing goes wrong."""

import json
from itertools import pairwise

import numpy as np
import pytest

from bench.suites import DATA
from tests.serving.support import PICK, ring
from tests.support import ROOT, needs_data


def released(order):
    return [node for node in order["nodes"] if node["released"]]


def test_updates_are_stitched_and_come_before_the_base_ends(bench):
    b = bench(ring("A"))
    job = b.add("E")
    b.until(b.orders)
    began = b.now
    b.finish(job)
    first, *updates = b.orders()
    assert b.now - began <= 18 + 0.5 and len(updates) == 3  # 18 m at 1 m/s, so it never stood
    assert [node["released"] for node in first["nodes"]] == [True] * 4 + [False] * 3
    for before, order in pairwise(b.orders()):
        assert order["nodes"][0] == released(before)[-1] and order["orderId"] == first["orderId"]
        assert order["orderUpdateId"] == before["orderUpdateId"] + 1
        assert order["headerId"] == before["headerId"] + 1
    for order in b.orders():
        for edge, (tail, head) in zip(order["edges"], pairwise(order["nodes"]), strict=True):
            assert (edge["startNodeId"], edge["endNodeId"]) == (tail["nodeId"], head["nodeId"])
            assert tail["sequenceId"] + 1 == edge["sequenceId"] == head["sequenceId"] - 1
            assert edge["released"] == head["released"] and "~" not in edge["edgeId"]


@pytest.mark.parametrize("stop", ["A", "a", "E"])
def test_a_stops_actions_are_sent_once_and_awaited(bench, stop):
    b = bench(ring("A"))
    job = b.add({"at": stop, "actions": [PICK]}, "G")
    b.until(lambda: any(node["actions"] for order in b.orders() for node in released(order)))
    (action,) = released(b.orders()[-1])[-1]["actions"]
    assert action.items() >= PICK.items() and b.orders()[-1]["nodes"][-1]["nodeId"] == stop
    b.edits["x/0"], b.inbox = {"actionStates": [action | {"actionStatus": "RUNNING"}]}, []
    b.wait(30)
    assert b.state(job) == "begun" and b.robots["x/0"].last["nodeId"] == stop
    b.edits.clear()
    b.finish(job)
    assert json.dumps(b.orders()).count('"pick"') == 1


def test_a_factsheets_limits_are_kept(bench):
    b, times = bench(ring("A")), []
    limits = {"maxStringLens": {"msgLen": 900, "idLen": 5}, "maxArrayLens": {"order.edges": 3}}
    b.tell("x/0", "factsheet", {"protocolLimits": limits | {"timing": {"minOrderInterval": 2}}})
    b.to_robots = lambda m: (m.topic == "order" and times.append((b.now, len(m.payload)))) or [m]
    b.finish(b.add({"at": "E", "actions": [PICK]}))
    assert all(len(order["edges"]) <= 3 and len(order["orderId"]) <= 5 for order in b.orders())
    assert all(later - at >= 2 and size <= 900 for (at, size), (later, _) in pairwise(times))
    assert [action["actionType"] for action in b.robots["x/0"].actions] == ["pick"]


@pytest.mark.parametrize(
    ("factsheet", "cause"),
    [
        ({"physicalParameters": {"width": 0.5, "length": 1.2}}, "measures 1.2 m"),
        ({"protocolLimits": {"maxStringLens": {"idNumericalOnly": True}}}, "cannot take the id"),
    ],
)
def test_a_robot_that_does_not_fit_the_site_is_not_driven(bench, factsheet, cause):
    b = bench(ring("A"))
    b.tell("x/0", "factsheet", factsheet)
    b.add("E")
    b.wait(5)
    assert cause in b.reason() and not b.orders()


def test_a_base_never_ends_where_robots_may_not_wait(bench):
    b = bench(ring("A", "C", more="no_waiting: [b, d, f, h]"))
    b.finish(b.add("E", "A", robot="x/0"), b.add("G", "C", robot="x/1"))
    ends = {released(order)[-1]["nodeId"] for name in b.robots for order in b.orders(name)}
    assert ends and ends.isdisjoint("bdfh")


def test_robots_that_are_found_too_close_part(bench):
    b = bench(ring("a", "C"))
    b.robots["x/1"].point = np.array([1.6, 0])
    b.finish(b.add("C", robot="x/0"), b.add("A", robot="x/1"))


@needs_data
@pytest.mark.parametrize(
    ("file", "edge", "map_id"),
    [
        ("depot_graph.geojson", {"edgeId"}, ""),
        ("Demo-01.xml", {"edgeId", "maxSpeed"}, ""),
        ("lif-trajectory.json", {"edgeId"}, "Map_Z-Level_1"),
    ],
)
def test_orders_have_the_sites_own_ids(bench, file, edge, map_id):
    path = DATA / "lanes" / file
    b = bench(
        f"map: {{file: '{path}', radius: 0.3, step: 1}}\nagents: [{{name: x/0}}]", automatic=["all"]
    )
    for vertex in sorted(b.site.nodes)[:2]:
        b.add(b.site.graph.names[vertex])
    b.until(b.orders)
    order, text = b.orders()[0], path.read_text().replace("&gt;", ">")
    assert order["edges"][0].keys() >= edge and order["nodes"][1]["nodePosition"]["mapId"] == map_id
    assert all(own["edgeId"] in text and own["endNodeId"] in text for own in order["edges"])


def tower(bench, **options):
    text = (ROOT / "examples" / "tower.yaml").read_text().partition("agents:")[0]
    return bench(f"{text}agents: [{{name: x/0, fleet: porter, start: dock}}]", **options)


def test_a_door_with_no_controller_stays_closed(bench, caplog):
    b = tower(bench, automatic=["lift"])
    closed, open = b.add("store"), b.add("ward")
    b.finish(open)
    assert "the door 'store door' has no controller" in b.fleet.status(closed)["reason"]
    assert caplog.text.count("has no controller") == 1
    b.tell("", "doors", {"name": "store door"})
    b.until(lambda: b.reason() == "waits for the door 'store door'")


def test_a_lift_is_called_and_sent_one_confirmed_step_at_a_time(bench):
    b = tower(bench, automatic=["store door"])
    b.tell("", "doors", {"name": "lift"})
    job = b.add("ward")
    for floor, node in ("ground", "dock"), ("first", "lift 0"), ("first", "lift 1"):
        b.wait(20)
        request = [body for _, topic, body in b.sent if topic == "request"][-1]
        assert (request["robot"], request["floor"]) == ("x/0", floor)
        assert b.master.robots()[0]["at"] == node and b.reason() == "waits for the lift 'lift'"
        b.tell("", "doors", {"name": "lift", "confirmed": request["id"]})
    b.finish(job)
    assert [body for _, topic, body in b.sent if topic == "request"][-1]["robot"] is None
    assert b.robots["x/0"].map_id == "first"


@pytest.mark.slow
def test_long_aisles_are_held_whole_and_by_one_robot(bench):
    points = "{a: [0, 0], b: [75, 0], c: [75, 75], d: [78, 0]}"
    b = bench(
        f"roadmap: {{undirected: true, step: 0.5, radius: 0.4, vertices: {points},\n"
        "  edges: [[a, b, 75], [b, c, 75], [b, d, 3]]}\n"
        "agents: [{name: x/0, start: a, speed: 40}, {name: x/1, start: c, speed: 40}]"
    )
    jobs = b.add("c", robot="x/0"), b.add("a", robot="x/1")
    b.tick()
    assert [b.state(job) for job in jobs] == ["waiting"] * 2
    b.finish(*jobs)
