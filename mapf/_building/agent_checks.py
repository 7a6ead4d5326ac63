"""Refusing agents that no plan could hold, in words that name them."""

from dataclasses import replace

import numpy as np

from mapf._building.obstacles import ObstacleError
from mapf._errors import InputError
from mapf._graphs.conflicts import Conflicts
from mapf._graphs.footprints import with_footprints
from mapf._graphs.matching import short_of_goals
from mapf._model.floors import located
from mapf._model.graph import adjacency, cells_of
from mapf._model.headings import HEADING_NAMES
from mapf._model.instance import (
    CHOSEN,
    Instance,
    all_zones,
    fleet_of,
    has_footprints,
    is_restricted,
    stops_of,
    who,
)
from mapf._model.layout import fleets_of
from mapf._model.limits import MAX_AGENTS, MAX_PAUSED_STATES, MAX_WAYPOINTS
from mapf._model.metres import import_options

_OVERLAP = "they would overlap, or share a zone"
NO_WAITING = "where robots may not wait"


class AgentError(InputError):
    """A fault in one agent, which a reader can place on that agent's line."""

    def __init__(self, agent: int, cause: str, part: tuple[str, int] = ("", 0)) -> None:
        super().__init__(cause)
        self.agent, self.part = agent, part  # such as ("waypoint", 2)


def check_names(instance: Instance) -> None:
    if not 0 < instance.agents <= MAX_AGENTS:
        raise InputError(f"there are {instance.agents:,} agents; 1 to {MAX_AGENTS:,} are allowed")
    if instance.names and not len(instance.names) == len(set(instance.names)) == instance.agents:
        raise InputError("each agent needs a name of its own")


def check_agents(instance: Instance) -> None:
    """Refuse agents that no plan could hold. Vanishing agents may share a goal."""
    check_names(instance)
    choices = instance.potential_goals or [None] * instance.agents
    for end, vertices in (("start", instance.starts), ("goal", instance.goals)):
        seen: dict[int, int] = {}
        for agent, vertex in enumerate(vertices.tolist()):
            if end == "goal" and choices[agent] is not None and vertex == CHOSEN:
                continue
            if not 0 <= vertex < len(instance.graph):
                raise AgentError(agent, f"{who(instance, agent)}'s {end} is not a vertex")
            other = seen.setdefault(vertex, agent)
            if other != agent and (end == "start" or instance.at_goal == "stay"):
                place = located(instance.graph, vertex)
                cause = f"{who(instance, other, agent)} have the same {end} {place}"
                if end == "goal":
                    cause += ", which needs --at-goal vanish (at_goal: vanish)"
                raise AgentError(agent, cause)
    check_features(instance)
    if instance.potential_goals and instance.at_goal == "stay":
        _check_choices(instance)
    if has_footprints(instance):
        _check_room(instance)


def check_features(instance: Instance) -> None:
    graph = instance.graph
    for lists in (instance.waypoints, instance.potential_goals):
        for agent, vertices in enumerate(lists):
            if vertices and not 0 <= min(vertices) <= max(vertices) < len(graph):
                raise AgentError(agent, f"{who(instance, agent)} is sent to what is not a vertex")
    for agent, choice in enumerate(instance.potential_goals):
        if choice is not None and instance.goals[agent] != CHOSEN:
            raise AgentError(agent, f"{who(instance, agent)} has both a goal and potential goals")
    for agent, stops in enumerate(instance.waypoints):
        check_waypoints(instance, agent, len(stops))
    for agent, heading in enumerate(instance.headings):
        if graph.free is None or heading not in HEADING_NAMES:
            cause = f"has the heading {heading[:40]!r}, not east, south, west or north"
            cause = cause if heading else "has no heading, though others do: give all one, or none"
            cause = "has a heading, which needs a grid" if heading and graph.free is None else cause
            raise AgentError(agent, f"{who(instance, agent)} {cause}", ("heading", 0))
    if instance.dynamic_obstacles:
        _check_obstacles(instance)
    for agent, size in enumerate(instance.sizes):
        if size > 1:
            _check_fit(instance, agent, size)
    if is_restricted(instance) or fleets_of(graph) or instance.came_from:
        for agent in range(instance.agents):
            _check_access(instance, agent)
    stays = sum(map(sum, instance.stays)) * (4 if instance.headings else 1)
    paused = stays + sum(instance.start_times)
    if paused > MAX_PAUSED_STATES:
        cause = f"stays and start times come to {paused:,} states"
        raise InputError(f"{cause}, over the limit of {MAX_PAUSED_STATES:,}: use longer steps")


