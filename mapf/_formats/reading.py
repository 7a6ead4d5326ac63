"""Recognising a file by its content, and handing it to its reader."""

import os
import re
from dataclasses import replace

from mapf._building.around import going_around
from mapf._building.continuing import Continuation
from mapf._formats.common import maps
from mapf._formats.common.request import Map, OnlyAMap, Request
from mapf._formats.common.source import Source, shown
from mapf._formats.registry import Format, function, recognised, recognised_binary
from mapf._model import Instance, Plan
from mapf._model.frame import ImportOptions
from mapf._model.instance import provenance, with_provenance
from mapf._system.output import PathLike


def _only_a_map(name: str) -> OnlyAMap:
    cause = "this is a map, with no agents: give its scenario instead, or give it as --map"
    return OnlyAMap(cause, name, 1)


def opened(file: Source | PathLike) -> Source:
    """A file that should hold agents."""
    if isinstance(file, Source):
        return file
    if recognised_binary(file):
        raise _only_a_map(os.fspath(file))
    return Source.read(file)


def _format(source: Source) -> Format:
    """Of a file that should hold agents."""
    if re.match(r'\{"mapf_format": \d+,\s*"delays"', source.text):
        raise source.error(1, "an order is only written: keep a .txt or .yaml plan to read back")
    if found := recognised(source):
        if not (found.read_instance or found.read_plans):
            raise _only_a_map(source.name)
        return found
    line, text = next(source.lines(), (1, ""))
    cause = f"no known format begins with {shown(text)}" if text else "the file is empty"
    if text.startswith("agent,t,x,y"):
        cause = "the metres format is only written: keep a .txt or .yaml plan to read back"
    raise source.error(line, cause)


def _plan_reader(source: Source) -> str:
    """Empty if it holds no plan."""
    found = _format(source)
    return found.read_plans if re.search(found.plan_mark, source.text, re.I | re.M) else ""


def holds_plan(source: Source) -> bool:
    return bool(_plan_reader(source))


def _warned(instance: Instance, source: Source) -> Instance:
    return replace(instance, warnings=tuple(dict.fromkeys(instance.warnings + source.warnings)))


def read_instance(file: Source | PathLike, request: Request) -> Instance:
    source = opened(file)
    reader = _format(source).read_instance
    if not reader:
        raise source.error(1, "this is a plan, not an instance")
    instance: Instance = function(reader)(source, request)
    request.check_import_options(instance.graph, source.name)
    return _warned(instance, source)


def read_map(path: PathLike, importing: ImportOptions) -> Map:
    """A map; or, of an instance that has no map to read apart from its agents, the graph."""
    request = Request(importing=importing)
    if recognised_binary(path):
        return maps.read(path, request)
    found = recognised(source := Source.read(path))
    if found is None or found.read_map or not found.read_instance:
        return maps.read(source, request)
    instance = read_instance(source, Request(at_most=1, importing=importing))
    return Map(instance.graph, provenance(instance).map_file, warnings=instance.warnings)


def read_plans(source: Source, request: Request) -> list[Plan]:
    reader = _plan_reader(source)
    if not reader:
        raise source.error(1, "this is an instance, not a plan")
    plans: list[Plan] = function(reader)(source, replace(request, read_named=read_instance))
    request.check_import_options(plans[0].instance.graph, source.name)
    return [replace(plan, instance=_warned(plan.instance, source)) for plan in plans]


def around(instance: Instance, path: PathLike) -> Instance:
    """The instance, with the plan in this file as moving obstacles."""
    source = Source.read(path)
    plan = only_plan(source, Request(spare_map=Map(instance.graph), only_paths=True))
    with source.at(None):
        instance, doubts = going_around(instance, plan)
    return _with_plan(instance, source, plan, *(f"{source.name}: {doubt}" for doubt in doubts))


def _with_plan(instance: Instance, source: Source, plan: Plan, *doubts: str) -> Instance:
    """With the warnings and the files of a plan that it was made from."""
    warnings = tuple(dict.fromkeys((*instance.warnings, *plan.instance.warnings, *doubts)))
    read = filter(None, (source.path, *provenance(plan.instance).files))
    others = (*provenance(instance).others, *read)
    return with_provenance(replace(instance, warnings=warnings), others=others)


def continuing(file: PathLike, request: Request, path: PathLike, at: int) -> Instance:
    """The instance that goes on from the plan at this path, with the file's new jobs and agents."""
    source = Source.read(path)
    plan = only_plan(source, Request(map=request.map, importing=request.importing))
    with source.at(None):
        rest = Continuation(plan, at)
    return _with_plan(read_instance(file, replace(request, continuation=rest)), source, plan)


def only_plan(source: Source, asked: Request) -> Plan:
    plans = read_plans(source, asked)
    if len(plans) > 1:
        raise source.error(None, f"it holds {len(plans)} plans: pick one with --instance and -n")
    return plans[0]
