"""Writing in a chosen format, and saying beforehand what that format cannot hold."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from mapf._errors import InputError
from mapf._formats.common import maps
from mapf._formats.common.request import need_grid
from mapf._formats.lazy import function
from mapf._formats.movingai import maps as movingai
from mapf._formats.movingai import scenarios
from mapf._model import Instance, Plan
from mapf._model.graph import has_frame
from mapf._model.instance import RULES, need_plain, provenance
from mapf._system import output
from mapf._system.output import PathLike

INSTANCE_FORMATS = ("scen", "map", "yaml", "facts", "asprilo")
PLAN_FORMATS = ("lacam", "paths", "tracker", "tracker-json", "yaml", "asprilo")
PLAN_OUTPUTS = (*PLAN_FORMATS, "metres")  # that one is only written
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
_WRITERS = {
    (Instance, "yaml"): "yaml.instances.text",
    (Instance, "facts"): "facts.writing.paper_text",
    (Instance, "asprilo"): "facts.writing.asprilo_text",
    (Plan, "paths"): "arrows.text",
    (Plan, "tracker"): "tracker.csv_text",
    (Plan, "tracker-json"): "tracker.json_text",
    (Plan, "metres"): "ros.metres.text",
    (Plan, "yaml"): "yaml.plans.text",
    (Plan, "asprilo"): "facts.writing.asprilo_plan_text",
}
_WHOLE = ("lacam", "yaml")  # these hold everything
_OTHER_MAPS = (
    ".yaml",
    ".yml",
    ".png",
    ".pgm",
    ".pbm",
    ".ppm",
    ".bmp",
    ".jpg",
    ".jpeg",
    ".tif",
    ".tiff",
)
_POSES = "for poses in metres, give --plan-format metres (in convert, --format metres)"


def format_by_ending(path: PathLike, kind: type) -> str | None:
    return _BY_ENDING[kind].get(ending(path))


def ending(path: PathLike) -> str:
    """In lower case, and without that of a compression."""
    return Path(re.sub(r"\.(gz|xz)$", "", os.fspath(path).lower())).suffix


def chosen(kind: type, path: PathLike, name: str | None) -> str:
    """The named format, or the one that the path's ending suggests."""
    name = name or format_by_ending(path, kind) or ("lacam" if kind is Plan else "yaml")
    formats = PLAN_OUTPUTS if kind is Plan else INSTANCE_FORMATS
    if name not in formats:
        things = f"{kind.__name__.lower()}s"
        raise InputError(f"{things} are written as {', '.join(formats)}, not {name}")
    return name


def check_room(instance: Instance, name: str) -> None:
    """Refuse a format that has no place for some part of the instance."""
    if name == "metres":
        if not has_frame(instance.graph):
            raise InputError("the metres format needs a ROS map, as no other map has metres")
    elif name not in _WHOLE:
        need_grid(instance.graph, name)
        if name != "map":
            poses = name.startswith("tracker") and has_frame(instance.graph)
            need_plain(
                instance, f"the {name} format", f"use yaml; {_POSES}" if poses else "use yaml"
            )


def write(
    thing: Instance | Plan, path: PathLike, name: str | None, extra: dict[str, object]
) -> None:
    kind, instance = (Plan, thing.instance) if isinstance(thing, Plan) else (Instance, thing)
    check_room(instance, name := chosen(kind, path, name))
    output.check_writable(path, provenance(instance).files)
    text: Iterator[str]
    if isinstance(thing, Plan) and name == "lacam":
        text = function("lacam.plans.text")(thing, path, extra)
    elif name == "map":
        text = movingai.map_text(instance.graph)
    elif name == "scen":
        text = scenarios.scenario_text(instance, _map_beside(instance, path))
    else:
        text = function(_WRITERS[kind, name])(thing, **extra if name == "facts" else {})
    output.write(path, (part.encode(errors="replace") for part in text))


def losses(thing: Instance | Plan, path: PathLike, name: str) -> Iterator[str]:
    """Warnings of what the file does not record."""
    instance = thing.instance if isinstance(thing, Plan) else thing
    rules = {r: value for r in RULES if (value := getattr(instance, r)) != RULES[r][0]}
    if name == "scen" and rules:
        lost = ", ".join(map(" ".join, rules.items()))
        yield f"a scenario states no rules, so it does not record {lost}"
    if name in ("scen", "map", "facts", "asprilo") and has_frame(instance.graph):
        yield f"the {name} format has only cells, so it does not record the map's metres"
    if name in ("paths", "tracker", "tracker-json"):
        if has_frame(instance.graph):
            yield f"the {name} format has only cells: {_POSES}"
        flags = [
            f"--{r.replace('_', '-')} {value}" for r, value in rules.items() if r != "objective"
        ]
        if name == "paths" or not function("tracker.finds_scenario")(instance, path):
            flags.insert(0, "--instance")
        if flags:
            needs = (
                f"verify will need {' and '.join(flags)}; the lacam and yaml formats need nothing"
            )
            yield f"this plan is in the {name} format, and cannot be verified alone: {needs}"


def _map_beside(instance: Instance, scenario: PathLike) -> str:
    """Put a scenario's map beside it, without replacing a different one. Returns its name."""
    own = provenance(instance).map_file
    own = None if own and ending(own) in _OTHER_MAPS else own
    name = os.path.basename(own or Path(scenario).stem + ".map")
    if os.fspath(scenario) == "-":
        if not own:
            raise InputError("a scenario needs a map file beside it: write it to a file")
        return name
    path = Path(scenario).with_name(name)
    if not path.exists():
        output.write(path, ["".join(movingai.map_text(instance.graph)).encode()])
    elif maps.read(path).graph != instance.graph:
        raise InputError("a different map has this name, and will not be overwritten", str(path))
    return name
