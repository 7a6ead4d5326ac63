"""Jobs that can be done get done, within twice the fewest steps and ten more."""

import csv
import json
from pathlib import Path

import pytest

import mapf
from bench.suites import DATA
from tests.exhaustive_fleets import optimum
from tests.running.random_jobs import KINDS, instance_of
from tests.support import ROOT, by_effort, needs_data

STUCK = ROOT / "tests" / "data" / "stuck"


def table(name):
    return [(key, int(steps)) for key, steps in [*csv.reader((STUCK / name).open())][1:]]


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("file", "least"),
    [
        *(pytest.param(STUCK / name, steps, id=name) for name, steps in table("least.csv")),
        pytest.param(DATA / "stuck" / "idle-in-a-queue.yaml", 8, marks=needs_data),
        pytest.param(DATA / "stuck" / "idle-in-a-dead-end.yaml", 29, marks=needs_data),
    ],
)
def test_the_hard_cases(cli, file, least):
    outcome = cli("run", file, "-o", "plan.txt", "--json")
    assert outcome.code == 0 and json.loads(outcome.out)["steps"] <= 2 * least + 10
    assert mapf.verify(mapf.load_plan("plan.txt"))


def steps_to_finish(instance, most):
    """None if it takes more. The checker sees that each robot has made its calls."""
    trail = [(tuple(map(instance.graph.label, instance.starts)), instance.headings)]
    with mapf.Fleet(instance) as fleet:
        left = sum(map(bool, instance.waypoints))
        passed = set(map(instance.graph.label, instance.no_waiting))
        while (left or passed.intersection(trail[-1][0])) and len(trail) <= most:
            step = fleet.step()
            trail.append((step.places, step.headings))
            left -= len(step.finished)
    paths, headings = ([*zip(*own, strict=True)] for own in zip(*trail, strict=True))
    vertices = [list(map(instance.graph.vertex, path)) for path in paths]
    assert left or mapf.verify(mapf.Plan(instance, vertices, headings=headings or None))
    return None if left else len(trail) - 1


@pytest.mark.sampled
@pytest.mark.parametrize("kind", range(len(KINDS)), ids=KINDS)
def test_a_thousand_random_ones(kind):
    rows = [(int(seed), n) for seed, n in table("random.csv") if int(seed) % len(KINDS) == kind]
    rows = rows[:: by_effort(8, 8, 1)]
    seed, least = rows[0]
    assert optimum(instance_of(seed)) == least, "random.csv is not of today's random_jobs"
    assert not [seed for seed, n in rows if not steps_to_finish(instance_of(seed), 2 * n + 10)]


def test_the_solver_shortens_a_long_way_round():
    assert steps_to_finish(instance_of(1865), 2 * 18 + 10)


def test_a_job_that_cannot_be_done_says_who_is_in_the_way_and_the_rest_go_on(cli):
    Path("a.yaml").write_text(
        "map: {dimensions: [4, 1]}\nagents:\n- {name: a, start: [0, 0], goal: [3, 0]}\n"
        "- {name: b, start: [3, 0], goal: [2, 0]}"
    )
    outcome = cli("run", "a.yaml", "--json")
    summary = json.loads(outcome.out)
    assert (outcome.code, summary["finished"], summary["steps"]) == (4, 1, 1)
    reason = "'a' cannot get to (3,0) past 'b', however the robots move"
    assert summary["blocked"] == [{"job": "a", "reason": reason}] and reason in outcome.err
