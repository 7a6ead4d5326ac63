"""mapf decode"""

import sys
from argparse import ArgumentParser, Namespace

import mapf
from mapf._formats.registry import PLAN_FORMATS
from mapf._system.output import check_writable, is_standard_output

EXAMPLE = "mapf decode rooms.cnf answer.txt -o plan.txt"


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("formula", metavar="FORMULA", help="a file from mapf encode")
    parser.add_argument("answer", metavar="SOLVER_OUTPUT", help="what the solver printed, or -")
    parser.add_argument("-o", "--output", metavar="FILE", default="-", help="default: stdout")
    parser.add_argument("--plan-format", choices=PLAN_FORMATS, help="default: by the file's name")


def run(args: Namespace) -> int:
    if args.formula == args.answer == "-":
        raise mapf.InputError("only one of the two files can be standard input")
    check_writable(args.output, (args.formula, args.answer))
    plan = mapf.decode(args.formula, args.answer)
    if plan is None:
        print("mapf: the formula is unsatisfiable: no plan is within its bounds", file=sys.stderr)
        return 4
    mapf.save(plan, args.output, args.plan_format)
    if not is_standard_output(args.output):
        print(f"feasible: makespan {plan.makespan}, sum of costs {plan.soc}")
    return 0
