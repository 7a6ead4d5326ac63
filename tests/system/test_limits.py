"""Limits, signals and output files, with the real program."""

import json
import os
import pty
import signal
import subprocess
import sys
import threading

import psutil
import pytest

import mapf
from mapf._encodings import sat
from mapf._system import output
from tests.support import (
    AWKWARD,
    EXAMPLE,
    alive,
    awkward,
    eventually,
    hanging_solver,
    listing,
    needs_a_solver,
    script,
    start,
)

GIVE_WAY = AWKWARD / "give-way.scen"
SIGNALS = [signal.SIGINT, signal.SIGTERM, signal.SIGKILL]


@pytest.fixture
def crowd(tmp_path):
    mapf.save(mapf.generate("maze", 24, agents=150, seed=1), tmp_path / "crowd.scen")
    return tmp_path / "crowd.scen"


@pytest.mark.parametrize("number", SIGNALS)
def test_no_solver_outlives_a_signal(tmp_path, number):
    process = start("solve", GIVE_WAY, "--strategy", "b", "--solver", hanging_solver(tmp_path))
    eventually((tmp_path / "running").exists)
    family = psutil.Process(process.pid).children(recursive=True)
    assert len(family) >= 2
    process.send_signal(number)
    _, errors = process.communicate()
    assert (
        process.returncode == (-9 if number == signal.SIGKILL else 130)
        and "Traceback" not in errors
    )
    eventually(lambda: not any(map(alive, family)))


@pytest.mark.sampled
@pytest.mark.parametrize("number", SIGNALS)
def test_a_signal_leaves_the_old_file_and_no_scraps(tmp_path, crowd, number):
    target = tmp_path / "out" / "f.cnf.xz"
    target.parent.mkdir()
    target.write_text("precious")
    process = start("encode", crowd, "-n", 60, "-o", target)
    eventually(
        lambda: any(
            e.name != target.name and os.path.exists(e) and e.stat().st_size
            for e in os.scandir(target.parent)
        )
    )
    process.send_signal(number)
    process.communicate()
    eventually(lambda: listing(target.parent) == [target.name])
    assert target.read_text() == "precious"


def test_ctrl_c_on_a_terminal_keeps_the_best_plan(tmp_path):
    ours, theirs = pty.openpty()
    mapf.save(needs_a_solver(), tmp_path / "knot.yaml")
    flags = "--solver", hanging_solver(tmp_path), "--jobs", 2, "--json", "-o", tmp_path / "plan.txt"
    process = start("solve", tmp_path / "knot.yaml", *flags, stderr=theirs)
    os.close(theirs)
    shown = b""
    while b"Ctrl-C" not in shown:
        shown += os.read(ours, 1000)
    eventually((tmp_path / "running").exists)
    family = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(signal.SIGINT)
    report = json.loads(process.communicate()[0])
    os.close(ours)
    assert b"bound" in shown and b"gap" in shown
    assert (process.returncode, report["status"]) == (130, "feasible")
    assert mapf.verify(mapf.load_plan(tmp_path / "plan.txt")).makespan == report["makespan"]
    eventually(lambda: not any(map(alive, family)))


def test_the_time_limit_ends_a_solver_that_hangs(cli, tmp_path):
    outcome = cli(
        "solve",
        GIVE_WAY,
        "--strategy",
        "b",
        "--solver",
        hanging_solver(tmp_path),
        "--time-limit",
        0.5,
    )
    assert outcome.code == 4 and outcome.out.startswith("unknown: the time limit ran out")


def test_the_time_limit_ends_grounding(cli, crowd):
    flags = "--strategy", "b", "--encoding", "action", "--time-limit", 1, "--memory-limit", "1T"
    assert cli("solve", crowd, *flags).out.startswith("unknown: the time limit ran out")


def test_the_time_limit_does_not_wait_for_encoding(monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(sat, "formula", lambda *_: release.wait())
    try:
        assert mapf.solve(awkward("give-way"), strategy="b", time_limit=0.3).status == "unknown"
    finally:
        release.set()


def test_a_program_ends_only_when_its_stopped_search_has_unwound():
    program = f"""
import threading, time, mapf, mapf._encodings.sat as sat
cancel, formula = threading.Event(), sat.formula
def slow(*arguments):
    cancel.set()
    time.sleep(1)
    print("unwinding")
    return formula(*arguments)
sat.formula = slow
print(mapf.solve(mapf.load({str(EXAMPLE)!r}), strategy="b", cancel=cancel).status)
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (0, "")
    assert sorted(ended.stdout.split()) == ["unknown", "unwinding"]


def test_a_formula_over_the_memory_limit_is_refused_or_avoided(cli, crowd, tmp_path):
    solver = script(tmp_path, "exit 1")
    refused = cli("solve", crowd, "--strategy", "b", "--memory-limit", 30, "--solver", solver)
    assert refused.code == 4 and "over the memory limit of 30 MB" in refused.out
    assert cli("encode", crowd, "--horizon", 900_000, "-o", "f").code == 4 and not os.path.exists(
        "f"
    )
    assert cli("solve", crowd, "-n", 20, "--memory-limit", 30).out.startswith("optimal")


def test_a_closed_pipe_ends_quietly(crowd):
    process = start("encode", crowd, "-n", 20)
    process.stdout.readline()
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 0)


def test_an_unwritable_output_is_found_before_solving(cli, tmp_path):
    solver = hanging_solver(tmp_path)
    for flags in (["-o", "no/folder/plan.txt"], ["-o", "."], ["--certificate", "no/folder"]):
        outcome = cli("solve", GIVE_WAY, "--strategy", "b", "--solver", solver, *flags)
        assert outcome.code == 2 and "cannot write" in outcome.err
    assert listing(tmp_path) == ["solver"]


@pytest.mark.parametrize("command", ["solve", "encode", "convert", "show", "bench"])
def test_an_input_is_never_overwritten(cli, tmp_path, command):
    cli("convert", EXAMPLE, "-o", "rooms.scen")
    os.symlink("rooms.map", "alias.svg")
    before = [(tmp_path / name).read_bytes() for name in ("rooms.scen", "rooms.map")]
    for name in ("rooms.scen", "./rooms.map", "alias.svg"):
        outcome = cli(command, "rooms.scen", "-o", name)
        assert outcome.code == 2 and "will not be overwritten" in outcome.err
    assert before == [(tmp_path / name).read_bytes() for name in ("rooms.scen", "rooms.map")]


def test_a_pipe_is_written_in_place(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = subprocess.Popen(["cat", tmp_path / "pipe"], stdout=subprocess.PIPE)
    output.write(tmp_path / "pipe", [b"hello"])
    assert reader.communicate()[0] == b"hello" and (tmp_path / "pipe").is_fifo()


def test_a_write_that_fails_leaves_the_old_file_and_no_scraps(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    output.write(tmp_path / "f", [b"old"])
    monkeypatch.setattr("pathlib.Path.replace", full)
    with pytest.raises(mapf.InputError, match="No space left"):
        output.write(tmp_path / "f", [b"new"])
    assert listing(tmp_path) == ["f"] and (tmp_path / "f").read_bytes() == b"old"
