"""mapf show"""

import os
import sys
from argparse import ArgumentParser, Namespace

import mapf
from mapf._api.pictures import RENDERERS
from mapf._cli import common
from mapf._pictures import terminal
from mapf._pictures.scene import Scene
from mapf._pictures.style import Style
from mapf._system.output import check_writable

EXAMPLE = "mapf show plan.txt -o plan.html"


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="PLAN_OR_INSTANCE")
    parser.add_argument(
        "-o", "--output", metavar="FILE", help=".html, .svg, .png or .gif (default: the terminal)"
    )
    parser.add_argument("--format", choices=tuple(RENDERERS), help="default: by the file's name")
    parser.add_argument("-k", type=int, metavar="K", help="shade the k-restricted graph")
    common.add_reading(parser, plans=True)


def run(args: Namespace) -> int:
    thing, output = common.load_either(args), args.output or "-"
    if output == "-" and args.format in (None, "txt"):
        colour = sys.stdout.isatty() and not os.environ.get("NO_COLOR")
        print(terminal.render(Scene.of(thing, Style("txt", args.k)), colour).decode(), end="")
        return 0
    instance = thing.instance if isinstance(thing, mapf.Plan) else thing
    check_writable(output, common.inputs(args, instance))
    mapf.show(thing, output, format=args.format, k=args.k)
    return 0