def _check_access(instance: Instance, agent: int) -> None:
    graph, start, fleets = instance.graph, int(instance.starts[agent]), fleets_of(instance.graph)
    fleet, subject = fleet_of(instance, agent), who(instance, agent)
    if fleet not in (fleets or [""]):
        listed = ", ".join(map(repr, fleets or filter(None, [import_options(graph).fleet])))
        cause = f"has the fleet {fleet!r}, but the map as it was read has {listed or 'none'}"
        unnamed = f"has no fleet: give each agent one, or choose a fleet with --fleet: {listed}"
        raise AgentError(agent, f"{subject} {cause if fleet else unnamed}", ("fleet", 0))
    before = instance.came_from[agent] if instance.came_from else None
    if before is not None and start not in adjacency(graph).successors[before]:
        cause = f"{subject} cannot have come from {located(graph, before)} in a step"
        raise AgentError(agent, cause)
    choices = instance.potential_goals[agent] if instance.potential_goals else None
    stops = [int(instance.goals[agent]), *(choices or ())]
    stops += [vertex for vertex, stay in stops_of(instance, agent) if stay]
    stops += [start] * bool(instance.start_times and instance.start_times[agent])
    for vertex in sorted(set(stops).intersection(instance.no_waiting)):
        raise AgentError(agent, f"{subject} would stop at {located(graph, vertex)}, {NO_WAITING}")


def _check_fit(instance: Instance, agent: int, size: int) -> None:
    graph, subject = instance.graph, f"{who(instance, agent)} has size {size}"
    if graph.free is None:
        cause = "which needs a grid: give a roadmap a radius"
        raise AgentError(agent, f"{subject}, {cause}", ("size", 0))
    places = {
        "start": instance.starts[[agent]],
        "goal": instance.goals[[agent]],
        "waypoint": instance.waypoints and instance.waypoints[agent],
        "potential goal": instance.potential_goals and (instance.potential_goals[agent] or ()),
    }
    for what, vertices in places.items():
        for entry, vertex in enumerate(vertices):
            x, y = cells_of(graph)[vertex]
            if vertex != CHOSEN and graph.free[y : y + size, x : x + size].sum() < size * size:
                cause = f"and does not fit on its {what} ({x},{y}), which is its top left cell"
                raise AgentError(agent, f"{subject}, {cause}", (what, entry))


def too_close(instance: Instance, end: str) -> list[list[int]]:
    """The pairs of agents whose starts, or goals, are in each other's way."""
    own = with_footprints(instance)
    agents = np.flatnonzero(getattr(own, end + "s") >= 0)
    places = getattr(own, end + "s")[agents, None]
    pairs: list[list[int]] = agents[Conflicts(replace(own, stays=())).among(places)[:, :2]].tolist()
    return pairs


def _check_room(instance: Instance) -> None:
    """Agents cannot stay in each other's way. Nor begin there, unless they can be parted."""
    for end in ("start", "goal")[: 1 + (instance.at_goal == "stay")]:
        for pair in too_close(instance, end):
            there = [int(getattr(instance, end + "s")[agent]) for agent in pair]
            if end == "start" and instance.close_starts and _can_part(instance, pair):
                continue
            zones = [name for name, zone in all_zones(instance).items() if {*there} <= {*zone}]
            why = f"both are in the zone {zones[0]!r}" if zones else _OVERLAP
            where = " and ".join(located(instance.graph, vertex) for vertex in there)
            cause = f"{who(instance, *pair)} cannot have the {end}s {where}: {why}"
            raise AgentError(max(pair), cause)


def _can_part(instance: Instance, pair: list[int]) -> bool:
    """Unless they share a cell. Moving obstacles would not wait for it."""
    if instance.dynamic_obstacles or not instance.sizes:
        return not instance.dynamic_obstacles
    corners = cells_of(instance.graph)[instance.starts[pair]]
    return bool((corners[::-1] - corners >= np.array(instance.sizes)[pair, None]).any())


def check_waypoints(instance: Instance, agent: int, count: int) -> None:
    if count > MAX_WAYPOINTS:
        cause = f"has {count:,} waypoints, over the limit of {MAX_WAYPOINTS}"
        raise AgentError(agent, f"{who(instance, agent)} {cause}")


def _check_obstacles(instance: Instance) -> None:
    starters = {vertex: agent for agent, vertex in enumerate(instance.starts.tolist())}
    for obstacle in instance.dynamic_obstacles:
        if obstacle.first == 0 and obstacle.path[0] in starters:
            place = located(instance.graph, obstacle.path[0])
            starter = who(instance, starters[obstacle.path[0]])
            cause = f"sits on {place} at time 0, the start of {starter}"
            raise ObstacleError(obstacle.name, 0, cause)


def _check_choices(instance: Instance) -> None:
    """An agent that may end anywhere always finds a vertex, since each has a start of its own."""
    ends = zip(instance.goals.tolist(), instance.potential_goals, strict=True)
    lists = [[goal] if choice is None else choice for goal, choice in ends]
    agent = np.repeat(np.arange(instance.agents), list(map(len, lists)))
    if crowd := short_of_goals(agent, np.array([goal for own in lists for goal in own], int)):
        count = f"{len(crowd) - 1} goal{'s' * (len(crowd) > 2)}"
        cause = f"{who(instance, *crowd)} have only {count} between them, so cannot all be served"
        cause += "; give one that may go without a goal potentialGoals: []"
        raise AgentError(crowd[-1], cause)
