"""Loading and saving."""

import os
from dataclasses import replace
from functools import cache
from typing import Any, Unpack

import numpy as np

from mapf._api.maps import MapChoices
from mapf._building.arguments import checked_import_options
from mapf._errors import InputError, warn
from mapf._formats import reading, writing
from mapf._formats.common.request import Output, Request
from mapf._formats.common.source import Source
from mapf._model import Instance, Plan
from mapf._model.instance import RULES, check_choice, provenance, subset, with_provenance
from mapf._model.limits import MAX_AGENTS
from mapf._model.result import Result
from mapf._system import output
from mapf._system.output import PathLike

_DRAWN = (".html", ".svg", ".png", ".gif")
_IMAGES = (".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".webp")
_NOT_DRAWN = (".htm", ".pdf", ".eps", *_IMAGES, ".mp4", ".webm", ".mov", ".avi")


class Choices(MapChoices, total=False):
    """How to read an instance or a plan: the flags of `mapf solve` with the same names."""

    map: PathLike | None
    agents: int | None
    objective: str | None
    motion: str | None
    at_goal: str | None
    cell_size: float | None


def request(instance: Instance | PathLike | None = None, **choices: Any) -> Request:
    for name in choices.keys() - Choices.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {name!r}")
    map, agents = choices.pop("map", None), choices.pop("agents", None)
    if agents is not None and not (hasattr(agents, "__index__") and 1 <= agents <= MAX_AGENTS):
        raise InputError(f"the number of agents must be from 1 to {MAX_AGENTS:,}, not {agents}")
    given = {rule: value for rule in RULES if (value := choices.pop(rule, None)) is not None}
    for rule, value in given.items():
        check_choice(rule, value, RULES[rule])
    asked = Request(map, agents, rules=given, importing=checked_import_options(**choices))
    if instance is None:
        return asked
    if isinstance(instance, Instance):
        chosen = _first(instance, agents).with_rules(**given)
        if map is not None:
            warn("map is ignored: the Instance has its own graph")
        file = provenance(instance).file
        return replace(asked, map=None, instance=lambda _: chosen, instance_file=file)
    if not isinstance(instance, str | os.PathLike):
        raise InputError(f"expected an Instance or a path, not {type(instance).__name__}")
    name, source = os.fspath(instance), cache(Source.read)

    def read(asked: Request) -> Instance:
        return reading.read_instance(source(name), asked)

    return replace(asked, instance=read, instance_file=name)


def _first(instance: Instance, agents: int | None) -> Instance:
    """Unlike a file, an Instance states every rule and means every agent."""
    if agents is not None and agents > instance.agents:
        raise InputError(f"{agents} agents were asked for, but the instance has {instance.agents}")
    return with_provenance(
        subset(instance, np.arange(instance.agents)[:agents]),
        stated=tuple((rule, getattr(instance, rule)) for rule in RULES),
        has_more=provenance(instance).has_more or (agents or instance.agents) < instance.agents,
    )


def load(path: PathLike, **choices: Unpack[Choices]) -> Instance:
    """Read an instance in any known format, with all its agents or the first `agents`.

    The other `choices` are map, objective, motion, at_goal, and those of `load_map`.
    """
    return reading.read_instance(path, replace(request(None, **choices), may_lack_goals=True))


def load_plans(
    path: PathLike, instance: Instance | PathLike | None = None, **choices: Unpack[Choices]
) -> list[Plan]:
    """Read every plan in a file. Give an instance or a map if the file does not name its own."""
    asked = request(instance, **choices)
    return reading.read_plans(Source.read(path), asked)


def load_plan(
    path: PathLike, instance: Instance | PathLike | None = None, **choices: Unpack[Choices]
) -> Plan:
    """Like `load_plans`, for a file with one plan, or one that `instance` and `agents` pick."""
    asked = request(instance, **choices)
    return reading.only_plan(Source.read(path), asked)


def save(thing: Instance | Plan | Result, path: PathLike, format: str | None = None) -> None:
    """Write an instance or a plan, atomically. The format defaults to what the name suggests.

    A name that ends like a picture's gets a picture.
    """
    extra: dict[str, object] = {}
    if isinstance(thing, Result):
        if thing.plan is None:
            raise InputError(f"there is no plan to save: the status is {thing.status}")
        extra, thing = {"status": thing.status, "lower_bound": thing.lower_bound}, thing.plan
    if not isinstance(thing, Instance | Plan):
        raise InputError(f"expected an Instance, a Plan or a Result, not {type(thing).__name__}")
    instance = thing.instance if isinstance(thing, Plan) else thing
    name = output_format(instance, Plan if isinstance(thing, Plan) else Instance, path, format)
    if name in _DRAWN:
        from mapf._api.pictures import show

        show(thing, path, format=name[1:])
        return
    writing.write(thing, name, Output(path, extra))
    for loss in writing.losses(thing, path, name):
        warn(loss)


def output_format(instance: Instance, kind: type, path: PathLike, format: str | None) -> str:
    """Its name, or a picture's ending. Whatever `save` would refuse to write, this refuses."""
    ending = None if format else output.ending(path)
    if ending in _NOT_DRAWN:
        cause = f"pictures are drawn as {', '.join(_DRAWN)}, not {ending}"
        raise InputError(cause, os.fspath(path))
    if ending and ending in _DRAWN:
        return ending
    writing.check_room(instance, kind, name := writing.chosen(kind, path, format))
    return name
