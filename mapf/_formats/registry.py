"""Recognising a file by its content, and choosing a writer by name."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from mapf._errors import InputError
from mapf._formats import images, lacam, maps, movingai, scenarios
from mapf._formats.request import Map, Request
from mapf._formats.source import Source, shown
from mapf._model import Instance, Plan
from mapf._model.instance import provenance
from mapf._system import output
from mapf._system.output import PathLike

_KEY = r"""(?:^|[{,])[ \t]*["']?%s["']?[ \t]*:"""
#: Tried in order: a telltale pattern, then the readers of an instance and of plans, if any.
_READERS = (
    (r"\A\s*(?:type\s+\w|height\s+-?\d|width\s+-?\d)", None, None),
    (r"\A\s*(?:#.*\n\s*)*+(?:version[ \t]|\d+[ \t]+\S.*[ \t]\d)", "scenarios.read_scenario", None),
    (r"^[ \t]*(?:(?:solution|mapf_format|starts)[ \t]*=|0[ \t]*:[ \t]*\()", None, "lacam.read"),
    (r"\A\s*agent[ \t]*\d+[ \t]*:[ \t]*\(", None, "arrows.read"),
    (_KEY % "(?:schedule|map|roadmap)", "yaml_instances.read", "yaml_plans.read"),
    (r"\b(?:occurs|init|node|start)\s*\(|^% plan$", "facts.read_instance", "facts.read_plan"),
    (r"""solution[_ ]plan|(?:^|[,;\t{])[ "]*path[ "]*(?:[,;\t:]|$)""", None, "tracker.read"),
    (_KEY % "agents", "yaml_instances.read", "yaml_plans.read"),
)
#: Where a format holds either, what marks a plan anywhere in it: words to find, and their setting.
_PLAN_MARKS = {
    "yaml_plans.read": (("schedule",), _KEY % "schedule"),
    "facts.read_plan": (("occurs", "% plan"), r"\boccurs\s*\(|^% plan$"),
}
_HEADS = (1 << 15, 1 << 21)  # characters searched for a telltale: at first, and failing that
INSTANCE_FORMATS = ("scen", "map", "yaml", "facts", "asprilo")
PLAN_FORMATS = ("lacam", "paths", "tracker", "tracker-json", "yaml", "asprilo")
_WRITERS = {
    (Instance, "yaml"): "yaml_instances.text",
    (Instance, "facts"): "fact_writing.paper_text",
    (Instance, "asprilo"): "fact_writing.asprilo_text",
    (Plan, "paths"): "arrows.text",
    (Plan, "tracker"): "tracker.csv_text",
    (Plan, "tracker-json"): "tracker.json_text",
    (Plan, "yaml"): "yaml_plans.text",
    (Plan, "asprilo"): "fact_writing.asprilo_plan_text",
}
_BY_ENDING = {
    Instance: {".scen": "scen", ".map": "map", ".yaml": "yaml", ".yml": "yaml", ".lp": "facts"},
    Plan: {
        ".csv": "tracker",
        ".json": "tracker-json",
        ".yaml": "yaml",
        ".yml": "yaml",
        ".lp": "asprilo",
    },
}


def _function(name: str) -> Callable[..., Any]:
    module, function = name.split(".")
    found: Callable[..., Any] = getattr(import_module(f"mapf._formats.{module}"), function)
    return found


def _readers(source: Source) -> tuple[str | None, str | None]:
    for head in map(source.head, _HEADS):
        for pattern, instance, plan in _READERS:
            if re.search(pattern, head, re.I | re.M):
                if instance is None and plan is None:
                    cause = "this is a map, with no agents: give its scenario instead"
                    raise source.error(1, cause)
                return instance, plan
    line, text = next(source.lines(), (1, ""))
    cause = f"no known format begins with {shown(text)}" if text else "the file is empty"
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
    source = file if isinstance(file, Source) else Source.read(file)
    reader = _readers(source)[0]
    if reader is None:
        raise source.error(1, "this is a plan, not an instance")
    instance: Instance = _function(reader)(source, request)
    request.check_cell_size(instance.graph, source.name)
    return _warned(instance, source)


def read_map(path: PathLike, cell_size: float | None) -> Map:
    """A map; or, of an instance that has no map to read apart from its agents, the graph."""
    if images.is_image(path):
        return maps.read(path, cell_size)
    source, reader = Source.read(path), None
    with suppress(InputError):
        reader = _readers(source)[0]
    if reader in (None, "yaml_instances.read"):
        return maps.read(source, cell_size)
    instance = read_instance(source, Request(at_most=1, cell_size=cell_size))
    return Map(instance.graph, provenance(instance).map_file, warnings=instance.warnings)


def read_plans(source: Source, request: Request) -> list[Plan]:
    reader = _plan_reader(source)
    if reader is None:
        raise source.error(1, "this is an instance, not a plan")
    plans: list[Plan] = _function(reader)(source, replace(request, read_named=read_instance))
    request.check_cell_size(plans[0].instance.graph, source.name)
    return [replace(plan, instance=_warned(plan.instance, source)) for plan in plans]


def format_by_ending(path: PathLike, kind: type) -> str | None:
    name = re.sub(r"\.(gz|xz)$", "", os.fspath(path).lower())
    return _BY_ENDING[kind].get(Path(name).suffix)


def write(
    thing: Instance | Plan, path: PathLike, name: str | None, extra: dict[str, object]
) -> None:
    """Write in the named format, or the one that the path's ending suggests."""
    kind, instance = (Plan, thing.instance) if isinstance(thing, Plan) else (Instance, thing)
    name = name or format_by_ending(path, kind) or ("lacam" if kind is Plan else "yaml")
    formats = PLAN_FORMATS if kind is Plan else INSTANCE_FORMATS
    if name not in formats:
        raise InputError(
            f"{kind.__name__.lower()}s are written as {', '.join(formats)}, not {name}"
        )
    output.check_writable(path, provenance(instance).files)
    text: Iterator[str]
    if isinstance(thing, Plan) and name == "lacam":
        text = lacam.text(thing, path, extra)
    elif name == "map":
        text = movingai.map_text(instance.graph)
    elif name == "scen":
        text = scenarios.scenario_text(instance, _map_beside(instance, path))
    else:
        text = _function(_WRITERS[kind, name])(thing, **extra if name == "facts" else {})
    output.write(path, (part.encode(errors="replace") for part in text))


def _map_beside(instance: Instance, scenario: PathLike) -> str:
    """Put a scenario's map beside it, without replacing a different one. Returns its name."""
    name = os.path.basename(provenance(instance).map_file or Path(scenario).stem + ".map")
    if os.fspath(scenario) == "-":
        if not provenance(instance).map_file:
            raise InputError("a scenario needs a map file beside it: write it to a file")
        return name
    path = Path(scenario).with_name(name)
    if not path.exists():
        output.write(path, ["".join(movingai.map_text(instance.graph)).encode()])
    elif maps.read(path).graph != instance.graph:
        raise InputError("a different map has this name, and will not be overwritten", str(path))
    return name
