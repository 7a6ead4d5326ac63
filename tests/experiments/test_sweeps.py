import shlex
import subprocess
import sys
from collections import Counter

import psutil
import pytest

import mapf
from mapf._experiments import configs
from mapf._experiments.table import parse
from mapf._formats.common.source import Source
from tests.support import AWKWARD, EXAMPLE, PROGRAM, alive, eventually, listing, script, start

SOLVE = f"{shlex.join(PROGRAM)} solve {{scen}} --map {{map}} -n {{agents}} -o {{plan}}"


def rows(path="runs.csv"):
    return parse(Source.read(path))


def gated(folder):
    """An outside solver that, from 4 agents on, waits until the file `gate` exists."""
    until = f"until [ -e {folder}/gate ]; do sleep 0.05; done"
    wait = f'if [ "$1" -ge 4 ]; then touch {folder}/waiting; {until}; fi'
    solver = script(folder, f'{wait}; shift; exec "$@"')
    return "--external", f"gated={solver} {{agents}} {SOLVE}", "--step", 2, "--max-agents", 6


def test_the_ladder_and_its_rows(cli):
    command = (
        "bench",
        EXAMPLE,
        "--strategy",
        "p",
        "--strategy",
        "cbs",
        "--max-agents",
        12,
        "--jobs",
        2,
        "-o",
        "runs.csv",
    )
    assert cli(*command).code == 0
    runs = rows()
    assert sorted((r.config, r.agents) for r in runs) == [
        (c, n) for c in ("cbs", "prune-and-cut") for n in (5, 10)
    ]
    assert all(r.solved and r.status == "optimal" and "kissat" in r.versions for r in runs)
    assert all(0 < r.vertex_share <= 1 for r in runs if r.config != "cbs")
    assert "4 from before" in cli(*command).out and rows() == runs
    assert "had a time limit of 300 s" in cli(*command, "--time-limit", 5).err


@pytest.mark.slow
def test_the_paper_preset(cli):
    assert (
        cli(
            "bench", AWKWARD / "train.scen", "--preset", "paper", "--jobs", 2, "-o", "runs.csv"
        ).code
        == 0
    )
    assert len(configs.paper_preset()) == len({r.config for r in rows() if r.makespan == 3}) == 13


@pytest.mark.slow
def test_every_failure_is_a_row(cli, tmp_path):
    greedy = f"{sys.executable} -c 'bytearray(2 << 30)' {{plan}}"
    commands = {
        "crash": f"{script(tmp_path, 'echo oh no >&2; kill -SEGV $$', 'a')} {{plan}}",
        "timeout": f"{script(tmp_path, 'sleep 1000', 'b')} {{plan}}",
        "unknown": "true {plan}",
        "invalid": f"""{script(tmp_path, "echo '0:(0,0),(2,0),' > $1", "c")} {{plan}}""",
    }
    flags = [
        word
        for name, command in [*commands.items(), ("greedy", greedy)]
        for word in ("--external", f"{name}={command}")
    ]
    outcome = cli(
        "bench",
        AWKWARD / "give-way.scen",
        *flags,
        "--time-limit",
        1,
        "--memory-limit",
        100,
        "-o",
        "runs.csv",
    )
    assert {r.config: r.status for r in rows()} == {name: name for name in commands} | {
        "greedy": "crash"
    }
    assert "oh no" in rows()[0].note + rows()[1].note and not any(r.solved for r in rows())
    assert outcome.code == 1 and "INVALID PLAN" in outcome.err


def test_disagreement_is_loud(cli):
    boaster = f"boaster={SOLVE} --motion pebble"
    outcome = cli(
        "bench",
        AWKWARD / "give-way.scen",
        "--strategy",
        "b",
        "--external-optimal",
        boaster,
        "-o",
        "runs.csv",
    )
    assert outcome.code == 1 and "DISAGREEMENT" in outcome.err and "DISAGREEMENT" in outcome.out


def test_someone_elses_file_is_left_alone(cli, tmp_path):
    (tmp_path / "runs.csv").write_text("my,data\n1,2")
    assert cli("bench", EXAMPLE, "-o", "runs.csv").code == 2
    assert (tmp_path / "runs.csv").read_text() == "my,data\n1,2"


def test_a_killed_sweep_resumes(cli, tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    command = "bench", EXAMPLE, *gated(tmp_path), "-o", "runs.csv"
    process = start(*command)
    eventually((tmp_path / "waiting").exists)
    assert "another mapf bench" in cli(*command).err
    family = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    process.communicate()
    eventually(lambda: not any(map(alive, family)) and not listing(tmp_path / "scratch"))
    (first,) = rows()
    with open("runs.csv", "a") as file:
        file.write("1,rooms.scen,half a ro")
    (tmp_path / "gate").touch()
    assert cli(*command).code == 0
    assert rows()[0] == first and [r.agents for r in rows()] == [2, 4, 6]


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two single-threaded worker processes, on loopback."""
    from distributed import Client, LocalCluster

    with LocalCluster(
        n_workers=0, host="127.0.0.1", scheduler_port=0, dashboard_address=None
    ) as local:
        flags = ["--no-nanny", "--no-dashboard", "--nthreads", "1", "--host", "127.0.0.1"]
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            local.scheduler_address,
            *flags,
        ]
        workers = [
            subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) for _ in range(2)
        ]
        try:
            with Client(local, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
            yield local.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_every_row_once(tmp_path, cluster):
    address, workers = cluster
    (tmp_path / "private").mkdir()
    mapf.save(mapf.load(EXAMPLE), tmp_path / "private/a.scen")
    table = tmp_path / "runs.csv"
    process = start(
        "bench",
        tmp_path / "private/a.scen",
        *gated(tmp_path),
        "--strategy",
        "p",
        "--scheduler",
        address,
        "-o",
        table,
    )
    eventually((tmp_path / "waiting").exists)
    for name in listing(tmp_path / "private"):  # workers cannot be reading the client's files
        (tmp_path / "private" / name).unlink()

    def waits(worker):
        try:
            return any(
                f"{tmp_path}/solver" in child.cmdline()
                for child in psutil.Process(worker.pid).children()
            )
        except psutil.Error:
            return False

    eventually(lambda: [worker for worker in workers if waits(worker)])[0].kill()
    (tmp_path / "gate").touch()
    process.communicate()
    assert process.returncode == 0 and all(r.solved for r in rows(table))
    expected = Counter(
        (config, agents) for config in ("gated", "prune-and-cut") for agents in (2, 4, 6)
    )
    assert Counter((r.config, r.agents) for r in rows(table)) == expected
