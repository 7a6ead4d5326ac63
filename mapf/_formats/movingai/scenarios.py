"""MovingAI scenarios."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from mapf._errors import InputError
from mapf._formats.common import maps
from mapf._formats.common.request import Agent, Output, Place, Request, need_grid
from mapf._formats.common.source import Source, shown
from mapf._formats.common.tables import from_cell, plain_whole
from mapf._formats.movingai import rows as scenario_rows
from mapf._formats.movingai.maps import map_text
from mapf._model import Graph, Instance
from mapf._model.graph import cells_of
from mapf._model.instance import provenance, with_provenance
from mapf._model.limits import MAX_AGENTS
from mapf._system.output import PathLike, check_distinct, ending, write

_IMAGES = (".png", ".pgm", ".pbm", ".ppm", ".bmp", ".jpg", ".jpeg", ".tif", ".tiff")
_OTHER_MAPS = (".yaml", ".yml", *_IMAGES)
_POINT = re.compile(r"\{\s*x\s*:\s*(\S+?)\s*,\s*y\s*:\s*(\S+?)\s*\}")
_SIDES = ("width", "height")


def read(source: Source, request: Request) -> Instance:
    request = replace(request, at_most=request.at_most or request.in_scenario)
    table, unread = scenario_rows.agent_rows(source)
    found = list(islice(unread, min(request.wanted or MAX_AGENTS, MAX_AGENTS) + 1))
    taken = found[: request.count(source, [number for number, _ in found])]
    rows = [(row.line, scenario_rows.fields(table, row)) for row in taken]
    for number, row in rows:
        for column in filter(row.get, ("bucket", *_SIDES)):
            row[column] = plain_whole(source, number, row[column], column, below=0)
            source.integer(number, row[column], f"the {column}")
    first, top = rows[0]
    name = top.get("map", "")
    for number, row in rows:
        if (other := row.get("map", "")) != name and _base(other) != _base(name):
            raise source.error(number, f"this row is for {shown(other)}, not {shown(name)}")
    if not name and not request.map:
        raise source.error(first, "no map is named: give it with --map")
    where = maps.map_for(source, first, name, request, anywhere=True)
    agents = [_agent(source, number, row, where.graph) for number, row in rows]
    _check_sides(source, first, top, where.graph)
    instance = request.build(source, where, agents, {}, len(found) > len(rows))
    return with_provenance(instance, is_scenario=True)


def _check_sides(source: Source, number: int, row: dict[str, str], graph: Graph) -> None:
    """Good scenarios misstate their map's. In a table that names no map, they may be a robot's."""
    stated = {side: source.integer(number, row[side], side) for side in _SIDES if row.get(side)}
    if graph.free is None:
        return
    height, width = graph.free.shape
    if stated.items() <= {"width": width, "height": height}.items():
        return
    cause = f"it says {'×'.join(map(str, stated.values()))}, but the map is {width}×{height}"
    if "map" not in row and max(stated.values()) > 1:
        why = f"a {min(stated)} is the map's; an agent fills one cell"
        raise source.error(number, f"{cause}: {why}")
    source.warn(number, cause)


def place_in(source: Source, number: int, text: str, what: str, graph: Graph) -> Place:
    """A table's cell: a vertex's name, (3, 4), or {x: 1.5, y: 2} in metres."""
    if found := _POINT.fullmatch(text):
        return {"x": found[1], "y": found[2]}
    if graph.free is None:
        return text
    if len(words := re.findall(r"[^\s,;()\[\]]+", text)) != 2:
        raise source.error(number, f"{what} must be a cell such as (3, 4), not {shown(text)}")
    x, y = (source.coordinate(number, word, what) for word in words)
    return x, y


def _agent(source: Source, number: int, row: dict[str, str], graph: Graph) -> Agent:
    def place(end: str) -> Place:
        if end in row:
            return place_in(source, number, row[end], end, graph)
        with source.at(number):
            free = need_grid(graph, "scen")
        keys = f"{end}_x", f"{end}_y"
        plain = {key: plain_whole(source, number, row[key], key, max(free.shape)) for key in keys}
        x, y = (source.coordinate(number, word, key) for key, word in plain.items())
        return x, y

    return Agent(number, place("start"), place("goal"), from_cell(row.get("name", "")) or None)


def _base(name: str) -> str:
    return re.split(r"[/\\]", name)[-1].lower()


def text(instance: Instance, output: Output) -> Iterator[str]:
    map_name = _map_beside(instance, output.path)
    height, width = need_grid(instance.graph, "scen").shape
    if not map_name.isprintable():
        raise InputError(f"a scenario cannot name the map {shown(map_name)}")
    cells = cells_of(instance.graph)
    yield "version 1\n"
    for row in np.hstack([cells[instance.starts], cells[instance.goals]]).tolist():
        yield "\t".join(map(str, [0, map_name, width, height, *row, 0])) + "\n"


def _map_beside(instance: Instance, scenario: PathLike) -> str:
    """Put a scenario's map beside it, without replacing a different one. Returns its name."""
    own = provenance(instance).map_file
    own = None if own and ending(own) in _OTHER_MAPS else own
    name = os.path.basename(own or Path(scenario).stem + ".map")
    if os.fspath(scenario) == "-":
        if not own:
            raise InputError("a scenario needs a map file beside it: write it to a file")
        return name
    path = Path(scenario).with_name(name)
    check_distinct([scenario, path])
    if not path.exists():
        write(path, ["".join(map_text(instance.graph)).encode()])
    elif maps.read(path, Request()).graph != instance.graph:
        raise InputError("a different map has this name, and will not be overwritten", str(path))
    return name
