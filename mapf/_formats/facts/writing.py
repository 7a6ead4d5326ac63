"""Instances and plans written as facts: the paper's, and asprilo's. One-based."""

from collections.abc import Iterator

import numpy as np

from mapf._errors import InputError
from mapf._formats.common import embedded
from mapf._formats.common.request import Output, need_grid
from mapf._formats.common.stated import rule_entries
from mapf._graphs.breadth_first import FAR
from mapf._graphs.distances import Distances
from mapf._model import Array, Instance, Plan
from mapf._model.graph import cells_of
from mapf._system.limits import Limits


def _opening(instance: Instance, format_name: str) -> tuple[str, Array, Array]:
    """The comments, each node's (x, y), and each agent's start and goal, all one-based."""
    height, width = need_grid(instance.graph, format_name).shape
    comments = [f"{key}={value}" for key, value in rule_entries(instance).items()]
    if instance.names not in ((), tuple(f"agent{n}" for n in range(instance.agents))):
        comments.append(f"names={embedded.dumps(instance.names)}")
    comments += [f"Grid size X: {width}", f"Grid size Y: {height}"]
    cells = cells_of(instance.graph) + 1
    ends = np.hstack([cells[instance.starts], cells[instance.goals]])
    return "".join(f"% {comment}\n" for comment in comments), cells, ends


def paper_text(instance: Instance, output: Output) -> Iterator[str]:
    comments, cells, ends = _opening(instance, "facts")
    yield comments
    yield from (f"node({y},{x}).\n" for x, y in cells.tolist())
    for agent, (sx, sy, gx, gy) in enumerate(ends.tolist(), 1):
        yield f"start({agent},{sy},{sx}). goal({agent},{gy},{gx}).\n"
    horizon = Distances(instance.with_rules(objective="makespan"), Limits()).bound
    if horizon < FAR:
        yield f"makespan({horizon}).\n"


def asprilo_text(instance: Instance, output: Output) -> Iterator[str]:
    comments, cells, ends = _opening(instance, "asprilo")
    yield comments
    for node, (x, y) in enumerate(cells.tolist(), 1):
        yield f"init(object(node,{node}),value(at,({x},{y}))).\n"
    for robot, (sx, sy, gx, gy) in enumerate(ends.tolist(), 1):
        yield f"init(object(robot,{robot}),value(at,({sx},{sy}))).\n"
        yield f"init(object(shelf,{robot}),value(at,({gx},{gy}))).\n"
        yield f"goal(robot({robot}),({gx},{gy})).\n"


def asprilo_plan_text(plan: Plan, output: Output) -> Iterator[str]:
    """The instance too, as asprilo's viewer wants."""
    if not np.array_equal(plan.paths[:, 0], plan.instance.starts):
        raise InputError("moves cannot express a plan that begins away from its starts")
    yield from asprilo_text(plan.instance, output)
    yield "% plan\n"
    for robot, steps in enumerate(np.diff(plan.cells, axis=1).tolist(), 1):
        for time, (dx, dy) in enumerate(steps, 1):
            if dx or dy:
                yield f"occurs(object(robot,{robot}),action(move,({dx},{dy})),{time}).\n"
