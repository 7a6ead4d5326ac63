"""Input is read as it was meant, or refused in words that say what is wrong."""

import gzip
import json
import lzma
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import mapf
from tests.support import FAULTS

AGENT = "map: hall.map\nagents:\n- {start: [0, 0], goal: [4, 0], %s}\n"


@pytest.fixture(autouse=True)
def files(cli, tmp_path):
    shutil.copytree(FAULTS / "ed995e3", tmp_path, dirs_exist_ok=True)


def load(text, **keywords):
    Path("input").write_text(text)
    return mapf.load("input", **keywords)


@pytest.mark.parametrize(
    ("command", "makespan", "warning"),
    [
        ("obstacle-on-lane.yaml", 2, ""),
        ("last-time.yaml", 2, ""),
        ("emoji.json", 4, ""),
        ("unnamed.json", 4, ""),
        ("carts.yaml --map site/compressed.yaml", 4, ""),
        ("carts.yaml --map site/map.pgm.gz", 4, ""),
        ("numbered.csv --map hall.map --map hall.map", 4, ""),
        ("pairs.csv --map hall.map", 4, ""),
        ("decimals.yaml --map hall.map", 1, ""),
        ("same-name.yaml --around stale/later.yaml", 4, "'red' is both an agent and"),
        ("carts.yaml --map site/map.yaml -o paths.csv", 4, "--plan-format metres"),
    ],
)
def test_solved(cli, command, makespan, warning):
    outcome = cli("solve", *command.split())
    assert outcome.out.startswith(f"optimal: makespan {makespan},")
    assert warning in outcome.err and bool(warning) == bool(outcome.err)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve carts.yaml --map site/floor2/map.yaml", "'map.pgm' is not beside"),
        ("solve stale/fleet.yaml --map walls.map --map hall.map", "--map: it takes one file"),
        ("solve stale/fleet.yaml -o a --output b", "it takes one file"),
        ("solve stale/fleet.yaml --certificate a --certificate b", "it takes one file"),
        ("solve stale/fleet.yaml --solver ./a --solver ./b", "it takes one file"),
        ("verify stale/plan.txt --instance a --instance=b", "it takes one file"),
        ("bench stale/fleet.yaml -o a --map walls.map --map hall.map", "it takes one file"),
        ("generate agents --map walls.map --map hall.map", "it takes one file"),
        ("solve decimals.yaml --map site/map.yaml", "decimals.yaml:1: 0.0 is ambiguous"),
        ("solve dwell.yaml", "dwell.yaml:4: 'keepout' asks for cells to keep out of"),
        ("solve empty-field.csv --map hall.map", ":2: this row has nothing for goal_y"),
        ("solve unknown-column.csv --map hall.map", ":1: the header row has no column start_x or"),
    ],
)
def test_refused(cli, command, cause):
    outcome = cli(*command.split())
    assert (outcome.code, outcome.out) == (2, "") and cause in outcome.err


@pytest.mark.parametrize(
    ("edges", "time", "path"),
    [
        ([("a", "b", 3), ("b", "a")], 3, "a a~b:1 a~b:2 b"),
        ([("a", "b", 3), ("b", "a", 2)], 4, "a a a~b:1 a~b:2 b"),
        ([("a", "b"), ("b", "a", 3)], 3, "a a a b"),
        ([("b", "a", 3)], 3, "a b~a:2 b~a:1 b"),
        ([("a", "b", 3), ("b", "a")], 1, "a b"),
    ],
)
def test_an_obstacle_goes_forwards_where_it_can(edges, time, path):
    graph = mapf.Graph.from_edges(edges, directed=True, vertices=["s"])
    instance = mapf.Instance.build(
        graph, ["s"], ["s"], dynamic_obstacles={"o": {0: "a", time: "b"}}
    )
    assert list(map(graph.label, instance.dynamic_obstacles[0].path)) == path.split()


def test_an_obstacle_too_quick_for_its_lane_is_not_sent_the_wrong_way():
    text = Path("obstacle-on-lane.yaml").read_text()
    with pytest.raises(mapf.InputError, match="that lane takes 3 steps"):
        load(text.replace("t: 3", "t: 2"))


