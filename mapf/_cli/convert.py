"""mapf convert"""

from argparse import ArgumentParser, Namespace

import mapf
from mapf._cli import common
from mapf._errors import warn
from mapf._formats.common.request import Map
from mapf._formats.common.source import display_name
from mapf._formats.movingai import maps as movingai
from mapf._formats.registry import INSTANCE_FORMATS, PLAN_FORMATS
from mapf._formats.writing import format_by_ending
from mapf._formats.yaml import instances as yaml
from mapf._model.plan import annotations
from mapf._system.output import check_writable, write

EXAMPLE = "mapf convert examples/rooms.scen -o rooms.yaml"
_MAP_WRITERS = {"map": movingai.map_text, "yaml": yaml.map_text}


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="an instance, a plan or a map, or -")
    parser.add_argument("-o", "--output", metavar="FILE", default="-", help="default: stdout")
    formats = tuple(dict.fromkeys(INSTANCE_FORMATS + PLAN_FORMATS))
    parser.add_argument("--format", "--to", choices=formats, help="default: by the output's name")
    common.add_reading(parser, plans=True)


def run(args: Namespace) -> int:
    name = args.format or format_by_ending(args.output, mapf.Plan)
    name = name or format_by_ending(args.output, mapf.Instance)
    thing = common.load_any(args)
    check_writable(args.output, common.inputs(args, thing))
    if isinstance(thing, Map):
        if name not in (None, *_MAP_WRITERS):
            advice = "it can be written only with --format map or yaml"
            cause = f"this is a map, with no agents: {advice}"
            raise mapf.InputError(cause, display_name(args.file), 1)
        write(args.output, map(str.encode, _MAP_WRITERS[name or "yaml"](thing.graph)))
        return 0
    if isinstance(thing, mapf.Plan) and name not in (None, *PLAN_FORMATS):
        thing = thing.instance
    elif isinstance(thing, mapf.Plan):
        for fault in annotations(thing).faults:
            cause = f"{fault}: it has changed, or is another"
            raise mapf.InputError(cause, display_name(args.file))
        for doubt in annotations(thing).doubts:
            warn(doubt)
    mapf.save(thing, args.output, args.format)
    return 0
