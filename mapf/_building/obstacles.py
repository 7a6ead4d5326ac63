"""Moving obstacles: agents whose paths are fixed, and which cost nothing."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from mapf._errors import InputError
from mapf._model.floors import located
from mapf._model.graph import Graph, adjacency, layout_of
from mapf._model.instance import Obstacle
from mapf._model.limits import MAX_OBSTACLE_POSITIONS, MAX_OBSTACLE_TIME


class ObstacleError(InputError):
    """A fault in an obstacle's entry, which a reader can place on that entry's line."""

    def __init__(self, name: str, entry: int, cause: str) -> None:
        super().__init__(f"the moving obstacle {name!r} {cause}")
        self.name, self.entry = name, entry


def obstacles_from(graph: Graph, given: Mapping[Any, Any]) -> tuple[Obstacle, ...]:
    """For each name: places from time 0, or a mapping of times to places. None is "gone"."""
    if not isinstance(given, Mapping):
        raise InputError("dynamic_obstacles must be a mapping of names to paths")
    ways = {(lane.tail, lane.head): lane.chain[1:] for lane in layout_of(graph).lanes}
    obstacles, positions = [], 0
    for name, places in given.items():
        if isinstance(places, str) or not isinstance(places, Iterable):
            raise ObstacleError(str(name), 0, "must be a list of places")
        entries = places.items() if isinstance(places, Mapping) else enumerate(places)
        obstacles.append(timed_obstacle(graph, str(name), entries, ways))
        if (positions := positions + len(obstacles[-1].path)) > MAX_OBSTACLE_POSITIONS:
            cause = f"takes them over the limit of {MAX_OBSTACLE_POSITIONS:,} positions in all"
            raise ObstacleError(str(name), 0, cause)
    return tuple(obstacles)


def timed_obstacle(
    graph: Graph,
    name: str,
    entries: Iterable[tuple[Any, Any]],
    ways: Mapping[tuple[int, int], list[int]],
) -> Obstacle:
    """It waits through any times that are skipped, and then takes an edge or one of the `ways`."""
    first, gone = 0, False
    path: list[int] = []
    for entry, (time, place) in enumerate(entries):
        latest = MAX_OBSTACLE_TIME + 1 if place is None else MAX_OBSTACLE_TIME  # gone a step after
        if not (hasattr(time, "__index__") and 0 <= time <= latest):
            allowed = f"whole numbers from 0 to {MAX_OBSTACLE_TIME:,} are allowed"
            cause = f"has the time {time}; {allowed}"
            raise ObstacleError(name, entry, cause)
        first = first if path else int(time)
        if (steps := time + 1 - first - len(path)) < 1 or gone:
            raise ObstacleError(name, entry, f"is out of order at time {time}: times must rise")
        if place is None and path:
            path, gone = path + path[-1:] * (steps - 1), True
            continue
        try:
            v = graph.vertex(place)
        except InputError as error:
            raise ObstacleError(name, entry, f"at time {time}: {error.cause}") from None
        u = path[-1] if path else v
        way = _way(graph, ways, u, v, steps)
        if not 0 < len(way) <= steps:
            ends = f"{located(graph, u)} to {located(graph, v)}"
            why = f"that lane takes {len(way)} steps" if way else "no edge joins them"
            raise ObstacleError(name, entry, f"jumps from {ends} at time {time}: {why}")
        path += [u] * (steps - len(way)) + way
    if not path:
        raise ObstacleError(name, 0, "has no entries")
    return Obstacle(name, first, tuple(path), gone)


def _way(
    graph: Graph, ways: Mapping[tuple[int, int], list[int]], u: int, v: int, steps: int
) -> list[int]:
    """The vertices after u, up to v; none if nothing joins them.

    It goes against a one-way street only if nothing leads forwards, or if it is given step by step.
    """
    against = v in adjacency(graph).predecessors[u]
    if u == v or v in adjacency(graph).successors[u] or (against and steps == 1):
        return [v]
    if (u, v) in ways:
        return ways[u, v]
    if against:
        return [v]
    return [*ways[v, u][-2::-1], v] if (v, u) in ways else []


def namesakes(agents: Iterable[str], obstacles: Iterable[str]) -> dict[str, str]:
    """Warnings of robots that are planned around themselves. agent0 and the like are no names."""
    named = {name for name in agents if not re.fullmatch(r"agent\d+", name)}
    return {
        name: f"{name!r} is both an agent and a moving obstacle, so the agent keeps clear of "
        "that path too: if they are one robot, leave out one of them"
        for name in obstacles
        if name in named
    }
