"""Sites' files and tables, held to what their own tools make of them."""

import cmath
import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest

import mapf
from bench.suites import DATA
from mapf._model.instance import all_zones
from tests.support import FAULTS, REPORTED, STORED, edit, needs_data

JOBS = "solve jobs.yaml --speed 1 --map"


@pytest.fixture
def inside(cli):
    def enter(folder):
        shutil.copytree(REPORTED / folder, ".", dirs_exist_ok=True)
        return lambda command: cli(*command.split())

    return enter


@pytest.mark.parametrize(
    ("folder", "command", "makespan"),
    [
        ("crossing-lanes", "solve cross.yaml --map cross.geojson", 9),
        ("tcs-length-one", f"{JOBS} m.xml", 20),
        ("tcs-parallel-paths", f"{JOBS} m.xml", 4),
        ("tcs-slow-reverse", f"{JOBS} m.xml", 4),
        ("lif-nodename-merges", f"{JOBS} l.json", 20),
        ("lif-editor-edges", "solve ac.yaml --map typed.json", 8),
        ("lif-editor-edges", "solve ac.yaml --map untyped.json", 8),
        ("lif-floors-by-mapid", f"{JOBS} l.json", 4),
        ("lif-floors-by-mapid", f"{JOBS} l.json --radius 0.3", 4),
        ("nav2-speed-fraction", f"{JOBS} g.geojson", 5),
        ("nav2-polygon", f"{JOBS} g.geojson", 4),
        ("rmf-is-bidirectional", f"{JOBS} nav.yaml", 4),
        ("narrow-cells", "solve two.yaml --map hall.yaml --radius 0.25", 25),
    ],
)
@pytest.mark.parametrize("plan", ["plan.txt", "plan.yaml"])
def test_solved_stored_and_certified(inside, folder, command, makespan, plan):
    run = inside(folder)
    outcome = run(f"{command} -o {plan} --certificate proof")
    assert outcome.out.startswith(f"optimal: makespan {makespan},") and not outcome.err
    verdict = run(f"verify {plan} --certificate proof --json")
    assert json.loads(verdict.out)["certified"] and not verdict.err


def test_opposite_edges_of_equal_length_are_one_lane():
    assert mapf.solve(mapf.load(FAULTS / "ed995e3/two-way-lane.yaml")).status == "unsolvable"
    graph = mapf.Graph.from_edges([("a", "b", 4), ("b", "a", 4), ("b", "c")], directed=True)
    assert len(graph) == 6 and graph.vertex("b~a:1") == graph.vertex("a~b:3")


def test_opposite_edges_of_other_lengths_are_two_ways_unless_in_a_zone(cli):
    text = (FAULTS / "ed995e3/two-way-lane.yaml").read_text().replace("[b, a, 4]", "[b, a, 5]")
    Path("two.yaml").write_text(text)
    assert "differ in length" in cli("solve", "two.yaml").err
    Path("two.yaml").write_text(text + "zones: {aisle: [[a, b]]}")
    assert len(mapf.load("two.yaml").zones["aisle"]) == 3 + 4


def test_each_direction_has_its_own_time_and_robots_cannot_pass(inside):
    inside("tcs-slow-reverse")
    graph = mapf.load_map("m.xml", speed=1)
    assert mapf.solve(mapf.Instance.build(graph, ["B"], ["A"])).makespan == 40
    assert mapf.solve(mapf.Instance.build(graph, "AB", "BA")).status == "unsolvable"


def test_paths_that_are_drawn_across_each_other_exclude_each_other(cli):
    points = zip("ABCD", (0, 4000, 0, 4000), (0, 0, 2000, 2000), strict=True)
    path = '<path name="{0}" sourcePoint="{0}" destinationPoint="{1}" maxVelocity="1000">{2}</path>'
    bend = '<controlPoint x="0" y="-80"/><controlPoint x="80" y="-80"/>'
    Path("m.xml").write_text(
        "<model>"
        + "".join(f'<point name="{n}" positionX="{x}" positionY="{y}"/>' for n, x, y in points)
        + path.format("A", "B", f'<pathLayout connectionType="BEZIER">{bend}</pathLayout>')
        + path.format("C", "D", "")
        + "</model>"
    )
    both = mapf.Instance.build(mapf.load_map("m.xml", speed=1), "AC", "BD")
    lanes = [{both.graph.label(v)[0] for v in zone} for zone in all_zones(both).values()]
    assert [own - {"D"} for own in lanes] == [
        {"A", "C"}
    ] * 2  # up across the straight path, and down again


