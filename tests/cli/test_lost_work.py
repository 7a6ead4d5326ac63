"""Whatever ends a command, or fails in it, costs as little of its work as can be."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

import mapf
from tests.support import EXAMPLE, PROGRAM, REPORTED

RUN = ["run", "robots.yaml", "--tasks", "hash.csv", "--step-time", "0.01", "--jobs", "1"]
needs_a_full_disk = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")


@pytest.fixture(autouse=True)
def files(cli):
    shutil.copytree(REPORTED / "tables", ".", dirs_exist_ok=True)


@pytest.mark.parametrize(
    "words",
    [
        [*RUN, "-o", "p.txt", "--log", "./p.txt"],
        [*RUN, "-o", "p.txt", "--log", "link"],
        [*RUN, "-o", "-", "--log", "/dev/stdout"],
        ["solve", EXAMPLE, "-o", "p.txt", "--certificate", "link"],
        ["solve", EXAMPLE, "-o", "certificate.json", "--certificate", "."],
        ["generate", "maze", "--format", "scen", "-o", "p.map"],
    ],
)
def test_two_outputs_that_are_one_file_are_refused(cli, words):
    os.symlink("p.txt", "link")
    before, outcome = set(os.listdir()), cli(*words)
    assert outcome.code == 2 and "the same file" in outcome.err and set(os.listdir()) == before


def test_standard_output_is_an_output_too():
    with open("p.txt", "w") as file:
        assert subprocess.run([*PROGRAM, *RUN, "-o", "p.txt"], stdout=file).returncode == 2


@needs_a_full_disk
def test_one_output_that_fails_costs_no_other(cli):
    outcome = cli(*RUN, "-o", "/dev/full", "--log", "done.csv")
    assert (outcome.code, outcome.err.count("\n")) == (2, 1) and "2 of 2 jobs" in outcome.out
    assert Path("done.csv").read_text().count("\n") == 3
    outcome = cli(*RUN, "-o", "shift.txt", "--log", "/dev/full")
    assert (outcome.code, outcome.err.count("\n")) == (2, 1) and cli(
        "verify", "shift.txt"
    ).code == 0
    outcome = cli("solve", EXAMPLE, "-n", 3, "-o", "/dev/full", "--certificate", "proof")
    assert outcome.code == 2 and "optimal" in outcome.out and os.listdir("proof")


@needs_a_full_disk
@pytest.mark.parametrize("words", [["solvers"], ["show", EXAMPLE], ["convert", EXAMPLE]])
def test_a_full_standard_output_gives_one_line(words):
    with open("/dev/full", "w") as full:
        ended = subprocess.run([*PROGRAM, *words], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (ended.returncode, ended.stderr.count("\n")) == (2, 1) and "No space" in ended.stderr


@pytest.mark.sampled
@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGINT, signal.SIGKILL])
def test_a_shift_that_is_ended_keeps_its_work(number):
    Path("hash.csv").write_text("job,release,to\nsoon,0,(2, 2)\nlate,90000,(0, 0)\n")
    log = Path("done.csv")
    with subprocess.Popen([*PROGRAM, *RUN, "-o", "shift.txt", "--log", log]) as child:
        while not (log.exists() and "soon" in log.read_text()):
            assert child.poll() is None
            time.sleep(0.01)
        while child.poll() is None:  # again and again
            child.send_signal(number)
            time.sleep(0.001)
    assert log.read_text().splitlines()[1].startswith("soon,0,01,")
    if number != signal.SIGKILL:
        assert child.returncode == 130 and log.read_text().endswith("late,90000,,,,,waiting,\n")
        assert mapf.verify(mapf.load_plan("shift.txt")).valid
