"""Writing in a chosen format, and saying beforehand what that format cannot hold."""

from collections.abc import Iterator

from mapf._errors import InputError
from mapf._formats.common.request import Output, need_grid
from mapf._formats.registry import BY_NAME, INSTANCE_FORMATS, PLAN_FORMATS, function
from mapf._model import Instance, Plan
from mapf._model.graph import layout_of
from mapf._model.instance import RULES, need_plain, provenance
from mapf._model.metres import has_metres
from mapf._system import output
from mapf._system.output import PathLike

_NAMES = {Instance: INSTANCE_FORMATS, Plan: PLAN_FORMATS}
_POSES = "for poses in metres, give --plan-format metres (in convert, --format metres)"


def format_by_ending(path: PathLike, kind: type) -> str | None:
    ending = output.ending(path)
    return next((name for name in _NAMES[kind] if ending in BY_NAME[name].endings), None)


def chosen(kind: type, path: PathLike, name: str | None) -> str:
    """The named format, or the one that the path's ending suggests."""
    name = name or format_by_ending(path, kind) or ("lacam" if kind is Plan else "yaml")
    if name not in _NAMES[kind]:
        things = f"{kind.__name__.lower()}s"
        raise InputError(f"{things} are written as {', '.join(_NAMES[kind])}, not {name}")
    return name


def check_room(instance: Instance, kind: type, name: str) -> None:
    """Refuse a format that has no place for some part of the instance."""
    refuses, in_metres = BY_NAME[name].refuses, has_metres(instance.graph)
    if "bare cells" in refuses and not in_metres:
        raise InputError(f"the {name} format needs a ROS map, or a roadmap with positions")
    if "roadmaps" in refuses:
        need_grid(instance.graph, name)
    if "fleets" in refuses:
        instead = f"use yaml; {_POSES}" if in_metres and kind is Plan else "use yaml"
        need_plain(instance, f"the {name} format", instead)


def write(thing: Instance | Plan, name: str, to: Output) -> None:
    instance = thing.instance if isinstance(thing, Plan) else thing
    output.check_writable(to.path, provenance(instance).files)
    writer = BY_NAME[name].write_plan if isinstance(thing, Plan) else BY_NAME[name].write_instance
    output.write(to.path, (part.encode(errors="replace") for part in function(writer)(thing, to)))


def losses(thing: Instance | Plan, path: PathLike, name: str) -> Iterator[str]:
    """Warnings of what the file does not record."""
    instance, kind = thing.instance if isinstance(thing, Plan) else thing, BY_NAME[name]
    rules = {rule: getattr(instance, rule) for rule in RULES if "rules" in kind.loses}
    rules = {rule: value for rule, value in rules.items() if value != RULES[rule][0]}
    if "metres" in kind.loses and layout_of(instance.graph).frame:
        loss = f"the {name} format has only cells, so it does not record the map's metres"
        yield f"{loss}; {_POSES}" if isinstance(thing, Plan) else loss
    if isinstance(thing, Instance):
        if rules:
            lost = ", ".join(map(" ".join, rules.items()))
            yield f"the {name} format states no rules, so it does not record {lost}"
        return
    flags = [f"--{r.replace('_', '-')} {value}" for r, value in rules.items() if r != "objective"]
    found = kind.finds_instance and function(kind.finds_instance)(instance, path)
    if "instance" in kind.loses and not found:
        flags.insert(0, "--instance")
    if flags:
        needs = f"verify will need {' and '.join(flags)}; the lacam and yaml formats need nothing"
        yield f"this plan is in the {name} format, and cannot be verified alone: {needs}"