@pytest.mark.parametrize("turn", [0, 0.7])
def test_a_level_is_placed_by_its_fiducials(inside, turn):
    def pixel(x, y):
        point = complex(x, y) * cmath.rect(2, turn) + complex(500, 300)
        return f"{point.real}, {point.imag}"

    inside("rmf-fiducials-shifted")
    text = Path("b.building.yaml").read_text()
    text = text.replace("500, 300", pixel(0, 0)).replace("700, 300", pixel(100, 0))
    above, below = text.rsplit("measurements", 1)
    for variant in (text, f"{above}walls{below}"):
        Path("b.building.yaml").write_text(variant)
        graph = mapf.load_map("b.building.yaml", level="L2")
        assert np.allclose(graph.positions[:2], [[0, 0], [2, 0]])


@needs_data
@pytest.mark.filterwarnings("ignore:.*sketches its curves")
def test_a_hotels_lifts_are_in_one_place_on_every_level():
    levels = [
        mapf.load_map(DATA / "lanes/hotel.building.yaml", level=level, fleet=2).positions
        for level in ("L1", "L2", "L3")
    ]
    for other in levels[1:]:
        assert np.hypot(*(levels[0][:, None] - other).T).min() < 0.1


def test_an_id_of_both_a_node_and_a_station_is_refused_where_it_is_used(inside):
    run = inside("lif-nodename-merges")
    edit("l.json", '"stationId": "Dock"', '"stationId": "B"')
    assert run(f"{JOBS} l.json").out.startswith("optimal: makespan 4,")
    edit("jobs.yaml", "Dock", "B")
    assert "both a node and a station: write 'node:B' or 'station:B'" in run(f"{JOBS} l.json").err
    edit("jobs.yaml", '"B"', '"station:B"')
    assert run(f"{JOBS} l.json").out.startswith("optimal: makespan 20,")


def test_a_name_of_several_nodes_is_refused(inside):
    run = inside("lif-editor-edges")
    edit("typed.json", '"nodeName": "B"', '"nodeName": "bay"')
    edit("typed.json", '"nodeName": "C"', '"nodeName": "bay"')
    edit("ac.yaml", "goal: C", "goal: bay")
    assert "several places: give one of 'B', 'C'" in run("solve ac.yaml --map typed.json").err


def test_a_locked_location_says_so(inside):
    assert "'L' is a location that is locked" in inside("tcs-locked-location")(f"{JOBS} m.xml").err


def half_circles():
    def edge(u, v, side):
        corners = [(2, 0), (2, 2 * side), (0, 2 * side), (-2, 2 * side), (-2, 0)][::side]
        weights = [1, math.sqrt(0.5)] * 3
        points = [
            {"x": x, "y": y, "weight": w} for (x, y), w in zip(corners, weights, strict=False)
        ]
        curve = {"degree": 2, "knotVector": [0, 0, 0, 1, 1, 2, 2, 2], "controlPoints": points}
        kinds = [{"vehicleTypeId": "T", "trajectory": curve}]
        return {"startNodeId": u, "endNodeId": v, "vehicleTypeEdgeProperties": kinds}

    nodes = [{"nodeId": n, "nodePosition": {"x": x, "y": 0}} for n, x in (("E", 2), ("W", -2))]
    layout = {"layoutId": "L", "nodes": nodes, "edges": [edge("E", "W", 1), edge("W", "E", -1)]}
    return json.dumps({"layouts": [layout]})


@pytest.mark.parametrize("name", ["plan.txt", "plan.yaml"])
def test_robots_follow_trajectories(cli, name):
    Path("ring.json").write_text(half_circles())
    ring = mapf.load_map("ring.json", radius=0.3)
    mapf.save(mapf.solve(mapf.Instance.build(ring, "EW", "WE")), name)
    plan = mapf.load_plan(name)
    assert plan.makespan == 13 and np.allclose(np.hypot(*plan.metres.T), 2, atol=1e-3)


