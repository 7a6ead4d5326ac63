"""One run, in a process of its own. A job carries its instance, so workers need no shared files."""

import json
import platform
import tempfile
import time
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import Any

import mapf
from mapf._errors import MapfError
from mapf._experiments.configs import PLACEHOLDER, Config
from mapf._experiments.table import Run
from mapf._formats import writing
from mapf._formats.common import embedded
from mapf._formats.common.request import Output
from mapf._model.instance import is_plain
from mapf._solvers import catalog
from mapf._system.children import Child, Finished, python_command
from mapf._system.limits import Limits, Stopped
from mapf._system.output import scratch_beside

_GRACE_SECONDS = 2
_ADDRESS_SLACK = 768  # megabytes that an interpreter maps without using


@dataclass(frozen=True)
class Job:
    blank: Run  # the row, before anything is known of the outcome
    config: Config
    instance: dict[str, Any]  # as JSON


@cache
def versions() -> str:
    solvers = [f"{s.name} {s.version()}" for s in map(catalog.find, catalog.NAMES)]
    return "; ".join([f"mapf {mapf.__version__}", f"Python {platform.python_version()}", *solvers])


def failed(job: Job, status: str, note: object, seconds: float = 0.0) -> Run:
    line = " ".join(str(note).split())[:400]
    return replace(job.blank, status=status, seconds=round(seconds, 3), note=line)


def run_job(job: Job, sweep: Limits | None = None) -> Run:
    """Whatever the run does, the result is a row. `sweep` can stop it early."""
    job = replace(job, blank=replace(job.blank, versions=versions()))
    instance = embedded.instance_from_json(job.instance)
    with scratch_beside(Path(tempfile.gettempdir(), "run")) as folder:
        folder.mkdir(mode=0o700)
        files = _write_inputs(job.config, instance, folder)
        limits, sweep = Limits(job.blank.time_limit + _GRACE_SECONDS), sweep or Limits()
        sweep.watch(limits.stop)
        began = time.monotonic()
        try:
            with Child(_command(job, files), limits) as child:
                ended = child.finish()
        except Stopped:
            return failed(job, "timeout", "killed at the time limit", time.monotonic() - began)
        except MapfError as error:
            return failed(job, "crash", error, time.monotonic() - began)
        finally:
            sweep.unwatch(limits.stop)
        return _row(job, instance, ended, files["plan"], time.monotonic() - began)


def _write_inputs(config: Config, instance: mapf.Instance, folder: Path) -> dict[str, Path]:
    """A run's files, by placeholder. YAML stands in for a scenario that would lose something."""
    whole = folder / "instance.yaml"
    fits = instance.graph.free is not None and is_plain(instance)
    scenario = folder / "instance.scen" if fits else whole
    for path in {scenario, whole if config.uses("instance") else scenario}:
        writing.write(instance, "yaml" if path == whole else "scen", Output(path))
    plan, map_file = folder / "plan.txt", folder / "instance.map"
    return {"map": map_file, "scen": scenario, "instance": whole, "plan": plan}


def _command(job: Job, files: dict[str, Path]) -> list[str]:
    run = job.blank
    values = {**files, "agents": run.agents, "time_limit": f"{run.time_limit:g}", "seed": run.seed}
    if job.config.outside:
        words = [PLACEHOLDER.sub(lambda m: str(values[m[1]]), word) for word in job.config.words]
    else:
        flags = ("objective", "motion", "at_goal", "seed", "time_limit", "memory_limit")
        program = python_command("import mapf.__main__ as m; m.main()")
        words = [*program, "solve", str(files["scen"]), *job.config.words]
        given = {flag.replace("_", "-"): getattr(run, flag) for flag in flags}
        words += [f"--{flag}={value}" for flag, value in given.items() if value is not None]
        words += ["--json", "--jobs=1", "-o", str(files["plan"])]
    if run.memory_limit is None:
        return words
    kilobytes = int(run.memory_limit + _ADDRESS_SLACK) * 1024
    return ["/bin/sh", "-c", f'ulimit -v {kilobytes} 2>/dev/null; exec "$@"', "limited", *words]


def _row(
    job: Job, instance: mapf.Instance, ended: Finished, plan_file: Path, seconds: float
) -> Run:
    run, config = replace(job.blank, seconds=round(seconds, 3)), job.config
    if ended.code not in ((0,) if config.outside else (0, 3, 4)):
        return failed(job, "crash", ended.failure(config.name, "it crashed"), seconds)
    if not config.outside:
        run = _with_report(run, json.loads(ended.output))
    if not plan_file.exists():
        return failed(job, "unknown", "it wrote no plan", seconds) if config.outside else run
    try:
        report = mapf.verify(mapf.load_plan(plan_file, instance))
    except mapf.InputError as error:
        return failed(job, "unknown", f"its plan cannot be read: {error.cause}", seconds)
    if not report.valid:
        return failed(job, "invalid", report.violations[0].message, seconds)
    run = replace(run, makespan=report.makespan, soc=report.soc)
    in_time = seconds <= run.time_limit
    if config.outside:
        claimed = config.optimal and in_time
        status, bound = ("optimal", run.cost) if claimed else ("feasible", None)
        run = replace(run, status=status, lower_bound=bound)
    return replace(run, solved=int(in_time and (run.status == "optimal" or not config.optimal)))


def _with_report(run: Run, report: dict[str, Any]) -> Run:
    calls = report["calls"]

    def mean(name: str) -> float | None:
        values = [call[name] for call in calls if call[name] is not None and call["clauses"]]
        return round(fmean(values), 1) if values else None

    return replace(
        run,
        status=report["status"],
        lower_bound=report["lower_bound"],
        note="" if report["status"] == "optimal" else report["reason"],
        calls=len(calls),
        horizon=calls[-1]["horizon"] if calls else None,
        solver_seconds=round(sum(call["solve_seconds"] or 0 for call in calls), 3)
        if calls
        else None,
        conflicts=mean("conflicts"),
        constraints=mean("clauses"),
        vertex_share=round(calls[-1]["vertices"] / report["graph_vertices"], 4) if calls else None,
    )
