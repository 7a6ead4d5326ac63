"""Open-RMF's building files, and the navigation graphs that are exported from them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from mapf._formats.common.request import Map, Request
from mapf._formats.common.source import Source, shown
from mapf._formats.lanes.rmf_levels import Entry, ToMetres, cabins_on, entries, placement
from mapf._formats.lanes.site import Record, Site
from mapf._formats.lanes.ways import Way
from mapf._formats.yaml.tree import parse

_ORIENTATIONS = {"forward": 0.0, "backward": math.pi}
_AT_PLACES = ("pickup_dispenser", "dropoff_ingestor")


class _Level(NamedTuple):
    name: str
    vertices: list[Entry]
    lanes: list[Entry]
    doors: list[Entry]
    is_exported: bool


def read(source: Source, request: Request) -> Map:
    site, root = Site(source, request.importing), Record(parse(source), "an Open-RMF file")
    records = {name: Record(own, "a level") for name, own in root["levels"].pairs("levels").items()}
    heights = {
        n: own.number("elevation") if own.has("elevation") else 0 for n, own in records.items()
    }
    storeys, line = sorted(records, key=heights.__getitem__), root["levels"].line
    every = [_level(name, own) for name, own in records.items() if own.has("lanes")]
    floors = site.choose(line, "level", [level.name for level in every])
    levels = [level for level in every if level.name in floors]
    graphs = {_fleet(lane) for level in levels if not level.is_exported for lane in level.lanes}
    numbered = sorted(graphs, key=lambda name: (len(name), name))
    fleets = site.choose(line, "fleet", numbered) if graphs else ["0"]
    used = {
        level.name: {
            (end, _fleet(lane)): None
            for lane in level.lanes
            if _fleet(lane) in fleets
            for end in lane.ends(len(level.vertices))
        }
        for level in levels
    }
    indices = {name: sorted({end for end, _ in own}) for name, own in used.items()}
    counts = Counter(level.vertices[i].name for level in levels for i in indices[level.name])
    cabins: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)  # by lift, fleet and floor
    for level in (level for level in levels if used[level.name]):
        metres = complex if level.is_exported else placement(root, records, level.name)
        names = {i: _place(site, level, i, metres, counts) for i in indices[level.name]}
        _lanes(site, level, [lane for lane in level.lanes if _fleet(lane) in fleets], names, metres)
        has_lifts = len(levels) > 1 and not level.is_exported
        lifts = cabins_on(root, records, level.name) if has_lifts else {}
        for index, fleet in used[level.name]:
            vertex, point = level.vertices[index], complex(*site.points[names[index]])
            driving = {key: vertex.text(key) for key in _AT_PLACES if vertex.text(key)}
            site.at_places[fleet, names[index]] = driving
            cabin = vertex.text("lift_cabin")
            inside = (name for name, holds in lifts.items() if holds(point) or name == cabin)
            if lift := next(inside, vertex.text("lift")):
                cabins[lift, fleet].setdefault(level.name, names[index])
    for (lift, fleet), stops in cabins.items():
        for lower, upper in pairwise(sorted(stops, key=storeys.index)):
            passed = storeys.index(upper) - storeys.index(lower)
            ride = {"fleet": fleet, "lift": lift, "floors": passed}
            for u, v in (lower, upper), (upper, lower):
                site.ways.append(Way(line, stops[u], stops[v], **ride))  # type: ignore[arg-type]
    for level in every:
        for vertex in (own for own in level.vertices if own.name and own.name not in counts):
            why = f"is on floor {level.name}, off the lanes that were read"
            site.refused.setdefault(vertex.name, why)
    return site.finished()


def _level(name: str, level: Record) -> _Level:
    vertices, lanes, doors = (
        entries(level, k, f"one of the {k}") for k in ("vertices", "lanes", "doors")
    )
    return _Level(name, vertices, lanes, doors, all(len(vertex.parts) < 4 for vertex in vertices))


def _fleet(lane: Entry) -> str:
    return lane.text("graph_idx", "0")


def _place(site: Site, level: _Level, index: int, metres: ToMetres, counts: Counter[str]) -> str:
    vertex, address = level.vertices[index], f"{level.name}:{index}"
    name = vertex.name if vertex.name and counts[vertex.name] == 1 else address
    at = metres(vertex.point)
    site.place(vertex.line, name, at.real, at.imag)
    site.floors[name], site.addresses[address] = level.name, name
    if vertex.name:
        site.call(vertex.name, [name])
    if name == vertex.name:
        site.stations[name].append(name)
    site.parking += [name] * (vertex.flag("is_parking_spot") or vertex.flag("is_charger"))
    site.no_waiting += [name] * vertex.flag("is_passthrough_point")
    if mutex := vertex.text("mutex"):
        site.zones[mutex].append(name)
    return name


def _lanes(
    site: Site, level: _Level, lanes: list[Entry], names: dict[int, str], metres: ToMetres
) -> None:
    vertices, doors = level.vertices, {}
    for number, door in enumerate(level.doors):
        name = door.text("name") or f"door {number}"
        name += f" ({level.name}:{number})" * (name in doors or name in _doors_of(site))
        doors[name] = [metres(vertices[end].point) for end in door.ends(len(vertices))]
    for lane in lanes:
        for key in filter(lane.text, ("demo_mock_floor_name", "demo_mock_lift_name")):
            raise site.refusal(lane.line, key, "draw the lift and its floors, or clear it")
        ends = lane.ends(len(vertices))
        course = [metres(vertices[end].point) for end in ends]
        crossed = (name for name, own in doors.items() if _cross(course, own))
        passed = [lane.text("door_name"), *crossed]
        both = lane.flag("bidirectional") or lane.flag("is_bidirectional")
        for back, (u, v) in enumerate([ends, ends[::-1]][: 1 + both]):
            driving = dict(_driving(lane, vertices[u], vertices[v], back))
            limit = lane.number("speed_limit")
            way = Way(lane.line, names[u], names[v], limit=limit, driving=driving)
            site.ways.append(way._replace(fleet=_fleet(lane), doors=tuple(filter(None, passed))))
        if mutex := lane.text("mutex"):
            site.zones[mutex].append((names[ends[0]], names[ends[1]]))


def _doors_of(site: Site) -> set[str]:
    return {door for way in site.ways for door in way.doors}


def _driving(lane: Entry, tail: Entry, head: Entry, back: int) -> Iterator[tuple[str, Any]]:
    """A robot that is held to one orientation keeps it on the way back."""
    if word := lane.text("orientation") or lane.text("orientation_constraint"):
        if word not in _ORIENTATIONS:
            raise lane.parts[0].error(f"an orientation is forward or backward, not {shown(word)}")
        yield "orientation", abs(_ORIENTATIONS[word] - back * math.pi)
    for key, vertex in ("undock", tail), ("dock", head):
        if name := vertex.text("dock_name") or lane.text(f"{key}_name"):
            yield key, name


def _cross(ours: list[complex], theirs: list[complex]) -> bool:
    """Whether two segments that are not parallel meet."""

    def astride(a: complex, b: complex, c: complex, d: complex) -> bool:
        first, second = (((point - a) * (b - a).conjugate()).imag for point in (c, d))
        return first * second <= 0 and first != second

    return astride(*ours, *theirs) and astride(*theirs, *ours)
