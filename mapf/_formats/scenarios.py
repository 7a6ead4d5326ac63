"""MovingAI scenarios."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from mapf._errors import InputError
from mapf._formats import maps, scenario_rows
from mapf._formats.request import Agent, Request, need_grid
from mapf._formats.source import Source, shown
from mapf._model import Instance
from mapf._model.graph import cells_of
from mapf._model.instance import with_provenance
from mapf._model.limits import MAX_AGENTS

_SIDES = ("width", "height")


def read_scenario(source: Source, request: Request) -> Instance:
    request = replace(request, at_most=request.at_most or request.in_scenario)
    layout, unread = scenario_rows.agent_lines(source)
    found = list(islice(unread, min(request.wanted or MAX_AGENTS, MAX_AGENTS) + 1))
    taken = found[: request.count(source, [number for number, _ in found])]
    rows = [(number, layout.fields(number, line)) for number, line in taken]
    agents = [_agent(source, number, row) for number, row in rows]
    first, top = rows[0]
    name = top.get("map", "")
    for number, row in rows:
        if (other := row.get("map", "")) != name and _base(other) != _base(name):
            raise source.error(number, f"this row is for {shown(other)}, not {shown(name)}")
    if not name and not request.map:
        raise source.error(first, "no map is named: give it with --map")
    where = maps.map_for(source, first, name, request)
    with source.at(first):
        height, width = need_grid(where.graph, "scen").shape
    size = [source.integer(first, top[side], side) for side in _SIDES if top.get(side)]
    if len(size) == 2 and size != [width, height]:
        source.warn(first, f"it says {'×'.join(map(str, size))}, but the map is {width}×{height}")
    instance = request.build(source, where, agents, {}, len(found) > len(rows))
    return with_provenance(instance, is_scenario=True)


def _agent(source: Source, number: int, row: dict[str, str]) -> Agent:
    for column in ("bucket", *_SIDES):
        if row.get(column):
            source.integer(number, row[column], f"the {column}")
    sx, sy, gx, gy = (
        source.integer(number, row[end], "a coordinate") for end in scenario_rows.ENDS
    )
    return Agent(number, (sx, sy), (gx, gy), row.get("name") or None)


def _base(name: str) -> str:
    return re.split(r"[/\\]", name)[-1].lower()


def scenario_text(instance: Instance, map_name: str) -> Iterator[str]:
    height, width = need_grid(instance.graph, "scen").shape
    if not map_name.isprintable():
        raise InputError(f"a scenario cannot name the map {shown(map_name)}")
    cells = cells_of(instance.graph)
    yield "version 1\n"
    for row in np.hstack([cells[instance.starts], cells[instance.goals]]).tolist():
        yield "\t".join(map(str, [0, map_name, width, height, *row, 0])) + "\n"
