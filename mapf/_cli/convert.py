"""mapf convert"""

from argparse import ArgumentParser, Namespace

import mapf
from mapf._cli import common
from mapf._formats.registry import INSTANCE_FORMATS, PLAN_FORMATS, format_by_ending
from mapf._system.output import check_writable

EXAMPLE = "mapf convert examples/rooms.scen -o rooms.yaml"


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="an instance or a plan, or -")
    parser.add_argument("-o", "--output", metavar="FILE", default="-", help="default: stdout")
    parser.add_argument(
        "--format",
        "--to",
        choices=tuple(dict.fromkeys(INSTANCE_FORMATS + PLAN_FORMATS)),
        help="default: by the output's name",
    )
    common.add_reading(parser, plans=True)


def run(args: Namespace) -> int:
    name = (
        args.format
        or format_by_ending(args.output, mapf.Plan)
        or format_by_ending(args.output, mapf.Instance)
    )
    thing = common.load_either(args, plan_wanted=name is None or name in PLAN_FORMATS)
    instance = thing.instance if isinstance(thing, mapf.Plan) else thing
    check_writable(args.output, common.inputs(args, instance))
    mapf.save(thing, args.output, args.format)
    return 0
