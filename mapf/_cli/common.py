"""Arguments and output that several commands share."""

import shlex
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import fields, replace
from functools import cache, reduce
from shutil import get_terminal_size
from typing import Any

from mapf._api.files import request
from mapf._building.arguments import checked_import_options
from mapf._errors import warn
from mapf._formats import reading
from mapf._formats.common import maps
from mapf._formats.common.request import Map, OnlyAMap, Request
from mapf._formats.common.source import Source, display_name
from mapf._model import Instance, Plan
from mapf._model.instance import RULES, provenance
from mapf._model.options import Options

_RULE_HELP = {
    "objective": "minimise the last arrival (default), or the sum of costs",
    "motion": "pebble forbids entering a vertex as another agent leaves it (default: parallel)",
    "at_goal": "whether agents stay on their goals (default) or vanish there",
}
_IMPORT_HELP = {
    "cell_size": ("M", "the side of a ROS map's cells in metres (default: a pixel)"),
    "step": ("M", "the metres of a step along a lane graph (default: 0.5)"),
    "radius": ("M", "of a robot: keeps robots apart, and off a ROS map's walls"),
    "speed": ("V", "metres a second (default, on a lane graph: its own vehicle's, or 1)"),
    "level": ("NAME", "only this Open-RMF level, or LIF layout"),
    "fleet": ("NAME", "only this Open-RMF graph, LIF vehicle type or openTCS routing group"),
    "lift_time": ("S", "seconds in a lift, for each floor (default: 10)"),
    "door_time": ("S", "seconds that a door adds to its lane (default: 3)"),
    "load": ("NAME", "for LIF: empty, loaded or a load set (default: keep to lanes open to all)"),
    "keep_out": ("MASK", "a Nav2 keep-out mask for a ROS map"),
}
_VALUES: dict[str, dict[str, Any]] = {
    "solver_args": {"type": shlex.split, "action": "extend", "metavar": "ARGS"},
    "multi_shot": {"action": "store_const", "const": True},
    "preprocessing": {"action": "store_const", "const": False},
    "time_limit": {"type": float, "metavar": "S"},
    "memory_limit": {"metavar": "MB"},
    "seed": {"type": int, "metavar": "N"},
    "jobs": {"type": int, "metavar": "N"},
}


def megabytes(text: str) -> float:
    """A size in megabytes, or with a unit.

    >>> megabytes("512"), megabytes("2G"), megabytes("1.5gb")
    (512.0, 2048.0, 1536.0)
    """
    text = text.lower().removesuffix("b").removesuffix("i")
    scale = {"k": 1 / 1024, "m": 1, "g": 1024, "t": 1024**2}.get(text[-1:])
    return float(text) if scale is None else float(text[:-1]) * scale


def add_options(parser: ArgumentParser, *names: str) -> None:
    """Flags for these fields of Options, or for all."""
    for option in fields(Options):
        if option.name in names or not names:
            flag = "--" + "no-" * (option.default is True) + option.name.replace("_", "-")
            settings = {"help": option.metadata["help"], **_VALUES.get(option.name, {})}
            if option.metadata["choices"]:
                settings["choices"] = option.metadata["choices"]
            if option.name == "memory_limit":
                settings["type"] = megabytes
            parser.add_argument(flag, dest=option.name, **settings)


def options(args: Namespace) -> Options:
    values = {option.name: getattr(args, option.name, None) for option in fields(Options)}
    return Options(**{name: value for name, value in values.items() if value is not None})


def add_output(parser: ArgumentParser, text: str, default: str | None = None) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", default=default, help=text)


def add_rules(parser: ArgumentParser) -> None:
    for rule, choices in RULES.items():
        parser.add_argument("--" + rule.replace("_", "-"), choices=choices, help=_RULE_HELP[rule])


def add_import_options(parser: ArgumentParser, step: str = "--step") -> None:
    for name, (metavar, text) in _IMPORT_HELP.items():
        flag = step if name == "step" else "--" + name.replace("_", "-")
        kind = float if metavar in ("M", "V", "S") else str
        parser.add_argument(flag, dest=f"map_{name}", type=kind, metavar=metavar, help=text)


