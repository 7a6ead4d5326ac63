"""What a site's file says of where, when and how fast is honoured, carried through, or refused."""

import csv
import json
import re
import shutil
from pathlib import Path

import pytest

import mapf
from bench.suites import DATA
from mapf._formats.common.embedded import layout_to_json
from mapf._model.graph import layout_of
from tests.support import REPORTED, ROOT, edit, needs_data

HOTEL = DATA / "lanes" / "hotel.building.yaml"


def trip(path, start="A", goal="C", **choices):
    return mapf.solve(mapf.Instance.build(mapf.load_map(path, **choices), [start], [goal]), jobs=1)


def copied(folder, name, *changes):
    """Into the current folder."""
    Path(name).write_text((REPORTED / folder / name).read_text())
    for old, new in changes:
        edit(name, old, new)
    return name


def poses(cli, *words):
    assert cli("solve", *words, "--plan-format", "metres", "-o", "poses.csv").code == 0
    return list(csv.DictReader(Path("poses.csv").read_text().splitlines()))


@pytest.mark.parametrize(
    ("flags", "steps"), [((), 32), (("--lift-time", 4), 20), (("--speed", 2), 52)]
)
def test_a_lift_joins_the_floors(cli, flags, steps):
    rows = poses(
        cli, REPORTED / "rmf-lift/up.yaml", "--map", REPORTED / "rmf-lift/tower.yaml", *flags
    )
    assert len(rows) == steps + 1 and {row["yaw"] for row in rows} == {"0.0"}
    assert (rows[0]["level"], rows[-1]["level"]) == ("L1", "L2")


def test_a_lift_takes_one_robot_and_a_radius_holds_within_a_floor():
    tower = mapf.load_map(REPORTED / "rmf-lift/tower.yaml", radius=0.3)
    below, above = ({"x": 3, "y": 0, "level": level} for level in ("L1", "L2"))
    with pytest.raises(
        mapf.InputError,
        match="'L1:1' on floor L1 and 'L2:0' on floor L2: both are in the zone 'car'",
    ):
        mapf.Instance.build(tower, [below, above], ["store", "ward"])
    assert (
        mapf.solve(
            mapf.Instance.build(tower, ["store~L1:1:5", "L2:0~ward:1"], ["store", "ward"])
        ).makespan
        == 5
    )
    with pytest.raises(mapf.InputError, match="may be on the floors L1, L2: give it a level"):
        tower.vertex({"x": 3, "y": 0})


def test_a_place_on_a_floor_that_was_not_read_says_so():
    with pytest.raises(mapf.InputError, match="'ward' is on floor L2"):
        trip(REPORTED / "rmf-lift/tower.yaml", "store", "ward", level="L1")


def test_nobody_waits_on_a_point_to_pass_through():
    plan = mapf.solve(mapf.load(REPORTED / "rmf-passthrough/jobs.yaml")).plan
    assert plan.path("a") == ["west"] * 5 + ["gate", "east"]
    early = mapf.Plan.build(plan.instance, [["west", *["gate"] * 5, "east"], plan.path("b")])
    assert [(v.kind, v.time) for v in mapf.verify(early).violations] == [("waiting", 1)]


BOX = '<maxVehicleBoundingBox length="500" width="500" height="500"'
BOX += ' referenceOffsetX="0" referenceOffsetY="0"/>'
COST = '<property name="tcs:routingCostForward" value="Infinity"/>'
OPEN = '<peripheralOperation completionRequired="true" locationName="Gate" name="Open"/>'
VEHICLE = '<vehicle name="v" maxVelocity="500">'
VEHICLE += '<boundingBox length="1" width="1" height="%d"/></vehicle></model>'


@pytest.mark.parametrize(
    ("changes", "choices", "steps"),
    [
        ([], {"radius": 0.6}, None),
        ([(BOX, "")], {}, None),
        ([(COST, "")], {"radius": 0.6}, None),
        ([(COST, "")], {"radius": 0.25}, 8),
        ([(COST, ""), ("</model>", VEHICLE % 600)], {}, None),
        ([(COST, ""), ("</model>", VEHICLE % 400)], {}, 8),
        ([(COST, "")], {"speed": 2}, 16),
        ([(COST, OPEN)], {}, 14),
        ([(COST, OPEN), ("</model>", VEHICLE % 400)], {}, 11),
        ([(COST, OPEN)], {"door_time": 0}, 8),
        ([("Forward", "Forwardheavy"), ("</model>", VEHICLE % 400)], {"fleet": "default"}, 8),
        ([("Forward", "Forwardheavy"), ("</model>", VEHICLE % 400)], {"fleet": "heavy"}, None),
    ],
)
def test_opentcs(cli, changes, choices, steps):
    result = trip(copied("tcs-bounding-box", "m.xml", *changes), **choices)
    assert (result.status, result.makespan) == ("optimal" if steps else "unsolvable", steps)


