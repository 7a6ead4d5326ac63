"""mapf run"""

import gc
import json
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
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
from mapf._experiments import sizing
from mapf._experiments.sizing import Summary
from mapf._formats import jobs as tables
from mapf._formats import reading
from mapf._formats.common.source import Source
from mapf._formats.league import outputs as league_output
from mapf._formats.registry import PLAN_FORMATS
from mapf._model import Instance
from mapf._model.instance import provenance
from mapf._model.limits import MAX_PLAN_POSITIONS
from mapf._model.metres import import_options, step_of
from mapf._model.plan import annotated
from mapf._model.tasks import Job, Score
from mapf._running.controller import Controller
from mapf._running.figures import figures_of
from mapf._running.history import History
from mapf._running.robots import own_jobs
from mapf._running.simulation import Simulation, as_released, league
from mapf._system.output import check_distinct, check_writable, ending, is_standard_output, write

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
    add("--log", metavar="FILE", help="a CSV of each job's robot, times and state")
    add("--plot", metavar="FILE", help="of the figures against the number of robots: SVG or PNG")
    add("--json", action="store_true", help="print the summary as JSON")
    sizes = "use the first N robots; 4,8,12 runs each"
    add("-n", "--agents", type=_sizes, metavar="N,…", help=sizes)
    common.add_reading(parser, agents=False)
    common.add_options(parser, "seed", "jobs")


def _sizes(text: str) -> list[int]:
    try:
        return sorted({int(word) for word in text.split(",")})
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number, or a list such as 4,8,12") from None


def run(args: Namespace) -> int:
    sizes = args.agents or [None]
    if len(sizes) > 1 and (args.output or args.log):
        raise mapf.InputError("-o and --log are for one run: give -n one number")
    if args.plot and ending(args.plot) not in (".svg", ".png"):
        raise mapf.InputError("a plot is drawn as .svg or .png", args.plot)
    requests = (common.request_of(Namespace(**vars(args) | {"agents": n})) for n in sizes)
    source = reading.opened(args.file)
    instances = [reading.read_instance(source, replace(own, lifelong=True)) for own in requests]
    common.print_warnings(instances)
    listed = Source.read(args.tasks) if args.tasks else None
    every = [(instance, _jobs(args, instance, listed)) for instance in instances]
    runs, outputs, code = list[Summary](), Outputs(), 0
    for instance, jobs in every:
        summary, own_code = _shift(args, instance, jobs, outputs)
        runs.append(summary)
        if (code := max(code, own_code)) == 130:
            break
    if args.plot:
        with outputs.attempt():
            write(args.plot, [sizing.plot(runs, ending(args.plot)[1:])])
    piped = is_standard_output(args.output) or is_standard_output(args.log)
    as_json = json.dumps({"runs": runs} if len(sizes) > 1 else runs[0])
    print(as_json if args.json else _text(runs), file=sys.stderr if piped else None)
    for blocked in (summary["blocked"] for summary in runs):
        for own in blocked[:_EXPLAINED]:
            warn(f"the job {own['job']!r} is blocked: {own['reason']}")
        if len(blocked) > _EXPLAINED:
            warn(f"{len(blocked) - _EXPLAINED} more jobs are blocked; --json says why")
    return outputs.exit_code(code)


def _text(runs: list[Summary]) -> str:
    lines, first = [sizing.table(runs)], runs[0]
    if len(runs) == 1:
        kind = "tasks" if first["jobs"] is None else f"of {first['jobs']} jobs"
        what = f"{first['finished']} {kind}"
        slowest = f"the slowest step took {first['slowest_step']:.2f} s"
        lines[:0] = [f"{what} finished in {first['steps']} steps; {slowest}"]
    for summary in (summary for summary in runs if summary["most_lost"]):
        places = "; ".join(f"{own['place']}, {own['steps']}" for own in summary["most_lost"])
        lines.append(f"steps held up with {summary['agents']} robots: {places}")
    return "\n".join(lines)


