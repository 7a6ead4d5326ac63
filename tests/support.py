"""Paths and small helpers that many tests share."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from random import Random

import psutil
import pytest
from pysat.solvers import Solver

import mapf
from bench.suites import DATA
from mapf._formats.registry import PLAN_FORMATS

ROOT = Path(__file__).resolve().parents[1]
AWKWARD = ROOT / "tests" / "data" / "awkward"
FAULTS = ROOT / "tests" / "data" / "faults"
REPORTED = FAULTS / "b087808"
FLEETS = ROOT / "tests" / "data" / "fleets"
SITES = ROOT / "tests" / "data" / "sites"
STORED = ROOT / "tests" / "data" / "stored"
EXAMPLE = ROOT / "examples" / "rooms.scen"
_RUN_CLINGO = "import sys; from asp.application import run; sys.exit(run(sys.argv[1:]))"
WHEEL_CLINGO = [sys.executable, "-c", _RUN_CLINGO]
PROGRAM = [sys.executable, "-m", "mapf"]
EFFORT = int(os.environ.get("MAPF_EFFORT", 0))  # 0 is quick, 1 is for CI, and 2 runs every case
READ_BACK = [name for name in PLAN_FORMATS if name not in ("metres", "order")]

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason=f"no third-party instances in {DATA}")


def by_effort(*values):
    return values[min(EFFORT, len(values) - 1)]


def needs(executable):
    return pytest.mark.skipif(not shutil.which(executable), reason=f"{executable} is not on PATH")


def awkward(name, **rules):
    return mapf.load(AWKWARD / f"{name}.scen", **rules)


def cost(result):
    return getattr(result, result.plan.instance.objective)


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


def satisfiable(clauses):
    with Solver(name="cadical195", bootstrap_with=clauses.whole()) as solver:
        return solver.solve()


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


def hanging_solver(folder):
    """It ignores polite signals, and has a child of its own."""
    return script(folder, f"trap '' INT TERM; sleep 1000 & touch {folder}/running; wait")


def needs_a_solver():
    """Three agents must reverse their order by one pocket. No pair or count shows what that takes.

    Bystanders in a room of their own make the configurations too many to try. So with a solver that
    never answers, the search has a plan and a gap for ever, however fast it is.
    """
    grid = mapf.Graph.from_text("\n".join([".....", "@@.@@", "@@@@@", *["....."] * 5]))
    bystanders = [(x, y) for x in range(5) for y in (3, 5, 7)]
    starts, goals = [(0, 0), (1, 0), (4, 0)], [(4, 0), (3, 0), (0, 0)]
    return mapf.Instance.build(grid, starts + bystanders, goals + bystanders)


def two_halls(agents, side=14, **rules):
    """Everyone must pass one door, half of them each way."""
    walls = [[x == side and y != side // 2 for x in range(2 * side + 1)] for y in range(side)]
    random, halls = Random(0), []
    for columns in (range(side), range(side + 1, 2 * side + 1)) * 2:
        halls.append(random.sample([(x, y) for x in columns for y in range(side)], agents // 2))
    grid = mapf.Graph.from_array(walls)
    return mapf.Instance.build(grid, halls[0] + halls[1], halls[3] + halls[2], **rules)


def crowd(features, agents, **rules):
    """In nine rooms, with any of "choices", "waypoints", "headings" and "obstacles"."""
    plain, random = mapf.generate("room", 24, agents=agents + 1, seed=1), Random(1)
    cells = [plain.graph.label(vertex) for vertex in range(len(plain.graph))]
    (cart, *starts), (_, *goals) = ([cells[v] for v in e] for e in (plain.starts, plain.goals))
    if "choices" in features:
        rules["potential_goals"] = [goals[:10]] * 10 + [[]] * 2 + [None] * (agents - 12)
        goals[:12] = [None] * 12
    if "waypoints" in features:
        rules["waypoints"] = [random.sample(cells, agent % 2) for agent in range(agents)]
    if "headings" in features:
        rules["headings"] = random.choices(["east", "south", "west", "north"], k=agents)
    if "obstacles" in features:
        rules["dynamic_obstacles"] = {"cart": [cart] * 12 + [None]}
    return mapf.Instance.build(plain.graph, starts, goals, **rules)
