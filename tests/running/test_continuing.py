"""Going on from a plan."""

import json
import math
from itertools import pairwise
from pathlib import Path

import pytest

import mapf
from tests.exhaustive import each_rule
from tests.exhaustive_fleets import optimum
from tests.running.support import small_plans
from tests.support import REPORTED, cost


@each_rule
def test_the_rest_of_an_optimal_plan_cannot_be_beaten_and_the_guess_hides_nothing(rules):
    for plan in small_plans(**rules):
        rest = plan.continued(at := plan.makespan // 2)
        result = mapf.solve(rest, jobs=1)
        assert (result.status, cost(result)) == ("optimal", optimum(rest))
        assert rest.objective == "soc" or result.makespan == plan.makespan - at


@pytest.mark.parametrize("objective", ["makespan", "soc"])
def test_robots_without_a_new_job_mostly_keep_their_routes(objective):
    instance = mapf.generate("empty", 20, agents=21, seed=1).with_rules(objective=objective)
    *starts, _ = map(instance.graph.label, instance.starts)
    *goals, spare = map(instance.graph.label, instance.goals)
    old = mapf.solve(mapf.Instance.build(instance.graph, starts, goals, objective=objective)).plan
    new = mapf.solve(old.continued(3, {"agent0": {"goal": spare}}), jobs=1).plan
    assert new.path(0)[0] == old.path(0)[3] and new.path(0)[-1] == spare
    steps = min(old.makespan - 3, new.makespan)
    assert (old.paths[:, 3:][:, :steps] == new.paths[:, :steps]).all(axis=1).sum() >= 16


@pytest.fixture
def going_on(cli):
    hall = mapf.Graph.from_text(["......", "......"])
    instance = mapf.Instance.build(
        hall, [(0, 0), (0, 1)], [(5, 0), (5, 1)], names=["cart", "tug"], headings=["north", "east"]
    )
    mapf.save(mapf.solve(instance.with_rules(objective="soc")), "old.txt")

    def run(agents, *words):
        Path("new.yaml").write_text(f"agents:\n  - {agents}\n")
        return cli("solve", "new.yaml", "--from", "old.txt", *(words or ("--at", 2, "-o", "n.txt")))

    return run


def test_a_known_name_gets_a_new_job_and_another_joins(going_on):
    agents = (
        "{name: cart, goal: [3, 0]}\n  - {name: new, start: [0, 1], goal: [1, 1], heading: east}"
    )
    assert going_on(agents).code == 0
    plan = mapf.load_plan("n.txt")
    assert mapf.verify(plan) and (plan.instance.objective, plan.soc) == ("soc", 2 + 3 + 1)
    assert [plan.path(name)[0] for name in ("cart", "tug", "new")] == [(1, 0), (2, 1), (0, 1)]


@pytest.mark.parametrize(
    ("agent", "cause"),
    [
        ("{name: cart, size: 2, goal: [3, 0]}", "leave the size out"),
        ("{name: other, goal: [3, 0]}", "needs a start"),
        ("{goal: [3, 0]}", "needs a name"),
        ("{name: cart, goal: [5, 1]}", "same goal"),
        ("{name: other, start: [1, 0], heading: east, goal: [3, 0]}", "same start"),
    ],
)
def test_a_job_that_does_not_fit_is_refused_on_its_line(going_on, agent, cause):
    outcome = going_on(agent)
    assert outcome.code == 2 and "new.yaml:2" in outcome.err and cause in outcome.err


BY_HAND = REPORTED / "moved-by-hand"


@pytest.mark.parametrize("agent", ["{name: a, start: e, goal: c}", "{name: a, start: e}"])
def test_a_robot_may_be_elsewhere_than_the_plan_has_it(cli, agent):
    cli("solve", BY_HAND / "go.yaml", "-o", "go.txt")
    Path("moved.yaml").write_text(f"agents: [{agent}]")
    assert cli("solve", "moved.yaml", "--from", "go.txt", "--at", 6, "-o", "n.txt").code == 0
    path = mapf.load_plan("n.txt").path("a")
    assert (path[0], path[-1], len(path) - 1) == ("e", "c", 22)


@pytest.mark.parametrize("command", ["run", "solve"])
@pytest.mark.parametrize("output", ["plan.txt", "plan.yaml"])
def test_robots_that_stand_too_close_part_and_get_no_nearer(cli, command, output):
    words = [BY_HAND / "near.yaml"]
    if command == "solve":
        mapf.save(mapf.solve(mapf.load(*words, agents=1)), "old.txt")
        Path("new.yaml").write_text("agents: [{name: b, start: {x: 2.5, y: 0}, goal: c}]")
        words = ["new.yaml", "--from", "old.txt", "--at", 0]
    assert cli(command, *words, "-o", output).code == 0
    plan = mapf.load_plan(output)
    apart = [math.dist(*pair) for pair in plan.instance.graph.positions[plan.paths.T]]
    assert apart[0] == 0.5 and all(b >= min(a, 0.6) for a, b in pairwise(apart))
    assert json.loads(cli("verify", output, "--json").out)["valid"]


def test_the_checker_sees_robots_that_start_too_close_get_nearer():
    points = {"a": (0, 0), "b": (0.5, 0), "c": (0.2, 0.1), "d": (-1, 0)}
    graph = mapf.Graph.from_edges(
        [("a", "c"), ("a", "d"), ("c", "b")], positions=points, radius=0.3
    )
    keys = {"potential_goals": [[], []], "close_starts": True}
    instance = mapf.Instance.build(graph, "ab", [None, None], **keys)
    assert mapf.verify(mapf.Plan.build(instance, ["ad", "bb"]))
    assert not mapf.verify(mapf.Plan.build(instance, ["acad", "bbbb"]))
    assert not mapf.verify(mapf.Plan.build(instance, ["adad", "bbbb"]))


@pytest.mark.parametrize("words", [("--json",), ("--at", -1), ("--at", 1, "-o", "old.txt")])
def test_the_time_is_needed_and_the_old_plan_is_kept(going_on, words):
    old = Path("old.txt").read_text()
    assert going_on("{name: cart, goal: [3, 0]}", *words).code == 2
    assert Path("old.txt").read_text() == old
