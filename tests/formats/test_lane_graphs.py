"""Nav2, Open-RMF, openTCS and LIF files, and places in metres."""

import csv
import json
import re
from pathlib import Path

import pytest

import mapf
from bench.suites import DATA
from mapf._model.graph import layout_of
from mapf._model.layout import given_edges, junctions
from tests.support import ROOT, STORED, needs_data

PLANT = ROOT / "examples" / "plant.geojson"
RMF = """
levels:
  L1:
    measurements: [[0, 1, {distance: [3, 2.0]}]]
    vertices:
      - [0, 0, 0, dock]
      - [100, 0, 0, "", {mutex: [1, gate]}]
      - [100, 50, 0, bay]
      - [7, 7, 0, wall]
    lanes:
      - [0, 1, {bidirectional: [4, true], graph_idx: [2, 0], speed_limit: [3, 0]}]
      - [1, 2, {bidirectional: [4, false], graph_idx: [2, 0], mutex: [1, gate]}]
      - [2, 3, {bidirectional: [4, true], graph_idx: [2, 1]}]
"""
TCS = """<?xml version="1.0"?>
<model version="6.0.0">
<point name="a" positionX="0" positionY="0"/>
<point name="b" positionX="2000" positionY="0"/>
<point name="c" positionX="2000" positionY="1000"/>
<path name="ab" sourcePoint="a" destinationPoint="b" length="2000" maxVelocity="500" maxReverseVelocity="500"/>
<path name="cb" sourcePoint="c" destinationPoint="b" length="1000" maxVelocity="0" maxReverseVelocity="1000"/>
<path name="ca" sourcePoint="c" destinationPoint="a" length="3000" maxVelocity="1000" locked="true"/>
<location name="store"><link point="b"/><link point="c"/></location>
<block name="aisle" type="SINGLE_VEHICLE_ONLY"><member name="ab"/><member name="a"/></block>
</model>
"""  # noqa: E501


def lif():
    def node(name, x, *types):
        kinds = [{"vehicleTypeId": kind} for kind in types]
        return {
            "nodeId": name,
            "nodePosition": {"x": x, "y": 0},
            "vehicleTypeNodeProperties": kinds,
        }

    def edge(u, v, *types):
        kinds = [{"vehicleTypeId": kind} for kind in types]
        return {"startNodeId": u, "endNodeId": v, "vehicleTypeEdgeProperties": kinds}

    layout = {
        "layoutId": "hall",
        "nodes": [node("a", 0, "tug", "cart"), node("b", 1.2, "tug", "cart"), node("c", 3, "tug")],
        "edges": [edge("a", "b", "tug", "cart"), edge("b", "a", "tug"), edge("b", "c", "tug")],
        "stations": [{"stationId": "press", "interactionNodeIds": ["c"]}],
    }
    return json.dumps({"layouts": [layout]}, indent=1)


@pytest.fixture
def load(tmp_path):
    def run(text, **choices):
        (tmp_path / "site").write_text(text)
        return mapf.load_map(tmp_path / "site", **choices)

    return run


def lanes(graph):
    return {
        f"{graph.names[u]} {arrow} {graph.names[v]}": steps
        for arrow, two_way in (("-", True), (">", False))
        for u, v, steps in given_edges(graph, two_way)
    }


def zones(graph):
    return {
        name: list(map(graph.label, members)) for name, members in layout_of(graph).zones.items()
    }


def test_open_rmf(load):
    graph = load(RMF, fleet=0)
    assert lanes(graph) == {"dock - L1:1": 4, "L1:1 > bay": 2}
    assert graph.positions[graph.vertex("L1:2")].tolist() == [2, -1]
    assert zones(graph) == {"gate": ["L1:1", "L1:1~bay:1"]}


def test_an_exported_nav_graph(load):
    text = (
        "levels: {L1: {vertices: [[0, 0, {name: a}], [0, 1, {}]], lanes: [[0, 1, {}], [1, 0, {}]]}}"
    )
    assert lanes(load(text)) == {"a - L1:1": 2}


def test_opentcs_with_a_speed(load):
    graph = load(TCS, speed=1)
    assert lanes(graph) == {"a - b": 8, "b > c": 2} and len(zones(graph)["aisle"]) == 8
    assert mapf.solve(mapf.Instance.build(graph, ["a"], ["store"])).plan.goals == ["b"]
    with pytest.raises(mapf.InputError, match="'store' stands for 2 places"):
        mapf.Instance.build(graph, ["store"], ["c"])


def test_a_block_for_one_direction_is_held_by_one_robot_if_it_has_several(load):
    same = TCS.replace("SINGLE_VEHICLE_ONLY", "SAME_DIRECTION_ONLY")
    with pytest.warns(UserWarning, match="site:10: the block 'aisle' has several directions"):
        assert list(zones(load(same))) == ["aisle"]
    assert not zones(load(re.sub(r'maxReverseVelocity="\d+"', "", same)))


def test_lif_by_vehicle_type(load):
    assert lanes(load(lif(), fleet="cart")) == {"a > b": 3}
    graph = load(lif(), fleet="tug", step=1)
    assert lanes(graph) == {"a - b": 2, "b > c": 2} and graph.label(graph.vertex("press")) == "c"


