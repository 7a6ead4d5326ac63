"""What a shift says of itself, against a count from its plan."""

import csv
import json
from collections import Counter
from pathlib import Path
from random import Random
from statistics import fmean, quantiles

import pytest

import mapf
from mapf._model.plan import annotations
from mapf._pictures.traffic import Traffic
from tests.running.test_jobs import ORDERS, QUICK, ROBOTS
from tests.support import STORED

SHIFT = STORED / "v4" / "shift"
STAY = 2


def busy_floor(seed):
    """Two rooms and a door. Each job has its own robot and a release, so the plan tells all."""
    Path("two.map").write_text("type octile\nheight 3\nwidth 7\nmap\n...@...\n.......\n...@...\n")
    robots = "".join(f"  - {{name: r{y}, start: [0, {y}]}}\n" for y in range(3))
    Path("a.yaml").write_text(f"map: two.map\nagents:\n{robots}")
    draw = Random(seed).randrange
    jobs = [
        (40 * (n // 3) + draw(3), n % 3, (1 + draw(2), n % 3), (4 + draw(3), draw(3)))
        for n in range(9)
    ]
    rows = [f"{at};r{robot};{source};{target};{STAY}" for at, robot, source, target in jobs]
    Path("a.csv").write_text("\n".join(["release;robot;from;to;stay", *rows]))
    return sorted(jobs, key=lambda job: job[0])


@pytest.mark.parametrize("seed", range(3))
def test_the_figures_match_a_count_from_the_plan(cli, seed):
    jobs = busy_floor(seed)
    words = "--tasks", "a.csv", *QUICK, "-o", "plan.txt", "--log", "log.csv", "--json"
    summary, plan = json.loads(cli("run", "a.yaml", *words).out), mapf.load_plan("plan.txt")
    log = csv.DictReader(Path("log.csv").read_text().splitlines())
    spent, lost, waits, times = Counter(), Counter(), [], []
    for (release, robot, source, target), row in zip(jobs, log, strict=True):
        path, now = list(map(tuple, plan.cells[robot].tolist())), release
        arrivals = []
        for stop, use in (source, "empty"), (target, "loaded"):
            while path[now : now + STAY + 1] != [stop] * (STAY + 1):
                spent[use if path[now] != path[now + 1] else "held_up"] += 1
                lost[path[now]] += path[now] == path[now + 1]
                now += 1
            arrivals.append(now)
            now += STAY
            spent["at_stops"] += STAY
        waits.append((begun := arrivals[0]) - release)
        times.append(now - release)
        stated = [row[key] for key in ("assigned", "begun", "finished", "state")]
        assert stated == [str(release), str(begun), str(now), "finished"]
    steps = len(plan.paths[0]) - 1
    spent["idle"] = 3 * steps - spent.total()
    assert summary["steps"] == steps == mapf.verify(plan).makespan
    assert summary["mean_wait"] == pytest.approx(fmean(waits))
    assert summary["p95_time"] == pytest.approx(quantiles(times, n=20, method="inclusive")[-1])
    assert summary["robot_time"] == {use: spent[use] / 3 / steps for use in summary["robot_time"]}
    most = summary["most_lost"][0]
    assert (
        most["steps"] == max(lost.values()) == lost[tuple(map(int, most["place"][1:-1].split(",")))]
    )
    drawn = Traffic.of(plan, "waits")
    cells = map(plan.instance.graph.label, drawn.places[:, 0])
    assert dict(zip(cells, drawn.counts, strict=True)) == +lost


def test_jobs_per_hour_need_a_speed(cli):
    Path("a.yaml").write_text(
        "roadmap: {step: 0.5, speed: 2, undirected: true, edges: [[a, b, 20]]}\n"
        "agents: [{start: a, goal: b}]"
    )
    summary = json.loads(cli("run", "a.yaml", *QUICK, "--json").out)
    assert summary["jobs_per_hour"] == 3600 / (summary["steps"] * 0.25)
    assert "jobs_per_hour" not in cli("run", ROBOTS, "--tasks", ORDERS, *QUICK, "--json").out


def test_several_sizes_are_each_their_own_run(cli):
    words = "run", ROBOTS, "--tasks", ORDERS, *QUICK
    runs = json.loads(cli(*words, "-n", "2,3", "--json", "--plot", "sizes.svg").out)["runs"]
    alone = json.loads(cli(*words, "-n", 2, "--json").out)
    assert runs[0] | {"slowest_step": 0} == alone | {"slowest_step": 0}
    assert runs[1]["agents"] == 3 and "held up" in Path("sizes.svg").read_text()
    assert cli(*words, "-n", "2,3").out.split()[:3] == ["robots", "2", "3"]
    assert "give -n one number" in cli(*words, "-n", "2,3", "-o", "plan.txt").err


@pytest.mark.parametrize("name", ["plan.txt", "plan.yaml"])
def test_a_stored_shift_keeps_its_jobs(cli, name):
    plan = mapf.load_plan(SHIFT / name)
    assert (mapf.verify(plan).tasks, len(plan.paths[0]) - 1) == (5, mapf.verify(plan).makespan)
    for again in "again.txt", "again.yaml":
        mapf.save(plan, again)
        assert annotations(mapf.load_plan(again)).shift == annotations(plan).shift


@pytest.mark.parametrize(
    ("key", "forged"),
    [
        ("release", lambda job: job["release"] + 30),
        ("robot", lambda job: (job["progress"]["robot"] + 1) % 3),
        ("errands", lambda job: job["errands"][::-1]),
        ("errands", lambda job: [stop | {"stay": 3} for stop in job["errands"]]),
        ("progress", lambda job: job["progress"] | {"done": [1, 2]}),
        ("progress", lambda job: job["progress"] | {"done": [job["progress"]["done"][0], 9999]}),
    ],
)
def test_a_false_claim_of_a_job_is_a_violation(cli, key, forged):
    lines = (SHIFT / "plan.txt").read_text().splitlines()
    (at,) = (n for n, line in enumerate(lines) if line.startswith("shift="))
    shift = json.loads(lines[at].removeprefix("shift="))
    shift["jobs"][0][key] = forged(shift["jobs"][0])
    lines[at] = f"shift={json.dumps(shift)}"
    Path("plan.txt").write_text("\n".join(lines))
    report = mapf.verify(mapf.load_plan("plan.txt"))
    assert report.tasks == 4 and {violation.kind for violation in report.violations} == {"task"}