def importing(args: Namespace) -> dict[str, Any]:
    return {name: getattr(args, f"map_{name}") for name in _IMPORT_HELP}


def add_reading(parser: ArgumentParser, plans: bool = False, agents: bool = True) -> None:
    """What says how to read an instance, or a plan."""
    if plans:
        parser.add_argument("--instance", metavar="FILE", help="the instance that a plan is for")
    parser.add_argument("--map", metavar="FILE", help="the map, if not the one that the file names")
    if agents:
        parser.add_argument("-n", "--agents", type=int, metavar="N", help="use the first N agents")
    add_import_options(parser)
    around = "this plan's agents are moving obstacles; may be repeated"
    parser.add_argument("--around", metavar="PLAN", action="append", default=[], help=around)
    add_rules(parser)


def request_of(args: Namespace) -> Request:
    """What those arguments ask for."""
    given = {name: getattr(args, name) for name in ("map", "agents", *RULES)}
    asked = request(getattr(args, "instance", None), **importing(args), **given)
    amend = cache(lambda instance: reduce(reading.around, args.around, instance))
    return replace(asked, amend=amend)


def print_warnings(instances: Iterable[Instance]) -> list[str]:
    warnings = list(dict.fromkeys(text for instance in instances for text in instance.warnings))
    for warning in warnings:
        print(f"mapf: warning: {warning}", file=sys.stderr)
    return warnings


def load_instance(args: Namespace, source: Source | None = None) -> Instance:
    """Given a `source`, it is only to be looked at, so its agents need no goals."""
    if getattr(args, "old_plan", None):
        instance = reading.continuing(args.file, request_of(args), args.old_plan, args.at)
    else:
        asked = replace(request_of(args), may_lack_goals=source is not None)
        instance = reading.read_instance(source or args.file, asked)
    instance = reduce(reading.around, args.around, instance)
    print_warnings([instance])
    return instance


def load_any(args: Namespace, only_paths: bool = False) -> Instance | Plan | Map:
    """Whichever the file holds."""
    source = None
    try:
        source = reading.opened(args.file)
        if not reading.holds_plan(source):
            instance = load_instance(args, source)
            if args.instance:
                warn(f"--instance is ignored: {source.name} is an instance itself, not a plan")
            return instance
    except OnlyAMap as error:
        if error.file != display_name(args.file):
            raise
        return _load_map(args, source)
    plan = reading.only_plan(source, replace(request_of(args), only_paths=only_paths))
    print_warnings([plan.instance])
    return plan


def _load_map(args: Namespace, source: Source | None) -> Map:
    asked = Request(importing=checked_import_options(**importing(args)))
    found = maps.read(source or args.file, asked)
    for warning in found.warnings:
        warn(warning)
    for name in ("instance", "map", "agents", "around", *RULES):
        if getattr(args, name):
            warn(f"--{name.replace('_', '-')} is ignored: {display_name(args.file)} is only a map")
    return found


def inputs(args: Namespace, thing: Instance | Plan | Map) -> list[str | None]:
    """Every file that a command read, none of which it may overwrite."""
    given = [getattr(args, name, None) for name in ("file", "instance", "map")]
    if isinstance(thing, Map):
        return [*given, thing.file, *thing.others]
    return [*given, *provenance(thing.instance if isinstance(thing, Plan) else thing).files]


class StatusLine:
    """One line on a terminal's standard error, rewritten in place. Silent elsewhere."""

    def __init__(self) -> None:
        self.live = sys.stderr.isatty()

    def show(self, text: str) -> None:
        if self.live:
            width = get_terminal_size().columns - 1
            with suppress(OSError):  # the terminal has hung up
                print(f"\r{text[:width]}\x1b[K", end="", file=sys.stderr, flush=True)

    def __enter__(self) -> "StatusLine":
        return self

    def __exit__(self, *_: object) -> None:
        self.show("")
