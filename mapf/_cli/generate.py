"""mapf generate"""

import re
from argparse import ArgumentParser, Namespace

import mapf
from mapf._building.arguments import checked_import_options
from mapf._cli import common
from mapf._errors import warn
from mapf._experiments.generator import KINDS, OBSTACLES
from mapf._experiments.placement import SCENARIOS
from mapf._formats.reading import read_map
from mapf._formats.registry import INSTANCE_FORMATS
from mapf._model.instance import with_provenance
from mapf._system.output import check_writable

EXAMPLE = "mapf generate maze --size 32 -n 20 --scenario condensed --seed 1 -o maze.scen"
_SIDE = 32


def size(text: str) -> tuple[int, int]:
    sides = [int(side) for side in re.split("[x×]", text.lower(), maxsplit=1)]
    return sides[0], sides[-1]


def arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("kind", choices=(*KINDS, "agents"), help="a new map with agents, or only agents, on --map")
    add("--map", metavar="FILE", help="for the kind agents: any map, or an instance's")
    common.add_import_options(parser)
    common.add_output(parser, "a .scen gets its .map beside it (default: YAML on stdout)", "-")
    add("--format", choices=INSTANCE_FORMATS, help="default: by the file's name")
    add("--size", type=size, metavar="W[xH]", help=f"default: {_SIDE}")
    add("-n", "--agents", type=int, default=20, metavar="N", help="default: 20")
    condensed = "condensed: similar distances, crossing paths"
    add("--scenario", choices=SCENARIOS, default="random", help=condensed)
    add("--seed", type=int, default=0, metavar="N")
    add("--obstacles", type=float, metavar="SHARE", help=f"of a random map (default: {OBSTACLES})")
    widths = "width of a maze's corridors (2), a room (3) or a warehouse's aisles (2)"
    add("--passage", type=int, metavar="W", help=widths)
    distance = "of condensed agents (default: 2/3 of the shorter side)"
    add("--distance", type=int, metavar="D", help=distance)


def _generate(args: Namespace, kind: str | mapf.Graph, sides: tuple[int, ...]) -> mapf.Instance:
    names = ("agents", "scenario", "seed", "obstacles", "passage", "distance")
    given = {name: value for name in names if (value := getattr(args, name)) is not None}
    return mapf.generate(kind, *sides, **given)


def _on_a_new_map(args: Namespace) -> mapf.Instance:
    for name, value in {"map": args.map, **common.importing(args)}.items():
        if value is not None:
            flag = "--" + name.replace("_", "-")
            raise mapf.InputError(f"{flag} is for the kind agents, not {args.kind}")
    return _generate(args, args.kind, args.size or (_SIDE, _SIDE))


def _on_the_given_map(args: Namespace) -> mapf.Instance:
    if args.map is None:
        raise mapf.InputError("the kind agents needs --map")
    found = read_map(args.map, checked_import_options(**common.importing(args)))
    for warning in found.warnings:
        warn(warning)
    instance = _generate(args, found.graph, args.size or ())
    return with_provenance(instance, map_file=found.file, others=(args.map, *found.others))


def run(args: Namespace) -> int:
    check_writable(args.output)
    instance = _on_the_given_map(args) if args.kind == "agents" else _on_a_new_map(args)
    mapf.save(instance, args.output, args.format)
    return 0
