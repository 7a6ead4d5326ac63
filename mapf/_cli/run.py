"""mapf run"""

import json
import sys
from argparse import ArgumentParser, Namespace
from contextlib import closing
from dataclasses import replace
from itertools import islice

import mapf
from mapf._api.files import output_format
from mapf._api.running import loop_for
from mapf._building.sites import whole
from mapf._cli import common
from mapf._cli.finishing import Outputs
from mapf._cli.job_log import JobLog
from mapf._errors import warn
from mapf._formats import jobs as tables
from mapf._formats import reading
from mapf._formats.common.source import Source
from mapf._formats.league import outputs as league
from mapf._formats.registry import PLAN_FORMATS
from mapf._model import Instance
from mapf._model.instance import provenance
from mapf._model.limits import MAX_PLAN_POSITIONS
from mapf._model.plan import annotated
from mapf._model.tasks import Job, Score
from mapf._running import streams
from mapf._running.history import History
from mapf._running.loop import own_jobs
from mapf._system.output import check_distinct, check_writable, is_standard_output, write

EXAMPLE = "mapf run examples/robots.yaml --tasks examples/orders.csv --step-time 0.01 -o shift.txt"
_STEPS = 10_000  # by default, beyond the last release, in case the robots block each other


def arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="PROBLEM", help="a League of Robot Runners problem, or an instance")
    add("--tasks", metavar="FILE", help="for an instance: a table of jobs with release times")
    add("--steps", type=int, metavar="N", help="default, for an instance: until the jobs are done")
    add("--step-time", type=float, default=0.25, metavar="S", help="to plan each (default: 0.25)")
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
    most = MAX_PLAN_POSITIONS // instance.agents - 1
    steps = min(max([0, *(job.release for job in jobs)]) + _STEPS, most)
    steps = steps if args.steps is None else whole(args.steps, "--steps", 1, most)
    history, outputs = History(instance), Outputs()
    _check_outputs(args, history.plan().instance)
    log = JobLog(args.log, outputs, instance)
    interrupted = _work(args, instance, jobs, steps, history, log)
    with outputs.attempt():
        known = history.revealed if tasks else jobs
        log.finish(known, history.ends)
        _write(args, history, instance, known)
    finished, taken = len(history.ends), len(history.records)
    slowest = max((record.seconds for record in history.records), default=0)
    summary = {
        "finished": finished,
        "steps": taken,
        "agents": instance.agents,
        "slowest_step": slowest,
    }
    what = f"{finished} tasks" if tasks else f"{finished} of {len(jobs)} jobs"
    text = f"{what} finished in {taken} steps; the slowest step took {slowest:.2f} s"
    piped = is_standard_output(args.output) or is_standard_output(args.log)
    print(json.dumps(summary) if args.json else text, file=sys.stderr if piped else None)
    if finished < len(jobs) and taken < steps and not interrupted:
        warn("no robot has a way to do the other jobs; --log lists them")
    unfinished = finished < len(jobs) and not args.steps
    return outputs.exit_code(130 if interrupted else 4 if unfinished else 0)


def _work(
    args: Namespace, instance: Instance, jobs: list[Job], steps: int, history: History, log: JobLog
) -> bool:
    """Returns whether it was interrupted."""
    with common.StatusLine() as line:
        line.show("measuring distances")
        with closing(loop_for(instance, args.step_time, args.seed or 0, args.jobs)) as loop:
            if tasks := provenance(instance).tasks:
                records = streams.league(loop, tasks, instance.agents, history.jobs)
            else:
                records = streams.as_released(loop, jobs, history.jobs)
            try:
                log.begin()
                for record in islice(records, steps):
                    history.add(record)
                    log.add(history.jobs, {e.job: e for e in record.events}, record.finished)
                    line.show(f"step {loop.time} | {history.finished} finished | Ctrl-C keeps them")
            except KeyboardInterrupt:
                return True
    return False


def _jobs(args: Namespace, instance: Instance) -> list[Job]:
    """All that an instance of ours will have, by their releases."""
    for flag in ("around", "objective"):
        if getattr(args, flag):
            raise mapf.InputError(f"--{flag} is for solve: a running fleet only finishes its jobs")
    if provenance(instance).tasks:
        if args.tasks or args.plan_format or args.steps is None:
            raise mapf.InputError(
                "a League problem needs --steps, and takes no --tasks or --plan-format"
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
        write(args.output, map(str.encode, league.text(plan, jobs, score, seconds)))
    elif args.output:
        mapf.save(plan, args.output, args.plan_format)