@pytest.mark.parametrize(
    ("text", "choices", "message"),
    [
        (RMF, {"fleet": 2}, "there is no fleet '2', only '0', '1'"),
        (RMF, {"level": "L2"}, "there is no level 'L2', only 'L1'"),
        (RMF.replace("[2, 3, {", "[2, 4, {"), {"fleet": 1}, "site:13: .* only the vertices 0 to 3"),
        (RMF.replace("measurements", "walls"), {"fleet": 1}, "its scale is unknown"),
        (lif(), {"fleet": "van"}, "there is no fleet 'van', only 'tug', 'cart'"),
        (TCS.replace('"2000" positionY="0"', '"far" positionY="0"'), {}, "site:4: positionX must"),
        (TCS.replace('destinationPoint="b"', 'destinationPoint="x"'), {}, "site:6: .*'x'"),
        (TCS.replace("</model>", ""), {}, "not valid XML"),
        (TCS.replace("<model", "<!DOCTYPE m>\n<model"), {}, "site:2: .*DOCTYPE"),
        (PLANT.read_text().replace('"endid": 9', '"endid": 99'), {}, "site:21: .*'99'"),
        (PLANT.read_text(), {"step": 1e-5}, "over the limit of 10,000 steps"),
    ],
    ids=range(11),
)
def test_refused(load, text, choices, message):
    with pytest.raises(mapf.InputError, match=message):
        load(text, **choices)


@needs_data
def test_real_sites_have_their_counts_and_trips():
    with open(DATA / "lanes" / "trips.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        choices = {key: row[key] for key in ("level", "fleet") if row[key]}
        graph = mapf.load_map(
            DATA / "lanes" / row["file"], step=0.5, speed=0.5, door_time=0, **choices
        )
        trip = mapf.solve(mapf.Instance.build(graph, [row["start"]], [row["goal"]]))
        found = junctions(graph), *(len(given_edges(graph, both)) for both in (False, True))
        if row["file"] == "Demo-01.xml":  # some of its lengths are less than the straight line
            row["steps_of_half_a_metre"] = 468
        keys = "places", "one_way", "two_way", "steps_of_half_a_metre"
        assert (*found, trip.makespan) == tuple(int(row[key]) for key in keys), row


def test_a_point_in_metres_is_the_nearest_vertex_unless_that_is_far():
    graph = mapf.load_map(PLANT)
    assert graph.label(graph.vertex({"x": 3.1, "y": -1.7})) == "9"
    with pytest.raises(mapf.InputError, match=r"is 4 m from the nearest vertex, '11'"):
        graph.vertex({"x": 15, "y": 0})


def test_poses_have_metres_and_seconds(cli):
    Path("jobs.yaml").write_text("agents: [{name: tug, start: 2, goal: 9}]")
    cli("solve", "jobs.yaml", "--map", PLANT, "--step", 1, "--speed", 2, "-o", "plan.txt")
    rows = cli("convert", "plan.txt", "--format", "metres").out.split()
    assert rows == [
        "agent,t,x,y,seconds,yaw,level",
        "tug,0,3.0,0.0,0.0,-1.570796,",
        "tug,1,3.0,-0.75,0.5,-1.570796,",
        "tug,2,3.0,-1.5,1.0,-1.570796,",
    ]


def ros_map(name, rows, resolution, origin):
    pixels = " ".join("0" if c == "@" else "255" for row in rows for c in row)
    Path(f"{name}.pgm").write_text(f"P2 {len(rows[0])} {len(rows)} 255 {pixels}\n")
    Path(f"{name}.yaml").write_text(
        f"image: {name}.pgm\nresolution: {resolution}\norigin: {origin}"
    )


def test_a_ros_map_with_a_radius_or_a_mask(cli):
    ros_map("floor", ["......", "......", "......", "......", ".....@"], 1, [10, 0, 0])
    ros_map("mask", ["@."], 2, [11, 1, 0])
    clear = mapf.load_map("floor.yaml", radius=0.9)
    assert clear == mapf.Graph.from_text(["@@@@@@", "@....@", "@....@", "@...@@", "@@@@@@"])
    masked = mapf.load_map("floor.yaml", keep_out="mask.yaml")
    assert masked == mapf.Graph.from_text(["......", "......", ".@@...", ".@@...", ".....@"])
    assert masked.label(masked.vertex({"x": 10.2, "y": 0.9})) == (0, 4)


def test_a_picture_of_a_ros_map_is_cropped_and_keeps_its_numbers(cli):
    ros_map("floor", ["@" * 12] * 7 + ["@" * 9 + "..@"], 1, [0, 0, 0])
    lines = cli("show", "floor.yaml").out.splitlines()
    assert lines[0].startswith("y\\x 7 8 9")
    assert lines[3] == " 7 #### . .##  0.5"


@pytest.mark.parametrize("name", ["plant-plan.txt", "plant-plan.yaml"])
def test_stored_plans_of_version_3_open_whole(name):
    plan = mapf.load_plan(STORED / "v3" / name)
    instance, proof = plan.instance, STORED / "v3" / "certificate-site"
    assert (instance.stays[0], instance.start_times[1], instance.deadlines[1]) == ((4,), 12, 31)
    assert mapf.verify(plan, certificate=proof).certified


@pytest.mark.parametrize("language", ["dimacs", "asp", "aspif"])
def test_stored_formulas_of_version_3_decode(language):
    plan = mapf.decode(STORED / "v3" / f"formula.{language}", STORED / "v3" / f"answer.{language}")
    assert plan.instance.sizes == (2, 1) and plan.instance.zones and mapf.verify(plan).valid