def test_a_move_longer_than_a_step_is_refused_with_a_radius():
    places = {"a": (0, 0), "b": (3, 0)}
    with pytest.raises(mapf.InputError, match=r"between 'a' and 'b' covers 1\.5, and a step is 1"):
        mapf.Graph.from_edges([("a", "b", 2)], positions=places, radius=0.2)


def test_a_doubled_map_is_read_once(inside):
    outcome = inside("doubled-map")("solve one.yaml --map twice.map")
    assert "makespan 4," in outcome.out and "twice.map:7: a second map" in outcome.err


def test_the_league_reads_as_many_lines_as_the_count_says(inside):
    outcome = inside("league-count-below-lines")("run p.json --steps 5 --step-time 0.01 --jobs 1")
    assert outcome.code == 0 and "t.tasks:4: the count is 2" in outcome.err


@pytest.mark.parametrize(
    ("table", "logged"),
    [
        ("zeros-dropped", "a,0,01,"),
        ("hash", "#A12,0,"),
        ("title", "a,0,"),
        ("line-break", '"pallet\nof gears",0,'),
    ],
)
def test_tables_of_jobs(inside, table, logged):
    command = f"run robots.yaml --tasks {table}.csv --step-time 0.01 --jobs 1 --log log.csv"
    outcome, jobs = inside("tables")(command), 1 + (table == "hash")
    assert outcome.out.startswith(f"{jobs} of {jobs} jobs") and not outcome.err
    assert Path("log.csv").read_text().partition("\n")[2].startswith(logged)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("job;release;to\na;1.000;(2, 2)", ":2: release is ambiguous: '1.000' may be 1000 or 1;"),
        ('job,stay,to\na,"2,500",(2, 2)', ":2: stay is ambiguous: '2,500' may be 2500 or 2.5"),
        ("robot,to\n0,(2, 2)", ":2: there is no agent '0'"),
        ('job,to\n"a,(2, 2)\nb,(1, 1)', ":2: a quote is opened here, and never closed"),
    ],
)
def test_what_is_ambiguous_in_a_table_is_refused(inside, text, cause):
    run = inside("tables")
    Path("t.csv").write_text(text)
    assert f"t.csv{cause}" in run("run robots.yaml --tasks t.csv").err


def test_robots_with_no_goals_load_and_show_but_are_not_solved_for(inside):
    run = inside("tables")
    robots = mapf.load("robots.yaml")
    assert robots.names == ("01", "02") and run("show robots.yaml").code == 0
    assert "robots.yaml:3: an agent has no goal" in run("solve robots.yaml").err
    for use in (mapf.solve, mapf.encode):
        with pytest.raises(mapf.InputError, match=r"robots\.yaml:3: an agent has no goal"):
            use(robots)


def test_a_site_converts_to_a_roadmap_that_keeps_its_crossings(inside):
    run = inside("crossing-lanes")
    assert run("convert cross.geojson --format yaml -o roads.yaml").code == 0
    assert run("solve cross.yaml --map roads.yaml").out.startswith("optimal: makespan 9,")


def test_going_on_with_no_new_job(inside):
    run = inside("crossing-lanes")
    run("solve cross.yaml --map cross.geojson -o plan.txt")
    Path("none.yaml").write_text("agents: []")
    assert run("solve none.yaml --from plan.txt --at 6").out.startswith("optimal: makespan 3,")


@pytest.mark.parametrize(
    "name",
    [
        "v3/crossing/plan.txt",
        "v3/narrow-cells/plan.txt",
        "v3/opposite-lanes/plan.txt",
        "v3/opposite-lanes/plan.yaml",
        "v4/floors/plan.txt",
        "v4/floors/plan.yaml",
        "v4/curves/plan.txt",
        "v4/curves/plan.yaml",
        "v4/building/plan.txt",
        "v4/building/plan.yaml",
        "v4/discs/plan.txt",
        "v4/discs/plan.yaml",
    ],
)
def test_a_stored_plan_verifies_from_its_own_copy_of_the_map(name):
    plan = mapf.load_plan(STORED / name)
    assert mapf.verify(plan, certificate=(STORED / name).parent).certified


def test_a_stored_formula_of_version_4_decodes():
    plan = mapf.decode(STORED / "v4/formula.dimacs", STORED / "v4/answer.dimacs")
    assert mapf.verify(plan).valid and plan.makespan == 4
