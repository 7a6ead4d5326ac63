"""The League of Robot Runners: running its problems, and checking anyone's output."""

import json
import lzma
import signal
from pathlib import Path
from random import Random
from types import SimpleNamespace

import pytest

from bench.suites import DATA
from mapf._planning.stepping.windows import Windows
from mapf._running import crowd, planner, simulation
from mapf._running.controller import Controller
from mapf._running.simulation import Simulation
from tests.support import needs_data

ROWS = ["......", ".@..@.", "......", "..@..."]
FREE = [n for n, cell in enumerate("".join(ROWS)) if cell == "."]
YEARS = {
    "roundrobin": {"numTasksReveal": 1, "taskAssignmentStrategy": "roundrobin"},
    "roundrobin_fixed": {"numTasksReveal": 2, "taskAssignmentStrategy": "roundrobin_fixed"},
    "greedy": {"numTasksReveal": 1, "taskAssignmentStrategy": "greedy"},
    "pool": {"numTasksReveal": 1.5, "version": "2024 LoRR"},
}
QUICK = "--step-time", 0.05, "--jobs", 1


def problem(year, robots=3, **more):
    random = Random(0)
    tasks = [",".join(map(str, random.sample(FREE, 1 + (year == "pool")))) for _ in range(60)]
    Path("a.map").write_text("\n".join(["type octile", "height 4", "width 6", "map", *ROWS]))
    for name, lines in (("a.agents", FREE[:robots]), ("a.tasks", tasks)):
        Path(name).write_text("\n".join(map(str, ["# a comment", len(lines), *lines])))
    files = {"mapFile": "a.map", "agentFile": "a.agents", "taskFile": "a.tasks"}
    Path("a.json").write_text(json.dumps(files | {"teamSize": robots} | YEARS[year] | more))
    return "a.json"


@pytest.mark.parametrize("year", YEARS)
def test_a_run_finishes_tasks_and_its_output_is_checked_and_shown(cli, year):
    outcome = cli("run", problem(year), "--steps", 40, *QUICK, "-o", "out.json", "--json")
    output = json.loads(Path("out.json").read_text())
    assert json.loads(outcome.out)["finished"] == output["numTaskFinished"] >= 6
    assert output.get("version") == YEARS[year].get("version")
    report = json.loads(cli("verify", "out.json", "--instance", "a.json", "--json").out)
    assert (report["valid"], report["tasks"]) == (True, output["numTaskFinished"])
    assert cli("show", "out.json", "--instance", "a.json", "-o", "out.svg").code == 0
    assert f"{report['tasks']} tasks finished in 40 steps" in Path("out.svg").read_text()


@pytest.mark.parametrize("year", YEARS)
def test_a_hurried_crowd_waits_only_for_the_tasks_of_a_pool(cli, monkeypatch, year):
    dispatch, times = planner.Planner._dispatch, []

    def noted(self, problem, *rest):
        times.append(problem.time)
        return dispatch(self, problem, *rest)

    monkeypatch.setattr(planner.Planner, "_dispatch", noted)
    monkeypatch.setattr("mapf._running.crowd._HURRIED", 0)
    flags = "--steps", 40, "--step-time", 0.01, "--jobs", 1, "--json"
    outcome = cli("run", problem(year), *flags)  # which checks its plan
    assert outcome.code == 0, outcome.err
    summary = json.loads(outcome.out)
    assert summary["finished"] >= 4 and set(times) == {0, *range(1, 40, 4 if year == "pool" else 1)}


@pytest.mark.parametrize("hurried", [False, True])
def test_on_an_over_full_floor_some_robots_rest_and_two_processes_plan(cli, monkeypatch, hurried):
    adopt, made = Windows.adopt, set()

    def noted(windows, changes):
        made.add(windows.made)
        adopt(windows, changes)

    monkeypatch.setattr(Windows, "adopt", noted)
    monkeypatch.setattr(planner, "_FEW", 1)
    monkeypatch.setattr(crowd, "_HURRIED", 0 if hurried else 8000)
    flags = "--steps", 40, "--step-time", 0.05, "--jobs", 2, "--json"
    summary = json.loads(cli("run", problem("pool", robots=17), *flags).out)
    assert summary["finished"] >= 6 and summary["robot_time"]["idle"] > 0.1
    assert made == {int(hurried)}  # the helper is heard in the last step of each period