def test_opentcs_report_points_envelopes_and_costs(cli):
    corners = "".join(f'<vertex x="{x}" y="{y}"/>' for x, y in ((0, 0), (9, 0), (0, 9)))
    envelope = f'<vehicleEnvelope key="k">{corners}</vehicleEnvelope>'
    report = '"2000" positionY="0" type="HALT', '"2000" positionY="0" type="REPORT'
    plant = mapf.load_map(
        copied("tcs-bounding-box", "m.xml", (COST, envelope), (BOX, envelope), report)
    )
    assert layout_of(plant).no_waiting == (plant.vertex("B"),)
    assert [len(zone) for zone in layout_of(plant).zones.values()] == [4]
    with pytest.raises(mapf.InputError, match="xml:6: mapf cannot honour tcs:routingCostForward"):
        mapf.load_map(copied("tcs-bounding-box", "m.xml", ("Infinity", "70")))


START, END = '"rotationAtStartNodeAllowed": "NONE"', '"rotationAtEndNodeAllowed": "NONE"'


@pytest.mark.parametrize(
    ("changes", "steps"),
    [
        ([], None),
        ([(START, START.replace("NONE", "BOTH"))], None),
        ([(START, START.replace("NONE", "CW")), (END, END.replace("NONE", "CCW"))], None),
        ([(START, START.replace("NONE", "CW")), (END, END.replace("NONE", "BOTH"))], 8),
        ([(START, f'{START}, "vehicleOrientation": 0, "orientationType": "GLOBAL"')], 8),
        ([(START, f'{START}, "vehicleOrientation": -1.57')], 8),
        ([('"x": 2,\n      "y": 2', '"x": 4,\n      "y": 0')], 8),
    ],
)
def test_lif_forbids_a_turn_unless_both_edges_allow_it(cli, changes, steps):
    result = trip(copied("lif-no-rotation", "l.json", *changes))
    assert (result.status, result.makespan) == ("optimal" if steps else "unsolvable", steps)


@pytest.mark.filterwarnings("ignore:.*give --load")
@pytest.mark.parametrize(
    ("rule", "loads"),
    [
        ({"unloaded": False, "loaded": False}, []),
        ({"unloaded": True, "loaded": False}, ["empty"]),
        ({"unloaded": False, "loaded": True}, ["loaded", "pallet"]),
        ({"unloaded": True, "loaded": True, "loadSetNames": ["pallet"]}, ["empty", "pallet"]),
        ({"unloaded": True, "loaded": True}, [None, "empty", "loaded", "pallet"]),
    ],
)
def test_lif_loads(cli, rule, loads):
    data = json.loads((REPORTED / "lif-closed-by-load/l.json").read_text())
    data["layouts"][0]["edges"][0]["vehicleTypeEdgeProperties"][0]["loadRestriction"] = rule
    Path("l.json").write_text(json.dumps(data))
    every = None, "empty", "loaded", "pallet"
    assert [load for load in every if trip("l.json", goal="B", load=load).plan] == loads


def test_each_fleet_has_its_own_time_on_an_edge(cli):
    data = json.loads((REPORTED / "lif-closed-by-load/l.json").read_text())
    for node in data["layouts"][0]["nodes"]:
        node["vehicleTypeNodeProperties"].append({"vehicleTypeId": "slow"})
    rules = [{"vehicleTypeId": "T"}, {"vehicleTypeId": "slow", "maxSpeed": 0.25}]
    data["layouts"][0]["edges"][0]["vehicleTypeEdgeProperties"] = rules
    Path("l.json").write_text(json.dumps(data))
    site = mapf.load_map("l.json")
    trips = (mapf.Instance.build(site, ["A"], ["B"], fleets=[fleet]) for fleet in ("T", "slow"))
    assert [mapf.solve(own).makespan for own in trips] == [4, 16]
    with pytest.raises(mapf.InputError, match="choose a fleet with --fleet: 'T', 'slow'"):
        mapf.Instance.build(site, ["A"], ["B"])


