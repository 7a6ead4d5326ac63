"""A plan on a map in metres as a table of poses in the map's frame, for robots to follow."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from mapf._checking import check
from mapf._errors import InputError
from mapf._formats.common.request import Output
from mapf._formats.common.tables import as_text
from mapf._model import Array, Graph, Plan
from mapf._model.driving import driving_of, required, yaws_along
from mapf._model.graph import frame_of
from mapf._model.layout import junctions
from mapf._model.metres import import_options, step_of

_YAWS = {
    "east": 0,
    "north": math.pi / 2,
    "west": math.pi,
    "south": 1.5 * math.pi,
}  # anticlockwise, as ROS counts
_DIGITS = 6  # micrometres: enough for any robot, and it hides floating point's noise


def text(plan: Plan, output: Output) -> Iterator[str]:
    """A row for each agent and time, with the further columns that are known."""
    if not (report := check(plan)):
        raise InputError(f"an invalid plan has no poses to follow: {report.violations[0].message}")
    instance, graph = plan.instance, plan.instance.graph
    times, speed = np.indices(plan.paths.shape)[1], import_options(graph).speed
    fleets, paths = instance.fleets or [""] * instance.agents, plan.paths.tolist()
    columns: dict[str, Any] = {"t": times, "x": plan.metres[..., 0], "y": plan.metres[..., 1]}
    if plan.headings is not None:
        turned = frame_of(graph)[0].yaw
        yaw = np.vectorize(lambda way: math.remainder(turned + _YAWS[way], math.tau))
        columns["yaw"] = yaw(plan.headings)
    if speed:
        columns["seconds"] = times * (step_of(graph) / speed)
    if graph.free is None:
        columns["yaw"] = np.array(list(map(partial(yaws_along, graph), fleets, paths)))
        columns["level"] = plan.levels
    actions = np.array(list(map(partial(_actions, graph), fleets, paths)))
    if (actions != "").any():
        columns["actions"] = actions
    yield ",".join(["agent", *columns]) + "\n"
    for agent in range(instance.agents):
        name = instance.names[agent] if instance.names else agent
        rows = zip(*(_rounded(column[agent]) for column in columns.values()), strict=True)
        yield as_text([name, *row] for row in rows)


def _rounded(values: Array) -> Any:
    """With no negative zeros."""
    return (values.round(_DIGITS) + 0.0 if values.dtype.kind == "f" else values).tolist()


def _actions(graph: Graph, fleet: str, path: list[int]) -> list[str]:
    """At each time, what the site requires on the edge just entered, or the place just reached."""
    found = [""]
    for u, v in pairwise(path):
        how = driving_of(graph, fleet, u, v) if u != v else {}
        parts = [how] * (u < junctions(graph)) + [how.get("node", {})]
        words = [
            f"{key} {part[key]}" for part in parts for key in ("undock", "dock") if key in part
        ]
        words += [str(action.get("actionType")) for part in parts for action in required(part)]
        found.append("; ".join(words))
    return found