@pytest.mark.parametrize("part", ["_aim", "_take_step"])
def test_a_slow_step_does_not_take_time_from_those_that_follow(cli, monkeypatch, part):
    work, plan = getattr(crowd.Crowd, part), Simulation.plan
    clock, budgets = SimpleNamespace(now=0), []
    clock.monotonic = lambda: clock.now

    def working(*given):
        clock.now += 0.99 if len(budgets) == 6 else 0.1
        return work(*given)

    def planning(own, **given):
        budgets.append(given.get("until", 0) - clock.now)
        plan(own, **given)

    monkeypatch.setattr(crowd, "time", clock)
    monkeypatch.setattr(simulation, "time", clock)
    monkeypatch.setattr(crowd.Crowd, part, working)
    monkeypatch.setattr(Simulation, "plan", planning)
    cli("run", problem("pool"), "--steps", 9, "--step-time", 1, "--jobs", 1)
    assert budgets[6:] == pytest.approx([budgets[5]] * 4)


@pytest.mark.parametrize("year", ["roundrobin", "pool"])
def test_the_planner_hears_only_of_revealed_tasks(cli, monkeypatch, year):
    add, unfinished = Controller.add, []

    def adding(fleet, job):
        unfinished.append(len(fleet.jobs.works) + 1)
        return add(fleet, job)

    monkeypatch.setattr(Controller, "add", adding)
    cli("run", problem(year), "--steps", 30, *QUICK)
    assert max(unfinished) == int(3 * YEARS[year]["numTasksReveal"])


def test_ctrl_c_keeps_the_steps_so_far(cli, monkeypatch):
    step = Simulation.step

    def stepping(simulation, began):
        if simulation.fleet.time == 12:
            signal.raise_signal(signal.SIGINT)
        return step(simulation, began)

    monkeypatch.setattr(Simulation, "step", stepping)
    assert cli("run", problem("pool"), "--steps", 99, *QUICK, "-o", "out.json").code == 130
    assert json.loads(Path("out.json").read_text())["makespan"] == 12
    assert cli("verify", "out.json", "--instance", "a.json").code == 0


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"agentSize": 1.0}, "examples/start_kit"),
        ({"delayConfig": {}}, "League of 2026"),
        ({"teamSize": 4}, "teamSize must be from 1 to the 3"),
        ({"taskFile": "lost"}, "'lost' was not found"),
        ({"numTasksReveal": 0}, "numTasksReveal must reveal"),
        ({"taskAssignmentStrategy": "best"}, "must be one of"),
    ],
)
def test_a_bad_problem_is_refused(cli, more, cause):
    outcome = cli("run", problem("greedy", **more), "--steps", 1)
    assert outcome.code == 2 and "a.json:1" in outcome.err and cause in outcome.err


def test_solve_points_to_run(cli):
    assert "give it to mapf run" in cli("solve", problem("pool")).err


def _other_action(output):
    output["actualPaths"][0] = output["actualPaths"][0].replace("F", "W", 1)


def _higher_count(output):
    output["numTaskFinished"] += 1


def _other_start(output):
    output["start"][0][2] = "N"


def _other_task(output):
    output["tasks"][0][1:] = output["tasks"][1][1:]


def _lost_events(output):
    output["events"] = [[], *output["events"][1:]] if "AllValid" in output else output["events"][1:]


def _shorter(output):
    output["actualPaths"] = [path[:-20] for path in output["actualPaths"]]


DAMAGES = [_other_action, _higher_count, _other_start, _other_task, _lost_events, _shorter]


@pytest.mark.parametrize("year", ["roundrobin", "pool"])
def test_damaged_outputs_are_rejected(cli, year):
    cli("run", problem(year), "--steps", 40, *QUICK, "-o", "out.json")
    for damage in DAMAGES:
        damage(output := json.loads(Path("out.json").read_text()))
        Path("bad.json").write_text(json.dumps(output))
        assert cli("verify", "bad.json", "--instance", "a.json").code == 1, damage


@pytest.mark.sampled
@needs_data
@pytest.mark.parametrize(("name", "tasks"), [("2023/MR23-I-04", 1741), ("2024/RANDOM-02", 1260)])
def test_the_records(cli, name, tasks):
    record = DATA / "runners" / "records" / f"{Path(name).name}.json.xz"
    given = "--instance", DATA / "runners" / f"{name}.json"
    report = json.loads(cli("verify", record, *given, "--json").out)
    assert (report["valid"], report["tasks"]) == (True, tasks)
    _higher_count(output := json.loads(lzma.decompress(record.read_bytes())))
    Path("bad.json").write_text(json.dumps(output))
    assert f"the paths finish {tasks}" in cli("verify", "bad.json", *given).out
