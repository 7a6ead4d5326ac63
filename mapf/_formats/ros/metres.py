"""A plan on a map in metres as a table of poses in the map's frame, for robots to follow."""

import math
from collections.abc import Iterator

from mapf._checking import check
from mapf._errors import InputError
from mapf._formats.common.request import Output
from mapf._formats.common.tables import as_text
from mapf._model import Plan
from mapf._model.graph import frame_of, import_options, step_of

_QUARTER_TURNS = {"east": 0, "north": 1, "west": 2, "south": 3}  # anticlockwise, as ROS counts
_DIGITS = 6  # micrometres: enough for any robot, and it hides floating point's noise


def text(plan: Plan, output: Output) -> Iterator[str]:
    """A row for each agent and time, with a yaw and seconds where they are known."""
    if not (report := check(plan)):
        raise InputError(f"an invalid plan has no poses to follow: {report.violations[0].message}")
    instance, importing = plan.instance, import_options(plan.instance.graph)
    turned = frame_of(instance.graph)[0].yaw if importing.cell_size else 0
    pace = importing.speed and step_of(instance.graph) / importing.speed
    yaws = {
        heading: round(math.remainder(turned + turns * math.pi / 2, math.tau), _DIGITS)
        for heading, turns in _QUARTER_TURNS.items()
    }
    yield "agent,t,x,y" + ",yaw" * (plan.headings is not None) + ",seconds" * bool(pace) + "\n"
    for agent, points in enumerate(plan.metres.round(_DIGITS) + 0.0):  # no negative zeros
        name = instance.names[agent] if agent < len(instance.names) else agent
        rows = [[name, time, *point] for time, point in enumerate(points.tolist())]
        if plan.headings is not None:
            rows = [[*row, yaws[h]] for row, h in zip(rows, plan.headings[agent], strict=True)]
        if pace:
            rows = [[*row, round(time * pace, _DIGITS)] for time, row in enumerate(rows)]
        yield as_text(rows)
