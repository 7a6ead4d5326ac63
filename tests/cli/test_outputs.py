"""What `-o` writes for each name, and what it says of that."""

import shutil
from pathlib import Path

import pytest

from mapf._cli import solve
from tests.support import FAULTS, STORED

SCENARIO = FAULTS / "tiny-even-2.scen"


@pytest.mark.parametrize(
    ("words", "name", "mark"),
    [
        (["solve", SCENARIO], "plan.html", b"<script"),
        (["solve", SCENARIO], "plan.SVG", b"<svg"),
        (["convert", SCENARIO], "map.png", b"PNG"),
        (["decode", STORED / "v1/formula.dimacs", STORED / "v1/answer.dimacs"], "a.gif", b"GIF"),
        (["solve", SCENARIO, "--plan-format", "lacam"], "plan.html", b"solution="),
    ],
)
def test_a_pictures_name_gets_a_picture(cli, words, name, mark):
    assert cli(*words, "-o", name).code == 0 and mark in Path(name).read_bytes()


@pytest.mark.parametrize("name", ["plan.pdf", "plan.jpg", "plan.mp4"])
def test_other_pictures_are_refused_before_solving(cli, monkeypatch, name):
    monkeypatch.delattr(solve, "solve_and_keep")
    outcome = cli("solve", SCENARIO, "-o", name)
    assert outcome.code == 2 and "drawn as .html, .svg, .png, .gif" in outcome.err


@pytest.mark.parametrize("ending", ["json", "csv"])
@pytest.mark.parametrize(
    ("instance", "flags", "needs"),
    [
        ("tiny-even-2.scen", [], None),
        ("tiny-even-2.scen", ["-n", 1, "--objective", "soc"], None),
        ("tiny-even-2.scen", ["--at-goal", "vanish"], "--at-goal vanish;"),
        ("other.scen", ["--motion", "pebble"], "--instance and --motion pebble;"),
        (FAULTS / "tiny-even-1.scen", [], "--instance;"),
        (FAULTS / "names.yaml", [], "--instance;"),
    ],
)
def test_a_plan_that_cannot_be_verified_alone_says_so(cli, ending, instance, flags, needs):
    for name in (FAULTS / "tiny.map", SCENARIO):
        shutil.copy(name, ".")
    shutil.copy(SCENARIO, "other.scen")
    outcome = cli("solve", instance, *flags, "-o", f"plan.{ending}")
    assert outcome.code == 0
    assert f"alone: verify will need {needs}" in outcome.err if needs else outcome.err == ""
    assert cli("verify", f"plan.{ending}").code == 2 * ("--instance" in (needs or ""))
