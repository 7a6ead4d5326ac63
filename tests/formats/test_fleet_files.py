"""Fleets in instances and plans, and going around a plan."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import mapf
from mapf._cli import solve
from mapf._formats.common.embedded import instance_from_json, instance_to_json
from tests.support import FAULTS, STORED, edit

YARD = """\
map: {dimensions: [4, 3], obstacles: [[1, 1]]}
agents:
  - name: "a:(1,2),"
    start: [0, 0]
    heading: east
    waypoints:
      - [1, 0]
      - [2, 0]
    potentialGoals:
      - [2, 1]
      - [0, 2]
  - {name: idle, start: [0, 1], heading: north, potentialGoals: []}
dynamic_obstacles:
  cat:
    - {x: 3, y: 0, t: 1}
    - {x: 3, y: 1, t: 3}
  dog: [{x: 2, y: 1, t: 0}, {x: 2, y: 2, t: 1, vanish: true}]
"""
PLANT = """\
roadmap:
  undirected: false
  step: 0.5
  vertices: {a: [0, 0], b: [3, 0], c: [3, 1.5]}
  edges:
    - [a, b, 1.2]
    - [b, c]
    - [c, a, 1]
agents:
  - {name: tug, start: a, goal: c, waypoints: [b]}
dynamic_obstacles: {cart: [{v: c, t: 1}, {v: a, t: 3}]}
"""
PATHS = {
    YARD: [[(0, 0), (1, 0), (2, 0), (2, 0), (2, 1)], [(0, 1)]],
    PLANT: [["a", "a~b:1", "a~b:2", "b", "c"]],
}
each_fleet = pytest.mark.parametrize("text", PATHS, ids=["yard", "plant"])


@pytest.fixture(autouse=True)
def in_an_empty_folder(cli):
    pass


def load(text, name="i.yaml"):
    Path(name).write_text(text)
    return mapf.load(name)


def planned(text):
    return mapf.Plan.build(load(text), PATHS[text])


def test_what_yaml_means():
    yard, plant = load(YARD), load(PLANT)
    assert (yard.waypoints, yard.headings) == (((1, 2), ()), ("east", "north"))
    assert yard.potential_goals == ((5, 7), ()) and not yard.warnings
    cat, dog = mapf.Obstacle("cat", 1, (3, 3, 6)), mapf.Obstacle("dog", 0, (5, 9), True)
    assert yard.dynamic_obstacles == (cat, dog)
    assert plant.graph.names[3:] == ("a~b:1", "a~b:2", "c~a:1") and plant.graph.directed


@each_fleet
def test_instances_survive_yaml_and_json(cli, text):
    data = instance_to_json(load(text))
    assert cli("convert", "i.yaml", "-o", "copy.yaml").code == 0
    assert Path("copy.yaml").read_text().startswith("mapf_format: 2\n")
    assert instance_to_json(mapf.load("copy.yaml")) == data
    assert instance_to_json(instance_from_json(json.loads(json.dumps(data)))) == data


@each_fleet
@pytest.mark.parametrize("name", ["plan.txt", "plan.yaml"])
def test_plans_store_everything(text, name):
    plan = planned(text)
    if plan.headings is not None:  # turns that the paths do not call for
        plan = replace(plan, headings=[plan.headings[0], ["north", "west"] + ["south"] * 3])
    mapf.save(plan, name)
    for _ in ("beside its instance", "alone"):
        back = mapf.load_plan(name)
        assert instance_to_json(back.instance) == instance_to_json(plan.instance)
        assert (back.paths == plan.paths).all() and str(back.headings) == str(plan.headings)
        assert mapf.verify(back) and not back.instance.warnings
        Path("i.yaml").unlink(missing_ok=True)


def test_headings_are_written_as_the_visualizer_reads_them():
    mapf.save(planned(YARD), "plan.txt")
    steps = [line for line in Path("plan.txt").read_text().splitlines() if ":(" in line]
    assert steps[2:4] == ["2:(2,0,X_PLUS),(0,1,Y_MINUS),", "3:(2,0,Y_PLUS),(0,1,Y_MINUS),"]
    assert len(steps) == 5 and "\ngoals=(2,1),(0,1),\n" in Path("plan.txt").read_text()


@pytest.mark.parametrize("name", ["plan.txt", "plan.yaml", "plan.lp", "roadmap-plan.txt"])
def test_plain_plans_are_written_as_version_1_wrote_them(name):
    shutil.copy(STORED / "v1" / name, "old")
    plan = mapf.load_plan("old")
    mapf.save(replace(plan, instance=replace(plan.instance, names=())), name)
    of_the_run = r"(?m)^(status|lower_bound)=.*\n|(?<=_file=).*"
    old, new = (re.sub(of_the_run, "", Path(file).read_text()) for file in ("old", name))
    assert old == new and not {"fleet", "layout"} & instance_to_json(plan.instance).keys()


@pytest.mark.parametrize(
    "name", ["yard-plan.txt", "yard-plan.yaml", "plant-plan.txt", "plant-plan.yaml"]
)
def test_stored_version_2(name):
    """These must open for ever, so never regenerate them."""
    plan, text = mapf.load_plan(STORED / "v2" / name), YARD if "yard" in name else PLANT
    assert mapf.verify(plan) and (plan.paths == planned(text).paths).all()
    assert instance_to_json(plan.instance) == instance_to_json(load(text))


@pytest.mark.parametrize(
    ("text", "old", "new", "line", "cause"),
    [
        (YARD, "- [2, 0]", "- [1, 1]", 8, "waypoint (1,1) is on a wall"),
        (YARD, "- [0, 2]", "- [0, 3]", 11, "potential goal (0,3) is outside the 4×3 map"),
        (YARD, "heading: east", "heading: left", 5, "the heading 'left'"),
        (YARD, "heading: north, ", "", 12, "agent 1 ('idle') has no heading"),
        (YARD, "potentialGoals: []", "potentialGoals: [], goal: [0, 1]", 12, "has both"),
        (YARD, "x: 3, y: 1", "x: 3, y: 2", 16, "'cat' jumps from (3,0) to (3,2) at time 3"),
        (YARD, "x: 2, y: 1, t: 0}, {x: 2", "x: 0, y: 1, t: 0}, {x: 0", 17, "the start of agent 1"),
        (YARD, "t: 3", "t: 0", 16, "times must rise"),
        (YARD, "t: 3", "t: 100001", 16, "from 0 to 100,000"),
        (YARD, "x: 3, y: 0, t: 1", "v: a, t: 1", 15, "x and y on a grid"),
        (
            YARD,
            "[]}",
            "[[2, 1], [0, 2]]}\n  - {name: z, start: [3, 2], heading: west, goal: [0, 2]}",
            13,
            "1 ('idle') and 2 ('z') have only 2 goals between them",
        ),
        (PLANT, "[c, a, 1]", "[c, a, 0]", 8, "the edge from 'c' to 'a' must be a positive"),
        (PLANT, "[c, a, 1]", "[c, a, 5001]", 8, "over the limit of 10,000 steps"),
        (PLANT, "step: 0.5", "", 6, "no whole number of steps"),
        (PLANT, "[b]", "[d]", 10, "waypoint 'd' is not a vertex"),
        (PLANT, "waypoints: [b]", "heading: east", 10, "needs a grid"),
        (PLANT, "t: 3", "t: 2", 11, "that lane takes 2 steps"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_errors_name_file_line_and_cause(text, old, new, line, cause):
    with pytest.raises(mapf.InputError, match=f"i.yaml:{line}: .*{re.escape(cause)}"):
        load(text.replace(old, new))


def test_long_lists_are_refused():
    assert len(load(YARD.replace("      - [1, 0]\n", "      - [1, 0]\n" * 99)).waypoints[0]) == 100
    with pytest.raises(mapf.InputError, match=r"yaml:\d+: .* limit of 100"):
        load(YARD.replace("      - [1, 0]\n", "      - [1, 0]\n" * 500))
    with pytest.raises(mapf.InputError, match=r"yaml:15: .* has the time 100001"):
        load(YARD.replace("  cat:\n", "  cat:\n    - {x: 3, y: 0, t: 100001}\n"))


@pytest.mark.parametrize("name", ["scen", "facts", "asprilo"])
def test_foreign_instances_refuse_by_name(cli, name):
    load(YARD)
    outcome = cli("convert", "i.yaml", "--format", name, "-o", "out")
    assert outcome.code == 2 and [path.name for path in Path().iterdir()] == ["i.yaml"]
    lost = "waypoints or potential goals or headings or moving obstacles"
    assert f"the {name} format has no place for {lost}" in outcome.err


@pytest.mark.parametrize("name", ["paths", "tracker", "tracker-json", "asprilo"])
def test_foreign_plans_refuse_before_solving(cli, monkeypatch, name):
    monkeypatch.delattr(solve, "solve_and_keep")
    with pytest.raises(mapf.InputError, match="no place for waypoints"):
        mapf.save(planned(YARD), "out", name)
    outcome = cli("solve", "i.yaml", "--plan-format", name, "-o", "out")
    assert outcome.code == 2 and f"the {name} format has no place for waypoints" in outcome.err


@pytest.mark.parametrize("name", ["plan.txt", "plan.yaml"])
@pytest.mark.parametrize(
    ("old", "new", "kind"),
    [
        ("- [1, 0]", "- [3, 2]", "waypoint"),
        ("- [2, 1]", "- [2, 2]", "goal"),
        ("heading: east", "heading: south", "turn"),
        ("x: 3, y: 1", "x: 2, y: 0", "obstacle"),
    ],
)
def test_a_header_never_softens_the_instance(cli, name, old, new, kind):
    mapf.save(planned(YARD), name)
    load(YARD.replace(old, new), "strict.yaml")
    outcome = cli("verify", name, "--instance", "strict.yaml")
    assert outcome.code == 1 and f"\n  {kind}: " in outcome.out


@pytest.mark.parametrize("name", ["plan.txt", "plan.yaml"])
def test_what_only_the_plan_states_is_not_dropped_in_silence(cli, name):
    mapf.save(planned(YARD), name)
    agents = "[{start: [0, 0], goal: [2, 1]}, {start: [0, 1], goal: [0, 1]}]"
    load(f"{YARD.splitlines()[0]}\nagents: {agents}", "plain.yaml")
    outcome = cli("verify", name, "--instance", "plain.yaml")
    assert outcome.code == 0 and "; with" not in outcome.out
    for feature in ("waypoints", "potential goals", "headings", "moving obstacles"):
        assert outcome.err.count(f"the plan's {feature} are not the instance's") == 1


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"headings":', '"speeds":', ":14: 'speeds' is no feature"),
        ('"east"', '"up"', ":14: agent 0 ('a:(1,2),') has the heading 'up'"),
        ('"first":1', '"first":"soon"', ":14: the embedded fleet is damaged"),
        (',"idle"]', "]", ":13: each agent needs a name"),
        ("3:(2,0,Y_PLUS),", "3:(2,0),", ":21: expected cells like"),
        ("3:(2,0,Y_PLUS),(0,1,Y_MINUS)", "3:(2,0),(0,1)", ":21: either every step has headings"),
    ],
)
def test_a_damaged_plan_file(cli, old, new, cause):
    mapf.save(planned(YARD), "plan.txt")
    Path("i.yaml").unlink()
    edit("plan.txt", old, new)
    outcome = cli("verify", "plan.txt")
    assert outcome.code == 2 and cause in outcome.err


def test_a_schedule_has_headings_everywhere_or_nowhere():
    mapf.save(planned(YARD), "plan.yaml")
    edit("plan.yaml", "t: 1, heading: east", "t: 1")
    with pytest.raises(mapf.InputError, match="either every state has a heading"):
        mapf.load_plan("plan.yaml")
    Path("plan.yaml").write_text(re.sub(r", heading: \w+", "", Path("plan.yaml").read_text()))
    assert mapf.load_plan("plan.yaml").headings[0, 3] == "south"


class TestAround:
    """A cart leaves the pocket, blocking the way at time 1 only."""

    OLD = "0:(1,1),\n1:(1,0),\n2:(1,1),\n"
    NEW = "map: pocket.map\nagents: [{name: new, start: [0, 0], goal: [3, 0]}]\n"

    @pytest.fixture(autouse=True)
    def files(self, in_an_empty_folder):
        shutil.copy(FAULTS / "pocket.map", ".")
        Path("old.txt").write_text(self.OLD)
        load(self.NEW)

    @pytest.mark.parametrize("name", ["new.txt", "new.yaml"])
    def test_solve_then_verify(self, cli, name):
        outcome = cli("solve", "i.yaml", "--around", "old.txt", "-o", name)
        assert outcome.out.startswith("optimal: makespan 4")
        assert "instance_file" not in Path(name).read_text()
        for flags in ([], ["--around", "old.txt"], ["--instance", "i.yaml", "--around", "old.txt"]):
            outcome = cli("verify", name, *flags)
            assert (outcome.code, outcome.err) == (0, "") and "with moving obstacles" in outcome.out
        assert "give --around" in cli("verify", name, "--instance", "i.yaml").err

    def test_a_plan_that_did_not_go_around_is_caught(self, cli):
        cli("solve", "i.yaml", "-o", "new.txt")
        outcome = cli("verify", "new.txt", "--around", "old.txt")
        assert outcome.code == 1 and "is at (1,0) with the moving obstacle 'agent0'" in outcome.out

    def test_plans_pile_up(self, cli):
        around = mapf.load("i.yaml").around(mapf.load_plan("old.txt", map="pocket.map"))
        mapf.save(mapf.Plan.build(around, [[(0, 0), (0, 0), (1, 0), (2, 0), (3, 0)]]), "new.txt")
        load(self.NEW.replace("[0, 0]", "[2, 0]"), "third.yaml")
        cli("convert", "third.yaml", "--around", "new.txt", "--around", "old.txt", "-o", "all.yaml")
        assert [o.name for o in mapf.load("all.yaml").dynamic_obstacles] == ["agent0", "new"]

    @pytest.mark.parametrize(
        ("old", "output", "cause"),
        [
            (OLD, "old.txt", "old.txt: this is an input file"),
            ("0:(0,0),", "-", "old.txt: the moving obstacle 'agent0' sits on (0,0) at time 0"),
            ("0:(1,1),\n1:(3,0),", "-", "old.txt: the moving obstacle 'agent0' jumps"),
            ((STORED / "v1/plan.txt").read_text(), "-", "for another map"),
            (NEW, "-", "an instance, not a plan"),
        ],
        ids=["overwrite", "start", "jump", "map", "instance"],
    )
    def test_refused(self, cli, old, output, cause):
        Path("old.txt").write_text(old)
        outcome = cli("solve", "i.yaml", "--around", "old.txt", "-o", output)
        assert outcome.code == 2 and cause in outcome.err
