"""Files written by other tools."""

import json

import pytest

import mapf
from bench.suites import DATA
from mapf._model.graph import cells_of
from tests.support import needs_data

pytestmark = needs_data
FORMATS = DATA / "formats"
MAP, SCENARIO = FORMATS / "random-32-32-20.map", FORMATS / "random-32-32-20-random-1.scen"


@pytest.mark.parametrize(
    ("name", "given", "agents", "makespan", "soc"),
    [
        ("lacam/result_30.txt", {}, 30, 48, 826),
        ("lacam/result_30.txt", {"instance": SCENARIO}, 30, 48, 826),
        ("lacam/demo_random-32-32-20.txt", {"map": MAP}, 10, 38, 270),
        ("lacam/demo_tunnel.txt", {"map": FORMATS / "lacam/tunnel.map"}, 4, 15, 53),
        ("paths/eecbs_paths.txt", {"instance": SCENARIO}, 50, 48, 1174),
        ("paths/eecbs_paths.txt", {"map": MAP}, 50, 48, 1174),
        ("paths/example_paths_yx.txt", {"instance": SCENARIO}, 50, 48, 1241),
        ("tracker/random-32-32-20_random_1_300.csv", {"instance": SCENARIO}, 300, 59, 9647),
        ("tracker/random-32-32-20.csv", {"instance": SCENARIO, "agents": 3}, 3, 40, 81),
        ("yaml/output.yaml", {"instance": FORMATS / "yaml/input.yaml"}, 2, 4, 7),
    ],
)
def test_plans(name, given, agents, makespan, soc):
    plan = mapf.load_plan(FORMATS / name, **given)
    report = mapf.verify(plan)
    assert (report.violations, len(plan.paths), report.makespan, report.soc) == (
        (),
        agents,
        makespan,
        soc,
    )


def test_the_trackers_ten_plans_are_optimal(cli):
    plans = mapf.load_plans(FORMATS / "tracker/random-32-32-20.csv")
    assert [p.soc for p in plans] == [
        mapf.solve(p.instance.with_rules(objective="soc")).soc for p in plans
    ]
    report = json.loads(cli("verify", FORMATS / "tracker/random-32-32-20.csv", "--json").out)
    assert report["valid"] and len(report["plans"]) == 10


def test_asprilo_has_a_swap_at_step_one():
    (violation,) = mapf.verify(mapf.load_plan(FORMATS / "asprilo/4x2_sidestep.lp")).violations
    assert (violation.kind, violation.time) == ("swap", 1)


@pytest.mark.parametrize(
    ("name", "soc"), [("simple1", 8), ("simple1_roadmap", 8), ("circle", 4), ("atGoal", 0)]
)
def test_yaml_instances(name, soc):
    assert mapf.solve(mapf.load(FORMATS / f"yaml/mapf_{name}.yaml", objective="soc")).soc == soc


def test_yaml_with_a_repeated_start():
    with pytest.raises(mapf.InputError, match=r"issue30.yaml:1: .* same start \(3,2\)"):
        mapf.load(FORMATS / "yaml/issue30.yaml")


def test_the_papers_facts_are_row_first_and_one_based():
    facts = mapf.load(FORMATS / "potassco/room-32-32-4-condensed-0_5.lp")
    scenario = mapf.load(DATA / "paper/room-32-32-4-condensed-0.scen", agents=5)
    assert (cells_of(facts.graph)[facts.starts] == cells_of(scenario.graph)[scenario.starts]).all()
    assert mapf.solve(facts).makespan == 36


def test_a_wrong_size_in_a_scenario_is_only_a_warning(cli):
    outcome = cli("solve", DATA / "optima/warehouse_20_0.scen", "-n", 2)
    assert outcome.code == 0 and "warning" in outcome.err
