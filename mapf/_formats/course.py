"""What university courses hand out: a size, a grid, a count, then row and column of each end."""

from itertools import islice

from mapf._building.misfit_hints import TRANSPOSED
from mapf._errors import InputError
from mapf._formats.common import maps
from mapf._formats.common.request import Agent, Map, OnlyAMap, Request, check_agents
from mapf._formats.common.source import Source
from mapf._formats.course import grids as course_grids
from mapf._model import Instance

_ROW = "start row, start column, goal row, goal column"


def read(source: Source, request: Request) -> Instance:
    lines = source.lines()
    graph = course_grids.parse(source, lines)
    number, line = next(lines, (source.last_line(), ""))
    if not line:
        cause = "this is a map, with no agents: their number should follow"
        raise OnlyAMap(cause, source.name, number)
    (count,) = course_grids.integers(source, number, line, "the number of agents")
    check_agents(source, number, taken := min(request.wanted or count, count))
    rows = list(islice(lines, max(taken, 0) + 1))
    if len(rows) < taken or len(rows) > count:
        listed = "more" if len(rows) > count else f"only {len(rows)}"
        raise source.error(number, f"it says that there are {count} agents, but lists {listed}")
    agents = []
    for number, line in rows[: request.count(source, [number for number, _ in rows])]:
        sy, sx, gy, gx = course_grids.integers(source, number, line, _ROW)
        agents.append(Agent(number, (sx, sy), (gx, gy)))
    where = maps.map_for(source, 1, "", request) if request.map else Map(graph)
    try:
        return request.build(source, where, agents, {}, count > len(agents))
    except InputError as error:
        cause = error.cause.replace(TRANSPOSED, "x, y instead of row, column")
        raise source.error(
            error.line, f"{cause} (cells are shown as x, y: the column first)"
        ) from None
