"""mapf generate"""

import re
from argparse import ArgumentParser, Namespace

import mapf
from mapf._experiments.generator import KINDS, SCENARIOS
from mapf._formats.registry import INSTANCE_FORMATS
from mapf._system.output import check_writable

EXAMPLE = "mapf generate maze --size 32 -n 20 --scenario condensed --seed 1 -o maze.scen"


def size(text: str) -> tuple[int, int]:
    sides = [int(side) for side in re.split("[x×]", text.lower(), maxsplit=1)]
    return sides[0], sides[-1]


def arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("kind", choices=KINDS)
    add(
        "-o",
        "--output",
        metavar="FILE",
        default="-",
        help="a .scen gets its .map beside it (default: YAML on stdout)",
    )
    add("--format", choices=INSTANCE_FORMATS, help="default: by the file's name")
    add("--size", type=size, default=(32, 32), metavar="W[xH]", help="default: 32")
    add("-n", "--agents", type=int, default=20, metavar="N", help="default: 20")
    add(
        "--scenario",
        choices=SCENARIOS,
        default="random",
        help="condensed: similar distances, crossing paths",
    )
    add("--seed", type=int, default=0, metavar="N")
    add(
        "--obstacles",
        type=float,
        default=0.2,
        metavar="SHARE",
        help="of a random map (default: 0.2)",
    )
    add("--passage", type=int, metavar="W", help="width of a maze's corridors (2) or of a room (3)")
    add(
        "--distance",
        type=int,
        metavar="D",
        help="of condensed agents (default: 2/3 of the shorter side)",
    )


def run(args: Namespace) -> int:
    check_writable(args.output)
    names = ("agents", "scenario", "seed", "obstacles", "passage", "distance")
    instance = mapf.generate(args.kind, *args.size, **{name: getattr(args, name) for name in names})
    mapf.save(instance, args.output, args.format)
    return 0
