"""MovingAI maps and scenarios."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from mapf._errors import InputError
from mapf._formats.request import Agent, Request, need_grid
from mapf._formats.source import Source, find_file, shown
from mapf._formats.stated import rule_in_comment
from mapf._model import Array, Graph, Instance
from mapf._model.graph import cells_of, check_grid_size, walls_in_row
from mapf._model.instance import with_provenance
from mapf._model.limits import MAX_AGENTS
from mapf._system.output import PathLike

_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|\.\d+)(e[+-]?\d+)?", re.I | re.A)
_LAYOUTS = {
    9: "bucket, map, width, height, start x, start y, goal x, goal y, length",
    7: "bucket, map, start x, start y, goal x, goal y, length",
}


def read_map(path: PathLike) -> Graph:
    return parse_map(Source.read(path))


def parse_map(source: Source) -> Graph:
    lines, size, number = source.lines(), {}, 1
    for number, line in lines:
        key, *values = line.lower().split()
        if key == "map" and not values:
            break
        if key in ("height", "width") and len(values) == 1 and key not in size:
            size[key] = source.integer(number, values[0], key)
            with source.at(number):
                if len(size) == 2:
                    check_grid_size(size["width"], size["height"])
        elif key != "type":
            expected = "type, height, width or map, once each"
            raise source.error(number, f"a map's header has {expected}; not {shown(line)}")
        elif values not in ([], ["octile"]):
            source.warn(number, f"{shown(line)} is ignored: moves are 4-connected, of one step")
    if len(size) < 2:
        raise source.error(number, "the map's header needs a height and a width")
    rows: list[Array] = []
    for number, line in lines:
        if len(rows) == size["height"]:
            raise source.error(number, f"there are more rows than the height, {size['height']}")
        with source.at(number):
            rows.append(walls_in_row(line, size["width"]))
    if len(rows) < size["height"]:
        raise source.error(number, f"the map ends after {len(rows)} of {size['height']} rows")
    return Graph.from_array(np.array(rows))


def graph_for(source: Source, line: int, name: str, request: Request) -> tuple[Graph, str]:
    """The map that the caller gave, or else the one that a file names, with its path."""
    path = request.map or find_file(name, source.folder)
    if path is None:
        looked = "beside this file, in maps/, in ../maps/ or in the parent folder"
        raise source.error(line, f"the map {shown(name)} is not {looked}; give it with --map")
    map_source = Source.read(path)
    graph = parse_map(map_source)
    source.adopt(map_source.warnings)
    return graph, os.path.abspath(path)


def _fields(line: str, count: int) -> list[str]:
    """A row's fields. The map's name may hold spaces, so the others are counted from the ends."""
    bucket, *rest = line.split(None, 1)
    fields = [bucket, *(rest[0].rsplit(None, count - 2) if rest else ())]
    return [field.strip('"') for field in fields]


def _rows(source: Source) -> Iterator[tuple[int, str]]:
    for number, line in source.lines():
        if not line.startswith("#"):
            yield number, line
        elif rule_in_comment(line):
            source.warn(number, f"{shown(line)} is only a comment: a scenario states no rules")


def _layout(source: Source) -> tuple[int, Iterator[tuple[int, str]]]:
    """The number of fields, and the rows after any header."""
    rows = _rows(source)
    for number, line in rows:
        if not line.lower().startswith("version"):
            sized = all(map(_NUMBER.fullmatch, ["x", *line.split()][-7:]))
            return 9 if sized else 7, chain([(number, line)], rows)
        if not re.fullmatch(r"version\s+[01]([.,]0+)?", line, re.I):
            raise source.error(number, f"expected 'version 1', not {shown(line)}")
        return 7 if line.split()[1][0] == "0" else 9, rows
    return 9, rows


def read_scenario(source: Source, request: Request) -> Instance:
    request = replace(request, at_most=request.at_most or request.in_scenario)
    count, unread = _layout(source)
    found = list(islice(unread, min(request.wanted or MAX_AGENTS, MAX_AGENTS) + 1))
    rows = found[: request.count(source, [number for number, _ in found])]
    agents, maps = [], []
    for number, line in rows:
        fields = _fields(line, count)
        *_, last_word = ["", *fields[1].split()[1:]] if len(fields) > 1 else [""]
        if (
            len(fields) != count
            or not _NUMBER.fullmatch(fields[-1])
            or _NUMBER.fullmatch(last_word)
        ):
            raise source.error(number, f"a row needs {count} fields: {_LAYOUTS[count]}")
        source.integer(number, fields[0], "the bucket")
        *size, sx, sy, gx, gy = (source.integer(number, f, "a coordinate") for f in fields[2:-1])
        agents.append(Agent(number, (sx, sy), (gx, gy)))
        maps.append((fields[1], size))
    (name, size), first = maps[0], agents[0].line
    for agent, (other, _) in zip(agents, maps, strict=False):
        if other != name and _base(other) != _base(name):
            raise source.error(agent.line, f"this row is for {shown(other)}, not {shown(name)}")
    graph, map_file = graph_for(source, first, name, request)
    height, width = need_grid(graph, "scen").shape
    if size not in ([], [width, height]):
        source.warn(first, f"it says {'×'.join(map(str, size))}, but the map is {width}×{height}")
    instance = request.build(source, graph, agents, {}, len(found) > len(rows))
    return with_provenance(instance, map_file=map_file, is_scenario=True)


def _base(name: str) -> str:
    return re.split(r"[/\\]", name)[-1].lower()


def map_text(graph: Graph) -> Iterator[str]:
    free = need_grid(graph, "map")
    yield f"type octile\nheight {free.shape[0]}\nwidth {free.shape[1]}\nmap\n"
    for row in np.where(free, b".", b"@"):
        yield row.tobytes().decode() + "\n"


def scenario_text(instance: Instance, map_name: str) -> Iterator[str]:
    height, width = need_grid(instance.graph, "scen").shape
    if not map_name.isprintable():
        raise InputError(f"a scenario cannot name the map {shown(map_name)}")
    cells = cells_of(instance.graph)
    yield "version 1\n"
    for row in np.hstack([cells[instance.starts], cells[instance.goals]]).tolist():
        yield "\t".join(map(str, [0, map_name, width, height, *row, 0])) + "\n"
