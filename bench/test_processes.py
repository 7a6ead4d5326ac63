"""Whole processes. Compare the rows within each group; sizes and memory are in extra_info."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bench.conftest import SCENARIO

MAPF = [sys.executable, "-m", "mapf"]
EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "rooms.scen"


def measure(benchmark, *command, rounds=5):
    def run():
        process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        benchmark.extra_info["peak_megabytes"] = usage.ru_maxrss // 1024
        return status

    assert benchmark.pedantic(run, rounds=rounds, warmup_rounds=1) == 0


@pytest.mark.benchmark(group="encode against reading")
@pytest.mark.parametrize("agents", [3, 30])
def test_mapf_encodes(benchmark, instance, tmp_path, agents):
    """With 3 agents there are less than a tenth of the clauses, which shows the scaling."""
    measure(benchmark, *MAPF, "encode", SCENARIO, "-n", agents, "-o", tmp_path / "f.cnf")
    with open(tmp_path / "f.cnf") as file:
        header = next(line for line in file if line.startswith("p cnf"))
    benchmark.extra_info["clauses"] = int(header.split()[3])


@pytest.mark.benchmark(group="encode against reading")
@pytest.mark.skipif(not shutil.which("cadical"), reason="cadical is not on PATH")
def test_cadical_reads(benchmark, instance, tmp_path):
    subprocess.run([*MAPF, "encode", SCENARIO, "-n", "30", "-o", tmp_path / "f.cnf"], check=True)
    measure(benchmark, "cadical", "-d", 0, "--lucky=0", tmp_path / "f.cnf")


@pytest.mark.benchmark(group="start-up")
def test_python_imports_numpy(benchmark):
    measure(benchmark, sys.executable, "-c", "import numpy", rounds=20)


@pytest.mark.benchmark(group="start-up")
def test_mapf_solves_the_example(benchmark, tmp_path):
    measure(benchmark, *MAPF, "solve", EXAMPLE, "-o", tmp_path / "plan.txt", rounds=20)
