"""Recognising a file by its content, and handing it to its reader."""

import os
import re
from contextlib import suppress
from dataclasses import replace

from mapf._building.around import going_around
from mapf._errors import InputError
from mapf._formats.common import maps
from mapf._formats.common.request import Map, OnlyAMap, Request
from mapf._formats.common.source import Source, shown
from mapf._formats.course import grids as course_grids
from mapf._formats.lazy import function
from mapf._formats.movingai import columns as scenario_columns
from mapf._formats.ros import images
from mapf._model import Instance, Plan
from mapf._model.instance import provenance, with_provenance
from mapf._system.output import PathLike

_KEY = r"""(?:^|[{,])[ \t]*["']?%s["']?[ \t]*:"""
#: A scenario's version, its header row or an agent's, on any line.
_SPREADSHEET = (
    r'^[ "]*version[ \t",;]+\d|\b(?:start[ _-]?(?:x|col|column)|x[ _-]?start|s_?x|from[ _-]x)\b'
    r'|^[ "]*\d+(?:\.0*)?[ "]*[,;\t][^,;\t\n]+(?:[,;\t][ "]*\d+(?:[.,]0*)?[ "]*){4}'
)
#: Tried in order: a telltale pattern, then the readers of an instance and of plans, if any.
_READERS = (
    (r"\A\s*(?:type\s+\w|height\s+-?\d|width\s+-?\d)", None, None),
    (course_grids.OPENING, "course.instances.read", None),
    (
        r"\A\s*(?:#.*\n\s*)*+(?:version[ \t]|\d+[ \t]+\S.*[ \t]\d)",
        "movingai.scenarios.read_scenario",
        None,
    ),
    (
        r"^[ \t]*(?:(?:solution|mapf_format|starts)[ \t]*=|0[ \t]*:[ \t]*\()",
        None,
        "lacam.plans.read",
    ),
    (r"\A\s*agent[ \t]*\d+[ \t]*:[ \t]*\(", None, "arrows.read"),
    (_KEY % "(?:schedule|map|roadmap)", "yaml.instances.read", "yaml.plans.read"),
    (
        r"\b(?:occurs|init|node|start)\s*\(|^% plan$",
        "facts.reading.read_instance",
        "facts.reading.read_plan",
    ),
    (r"""solution[_ ]plan|(?:^|[,;\t{])[ "]*path[ "]*(?:[,;\t:]|$)""", None, "tracker.read"),
    (_KEY % "agents", "yaml.instances.read", "yaml.plans.read"),
    (_KEY % "image", None, None),
    (r"\bscen[_ ]type\b.*\bsolution[_ ]cost\b", None, "tracker.read"),
    (_SPREADSHEET, "movingai.scenarios.read_scenario", None),
)
#: Where a format holds either, what marks a plan anywhere in it: words to find, and their setting.
_PLAN_MARKS = {
    "yaml.plans.read": (("schedule",), _KEY % "schedule"),
    "facts.reading.read_plan": (("occurs", "% plan"), r"\boccurs\s*\(|^% plan$"),
}
_HEADS = (1 << 15, 1 << 21)  # characters searched for a telltale: at first, and failing that


def _only_a_map(name: str) -> OnlyAMap:
    cause = "this is a map, with no agents: give its scenario instead, or give it as --map"
    return OnlyAMap(cause, name, 1)


def opened(file: Source | PathLike) -> Source:
    """A file that should hold agents."""
    if isinstance(file, Source):
        return file
    if images.is_image(file):
        raise _only_a_map(os.fspath(file))
    return Source.read(file)


def _readers(source: Source) -> tuple[str | None, str | None]:
    for head in map(source.head, _HEADS):
        for pattern, instance, plan in _READERS:
            if re.search(pattern, head, re.I | re.M):
                if instance is None and plan is None:
                    raise _only_a_map(source.name)
                return instance, plan
        if scenario_columns.has_header(head):
            return "movingai.scenarios.read_scenario", None
    line, text = next(source.lines(), (1, ""))
    cause = f"no known format begins with {shown(text)}" if text else "the file is empty"
    if text.startswith("agent,t,x,y"):
        cause = "the metres format is only written: keep a .txt or .yaml plan to read back"
    raise source.error(line, cause)


def _plan_reader(source: Source) -> str | None:
    reader = _readers(source)[1]
    if reader not in _PLAN_MARKS:
        return reader
    words, pattern = _PLAN_MARKS[reader]
    for block in (block.lower() for _, block in source.blocks()):
        if any(word in block for word in words) and re.search(pattern, block, re.M):
            return reader
    return None


def holds_plan(source: Source) -> bool:
    return _plan_reader(source) is not None


def _warned(instance: Instance, source: Source) -> Instance:
    return replace(instance, warnings=tuple(dict.fromkeys(instance.warnings + source.warnings)))


def read_instance(file: Source | PathLike, request: Request) -> Instance:
    source = opened(file)
    reader = _readers(source)[0]
    if reader is None:
        raise source.error(1, "this is a plan, not an instance")
    instance: Instance = function(reader)(source, request)
    request.check_cell_size(instance.graph, source.name)
    return _warned(instance, source)


def read_map(path: PathLike, cell_size: float | None) -> Map:
    """A map; or, of an instance that has no map to read apart from its agents, the graph."""
    if images.is_image(path):
        return maps.read(path, cell_size)
    source, reader = Source.read(path), None
    with suppress(InputError):
        reader = _readers(source)[0]
    if reader in (None, "yaml.instances.read", "course.instances.read"):
        return maps.read(source, cell_size)
    instance = read_instance(source, Request(at_most=1, cell_size=cell_size))
    return Map(instance.graph, provenance(instance).map_file, warnings=instance.warnings)


def read_plans(source: Source, request: Request) -> list[Plan]:
    reader = _plan_reader(source)
    if reader is None:
        raise source.error(1, "this is an instance, not a plan")
    plans: list[Plan] = function(reader)(source, replace(request, read_named=read_instance))
    request.check_cell_size(plans[0].instance.graph, source.name)
    return [replace(plan, instance=_warned(plan.instance, source)) for plan in plans]


def around(instance: Instance, path: PathLike) -> Instance:
    """The instance, with the plan in this file as moving obstacles."""
    source = Source.read(path)
    plan = only_plan(source, Request(spare_map=Map(instance.graph), only_paths=True))
    with source.at(None):
        instance, doubts = going_around(instance, plan)
    found = (*plan.instance.warnings, *(f"{source.name}: {doubt}" for doubt in doubts))
    instance = replace(instance, warnings=instance.warnings + found)
    read = filter(None, (source.path, *provenance(plan.instance).files))
    return with_provenance(instance, others=(*provenance(instance).others, *read))


def only_plan(source: Source, asked: Request) -> Plan:
    plans = read_plans(source, asked)
    if len(plans) > 1:
        raise source.error(None, f"it holds {len(plans)} plans: pick one with --instance and -n")
    return plans[0]
