"""MovingAI scenarios."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from mapf._errors import InputError
from mapf._formats import maps
from mapf._formats.request import Agent, Request, need_grid
from mapf._formats.source import Source, shown
from mapf._formats.stated import rule_in_comment
from mapf._model import Instance
from mapf._model.graph import cells_of
from mapf._model.instance import with_provenance
from mapf._model.limits import MAX_AGENTS

_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|\.\d+)(e[+-]?\d+)?", re.I | re.A)
_LAYOUTS = {
    9: "bucket, map, width, height, start x, start y, goal x, goal y, length",
    7: "bucket, map, start x, start y, goal x, goal y, length",
}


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
    agents, named = [], []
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
        named.append((fields[1], size))
    (name, size), first = named[0], agents[0].line
    for agent, (other, _) in zip(agents, named, strict=False):
        if other != name and _base(other) != _base(name):
            raise source.error(agent.line, f"this row is for {shown(other)}, not {shown(name)}")
    where = maps.map_for(source, first, name, request)
    height, width = need_grid(where.graph, "scen").shape
    if size not in ([], [width, height]):
        source.warn(first, f"it says {'×'.join(map(str, size))}, but the map is {width}×{height}")
    instance = request.build(source, where, agents, {}, len(found) > len(rows))
    return with_provenance(instance, is_scenario=True)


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
