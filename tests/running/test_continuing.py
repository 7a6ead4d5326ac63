"""Going on from a plan."""

from pathlib import Path

import pytest

import mapf
from tests.exhaustive import each_rule
from tests.exhaustive_fleets import optimum
from tests.running.support import small_plans
from tests.support import cost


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
        ("{name: cart, start: [0, 0], goal: [3, 0]}", "leave the start out"),
        ("{name: cart, heading: north, goal: [3, 0]}", "leave the heading out"),
        ("{name: other, goal: [3, 0]}", "needs a start"),
        ("{goal: [3, 0]}", "needs a name"),
        ("{name: cart, goal: [5, 1]}", "same goal"),
        ("{name: other, start: [1, 0], heading: east, goal: [3, 0]}", "same start"),
    ],
)
def test_a_job_that_does_not_fit_is_refused_on_its_line(going_on, agent, cause):
    outcome = going_on(agent)
    assert outcome.code == 2 and "new.yaml:2" in outcome.err and cause in outcome.err


@pytest.mark.parametrize("words", [("--json",), ("--at", -1), ("--at", 1, "-o", "old.txt")])
def test_the_time_is_needed_and_the_old_plan_is_kept(going_on, words):
    old = Path("old.txt").read_text()
    assert going_on("{name: cart, goal: [3, 0]}", *words).code == 2
    assert Path("old.txt").read_text() == old
