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
from mapf._model.instance import RULES, check_choice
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
    source = cache(Source.read)

    def read(asked: Request) -> Instance:
        if not isinstance(instance, Instance):
            return registry.read_instance(source(os.fspath(instance or "")), asked)
        return instance._subset(np.arange(instance.agents)[:agents]).with_rules(**given)

    return Request(map, agents, rules=given, instance=None if instance is None else read)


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
    if (
        isinstance(thing, Instance)
        and (format or registry.format_by_ending(path, Instance)) == "facts"
    ):
        extra = {"horizon": _makespan_bound(thing)}
    registry.write(thing, path, format, extra)


def _makespan_bound(instance: Instance) -> int | None:
    from mapf._graphs.distances import FAR, Distances
    from mapf._system.limits import Limits

    bound = Distances(replace(instance, objective="makespan"), Limits()).bound
    return bound if bound < FAR else None