def _shift(
    args: Namespace, instance: Instance, jobs: list[Job], outputs: Outputs
) -> tuple[Summary, int]:
    """One run, with its exit code."""
    tasks, fleet = provenance(instance).tasks, Controller(instance)
    history = History(instance, fleet.states, whole=bool(args.output or tasks))
    most = MAX_PLAN_POSITIONS // instance.agents - 1 if args.output or tasks else sys.maxsize
    steps = most if args.steps is None else whole(args.steps, "--steps", 1, most)
    _check_outputs(args, history.plan().instance)
    log, (paces, seconds) = JobLog(args.log, outputs, instance), _paces(instance)
    interrupted = _work(args, fleet, paces, jobs, steps, history, log)
    history.jobs = [job for job in history.jobs if job.release <= history.steps] if tasks else jobs
    reasons = {n: fleet.jobs.works[n].reason for n in sorted(fleet.jobs.blocked)}
    for number, reason in reasons.items():
        history.progress[number] = history.progress[number]._replace(reason=reason)
    with outputs.attempt():
        log.finish(history)
        if args.output or tasks:
            _write(args, history, instance)
    unfinished = history.finished < len(jobs) and history.steps != args.steps
    if unfinished and history.steps == most:
        warn(f"a plan holds at most {MAX_PLAN_POSITIONS:,} positions: without -o, the run goes on")
    summary = {
        "finished": history.finished,
        "jobs": None if tasks else len(jobs),
        "steps": history.steps,
        "agents": instance.agents,
        "slowest_step": history.slowest,
        "blocked": [
            {"job": history.jobs[n].name or n, "reason": why} for n, why in reasons.items()
        ],
        **figures_of(history, instance.graph, seconds),
    }
    return summary, 130 if interrupted else 4 if unfinished else 0


def _work(
    args: Namespace,
    fleet: Controller,
    paces: list[float],
    jobs: list[Job],
    steps: int,
    history: History,
    log: JobLog,
) -> bool:
    """Returns whether it was interrupted."""
    instance, seed, delay = fleet.instance, args.seed or 0, chance(args.delay, "--delay")
    planner = planner_for(instance, args.step_time, seed, args.jobs)
    with common.StatusLine() as line, closing(planner):
        simulation = Simulation(fleet, planner, delay, paces, seed)
        if tasks := provenance(instance).tasks:
            gc.disable()  # a collection goes through every robot's window, and the step overruns
            records = league(simulation, tasks, history.jobs, args.step_time, line.show)
        else:
            records = as_released(simulation, jobs, history.jobs, provenance(instance).parks)
        try:
            log.begin()
            for record in islice(records, steps):
                history.add(record)
                log.add(history, record.finished)
                line.show(f"step {history.steps} | {history.finished} finished | Ctrl-C keeps them")
        except KeyboardInterrupt:
            return True
        finally:
            gc.enable()
    return False


def _paces(instance: Instance) -> tuple[list[float], float | None]:
    """The share of a move that each robot makes in a step; and its seconds, if they are known."""
    usual = import_options(instance.graph).speed or 1
    speeds = [speed or usual for speed in provenance(instance).speeds or [0] * instance.agents]
    if (fastest := max(speeds)) > usual:
        warn(f"a step is now the time of one move at the speed {fastest:g}, not {usual:g}")
    pace, is_timed = max(fastest, usual), import_options(instance.graph).speed
    return [speed / pace for speed in speeds], is_timed and step_of(instance.graph) / pace


def _jobs(args: Namespace, instance: Instance, source: Source | None) -> list[Job]:
    """All that an instance of ours will have, by their releases."""
    for flag in ("around", "objective"):
        if getattr(args, flag):
            raise mapf.InputError(f"--{flag} is for solve: a running fleet only finishes its jobs")
    if provenance(instance).tasks:
        if args.tasks or args.plan_format or args.delay or args.steps is None:
            cause = "a League problem needs --steps, and takes no --tasks, --delay or --plan-format"
            raise mapf.InputError(cause)
        return []
    listed = list[Job]()
    if source:
        known, listed = len(source.warnings), tables.read(source, instance)
        for warning in source.warnings[known:]:
            warn(warning)
    return sorted(own_jobs(instance) + listed, key=lambda job: job.release)


def _check_outputs(args: Namespace, instance: Instance) -> None:
    for path in filter(None, (args.output, args.log, args.plot)):
        check_writable(path, [*common.inputs(args, instance), args.tasks])
    check_distinct([args.output, args.log, args.plot])
    if args.output and not provenance(instance).tasks:
        output_format(instance, mapf.Plan, args.output, args.plan_format)


def _write(args: Namespace, history: History, instance: Instance) -> None:
    """No plan is written until the independent checker has passed it."""
    plan, score = history.plan(), None
    if tasks := provenance(instance).tasks:
        score = Score(tasks, history.finished, history.events, history.hands, {})
        plan = annotated(plan, score=score)
    else:
        plan = annotated(plan, shift=history.shift)
    if not (report := mapf.verify(plan)):
        raise mapf.SolverError(f"the checker rejected the run: {report.violations[0].message}")
    if args.output and score:
        seconds = [record.seconds for record in history.records]
        write(args.output, map(str.encode, league_output.text(plan, history.jobs, score, seconds)))
    elif args.output:
        mapf.save(plan, args.output, args.plan_format)
