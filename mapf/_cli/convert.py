"""mapf convert"""

from argparse import ArgumentParser, Namespace

import mapf
from mapf._api.maps import checked_cell_size
from mapf._cli import common
from mapf._formats import movingai, registry
from mapf._formats.writing import INSTANCE_FORMATS, PLAN_OUTPUTS, format_by_ending
from mapf._model.doubts import warn
from mapf._system.output import check_writable, write

EXAMPLE = "mapf convert examples/rooms.scen -o rooms.yaml"


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="an instance, a plan or a map, or -")
    parser.add_argument("-o", "--output", metavar="FILE", default="-", help="default: stdout")
    parser.add_argument(
        "--format",
        "--to",
        choices=tuple(dict.fromkeys(INSTANCE_FORMATS + PLAN_OUTPUTS)),
        help="default: by the output's name",
    )
    common.add_reading(parser, plans=True)


def run(args: Namespace) -> int:
    name = (
        args.format
        or format_by_ending(args.output, mapf.Plan)
        or format_by_ending(args.output, mapf.Instance)
    )
    try:
        thing = common.load_either(args, plan_wanted=name is None or name in PLAN_OUTPUTS)
    except registry.OnlyAMap:
        if name != "map" or args.file == "-":
            raise
        return _convert_map(args)
    instance = thing.instance if isinstance(thing, mapf.Plan) else thing
    check_writable(args.output, common.inputs(args, instance))
    mapf.save(thing, args.output, args.format)
    return 0


def _convert_map(args: Namespace) -> int:
    found = registry.read_map(args.file, checked_cell_size(args.cell_size))
    for warning in found.warnings:
        warn(warning)
    check_writable(args.output, (args.file, *found.others))
    write(args.output, ["".join(movingai.map_text(found.graph)).encode()])
    return 0
