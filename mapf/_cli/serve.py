"""mapf serve"""

import logging
import re
from argparse import ArgumentParser, Namespace
from contextlib import closing, suppress
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from mapf._cli import common
from mapf._errors import InputError
from mapf._formats import reading
from mapf._model import Instance
from mapf._model.metres import import_options

EXAMPLE = "mapf serve robots.yaml --broker mqtt://127.0.0.1:1883 --state fleet.db"
_DEMO = Path(__file__).parents[1] / "_serving" / "demo.yaml"
_EXTRAS = ("paho", "fastapi", "uvicorn")


def arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="ROBOTS", nargs="?", help="an instance; agents are manufacturer/serial")
    add("--broker", metavar="URL", help="mqtt://HOST:PORT or mqtts://HOST:PORT")
    add("--simulate", action="store_true", help="virtual robots and no broker; ROBOTS is optional")
    add("--http", default="127.0.0.1:8080", metavar="HOST:PORT", help="default: %(default)s")
    add("--state", metavar="FILE", help="keeps jobs and orders over a restart")
    add("--prefix", default="uagv/v2", help="of the robots' topics (default: %(default)s)")
    add("--ahead", type=int, default=3, metavar="N", help="edges that are released (default: 3)")
    automatic = "a door or lift that needs no controller, or all; may be repeated"
    add("--automatic", action="append", default=[], metavar="NAME", help=automatic)
    add("--map", metavar="FILE", help="the map, if not the one that the file names")
    common.add_import_options(parser)
    common.add_options(parser, "seed")
    parser.set_defaults(agents=None, around=[], objective=None, motion=None, at_goal=None)


def _instance(args: Namespace, radius: float | None = None) -> Instance:
    given = Namespace(**vars(args) | {"map_radius": args.map_radius or radius})
    asked = replace(common.request_of(given), lifelong=True, may_lack_starts=True)
    return reading.read_instance(args.file or _DEMO, asked)


def run(args: Namespace) -> int:
    if bool(args.broker) == args.simulate or not (args.file or args.simulate):
        raise InputError("serve needs a file of robots and --broker, or else --simulate")
    if not all(map(find_spec, _EXTRAS)):
        raise InputError("serve needs further packages: pip install 'mapf[serve]'")
    from mapf._serving.service import Service

    instance = _instance(args)
    common.print_warnings([instance])
    for name in instance.names or ["agent0"] if args.broker else ():
        if not re.fullmatch(r"[^/+#\0]+/[^/+#\0]+", name):
            raise InputError(f"a robot's name must be manufacturer/serial, not {name!r}", args.file)
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%F %T", level=logging.INFO)
    with suppress(KeyboardInterrupt), closing(Service(instance, args.http)) as service:
        if args.broker:
            service.connect(args.broker, args.prefix)
        if not import_options(instance.graph).radius:
            instance = _instance(args, service.radius())
        options = {"state": args.state, "ahead": args.ahead, "seed": args.seed or 0}
        service.run(instance, args.automatic, options)
    return 0
