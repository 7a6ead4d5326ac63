"""mapf show"""

import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace

import mapf
from mapf._api.pictures import RENDERERS
from mapf._cli import common
from mapf._formats.common.request import Map
from mapf._pictures import terminal
from mapf._pictures.scene import Scene
from mapf._pictures.style import TRAILS, Style
from mapf._system.output import check_writable

EXAMPLE = "mapf show plan.txt -o plan.html"


def _pixels(text: str) -> int | tuple[int, int]:
    """
    >>> _pixels("800"), _pixels("800x600")
    (800, (800, 600))
    """
    width, by, height = text.lower().replace("×", "x").partition("x")
    try:
        return (int(width), int(height)) if by else int(width)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a size such as 800 or 800x600") from None


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="PLAN_OR_INSTANCE", help="or a bare map, which gets axes")
    common.add_output(parser, ".html, .svg, .png or .gif (default: the terminal)")
    parser.add_argument("--format", choices=tuple(RENDERERS), help="default: by the file's name")
    parser.add_argument("-k", type=int, metavar="K", help="shade the k-restricted graph")
    size = "of SVG, PNG or GIF: the longer side, or WxH"
    parser.add_argument("--size", type=_pixels, metavar="PIXELS", help=size)
    trails = "each agent's path, traffic density, or waits (default: density for large plans)"
    parser.add_argument("--trails", choices=TRAILS, default="auto", help=trails)
    parser.add_argument("--goal-lines", action="store_true", help="join each agent to its goal")
    common.add_reading(parser, plans=True)


def run(args: Namespace) -> int:
    found, output = common.load_any(args, only_paths=True), args.output or "-"
    thing = found.graph if isinstance(found, Map) else found
    asked = {name: getattr(args, name) for name in ("k", "size", "trails", "goal_lines")}
    if output == "-" and args.format in (None, "txt"):
        colour = sys.stdout.isatty() and not os.environ.get("NO_COLOR")
        print(terminal.render(Scene.of(thing, Style("txt", **asked)), colour).decode(), end="")
        return 0
    check_writable(output, common.inputs(args, found))
    mapf.show(thing, output, format=args.format, **asked)
    return 0