def test_how_to_drive_reaches_poses_and_moves(cli):
    how = "{orientation_constraint: backward, dock_name: bay}"
    Path("jobs.yaml").write_text("map: hall.yaml\nagents: [{start: gate, goal: out}]")
    copied("rmf-passthrough", "hall.yaml", ("[2, 3, {}]", f"[2, 3, {how}]"), ("true", "false"))
    rows = [(row["yaw"], row["actions"]) for row in poses(cli, "jobs.yaml")]
    assert rows == [("0.0", ""), ("0.0", ""), ("-1.570796", "dock bay")]
    cli("solve", "jobs.yaml", "--plan-format", "order", "-o", "order.json")
    ordered = json.loads(Path("order.json").read_text())["agents"][0]["moves"][-1]["driving"]
    with mapf.Fleet(mapf.load("jobs.yaml")) as fleet:
        while len(fleet.under_way) < 2:
            fleet.begin()
        assert (
            fleet.under_way[-1].driving
            == ordered
            == {"orientation": pytest.approx(3.141593), "dock": "bay"}
        )


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("no_turns:\n    - [a, b, a]\n    - [a, c, b]", 6, "no edge leads from 'a' to 'c'"),
        ("fleets:\n    tug:\n      lanes: [[a, b]]", 6, "a fleet has edges, one_way"),
        ("fleets: [tug]", 4, "fleets must be a mapping"),
        ("doors:\n    front: [[a, b]]", 5, "no lane of two steps or more joins 'a' and 'b'"),
        ("driving:\n    - [a, {theta: north}]", 5, "must be radians"),
    ],
)
def test_a_fault_in_a_building_is_placed_on_its_line(cli, text, line, cause):
    Path("b.yaml").write_text(f"roadmap:\n  undirected: true\n  edges: [[a, b], [b, c]]\n  {text}")
    with pytest.raises(mapf.InputError, match=f"b.yaml:{line}: .*{cause}"):
        mapf.load_map("b.yaml")


@needs_data
@pytest.mark.parametrize("name", [HOTEL.name, "Demo-01.xml", "lif-vehicle-types.json"])
def test_our_own_yaml_says_all_of_it(cli, name):
    assert cli("convert", DATA / "lanes" / name, "--format", "yaml", "-o", "site.yaml").code == 0
    site, copy = mapf.load_map(DATA / "lanes" / name), mapf.load_map("site.yaml")
    ours, theirs = (
        {k: v for k, v in layout_to_json(g).items() if k != "survey"} for g in (site, copy)
    )
    assert site == copy and ours == theirs and layout_of(site).zones == layout_of(copy).zones


@needs_data
def test_the_hotel_has_its_floors_lifts_and_doors_and_they_are_drawn():
    hotel = mapf.load_map(HOTEL)
    picture = mapf.show(hotel, format="svg").decode()
    for words in ("Floor L1", "Floor L3", "Lift2", "L2_door2", "kitchen", "P tinybot_charger"):
        assert f">{words}<" in picture
    up = mapf.solve(mapf.Instance.build(hotel, ["lobby"], ["L3_room1"], fleets=[0])).plan
    assert list(dict.fromkeys(up.levels[0])) == ["L1", "L2", "L3"]


def test_geographic_coordinates(cli):
    """A thousandth of a degree north is 110.6 m at the equator."""
    Path("b.yaml").write_text(
        "coordinate_system: wgs84\nparameters: {generate_crs: [1, 'EPSG:3414']}\nlevels:\n  L1:\n"
        "    vertices: [[103.78, 1.3, 0, a], [103.78, 1.301, 0, b]]\n    lanes: [[0, 1, {}]]\n"
    )
    first, last = trip("b.yaml", "a", "b").plan.metres[0, [0, -1]]
    assert last - first == pytest.approx([0, 110.6], abs=0.1)


@needs_data
def test_the_manual_leads_from_the_hotel_to_poses_with_floors(cli):
    shutil.copy(HOTEL, ".")
    script = re.search(
        r"(?s)```bash\n(mapf show hotel.*?)```", (ROOT / "docs/sites.md").read_text()
    )[1]
    Path("trips.yaml").write_text(re.search(r"(?s)<<END\n(.*)END", script)[1])
    assert not any(cli(*line.split()).code for line in re.findall(r"(?m)^mapf (.*)", script))
    rows = csv.DictReader(Path("poses.csv").read_text().splitlines())
    assert {row["agent"]: row["level"] for row in rows} == {"towels": "L3", "dinner": "L2"}
