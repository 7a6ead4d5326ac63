"""Loading and saving."""

import os
from dataclasses import replace
from functools import cache

import numpy as np

from mapf._errors import InputError
from mapf._formats import registry
from mapf._formats.request import Request
from mapf._formats.source import Source
from mapf._model import Instance, Plan
from mapf._model.doubts import warn
from mapf._model.instance import RULES, check_choice, provenance, subset, with_provenance
from mapf._model.limits import MAX_AGENTS
from mapf._model.result import Result
from mapf._system.output import PathLike


def request(
    map: PathLike | None,
    agents: int | None,
    instance: Instance | PathLike | None = None,
    **rules: str | None,
) -> Request:
    if agents is not None and not (hasattr(agents, "__index__") and 1 <= agents <= MAX_AGENTS):
        raise InputError(f"the number of agents must be from 1 to {MAX_AGENTS:,}, not {agents}")
    given = {rule: value for rule, value in rules.items() if value is not None}
    for rule, value in given.items():
        check_choice(rule, value, RULES[rule])
    if instance is None:
        return Request(map, agents, rules=given)
    if isinstance(instance, Instance):
        chosen = _first(instance, agents).with_rules(**given)
        if map is not None:
            warn("map is ignored: the Instance has its own graph")
        return Request(
            None,
            agents,
            rules=given,
            instance=lambda _: chosen,
            instance_file=provenance(instance).file,
        )
    if not isinstance(instance, str | os.PathLike):
        raise InputError(f"expected an Instance or a path, not {type(instance).__name__}")
    name, source = os.fspath(instance), cache(Source.read)

    def read(asked: Request) -> Instance:
        return registry.read_instance(source(name), asked)

    return Request(map, agents, rules=given, instance=read, instance_file=name)


def _first(instance: Instance, agents: int | None) -> Instance:
    """Unlike a file, an Instance states every rule and means every agent."""
    if agents is not None and agents > instance.agents:
        raise InputError(f"{agents} agents were asked for, but the instance has {instance.agents}")
    return with_provenance(
        subset(instance, np.arange(instance.agents)[:agents]),
        stated=tuple((rule, getattr(instance, rule)) for rule in RULES),
        has_more=provenance(instance).has_more or (agents or instance.agents) < instance.agents,
    )


def load(
    path: PathLike,
    *,
    map: PathLike | None = None,
    agents: int | None = None,
    objective: str | None = None,
    motion: str | None = None,
    at_goal: str | None = None,
) -> Instance:
    """Read an instance in any known format, with all its agents or the first `agents`."""
    asked = request(map, agents, objective=objective, motion=motion, at_goal=at_goal)
    return registry.read_instance(path, asked)


def load_plans(
    path: PathLike,
    instance: Instance | PathLike | None = None,
    *,
    map: PathLike | None = None,
    agents: int | None = None,
    objective: str | None = None,
    motion: str | None = None,
    at_goal: str | None = None,
) -> list[Plan]:
    """Read every plan in a file. Give an instance or a map if the file does not name its own."""
    asked = request(map, agents, instance, objective=objective, motion=motion, at_goal=at_goal)
    return registry.read_plans(Source.read(path), asked)


def load_plan(
    path: PathLike,
    instance: Instance | PathLike | None = None,
    *,
    map: PathLike | None = None,
    agents: int | None = None,
    objective: str | None = None,
    motion: str | None = None,
    at_goal: str | None = None,
) -> Plan:
    """Like `load_plans`, for a file with one plan, or one that `instance` and `agents` pick."""
    asked = request(map, agents, instance, objective=objective, motion=motion, at_goal=at_goal)
    return only_plan(Source.read(path), asked)


def only_plan(source: Source, asked: Request) -> Plan:
    plans = registry.read_plans(source, asked)
    if len(plans) > 1:
        raise source.error(None, f"it holds {len(plans)} plans: pick one with --instance and -n")
    return plans[0]


def save(thing: Instance | Plan | Result, path: PathLike, format: str | None = None) -> None:
    """Write an instance or a plan, atomically. The format defaults to what the name suggests."""
    extra: dict[str, object] = {}
    if isinstance(thing, Result):
        if thing.plan is None:
            raise InputError(f"there is no plan to save: the status is {thing.status}")
        extra, thing = {"status": thing.status, "lower_bound": thing.lower_bound}, thing.plan
    if not isinstance(thing, Instance | Plan):
        raise InputError(f"expected an Instance, a Plan or a Result, not {type(thing).__name__}")
    name = format or registry.format_by_ending(path, Instance)
    if isinstance(thing, Instance) and name == "facts":
        extra = {"horizon": _makespan_bound(thing)}
    registry.write(thing, path, format, extra)
    if isinstance(thing, Instance) and name == "scen":
        values = {rule: getattr(thing, rule) for rule in RULES}
        if lost := [f"{rule} {value}" for rule, value in values.items() if value != RULES[rule][0]]:
            warn(f"a scenario states no rules, so it does not record {', '.join(lost)}")


def _makespan_bound(instance: Instance) -> int | None:
    from mapf._graphs.breadth_first import FAR
    from mapf._graphs.distances import Distances
    from mapf._system.limits import Limits

    bound = Distances(replace(instance, objective="makespan"), Limits()).bound
    return bound if bound < FAR else None
