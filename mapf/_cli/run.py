"""mapf run"""

import json
import sys
from argparse import ArgumentParser, Namespace
from contextlib import closing
from dataclasses import replace
from itertools import islice

import mapf
from mapf._api.files import output_format
from mapf._api.running import planner_for
from mapf._building.arguments import chance
from mapf._building.sites import whole
from mapf._cli import common
from mapf._cli.finishing import Outputs
from mapf._cli.job_log import JobLog
from mapf._errors import warn
from mapf._formats import jobs as tables
from mapf._formats import reading
from mapf._formats.common.source import Source
from mapf._formats.league import outputs as league_output
from mapf._formats.registry import PLAN_FORMATS
from mapf._model import Instance
from mapf._model.graph import import_options
from mapf._model.instance import provenance
from mapf._model.limits import MAX_PLAN_POSITIONS
from mapf._model.plan import annotated
from mapf._model.tasks import Job, Score
from mapf._running.controller import Controller
from mapf._running.history import History
from mapf._running.robots import own_jobs
from mapf._running.simulation import Simulation, as_released, league
from mapf._system.output import check_distinct, check_writable, is_standard_output, write

EXAMPLE = "mapf run examples/robots.yaml --tasks examples/orders.csv -o shift.txt"
_EXPLAINED = 10  # blocked jobs whose reasons are printed


def arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="PROBLEM", help="a League of Robot Runners problem, or an instance")
    add("--tasks", metavar="FILE", help="for an instance: a table of jobs with release times")
    add("--steps", type=int, metavar="N", help="default, for an instance: until the jobs are done")
    add("--step-time", type=float, default=0.25, metavar="S", help="for each plan (default: 0.25)")
    add("--delay", type=float, default=0, metavar="P", help="the chance that a robot's step fails")
    add("-o", "--output", metavar="FILE", help="the League's JSON; for an instance, a plan")
    add("--plan-format", choices=PLAN_FORMATS, help="for an instance; default: by the file's name")
    add("--log", metavar="FILE", help="a CSV of who finished each job, and when")
    add("--json", action="store_true", help="print the summary as JSON")
    common.add_reading(parser)
    common.add_options(parser, "seed", "jobs")


def run(args: Namespace) -> int:
    instance = reading.read_instance(args.file, replace(common.request_of(args), lifelong=True))
    common.print_warnings([instance])
    jobs, tasks = _jobs(args, instance), provenance(instance).tasks
    history, outputs = History(instance, whole=bool(args.output or tasks)), Outputs()
    most = MAX_PLAN_POSITIONS // instance.agents - 1 if args.output or tasks else sys.maxsize
    steps = most if args.steps is None else whole(args.steps, "--steps", 1, most)
    _check_outputs(args, history.plan().instance)
    log, fleet = JobLog(args.log, outputs, instance), Controller(instance)
    interrupted = _work(args, fleet, jobs, steps, history, log)
    with outputs.attempt():
        known = history.revealed if tasks else jobs
        log.finish(known, history.ends)
        if args.output or tasks:
            _write(args, history, instance, known)
    finished, blocked = len(history.ends), sorted(fleet.jobs.blocked)
    reasons = [(history.jobs[n].name or n, fleet.jobs.works[n].reason) for n in blocked]
    summary = {
        "finished": finished,
        "steps": history.steps,
        "agents": instance.agents,
        "slowest_step": history.slowest,
        "blocked": [{"job": job, "reason": reason} for job, reason in reasons],
    }
    what = f"{finished} tasks" if tasks else f"{finished} of {len(jobs)} jobs"
    text = (
        f"{what} finished in {history.steps} steps; the slowest step took {history.slowest:.2f} s"
    )
    piped = is_standard_output(args.output) or is_standard_output(args.log)
    print(json.dumps(summary) if args.json else text, file=sys.stderr if piped else None)
    for job, reason in reasons[:_EXPLAINED]:
        warn(f"the job {job!r} is blocked: {reason}")
    if len(reasons) > _EXPLAINED:
        warn(f"{len(reasons) - _EXPLAINED} more jobs are blocked; --json says why")
    unfinished = finished < len(jobs) and history.steps != args.steps
    if unfinished and history.steps == most:
        warn(f"a plan holds at most {MAX_PLAN_POSITIONS:,} positions: without -o, the run goes on")
    return outputs.exit_code(130 if interrupted else 4 if unfinished else 0)


def _work(
    args: Namespace, fleet: Controller, jobs: list[Job], steps: int, history: History, log: JobLog
) -> bool:
    """Returns whether it was interrupted."""
    instance, seed, delay = fleet.instance, args.seed or 0, chance(args.delay, "--delay")
    paces = _paces(instance)
    with common.StatusLine() as line:
        line.show("measuring distances")
        with closing(planner_for(instance, args.step_time, seed, args.jobs)) as planner:
            simulation = Simulation(fleet, planner, delay, paces, seed)
            if tasks := provenance(instance).tasks:
                records = league(simulation, tasks, history.jobs)
            else:
                records = as_released(simulation, jobs, history.jobs, provenance(instance).parks)
            try:
                log.begin()
                for record in islice(records, steps):
                    history.add(record)
                    log.add(history.jobs, history.ends, record.finished)
                    done = f"{len(history.ends)} finished"
                    line.show(f"step {history.steps} | {done} | Ctrl-C keeps them")
            except KeyboardInterrupt:
                return True
    return False


def _paces(instance: Instance) -> list[float]:
    """The share of a move that each robot makes in a step."""
    usual = import_options(instance.graph).speed or 1
    speeds = [speed or usual for speed in provenance(instance).speeds or [0] * instance.agents]
    if (fastest := max(speeds)) > usual:
        warn(f"a step is now the time of one move at the speed {fastest:g}, not {usual:g}")
    return [speed / max(fastest, usual) for speed in speeds]


def _jobs(args: Namespace, instance: Instance) -> list[Job]:
    """All that an instance of ours will have, by their releases."""
    for flag in ("around", "objective"):
        if getattr(args, flag):
            raise mapf.InputError(f"--{flag} is for solve: a running fleet only finishes its jobs")
    if provenance(instance).tasks:
        if args.tasks or args.plan_format or args.delay or args.steps is None:
            raise mapf.InputError(
                "a League problem needs --steps, and takes no --tasks, --delay or --plan-format"
            )
        return []
    listed = []
    if args.tasks:
        listed = tables.read(source := Source.read(args.tasks), instance)
        for warning in source.warnings:
            warn(warning)
    return sorted(own_jobs(instance) + listed, key=lambda job: job.release)


def _check_outputs(args: Namespace, instance: Instance) -> None:
    for path in filter(None, (args.output, args.log)):
        check_writable(path, [*common.inputs(args, instance), args.tasks])
    check_distinct([args.output, args.log])
    if args.output and not provenance(instance).tasks:
        output_format(instance, mapf.Plan, args.output, args.plan_format)


def _write(args: Namespace, history: History, instance: Instance, jobs: list[Job]) -> None:
    """No plan is written until the independent checker has passed it."""
    plan, score = history.plan(), None
    if tasks := provenance(instance).tasks:
        score = Score(tasks, len(history.ends), history.events, history.schedule(), {})
    if not (report := mapf.verify(annotated(plan, score=score))):
        raise mapf.SolverError(f"the checker rejected the run: {report.violations[0].message}")
    if args.output and score:
        seconds = [record.seconds for record in history.records]
        write(args.output, map(str.encode, league_output.text(plan, jobs, score, seconds)))
    elif args.output:
        mapf.save(plan, args.output, args.plan_format)
