"""mapf solve"""

import json
import sys
import time
from argparse import ArgumentParser, Namespace
from dataclasses import asdict, replace
from pathlib import Path

import mapf
from mapf._api.files import output_format
from mapf._api.solving import solve_and_keep
from mapf._cli import common
from mapf._cli.finishing import Outputs, complain
from mapf._formats.registry import PLAN_FORMATS
from mapf._model.result import Progress, Result, Status
from mapf._system.output import check_distinct, check_writable, is_standard_output

EXAMPLE = "mapf solve examples/rooms.scen --objective soc --time-limit 60 -o plan.txt"
_EXIT_CODES = {Status.OPTIMAL: 0, Status.FEASIBLE: 0, Status.UNSOLVABLE: 3, Status.UNKNOWN: 4}


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="INSTANCE", help="a scenario, YAML or facts file, or -")
    common.add_output(parser, "write the plan or its picture here (- for stdout)")
    parser.add_argument("--plan-format", choices=PLAN_FORMATS, help="default: by the file's name")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--certificate", metavar="DIR", help="write evidence of the lower bound")
    going_on = "go on from this plan, with new jobs"
    parser.add_argument("--from", dest="old_plan", metavar="FILE", help=going_on)
    parser.add_argument("--at", type=int, metavar="T", help="the time of that plan that is now 0")
    common.add_reading(parser)
    common.add_options(parser)


def run(args: Namespace) -> int:
    began, options = time.monotonic(), common.options(args)
    output = args.output or ("-" if args.plan_format else None)
    piped, outputs = is_standard_output(output), Outputs()
    if piped and args.json:
        raise mapf.InputError("--json and the plan cannot both go to standard output: give -o FILE")
    if (args.old_plan is None) != (args.at is None):
        raise mapf.InputError("--from and --at go together")
    if args.certificate:
        from mapf._proofs.claim import FILES

        check_distinct([output, args.certificate, *(Path(args.certificate, f) for f in FILES)])
    instance = common.load_instance(args)
    if output:
        check_writable(output, common.inputs(args, instance))
        output_format(instance, mapf.Plan, output, args.plan_format)
    if options.time_limit:
        left = options.time_limit - (time.monotonic() - began)
        options = replace(options, time_limit=max(left, 1e-3))
    seen = [Progress(seconds=0, lower_bound=0, cost=None, activity="", call=None)]
    with common.StatusLine() as line:

        def report(progress: Progress) -> None:
            seen[0] = progress
            line.show(_progress_text(progress))

        def keep(result: Result) -> None:
            if output and not piped and result.plan:
                with outputs.attempt():
                    mapf.save(result, output, args.plan_format)

        try:
            result = solve_and_keep(instance, options, report, args.certificate, keep)
        except mapf.SolverError as error:
            if args.json:
                bound, seconds = seen[0].lower_bound, seen[0].seconds
                failed = Result(
                    status=Status.UNKNOWN,
                    plan=None,
                    lower_bound=bound,
                    seconds=seconds,
                    calls=(),
                    reason=str(error),
                )
                print(_json(instance, failed))
            raise
    if piped and result.plan:
        with outputs.attempt():
            mapf.save(result, "-", args.plan_format)
    if (result.certificate or "").startswith("no proof"):
        complain(f"warning: {result.certificate}")
    text = _json(instance, result) if args.json else _summary(instance, result)
    print(text, file=sys.stderr if piped else sys.stdout)
    return outputs.exit_code(130 if result.interrupted else _EXIT_CODES[result.status])


def _progress_text(progress: Progress) -> str:
    parts = [f"{progress.seconds:.1f}s", f"bound {progress.lower_bound}"]
    if progress.cost is not None:
        gap = progress.cost - progress.lower_bound
        parts.append(f"plan {progress.cost} (gap {gap}; Ctrl-C keeps it)")
    if call := progress.call:
        size = f"{call.clauses:,} clauses" if call.clauses else "encoding"
        k = "all" if call.k is None else call.k
        parts.append(f"horizon {call.horizon}, k {k}, {call.agents} agents, {size}")
    else:
        parts.append(progress.activity)
    return " | ".join(parts)


def _summary(instance: mapf.Instance, result: Result) -> str:
    lines = [f"{result.status}: {result.reason}"]
    if result.plan:
        costs = f"makespan {result.makespan}, sum of costs {result.soc}"
        lines = [f"{result.status}: {costs}", f"lower bound {result.lower_bound}: {result.reason}"]
        if result.gap:
            lines[1] = f"lower bound {result.lower_bound}, gap {result.gap}: {result.reason}"
    elif result.status is Status.UNKNOWN:
        lines.append(f"lower bound {result.lower_bound}")
    if result.certificate:
        lines.append(f"certificate: {result.certificate}")
    counts = [(instance.agents, "agent"), (len(result.calls), "solver call")]
    counted = ", ".join(f"{count} {noun}{'s' * (count != 1)}" for count, noun in counts)
    return "\n".join([*lines, f"{counted}, {result.seconds:.2f} s"])


def _json(instance: mapf.Instance, result: Result) -> str:
    names = ("status", "makespan", "soc", "lower_bound", "gap", "seconds", "reason", "certificate")
    data = {name: getattr(result, name) for name in names}
    data |= {name: getattr(instance, name) for name in ("agents", "objective", "motion", "at_goal")}
    data |= {"graph_vertices": len(instance.graph), "calls": list(map(asdict, result.calls))}
    return json.dumps(data | {"warnings": instance.warnings})
