"""Moving obstacles: agents whose paths are fixed, and which cost nothing."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from mapf._errors import InputError
from mapf._model.graph import Graph, adjacency, describe, lanes_of
from mapf._model.limits import MAX_OBSTACLE_POSITIONS, MAX_OBSTACLE_TIME


@dataclass(frozen=True)
class Obstacle:
    """A moving obstacle. It appears at time `first`, and stays where its path ends."""

    name: str
    first: int
    path: tuple[int, ...]  # a vertex for each time
    vanishes: bool = False  # instead of staying, one step after its path ends

    @property
    def last(self) -> int:
        return self.first + len(self.path) - 1


class ObstacleError(InputError):
    """A fault in an obstacle's entry, which a reader can place on that entry's line."""

    def __init__(self, name: str, entry: int, cause: str) -> None:
        super().__init__(f"the moving obstacle {name!r} {cause}")
        self.name, self.entry = name, entry


def obstacles_from(graph: Graph, given: Mapping[Any, Any]) -> tuple[Obstacle, ...]:
    """For each name: places from time 0, or a mapping of times to places. None is "gone"."""
    if not isinstance(given, Mapping):
        raise InputError("dynamic_obstacles must be a mapping of names to paths")
    ways = {(lane.tail, lane.head): lane.chain[1:] for lane in lanes_of(graph)}
    for lane in lanes_of(graph):
        ways.setdefault((lane.head, lane.tail), lane.chain[-2::-1])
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
    first, gone, tables = 0, False, adjacency(graph)
    path: list[int] = []
    for entry, (time, place) in enumerate(entries):
        if not (hasattr(time, "__index__") and 0 <= time <= MAX_OBSTACLE_TIME):
            cause = (
                f"has the time {time}; whole numbers from 0 to {MAX_OBSTACLE_TIME:,} are allowed"
            )
            raise ObstacleError(name, entry, cause)
        first = first if path else int(time)
        if (steps := time + 1 - first - len(path)) < 1 or gone:
            raise ObstacleError(name, entry, f"is out of order at time {time}: times must rise")
        if place is None and path:
            path, gone = path + path[-1:] * (steps - 1), True
            continue
        try:
            way = [v := graph.vertex(place)]
        except InputError as error:
            raise ObstacleError(name, entry, f"at time {time}: {error.cause}") from None
        u = path[-1] if path else v
        if u != v and v not in tables.successors[u] and v not in tables.predecessors[u]:
            way = ways.get((u, v), [])
            if not 0 < len(way) <= steps:
                ends = f"{describe(graph.label(u))} to {describe(graph.label(v))}"
                why = f"that lane takes {len(way)} steps" if way else "no edge joins them"
                raise ObstacleError(name, entry, f"jumps from {ends} at time {time}: {why}")
        path += [u] * (steps - len(way)) + way
    if not path:
        raise ObstacleError(name, 0, "has no entries")
    return Obstacle(name, first, tuple(path), gone)
