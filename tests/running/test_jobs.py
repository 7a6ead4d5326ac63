"""Our own instances, with jobs that keep coming."""

import csv
import gc
import json
import sys
import time
from functools import partial
from itertools import count
from pathlib import Path
from random import Random

import pytest

import mapf
from mapf._planning.stepping import hubs
from mapf._running.planner import Planner
from tests.support import ROOT

ROBOTS, ORDERS = ROOT / "examples" / "robots.yaml", ROOT / "examples" / "orders.csv"
QUICK = "--step-time", 0.05, "--jobs", 1


def test_each_job_is_done_after_its_release_and_at_its_places(cli):
    outcome = cli("run", ROBOTS, "--tasks", ORDERS, *QUICK, "-o", "plan.txt", "--log", "log.csv")
    assert outcome.code == 0 and "5 of 5 jobs" in outcome.out
    plan = mapf.load_plan("plan.txt")
    assert mapf.verify(plan)
    log = {row["job"]: row for row in csv.DictReader(Path("log.csv").read_text().splitlines())}
    for job in csv.DictReader(ORDERS.read_text().splitlines()):
        robot, end = log[job["job"]]["robot"], int(log[job["job"]]["finished"])
        path = [str(tuple(cell)) for cell in plan.cells[plan.instance.agent(robot)].tolist()]
        path = path[int(job["release"]) : end + 1]
        assert job["robot"] in ("", robot) and job["from"] in ("", *path)
        assert set(path[-1 - int(job["stay"]) :]) == {job["to"]}


@pytest.mark.parametrize("words", [(), ("--delay", 0.3)])
def test_a_run_repeats_itself_on_any_machine(cli, monkeypatch, words):
    cli("run", ROBOTS, "--tasks", ORDERS, *words, "-o", "first.txt")
    monkeypatch.setattr(time, "monotonic", partial(next, count(time.monotonic())))
    assert cli("run", ROBOTS, "--tasks", ORDERS, *words, "-o", "second.txt").code == 0
    assert Path("first.txt").read_text() == Path("second.txt").read_text()
    assert mapf.verify(mapf.load_plan("first.txt"))


@pytest.mark.parametrize(
    ("keys", "words", "steps"),
    [("", (), 200), (", speed: 0.25", (), 800), ("", ("--delay", 0.5), pytest.approx(400, abs=50))],
)
def test_slow_and_late_robots_take_longer(cli, keys, words, steps):
    agent = f"{{start: [0, 0], goal: [200, 0]{keys}}}"
    Path("a.yaml").write_text(f"map: {{dimensions: [201, 1]}}\nagents: [{agent}]")
    assert json.loads(cli("run", "a.yaml", *words, "--json").out)["steps"] == steps


def test_only_a_simulation_has_speeds(cli):
    Path("a.yaml").write_text(
        "map: {dimensions: [2, 1]}\nagents:\n- start: [0, 0]\n  goal: [1, 0]\n  speed: 2"
    )
    outcome = cli("solve", "a.yaml")
    assert outcome.code == 2 and "a.yaml:5" in outcome.err and "speed" in outcome.err


def test_a_table_gives_priorities_and_nothing_caps_the_steps(cli):
    Path("a.yaml").write_text("map: {dimensions: [9, 1]}\nagents: [{start: [4, 0]}]")
    Path("a.csv").write_text("to;priority;release\n(3, 0);;\n(8, 0);2;\n(0, 0);;12000\n")
    assert cli("run", "a.yaml", "--tasks", "a.csv", "--log", "log.csv").code == 0
    ends = [row["finished"] for row in csv.DictReader(Path("log.csv").read_text().splitlines())]
    assert ends == ["9", "4", "12003"]


def site(kind):
    if kind == "lanes":
        graph = mapf.load_map(ROOT / "examples/plant.geojson", step=0.5, radius=0.3)
        return mapf.generate(graph, agents=3, seed=1).with_rules(motion="pebble")
    if kind == "aisles":
        return mapf.generate(mapf.Graph.from_text(["......", "......", *[".@.@.@"] * 3]), agents=4)
    keys = {"sizes": [2, 1, 1], "zones": {"z": [(2, 2), (3, 2)]}, "start_times": [0, 3, 0]}
    starts, goals = [(0, 0), (5, 0), (0, 5)], [(4, 4), (0, 5), (5, 0)]
    return mapf.Instance.build(mapf.Graph.from_text(["." * 6] * 6), starts, goals, **keys)


