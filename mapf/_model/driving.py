"""What only tells a robot how to drive. Its keys are those of VDA 5050, where that has one."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from mapf._model.graph import Graph, layout_of
from mapf._model.layout import access_of
from mapf._model.metres import points_of


def driving_of(graph: Graph, fleet: str, u: int, v: int) -> dict[str, Any]:
    """For the step from u to v, or a stay if they are one."""
    driving = access_of(graph, fleet).driving
    edge = driving.get((u, v), {}) if u != v else {}
    return {**edge, **({"node": driving[v, v]} if (v, v) in driving else {})}


def required(part: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Of an edge's or a place's actions, those that a robot does whenever it comes by."""
    actions = part.get("actions", ())
    return [own for own in actions if own.get("requirementType", "REQUIRED") == "REQUIRED"]


def facing(edge: Mapping[str, Any], dx: float, dy: float) -> float:
    """The yaw of a robot that travels this way along an edge."""
    along = 0 if edge.get("orientationType") == "GLOBAL" else math.atan2(dy, dx)
    return math.remainder(along + edge.get("orientation", 0), math.tau)


def yaws_along(graph: Graph, fleet: str, path: list[int]) -> list[float]:
    """On a roadmap. A robot turns as it sets off, or to the `theta` of a place where it stops."""
    points, yaws = points_of(graph), list[float | None]([None])
    lifts = {vertex for lift in layout_of(graph).lifts.values() for vertex in lift}
    for (u, v), after in zip(pairwise(path), [*path[2:], path[-1]], strict=False):
        how, (dx, dy) = driving_of(graph, fleet, u, v), points[v] - points[u]
        yaw = facing(how, dx, dy) if (dx or dy) and not {u, v} <= lifts else yaws[-1]
        yaws.append(how.get("node", {}).get("theta", yaw) if after == v else yaw)
    first = next((yaw for yaw in yaws if yaw is not None), 0.0)
    return [first if yaw is None else yaw for yaw in yaws]
