"""Turning the cells and names that callers give for their agents into vertices."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from mapf._building.agent_checks import (
    AgentError,
    check_agents,
    check_names,
    check_waypoints,
    too_close,
)
from mapf._building.jobs import place_and_stay
from mapf._building.misfit_hints import misfit_hint
from mapf._building.obstacles import obstacles_from
from mapf._building.sites import vertices_named, whole, zones_from
from mapf._errors import InputError
from mapf._model.graph import Graph
from mapf._model.instance import CHOSEN, PER_AGENT, Instance, PerAgent, unless_idle, who
from mapf._model.layout import is_station, places_named
from mapf._model.limits import MAX_SIZE, MAX_TIME
from mapf._model.metres import import_options


def build(
    cls: type[Instance],
    graph: Graph,
    starts: Iterable[Any],
    goals: Iterable[Any],
    names: Iterable[str | None],
    rules: tuple[str, str, str],
    features: dict[str, Any],
) -> Instance:
    """What `Instance.build` does."""
    if not isinstance(graph, Graph):
        raise InputError("the first argument must be a Graph, such as Graph.from_array(walls)")
    starts, goals = list(starts), list(goals)
    if len(starts) != len(goals):
        raise InputError(f"there are {len(starts)} starts but {len(goals)} goals")
    blank = np.zeros(len(starts), np.int32)
    instance = cls(graph, blank, blank, _names(list(names)), *rules)
    check_names(instance)
    choices = for_each_agent(instance, features["potential_goals"], "potential_goals")
    for agent, goal in enumerate(goals):
        if choices[agent] is None and is_station(graph, goal):
            goals[agent], choices[agent] = None, [goal]
    instance = with_ends(instance, starts, goals, choices)
    features["potential_goals"] = choices
    instance = with_features(instance, features)
    check_agents(instance)
    if instance.close_starts and not too_close(instance, "start"):
        return replace(instance, close_starts=False)
    return instance


def with_ends(
    instance: Instance, starts: list[Any], goals: list[Any], choices: list[Any]
) -> Instance:
    """The goal of an agent with a choice is left to `with_features`."""
    ends = np.zeros((2, len(starts)), np.int32)
    try:
        for agent, (start, goal, choice) in enumerate(zip(starts, goals, choices, strict=True)):
            ends[0, agent] = _vertex(instance, agent, "start", start)
            if choice is None:
                ends[1, agent] = _vertex(instance, agent, "goal", goal)
    except AgentError as error:
        places = [place for place in starts + goals if place is not None]
        raise AgentError(error.agent, error.cause + misfit_hint(instance.graph, places)) from None
    for agent, (goal, choice) in enumerate(zip(goals, choices, strict=True)):
        if goal is not None and choice is not None:
            raise AgentError(agent, f"{who(instance, agent)} has both a goal and potential goals")
    return replace(instance, starts=ends[0], goals=ends[1])


def with_features(instance: Instance, features: Mapping[str, Any]) -> Instance:
    """As `Instance.build` takes them. A choice of one goal becomes the goal."""

    def each(name: str) -> list[Any]:
        return for_each_agent(instance, features.get(name), name)

    graph, listed = instance.graph, enumerate(each("waypoints"))
    stops = [_waypoints(instance, agent, () if own is None else own) for agent, own in listed]
    goals, choices = instance.goals.copy(), list[tuple[int, ...] | None]()
    for agent, places in enumerate(each("potential_goals")):
        choices.append(None)
        if places is not None:
            choice = tuple(dict.fromkeys(_choice(instance, agent, places)))
            goals[agent] = choice[0] if len(choice) == 1 else CHOSEN
            choices[agent] = None if len(choice) == 1 else choice
    facing, zones = each("headings"), features.get("zones")
    only = import_options(graph).fleet  # there is no need to name that one
    fleets = ["" if fleet is None or str(fleet) == only else str(fleet) for fleet in each("fleets")]
    before = [
        None if place is None else _vertex(instance, agent, "came_from", place)
        for agent, place in enumerate(each("came_from"))
    ]
    return replace(
        instance,
        fleets=unless_idle("fleets", fleets),
        came_from=unless_idle("came_from", before),
        no_waiting=vertices_named(graph, features.get("no_waiting", ()), "no_waiting"),
        goals=goals,
        waypoints=unless_idle("waypoints", [vertices for vertices, _ in stops]),
        stays=unless_idle("stays", [stays if any(stays) else () for _, stays in stops]),
        sizes=_numbers(instance, each("sizes"), "sizes", 1, MAX_SIZE),
        start_times=_numbers(instance, each("start_times"), "start_times", 0, MAX_TIME),
        deadlines=_numbers(instance, each("deadlines"), "deadlines", 0, MAX_TIME),
        zones=zones_from(graph, {} if zones is None else zones),
        potential_goals=tuple(choices) if set(choices) - {None} else (),
        headings=tuple(str(h or "").lower() for h in facing) if any(facing) else (),
        dynamic_obstacles=obstacles_from(graph, features.get("dynamic_obstacles") or {}),
        close_starts=bool(features.get("close_starts")),
    )


def for_each_agent(instance: Instance, given: PerAgent | None, what: str) -> list[Any]:
    if isinstance(given, Mapping):
        by_number = {instance.agent(key): value for key, value in given.items()}
        return [by_number.get(agent) for agent in range(instance.agents)]
    if isinstance(given, str) or not isinstance(given, Iterable | None):
        raise InputError(f"{what} must be a list, with an entry for each agent")
    entries = [] if given is None else list(given)
    if len(entries) not in (0, instance.agents):
        raise InputError(f"there are {instance.agents} agents, but {what} for {len(entries)}")
    return entries or [None] * instance.agents


@contextmanager
def _blaming(instance: Instance, agent: int, what: str, entry: int = 0) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        cause = f"{who(instance, agent)}'s {what} {error.cause}"
        raise AgentError(agent, cause, (what, entry)) from None


def _vertex(instance: Instance, agent: int, what: str, label: Any) -> int:
    with _blaming(instance, agent, what):
        return instance.graph.vertex(label)


def _listed(instance: Instance, agent: int, what: str, labels: Any) -> list[Any]:
    if isinstance(labels, str | Mapping) or not isinstance(labels, Iterable):
        raise AgentError(agent, f"{who(instance, agent)}'s {what}s must be a list")
    return list(labels)


def _choice(instance: Instance, agent: int, labels: Any) -> Iterator[int]:
    for entry, label in enumerate(_listed(instance, agent, "potential goal", labels)):
        with _blaming(instance, agent, "potential goal", entry):
            vertices = places_named(instance.graph, label)
        yield from vertices


def _waypoints(
    instance: Instance, agent: int, given: Any
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Their vertices, and their stays."""
    entries, vertices, stays = _listed(instance, agent, "waypoint", given), [], []
    check_waypoints(instance, agent, len(entries))
    for entry, stop in enumerate(entries):
        with _blaming(instance, agent, "waypoint", entry):
            place, stay = place_and_stay(stop)
            vertices.append(instance.graph.vertex(place))
        stays.append(stay)
    return tuple(vertices), tuple(stays)


def _numbers(
    instance: Instance, entries: list[Any], name: str, least: int, most: int
) -> tuple[Any, ...]:
    for agent, entry in enumerate(entries):
        if entry is not None:
            with _blaming(instance, agent, name.removesuffix("s")):
                entries[agent] = whole(entry, "is wrong: it", least, most)
    return unless_idle(name, [PER_AGENT[name] if entry is None else entry for entry in entries])


def _names(given: list[str | None]) -> tuple[str, ...]:
    """Among agents with names, one without is called agent0, agent1 and so on, by its place."""
    if all(name is None for name in given):
        return ()
    return tuple(f"agent{n}" if name is None else str(name) for n, name in enumerate(given))
