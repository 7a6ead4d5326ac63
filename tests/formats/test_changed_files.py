"""A plan is never joined to files that have changed since it was made."""

import shutil
from pathlib import Path

import pytest

import mapf
from tests.support import FAULTS, edit

JOBS = {"red": [(0, 0), (3, 0)], "blue": [(0, 1), (2, 1)]}


def fleet(jobs):
    agents = (f"- {{name: {n}, start: {list(s)}, goal: {list(g)}}}\n" for n, (s, g) in jobs.items())
    Path("fleet.yaml").write_text("map: site/map.yaml\nagents:\n" + "".join(agents))


def jobs_in(plan):
    return {name: [plan.path(name)[0], plan.path(name)[-1]] for name in plan.instance.names}


@pytest.fixture(autouse=True)
def files(cli, tmp_path):
    shutil.copytree(FAULTS / "ed995e3", tmp_path, dirs_exist_ok=True)
    fleet(JOBS)
    assert cli("solve", "fleet.yaml", "-o", "plan.txt").code == 0


@pytest.mark.parametrize(
    ("file", "change"),
    [
        ("fleet.yaml", lambda: fleet(dict(reversed(JOBS.items())))),
        ("fleet.yaml", lambda: fleet({"red": JOBS["blue"], "blue": JOBS["red"]})),
        ("fleet.yaml", lambda: fleet({"red": JOBS["red"]})),
        ("fleet.yaml", lambda: edit("fleet.yaml", "red", "green")),
        ("fleet.yaml", lambda: edit("fleet.yaml", "red", "red, waypoints: [[1, 1]]")),
        ("fleet.yaml", lambda: edit("fleet.yaml", "agents", "agnets")),
        ("map.yaml", lambda: edit("site/map.yaml", "-1, -1", "5, 5")),
        ("map.yaml", lambda: edit("site/map.yaml", "0.5", "0.25")),
        ("map.yaml", lambda: edit("site/map.pgm", "255 255 255", "255 255 0")),
        ("map.yaml", lambda: Path("site/map.pgm").write_text("")),
    ],
)
def test_the_copy_is_the_truth_and_a_difference_is_reported(cli, file, change):
    before = cli("convert", "plan.txt", "--format", "metres")
    change()
    for words in (["convert", "--format", "metres"], ["verify"], ["show"]):
        outcome = cli(*words, "plan.txt")
        assert outcome.code == 0 and f"{file} has changed since the plan was made" in outcome.err
    assert before.err == "" and cli("convert", "plan.txt", "--format", "metres").out == before.out
    assert jobs_in(mapf.load_plan("plan.txt")) == JOBS
    assert "an input file" in cli("convert", "plan.txt", "-o", "fleet.yaml").err


def test_a_plan_without_names_gets_them_only_from_agents_with_the_same_jobs(cli):
    plan = mapf.load_plan("stale/plan.txt")
    assert jobs_in(plan) == {"red": [(0, 0), (4, 0)], "blue": [(0, 2), (3, 2)]}
    assert "fleet.yaml has changed" in plan.instance.warnings[0]
    outcome = cli("convert", "stale/plan.txt", "--instance", "stale/fleet.yaml")
    assert outcome.code == 2 and "it has changed" in outcome.err
    edit("stale/fleet.yaml", "[3, 2]", "[2, 2]")
    assert mapf.load_plan("stale/plan.txt").instance.names == ()


def test_agents_of_a_given_instance_are_matched_by_name():
    fleet(dict(reversed(JOBS.items())))
    plan = mapf.load_plan("plan.txt", "fleet.yaml")
    assert plan.instance.names == ("blue", "red") and jobs_in(plan) == JOBS and mapf.verify(plan)


@pytest.mark.parametrize("name", ["plan.txt", "plan.yaml"])
def test_a_moved_map_is_not_taken_for_the_plans_own(cli, name):
    cli("solve", "fleet.yaml", "-o", name)
    edit("site/map.yaml", "-1, -1", "5, 5")
    assert "made for another origin" in cli("verify", name, "--instance", "fleet.yaml").err
    Path("more.yaml").write_text("agents: [{start: [3, 1], goal: [3, 1]}]")
    outcome = cli("solve", "more.yaml", "--map", "site/map.yaml", "--around", name)
    assert outcome.code == 2 and "another origin or cell size" in outcome.err


def test_a_picture_does_not_depend_on_the_objective(cli):
    edit("fleet.yaml", "agents", "objective: soc\nagents")
    assert "states soc" in cli("verify", "plan.txt").err and cli("show", "plan.txt").err == ""
