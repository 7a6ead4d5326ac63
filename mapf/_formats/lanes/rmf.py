"""Open-RMF's building files, and the navigation graphs that are exported from them."""

import cmath
from collections import Counter
from itertools import combinations
from statistics import fmean
from typing import NamedTuple

from mapf._formats.common.request import Map, Request
from mapf._formats.common.source import Source, shown
from mapf._formats.lanes.site import Record, Site, Way
from mapf._formats.yaml.tree import Node, parse

_UNHEEDED = {
    "orientation": "orientations",
    "orientation_constraint": "orientations",
    "dock_name": "docking",
    "door_name": "the opening of doors",
    "lift_cabin": "lifts",
    "lift": "lifts",
}


class _Entry:
    """A vertex, a lane or a measurement: a list that may end in parameters."""

    def __init__(self, node: Node, what: str) -> None:
        self.line, self.parts = node.line, node.items(what)
        if len(self.parts) < 2:
            raise node.error(f"{what} must begin with two numbers")
        given = self.parts[-1].pairs(what) if self.parts[-1].is_mapping else {}
        # A building file gives each as [type, value].
        typed = {
            k: v.items(k, 2)[1]
            for k, v in given.items()
            if isinstance(v.value, list) and len(v.value) == 2 and not v.is_mapping
        }
        self.parameters = {k: v for k, v in (given | typed).items() if v.value and not v.is_null}

    def ends(self, count: int) -> list[int]:
        ends = [part.integer("a vertex's index") for part in self.parts[:2]]
        if not 0 <= min(ends) <= max(ends) < count:
            raise self.parts[0].error(f"this level has only the vertices 0 to {count - 1}")
        return ends

    def text(self, key: str, default: str = "") -> str:
        return self.parameters[key].text(key) if key in self.parameters else default

    def number(self, key: str) -> float:
        return self.parameters[key].number(key) if key in self.parameters else 0

    def flag(self, key: str) -> bool:
        return key in self.parameters and self.parameters[key].flag(key)

    @property
    def point(self) -> complex:
        return complex(self.parts[0].number("x"), self.parts[1].number("y"))

    @property
    def name(self) -> str:
        given = self.parts[3] if len(self.parts) > 3 else self.parameters.get("name")
        return given.value if given and isinstance(given.value, str) and not given.is_null else ""


def _entries(level: Record, key: str, what: str) -> list[_Entry]:
    return [_Entry(node, what) for node in level[key].items(key)] if level.has(key) else []


def read(source: Source, request: Request) -> Map:
    site, root = Site(source, request.importing), Record(parse(source), "an Open-RMF file")
    levels = {name: Record(own, "a level") for name, own in root["levels"].pairs("levels").items()}
    usable = [name for name, level in levels.items() if level.has("lanes")]
    floor = site.choose(root["levels"].line, "level", request.importing.level, usable)
    level = levels[floor]
    vertices, lanes = _entries(level, "vertices", "a vertex"), _entries(level, "lanes", "a lane")
    exported = all(len(vertex.parts) < 4 for vertex in vertices)
    if not exported:
        graphs = sorted({lane.text("graph_idx", "0") for lane in lanes}, key=lambda n: (len(n), n))
        fleet = site.choose(level["lanes"].line, "fleet", request.importing.fleet, graphs)
        lanes = [lane for lane in lanes if lane.text("graph_idx", "0") == fleet]
    placement = None if exported else _placement(root, levels, floor)
    used = sorted({end for lane in lanes for end in lane.ends(len(vertices))})
    counts, names = Counter(vertices[index].name for index in used), {}
    for index in used:
        vertex, address = vertices[index], f"{floor}:{index}"
        names[index] = vertex.name if vertex.name and counts[vertex.name] == 1 else address
        at = placement.metres(vertex.point) if placement else vertex.point
        site.place(vertex.line, names[index], at.real, at.imag)
        site.stations[address].append(names[index])
        if vertex.name:
            site.call(vertex.name, [names[index]])
        if vertex.flag("is_parking_spot") or vertex.flag("is_charger"):
            site.parking.append(names[index])
        _note(site, vertex, names[index])
    for lane in lanes:
        u, v = (names[end] for end in lane.ends(len(vertices)))
        both = lane.flag("bidirectional") or lane.flag("is_bidirectional")
        for ends in [(u, v), (v, u)][: 1 + both]:
            site.ways.append(Way(lane.line, *ends, limit=lane.number("speed_limit")))
        _note(site, lane, (u, v))
    if level.has("doors"):
        site.unheeded(level["doors"].line, _UNHEEDED["door_name"])
    return site.finished()


def _note(site: Site, entry: _Entry, member: str | tuple[str, str]) -> None:
    if mutex := entry.text("mutex"):
        site.zones[mutex].append(member)
    for key in filter(entry.parameters.__contains__, _UNHEEDED):
        site.unheeded(entry.line, _UNHEEDED[key])


class _Placement(NamedTuple):
    """Where a level's drawing lies. A point is x + yi, so the factor both scales and turns."""

    factor: complex
    offset: complex = 0

    def metres(self, pixel: complex) -> complex:
        """A drawing's y runs downwards."""
        return (pixel * self.factor + self.offset).conjugate()


def _placement(root: Record, levels: dict[str, Record], floor: str) -> _Placement | None:
    """As Open-RMF does it: by the fiducials that a level shares with the reference level.

    That level, and any that shares fewer than two, is scaled by its own measurements.
    """
    system = root.text("coordinate_system") if root.has("coordinate_system") else "reference_image"
    if system == "cartesian_meters":
        return None
    if system != "reference_image":
        cause = f"the coordinate system {shown(system)} is not read: give its exported nav graph"
        raise root["coordinate_system"].error(cause)
    key = "reference_level_name"
    if (reference := root.text(key) if root.has(key) else next(iter(levels))) not in levels:
        raise root[key].error(f"there is no level {shown(reference)}")
    ours, theirs = _fiducials(levels[floor]), _fiducials(levels[reference])
    marks = [(ours[name], theirs[name]) for name in ours if name in theirs]
    if floor == reference or len(marks) < 2:
        return _Placement(_scale(levels[floor]))
    if any(a == c or b == d for (a, b), (c, d) in combinations(marks, 2)):
        raise levels[floor]["fiducials"].error("two fiducials are on one point")
    ratios = [(a - c) / (b - d) for (a, b), (c, d) in combinations(marks, 2)]
    turn = cmath.phase(sum(ratio / abs(ratio) for ratio in ratios))
    scale = _scale(levels[reference])
    factor = cmath.rect(scale / fmean(map(abs, ratios)), -turn)
    return _Placement(factor, sum(scale * b - factor * a for a, b in marks) / len(marks))


def _fiducials(level: Record) -> dict[str, complex]:
    marks = _entries(level, "fiducials", "a fiducial")
    return {str(mark.parts[2].value): mark.point for mark in marks if len(mark.parts) > 2}


def _scale(level: Record) -> float:
    """The metres of a pixel."""
    vertices, ratios = _entries(level, "vertices", "a vertex"), []
    for measurement in _entries(level, "measurements", "a measurement"):
        a, b = (vertices[end].point for end in measurement.ends(len(vertices)))
        if not (a != b and measurement.number("distance") > 0):
            raise measurement.parts[0].error("a measurement needs two points apart, and a distance")
        ratios.append(measurement.number("distance") / abs(a - b))
    if not ratios:
        cause = "this level has no measurements, so its scale is unknown"
        raise level.error(f"{cause}: give its exported nav graph")
    return fmean(ratios)
