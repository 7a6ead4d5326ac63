"""Paths and small helpers that many tests share."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import mapf
from bench.suites import DATA

ROOT = Path(__file__).resolve().parents[1]
AWKWARD = ROOT / "tests" / "data" / "awkward"
STORED = ROOT / "tests" / "data" / "stored"
EXAMPLE = ROOT / "examples" / "rooms.scen"
_RUN_CLINGO = "import sys; from asp.application import run; sys.exit(run(sys.argv[1:]))"
WHEEL_CLINGO = [sys.executable, "-c", _RUN_CLINGO]
PROGRAM = [sys.executable, "-m", "mapf"]

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason=f"no third-party instances in {DATA}")


def needs(executable):
    return pytest.mark.skipif(not shutil.which(executable), reason=f"{executable} is not on PATH")


def awkward(name, **rules):
    return mapf.load(AWKWARD / f"{name}.scen", **rules)


def cost(result):
    return getattr(result, result.plan.instance.objective)


def script(folder, body, name="solver"):
    path = folder / name
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


def start(*words, **keywords):
    """The real program, in a process of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*PROGRAM, *map(str, words)], **pipes | keywords)


def eventually(condition, seconds=60):
    """Wait for something to come about. The limit is only there to turn a hang into a failure."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def listing(folder):
    return sorted(os.listdir(folder))
