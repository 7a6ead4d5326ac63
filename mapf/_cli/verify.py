"""mapf verify"""

import json
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from typing import Any

import mapf
from mapf._checking import Report
from mapf._checking.verdict import basis_of
from mapf._cli import common
from mapf._formats import reading
from mapf._formats.common.source import Source
from mapf._model.instance import RULES, provenance
from mapf._model.rules import rules_of

EXAMPLE = "mapf verify plan.txt"
_LISTED = 50


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="PLAN", help="a plan in any known format, or -")
    parser.add_argument("--certificate", metavar="DIR", help="also check that it is optimal")
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    common.add_reading(parser, plans=True)


def run(args: Namespace) -> int:
    plans = reading.read_plans(Source.read(args.file), common.request_of(args))
    warnings = common.print_warnings(plan.instance for plan in plans)
    reports = [mapf.verify(plan, certificate=args.certificate) for plan in plans]
    if args.json:
        each = list(map(_data, plans, reports))
        first_bad = next((data for data in each if not data["valid"]), each[-1])
        several = {"plans": each} if len(each) > 1 else {}
        print(json.dumps(first_bad | {"warnings": warnings} | several))
    else:
        for plan, report in zip(plans, reports, strict=True):
            print(_text(plan, report), report.checked_against, sep="\n")
    return 0 if all(reports) else 1


def _data(plan: mapf.Plan, report: Report) -> dict[str, Any]:
    instance, basis = plan.instance, basis_of(plan)
    return {
        "valid": report.valid,
        **asdict(report),
        "instance": provenance(instance).file,
        "instance_from": basis.origin,
        "map": provenance(instance).map_file,
        "agents": instance.agents,
        **{rule: getattr(instance, rule) for rule in RULES},
        "rules_from": dict(basis.rules),
    }


def _text(plan: mapf.Plan, report: Report) -> str:
    count = len(report.violations)
    if not count:
        vanishing = rules_of(plan.instance).vanishing
        rules = f"{plan.instance.motion} motion" + ", agents vanish" * vanishing
        agents = f"{len(plan.paths)} agent{'s' * (len(plan.paths) > 1)}"
        line = f"valid: makespan {report.makespan}, sum of costs {report.soc} ({agents}, {rules})"
        if report.tasks is not None:
            steps = plan.paths.shape[1] - 1
            line = f"valid: {report.tasks} tasks finished in {steps} steps ({agents})"
        return line + (f"\noptimal: {report.certified}" if report.certified else "")
    lines = [f"invalid: {count} violation{'s' * (count > 1)}"]
    lines += [f"  {fault.kind}: {fault.message}" for fault in report.violations[:_LISTED]]
    lines += [f"  and {count - _LISTED} more; --json lists them"] * (count > _LISTED)
    return "\n".join(lines)