def test_the_last_time_of_an_obstacle(cli):
    cli("solve", "last-time.yaml", "-o", "plan.txt")
    assert cli("verify", "plan.txt").err == ""
    with pytest.raises(mapf.InputError, match="the time 100001"):
        load(Path("last-time.yaml").read_text().replace("100000", "100001"))


@pytest.mark.parametrize(
    "key",
    [
        "dwell",
        "service_time",
        "wait",
        "due",
        "arrive_by",
        "earliest_departure",
        "keepout",
        "door_zones",
        "blocks",
        "mutex",
        "loadingTime",
        "unload_seconds",
        "must_arrive_before",
        "maxwait",
        "robot_length",
        "bodyRadius",
        "top_speed",
        "MAX_VEL",
        "slow_zones",
        "noGoAreas",
        "forbidden_cells",
        "avoid",
        "exclusive-regions",
    ],
)
def test_a_key_that_may_ask_for_something_is_an_error(key):
    for text in (AGENT % f"{key}: 3", AGENT % "" + f"{key}: 3", AGENT % f"options: {{{key}: 3}}"):
        with pytest.raises(mapf.InputError, match=f"input:[34]: '{key}'"):
            load(text)
    with pytest.raises(mapf.InputError, match=f"input:1: '{key}'"):
        load(f"sx,sy,gx,gy,{key}\n0,0,4,0,3", map="hall.map")
    assert load(AGENT % f"{key}: null").warnings == ()


@pytest.mark.parametrize(
    "entry",
    [
        "template: 3",
        "timestamp: 3",
        "marker_size: 3",
        "owner: 3",
        "notes: {due: 3}",
        "workspace: 3",
    ],
)
def test_a_key_that_cannot_is_a_warning(entry):
    assert "which is ignored" in load(AGENT % entry).warnings[0]


@pytest.mark.parametrize("style", [{}, {"indent": "\t"}, {"ensure_ascii": False, "indent": 1}])
@pytest.mark.parametrize("name", ["Fähre 🤖", "a\x7f\x85\u2028b", 'say "/\\"', "null", "#{[,: "])
def test_any_name_in_json_comes_back_from_every_plan(cli, name, style):
    agents = [{"name": name, "start": [0, 0], "goal": [4, 0]}]
    instance = load(json.dumps({"map": "hall.map", "agents": agents}, **style))
    Path("input").unlink()
    for file in ("plan.txt", "plan.yaml", "plan.lp"):
        mapf.save(mapf.solve(instance), file)
        assert mapf.load_plan(file).instance.names == (name,)
    assert ("Fähre 🤖" in Path("plan.yaml").read_text()) == ("Fähre" in name)


def test_json_has_lines_and_null_is_nothing():
    agents = [{"name": None, "start": [0, y], "goal": [4, y], "heading": None} for y in (0, 1)]
    data = {"map": "hall.map", "roadmap": None, "objective": None, "agents": agents}
    assert load(json.dumps(data)).names == ("agent0", "agent1")
    agents[1]["start"] = [9, 9]
    with pytest.raises(mapf.InputError, match=r"input:18: agent 1's start \(9,9\) is outside"):
        load(json.dumps(data, indent=1))
    with pytest.raises(mapf.InputError, match="a vertex must be a single value, not null"):
        load("roadmap: {undirected: true, edges: [[a, null]]}\nagents: [{start: a, goal: a}]")


@pytest.mark.parametrize(
    "text",
    [
        "# start_x,start_y,goal_x,goal_y\n0,1,4,2",
        "# gx gy sx sy\n4 2 0 1",
        "#;Start;Goal\n1;(0, 1);(4, 2)",
        "robot , start , goal\nA , (0, 1) , (4, 2)",
        "name,start,goal\nA,(0,1),[4, 2]",
        'from,to\n"0,1",4 2',
        "start\tgoal_x\tgoal_y\n0;1\t4\t2",
        "name\tsx\tsy\tgx\tgy\tlength\n\t0\t1\t4\t2\t2",
    ],
)
def test_tables(text):
    instance = load(text, map="hall.map")
    assert list(map(instance.graph.label, [*instance.starts, *instance.goals])) == [(0, 1), (4, 2)]
    assert instance.warnings == ()


