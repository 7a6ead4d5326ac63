"""What university courses hand out: a size, a grid, a count, then row and column of each end."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from mapf._building.misfit_hints import TRANSPOSED
from mapf._building.terrain import walls_in_row
from mapf._errors import InputError
from mapf._formats.common import maps
from mapf._formats.common.request import Agent, Map, OnlyAMap, Request, check_agents
from mapf._formats.common.source import Source, shown
from mapf._model import Graph, Instance
from mapf._model.limits import check_grid_size

_ROW = "start row, start column, goal row, goal column"
_GAP = re.compile(r"[\s,]+")


def read(source: Source, request: Request) -> Instance:
    lines = source.lines()
    graph = _grid(source, lines)
    number, line = next(lines, (source.last_line(), ""))
    if not line:
        cause = "this is a map, with no agents: their number should follow"
        raise OnlyAMap(cause, source.name, number)
    (count,) = _integers(source, number, line, "the number of agents")
    check_agents(source, number, taken := min(request.wanted or count, count))
    rows = list(islice(lines, max(taken, 0) + 1))
    if len(rows) < taken or len(rows) > count:
        listed = "more" if len(rows) > count else f"only {len(rows)}"
        raise source.error(number, f"it says that there are {count} agents, but lists {listed}")
    agents = []
    for number, line in rows[: request.count(source, [number for number, _ in rows])]:
        sy, sx, gy, gx = _integers(source, number, line, _ROW)
        agents.append(Agent(number, (sx, sy), (gx, gy)))
    where = maps.map_for(source, 1, "", request) if request.map else Map(graph)
    try:
        return request.build(source, where, agents, {}, count > len(agents))
    except InputError as error:
        cause = error.cause.replace(TRANSPOSED, "x, y instead of row, column")
        order = "cells are shown as x, y: the column first"
        raise source.error(error.line, f"{cause} ({order})") from None


def read_map(source: Source, request: Request) -> Map:
    return Map(_grid(source, source.lines()), source.path)


def _integers(source: Source, number: int, line: str, what: str) -> list[int]:
    """One for each of the names in `what`, which commas separate."""
    words, names = _GAP.sub(" ", line).split(), what.split(", ")
    if len(words) != len(names):
        raise source.error(number, f"expected {what}; not {shown(line)}")
    return [source.integer(number, word, name) for word, name in zip(words, names, strict=True)]


def _grid(source: Source, lines: Iterator[tuple[int, str]]) -> Graph:
    """It leaves `lines` after the grid."""
    number, line = next(lines)
    height, width = _integers(source, number, line, "rows, columns")
    with source.at(number):
        check_grid_size(width, height)
    rows = []
    for number, line in islice(lines, height):
        if line[0].isdigit():
            break
        with source.at(number):
            rows.append(walls_in_row("".join(line.replace(",", "").split()), width))
    if len(rows) < height:
        raise source.error(number, f"the map ends after {len(rows)} of {height} rows")
    return Graph.from_array(np.array(rows))