def done_by(fleet, instance, jobs):
    """Each robot's places, until all the jobs are finished."""
    steps = [tuple(map(instance.graph.label, instance.starts))]
    while jobs:
        assert len(steps) < 1500, "the fleet has locked"
        step = fleet.step()
        steps.append(step.places)
        jobs -= set(step.finished)
    return list(zip(*steps, strict=True))


@pytest.mark.sampled
@pytest.mark.parametrize("kind", ["lanes", "aisles", "sizes"])
@pytest.mark.parametrize("method", ["whole routes", "a crowd", "a crowd on a large map"])
def test_jobs_that_come_are_finished_without_a_collision(monkeypatch, kind, method):
    monkeypatch.setattr(Planner, "_is_a_crowd", lambda *_: "crowd" in method)
    if "large" in method:
        monkeypatch.setattr(hubs, "_HUB_BYTES", 0)
        monkeypatch.setattr(hubs, "_CLOSE", 1)
    instance, random = site(kind), Random(0)
    places = list(map(instance.graph.label, range(len(instance.graph))))
    with mapf.Fleet(instance, step_time=0.05) as fleet:
        paths = done_by(fleet, instance, {fleet.add(random.sample(places, 2)) for _ in range(8)})
    faults = mapf.verify(mapf.Plan.build(instance, paths)).violations
    assert {fault.kind for fault in faults} <= {"goal"}


@pytest.mark.slow
def test_memory_does_not_grow_with_the_steps():
    graph, random = mapf.Graph.from_text(["...."] * 4), Random(0)

    def blocks_after(steps):
        for _ in range(steps):
            for _ in fleet.step().finished:
                fleet.add([divmod(random.randrange(16), 4)])
        gc.collect()
        return sys.getallocatedblocks()

    with mapf.Fleet(mapf.generate(graph, agents=2), jobs=1) as fleet:
        before = blocks_after(300)
        assert blocks_after(1000) - before < 300  # caches fill; some 600 jobs end


def test_a_job_that_nobody_can_reach_is_reported(cli):
    Path("a.yaml").write_text(
        "map: {dimensions: [4, 1], obstacles: [[2, 0]]}\nagents: [{start: [0, 0]}]"
    )
    Path("a.csv").write_text('job,to\n=far,"(3, 0)"\n# soon\n#12,"(1, 0)"\n')
    outcome = cli("run", "a.yaml", "--tasks", "a.csv", *QUICK, "--log", "log.csv")
    assert (
        outcome.code == 4 and "1 of 2 jobs" in outcome.out and "has no way to (3,0)" in outcome.err
    )
    assert Path("log.csv").read_text().splitlines() == [
        "job,release,robot,finished,assigned,begun,state,reason",
        "'=far,0,,,,,blocked,\"''agent0' has no way to (3,0)\"",
        "#12,0,agent0,1,0,1,finished,",
    ]


@pytest.mark.parametrize(
    ("table", "line", "cause"),
    [
        ("job,from\na,0 0", 1, "needs a column to"),
        ("to,goal\n0 0,0 0", 1, "two columns for to"),
        ("to;release\n(0, 0);soon", 2, "release"),
        ("to;release\n(0, 0);-1", 2, "release time"),
        ("to;robot\n(0, 0);dog", 2, "dog"),
        ("to;job\n\n(99, 0);a", 3, "99"),
        ("to;deadline\n(0, 0);5", 1, "deadline"),
    ],
)
def test_a_bad_table_is_refused_on_its_line(cli, table, line, cause):
    Path("a.csv").write_text(table)
    outcome = cli("run", ROBOTS, "--tasks", "a.csv", *QUICK)
    assert outcome.code == 2 and f"a.csv:{line}" in outcome.err and cause in outcome.err


@pytest.mark.parametrize(
    "keys", [{"deadlines": [5]}, {"at_goal": "vanish"}, {"dynamic_obstacles": {"cart": [(1, 0)]}}]
)
def test_what_a_running_fleet_cannot_promise_is_refused(keys):
    instance = mapf.Instance.build(mapf.Graph.from_text(["..", ".."]), [(0, 0)], [(1, 1)], **keys)
    with pytest.raises(mapf.InputError, match="running fleet cannot"):
        mapf.Fleet(instance)