def test_a_table_on_a_roadmap():
    instance = load("robot,start,goal\nA,bay,dock\n,a,b", map="two-way-lane.yaml")
    assert instance.names == ("A", "agent1") and instance.graph.label(instance.goals[0]) == "dock"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("robot,start\nA,0", ":1: the header row has no column goal_x or goal_y"),
        ("start_x,strat_y,goal_x,goal_y\n0,0,4,0", "no column start_y; it has 'strat_y'"),
        ("sx,sy,gx,gy\n0,,,0", ":2: this row has nothing for start_y or goal_x"),
        ("sx,sy,gx,gy\n0,O,4,0", ":2: start_y must be a whole number, not 'O'"),
        ("sx,sy,gx,gy\n0,0.5,4,0", "not '0.5': places are cells"),
        ("sx,sy,gx,gy\n0,0,4,0,1", ":2: this row has 5 fields, not 4"),
        ("n,m,r0,c0,r1,c1,l\n0,hall.map,0,0,4,0,4", "no column start_x"),
        ("start,goal\n(0 0 1),(4 0)", ":2: start must be a cell such as"),
        ("sx,sy,gx,gy,width\n0,0,4,0,2", "a width is the map's"),
        ("map_name,scen_type,type_id,agents,solution_cost\na,b,1,1,1", "this is a plan"),
    ],
)
def test_a_table_that_is_nearly_right(text, cause):
    with pytest.raises(mapf.InputError, match=cause):
        load(text, map="hall.map")


def test_decimals_in_a_table_or_an_obstacle_on_a_map_in_metres():
    walker = Path("carts.yaml").read_text() + "dynamic_obstacles: {w: [{x: 1.0, y: 1, t: 0}]}"
    for text in ("sx,sy,gx,gy\n0,0,1.0,0", walker):
        with pytest.raises(mapf.InputError, match=r":2: 1\.0 is ambiguous"):
            load(text, map="site/map.yaml")


def test_a_robot_is_not_its_own_obstacle_in_silence():
    with pytest.warns(UserWarning, match="'red' is both"):
        mapf.load("same-name.yaml").around(mapf.load_plan("stale/later.yaml"))
    text = AGENT % "name: red" + "dynamic_obstacles: {red: [{x: 1, y: 1, t: 0}]}"
    assert ":4: 'red' is both" in load(text).warnings[0]


def test_a_name_with_a_folder_means_that_folder():
    with pytest.raises(mapf.InputError, match=r"'floor2/hall\.map' was not found in that folder"):
        load((AGENT % "").replace("hall", "floor2/hall"))
    assert load("version 1\n0\tfloor2/hall.map\t5\t3\t0\t0\t4\t0\t4").agents == 1


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress])
@pytest.mark.parametrize(
    ("name", "compression"),
    [("m.tiff", None), ("m.tiff", "tiff_lzw"), ("m.png", None), ("m.bmp", None)],
)
def test_colour_goes_by_luminance_in_any_image(name, compression, pack):
    yellow, magenta = (255, 255, 0), (255, 150, 255)  # on average the darker and the lighter
    Image.fromarray(np.uint8([[yellow, magenta]])).save(name, compression=compression)
    Path(name).write_bytes(pack(Path(name).read_bytes()))
    assert mapf.load_map(name) == mapf.Graph.from_text(".@")


def test_agents_that_outnumber_their_goals_are_told_of_idleness():
    agents = "".join(f"- {{start: [0, {y}], potentialGoals: [[4, 0], [4, 1]]}}\n" for y in range(3))
    with pytest.raises(mapf.InputError, match=r"potentialGoals: \[\]"):
        load(f"map: hall.map\nagents:\n{agents}")


def test_paths_that_are_column_first_get_a_hint(cli):
    Path("paths").write_text("Agent 0: (0,0)->(1,0)->(2,0)->(3,0)->(4,0)->\n")
    Path("input").write_text(AGENT % "")
    for flags in (["--map", "hall.map"], ["--instance", "input"]):
        assert "if the axes are swapped" in cli("verify", "paths", *flags).out
        assert "if the axes are swapped" in cli("convert", "paths", *flags).err
