import json

import pytest

from mapf._cli import COMMANDS
from tests.support import AWKWARD, EXAMPLE

CALL_KEYS = {"agents", "k", "horizon", "vertices", "variables", "clauses", "answer", "seconds"}


@pytest.mark.parametrize(
    ("name", "strategy", "status", "makespan", "code"),
    [
        ("give-way", "p", "optimal", 4, 0),
        ("corridor-swap", "auto", "unsolvable", None, 3),
        ("far-pocket", "m", "unknown", None, 4),
    ],
)
def test_solve_json(cli, name, strategy, status, makespan, code):
    outcome = cli("solve", AWKWARD / f"{name}.scen", "--strategy", strategy, "--json")
    report = json.loads(outcome.out)
    assert (outcome.code, report["status"], report["makespan"], report["agents"]) == (
        code,
        status,
        makespan,
        2,
    )
    assert {"soc", "lower_bound", "seconds"} <= report.keys() and outcome.err == ""
    assert all(call.keys() >= CALL_KEYS for call in report["calls"])


def test_unsolvable_gives_a_reason_to_act_on(cli):
    assert (
        "agents 0 and 1 must pass each other in a corridor"
        in cli("solve", AWKWARD / "corridor-swap.scen").out
    )


def test_solve_json_lists_what_was_ignored(cli, tmp_path):
    agents = "agents: [{start: [0, 0], goal: [1, 0], colour: red}]"
    (tmp_path / "a.yaml").write_text(f"map: {{dimensions: [2, 1]}}\n{agents}")
    outcome = cli("solve", "a.yaml", "--json")
    (warning,) = json.loads(outcome.out)["warnings"]
    assert "colour" in warning and warning in outcome.err


def test_verify_json(cli):
    cli("solve", AWKWARD / "train.scen", "-o", "plan.txt")
    report = json.loads(cli("verify", "plan.txt", "--json").out)
    assert [report[key] for key in ("valid", "makespan", "soc", "violations")] == [True, 3, 9, []]
    stricter = cli("verify", "plan.txt", "--motion", "pebble", "--json")
    assert stricter.code == 1 and json.loads(stricter.out)["violations"][0]["cell"] == [1, 0]


def test_a_plan_on_standard_output_stands_alone(cli):
    outcome = cli("solve", EXAMPLE, "-o", "-")
    assert outcome.out.startswith("agents=") and outcome.err.startswith("optimal")


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)], ids=str)
def test_every_help_has_an_example(cli, command):
    outcome = cli(*command, "--help")
    assert outcome.code == 0 and f"example:\n  mapf {' '.join(command)}" in outcome.out


def test_usage_errors_exit_2(cli):
    assert (
        cli().code
        == cli("dance").code
        == cli("solve").code
        == cli("solve", "missing.scen").code
        == 2
    )
