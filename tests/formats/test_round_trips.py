import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import mapf
from mapf._model.instance import subset
from tests.support import AWKWARD, EXAMPLE, READ_BACK, STORED, awkward

NASTY = ['a"b\\', "</script>", "x:(1,2),", "=1+1", "no", "é\n🙂", " 007 "]


def nasty_roadmap():
    edges = [*zip(NASTY, NASTY[1:] + NASTY[:1], strict=True), (NASTY[2], NASTY[0])]
    graph = mapf.Graph.from_edges(edges, directed=True, vertices=["alone"])
    return mapf.Instance.build(
        graph, NASTY[:2], NASTY[3:5], names=NASTY[1:3], objective="soc", motion="pebble"
    )


def same(a, b):
    return a.graph == b.graph and np.array_equal([a.starts, a.goals], [b.starts, b.goals])


@pytest.mark.parametrize("name", ["scen", "yaml", "facts", "asprilo"])
def test_instances(cli, name):
    assert cli("convert", AWKWARD / "give-way-three.scen", "--format", name, "-o", "copy").code == 0
    assert same(mapf.load("copy"), awkward("give-way-three"))


@pytest.mark.parametrize("name", READ_BACK)
@pytest.mark.parametrize(
    "scenario", [EXAMPLE, AWKWARD / "all-home.scen", AWKWARD / "leave-goal.scen"]
)
def test_plans(cli, name, scenario):
    cli("solve", scenario, "--jobs", 1, "-o", "plan.txt")
    assert cli("solve", scenario, "--jobs", 1, "--plan-format", name, "-o", "other").code == 0
    assert cli("convert", "other", "--instance", scenario, "-o", "back.txt").code == 0
    original, back = mapf.load_plan("plan.txt"), mapf.load_plan("back.txt")
    assert [back.path(a) for a in range(len(back.paths))] == [
        original.path(a) for a in range(len(back.paths))
    ]
    assert (
        same(back.instance, original.instance)
        and cli("verify", "other", "--instance", scenario).code == 0
    )


@pytest.mark.parametrize("name", ["lacam", "yaml"])
def test_names_and_rules_survive(tmp_path, name):
    plan = mapf.solve(nasty_roadmap()).plan
    mapf.save(plan, tmp_path / "plan", name)
    back = mapf.load_plan(tmp_path / "plan")
    assert same(back.instance, plan.instance) and repr(back.instance) == repr(plan.instance)
    assert np.array_equal(back.paths, plan.paths) and mapf.verify(back)
    if name == "lacam":
        assert ":(" not in (tmp_path / "plan").read_text().partition("solution=")[0]
    else:
        assert back.instance.names == plan.instance.names


def test_grid_formats_refuse_a_roadmap(tmp_path):
    with pytest.raises(mapf.InputError, match="only grids"):
        mapf.save(nasty_roadmap(), tmp_path / "x.scen")
    assert not list(tmp_path.iterdir())


def test_a_plan_verifies_from_anywhere_even_without_its_instance(cli, tmp_path):
    (tmp_path / "in").mkdir()
    cli("convert", AWKWARD / "give-way.scen", "-o", "in/a.scen")
    cli("solve", "in/a.scen", "--motion", "pebble", "--at-goal", "vanish", "-o", "plan.txt")
    shutil.rmtree("in")
    assert "pebble motion, agents vanish" in cli("verify", tmp_path / "plan.txt").out


def test_the_trackers_other_reading_of_up_and_its_counts(tmp_path):
    instance = subset(awkward("tall"), [0])
    for moves in ("l2urUu", "l2dr2d"):
        (tmp_path / "p.json").write_text(json.dumps([{"agents": 1, "path": moves}]))
        assert mapf.verify(mapf.load_plan(tmp_path / "p.json", instance)).makespan == 6
        assert mapf.verify(mapf.load_plan(tmp_path / "p.json", instance))


def test_verify_explains_a_plan_for_something_else(cli, tmp_path):
    cli("solve", EXAMPLE, "-n", 5, "-o", "plan.txt")
    assert "the plan has 5 agents, but the instance has 7" in cli("verify", "plan.txt", "-n", 7).out
    mapf.save(mapf.generate("maze", 24, agents=5), "other.scen")
    for flags in (["--map", "other.map"], ["--instance", "other.scen"]):
        outcome = cli("verify", "plan.txt", *flags)
        assert outcome.code == 1 and "another map" in outcome.out
    cli("convert", "plan.txt", "--format", "paths", "-o", "paths.txt")
    assert "is it the right map?" in cli("verify", "paths.txt", "--map", AWKWARD / "tall.map").out


@pytest.mark.parametrize("key", ["makespan", "soc", "agents"])
def test_claimed_figures_are_checked(cli, tmp_path, key):
    cli("solve", AWKWARD / "give-way.scen", "-o", "plan.txt")
    text = (tmp_path / "plan.txt").read_text()
    (tmp_path / "plan.txt").write_text(("\n" + text).replace(f"\n{key}=", f"\n{key}=1"))
    outcome = cli("verify", "plan.txt", "--json")
    assert outcome.code == 1 and [v["kind"] for v in json.loads(outcome.out)["violations"]] == [
        "claim"
    ]


def test_an_invalid_plan_converts_unharmed(tmp_path):
    (tmp_path / "p").write_text("0:(0,0),(2,0),\n1:(0,1),(-4,9),\n")
    plan = mapf.load_plan(tmp_path / "p", map=AWKWARD / "give-way.map")
    mapf.save(replace(plan, instance=awkward("give-way")), tmp_path / "q")
    assert mapf.load_plan(tmp_path / "q").cells.tolist() == [[[0, 0], [0, 1]], [[2, 0], [-4, 9]]]


class TestStoredVersion1:
    """Files as released. They must open for ever, so never regenerate them."""

    @pytest.mark.parametrize("name", ["plan.txt", "plan.yaml", "plan.lp", "roadmap-plan.txt"])
    def test_plans(self, cli, name):
        assert cli("verify", STORED / "v1" / name).out.startswith(
            "valid: makespan 6, sum of costs 10 (2 agents, pebble"
        )

    @pytest.mark.parametrize("language", ["dimacs", "wcnf", "asp", "aspif"])
    def test_formulas(self, language):
        plan = mapf.decode(
            STORED / "v1" / f"formula.{language}", STORED / "v1" / f"answer.{language}"
        )
        assert (plan.makespan, plan.soc) == (4, 7)

    def test_certificate(self, cli):
        outcome = cli("verify", STORED / "v1/three.txt", "--certificate", STORED / "v1/certificate")
        assert outcome.code == 0 and "no plan of makespan 5" in outcome.out

    def test_table_of_runs(self, cli):
        assert "| 1 (1.00) | 2 (1.00) |" in cli("report", STORED / "v1/runs.csv").out

    def test_a_later_version_is_named(self, cli, tmp_path):
        text = (STORED / "v1/plan.txt").read_text().replace("mapf_format=1", "mapf_format=99")
        (tmp_path / "plan.txt").write_text(text)
        assert "needs a newer mapf" in cli("verify", "plan.txt").err
