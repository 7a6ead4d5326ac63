"""Turning the cells and names that callers give for their agents into vertices."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mapf._building.agent_checks import AgentError, check_agents, check_names, check_waypoints
from mapf._building.misfit_hints import misfit_hint
from mapf._building.obstacles import obstacles_from
from mapf._errors import InputError
from mapf._model.graph import Graph
from mapf._model.instance import (
    CHOSEN,
    Instance,
    PerAgent,
    who,
)


def build(
    cls: type[Instance],
    graph: Graph,
    starts: Iterable[Any],
    goals: Iterable[Any],
    names: Iterable[str | None],
    rules: tuple[str, str, str],
    features: tuple[PerAgent, PerAgent, PerAgent],
    dynamic_obstacles: Mapping[Any, Any] | None,
) -> Instance:
    """What `Instance.build` does."""
    waypoints, potential_goals, headings = features
    if not isinstance(graph, Graph):
        raise InputError("the first argument must be a Graph, such as Graph.from_array(walls)")
    starts, goals = list(starts), list(goals)
    if len(starts) != len(goals):
        raise InputError(f"there are {len(starts)} starts but {len(goals)} goals")
    blank = np.zeros(len(starts), np.int32)
    instance = cls(graph, blank, blank, _names(list(names)), *rules)
    check_names(instance)
    choices = for_each_agent(instance, potential_goals, "potential_goals")
    instance = with_ends(instance, starts, goals, choices)
    instance = with_features(instance, waypoints, choices, headings, dynamic_obstacles)
    check_agents(instance)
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


def with_features(
    instance: Instance,
    waypoints: PerAgent = (),
    potential_goals: PerAgent = (),
    headings: PerAgent = (),
    dynamic_obstacles: Mapping[Any, Any] | None = None,
) -> Instance:
    """As `Instance.build` takes them. A choice of one goal becomes the goal."""
    stops = [
        _vertices(instance, agent, "waypoint", () if places is None else places)
        for agent, places in enumerate(for_each_agent(instance, waypoints, "waypoints"))
    ]
    goals, choices = instance.goals.copy(), list[tuple[int, ...] | None]()
    for agent, places in enumerate(for_each_agent(instance, potential_goals, "potential_goals")):
        choices.append(None)
        if places is not None:
            choice = tuple(dict.fromkeys(_vertices(instance, agent, "potential goal", places)))
            goals[agent], choices[agent] = (
                (choice[0], None) if len(choice) == 1 else (CHOSEN, choice)
            )
    facing = for_each_agent(instance, headings, "headings")
    return replace(
        instance,
        goals=goals,
        waypoints=tuple(stops) if any(stops) else (),
        potential_goals=tuple(choices) if set(choices) - {None} else (),
        headings=tuple(str(h or "").lower() for h in facing) if any(facing) else (),
        dynamic_obstacles=obstacles_from(instance.graph, dynamic_obstacles or {}),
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


def _vertex(instance: Instance, agent: int, what: str, label: Any, entry: int = 0) -> int:
    try:
        return instance.graph.vertex(label)
    except InputError as error:
        cause = f"{who(instance, agent)}'s {what} {error.cause}"
        raise AgentError(agent, cause, (what, entry)) from None


def _vertices(instance: Instance, agent: int, what: str, labels: Any) -> tuple[int, ...]:
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise AgentError(agent, f"{who(instance, agent)}'s {what}s must be a list")
    labels = list(labels)
    if what == "waypoint":
        check_waypoints(instance, agent, len(labels))
    return tuple(_vertex(instance, agent, what, label, n) for n, label in enumerate(labels))


def _names(given: list[str | None]) -> tuple[str, ...]:
    """Among agents with names, one without is called agent0, agent1 and so on, by its place."""
    if all(name is None for name in given):
        return ()
    return tuple(f"agent{n}" if name is None else str(name) for n, name in enumerate(given))
