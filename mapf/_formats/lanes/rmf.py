"""Open-RMF's building files, and the navigation graphs that are exported from them."""

import math
from collections import Counter
from statistics import fmean

from mapf._formats.common.request import Map, Request
from mapf._formats.common.source import Source, shown
from mapf._formats.lanes.site import Record, Site, document
from mapf._formats.yaml.tree import Node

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

    @property
    def point(self) -> tuple[float, float]:
        return self.parts[0].number("x"), self.parts[1].number("y")

    @property
    def name(self) -> str:
        given = self.parts[3] if len(self.parts) > 3 else self.parameters.get("name")
        return given.value if given and isinstance(given.value, str) and not given.is_null else ""


def _entries(level: Record, key: str, what: str) -> list[_Entry]:
    return [_Entry(node, what) for node in level[key].items(key)] if level.has(key) else []


def read(source: Source, request: Request) -> Map:
    site, root = Site(source, request.survey), Record(document(source), "an Open-RMF file")
    levels = {
        name: Record(node, "a level") for name, node in root["levels"].pairs("levels").items()
    }
    usable = [name for name, level in levels.items() if level.has("lanes")]
    level = levels[floor := site.choose(root["levels"].line, "level", request.survey.level, usable)]
    vertices, lanes = _entries(level, "vertices", "a vertex"), _entries(level, "lanes", "a lane")
    exported = all(len(vertex.parts) < 4 for vertex in vertices)
    if not exported:
        graphs = sorted({lane.text("graph_idx", "0") for lane in lanes}, key=lambda n: (len(n), n))
        fleet = site.choose(level["lanes"].line, "fleet", request.survey.fleet, graphs)
        lanes = [lane for lane in lanes if lane.text("graph_idx", "0") == fleet]
    across, up = (1.0, 1.0) if exported else _scale(root, level, vertices)
    used = sorted({end for lane in lanes for end in lane.ends(len(vertices))})
    counts, names = Counter(vertices[index].name for index in used), {}
    for index in used:
        vertex, address = vertices[index], f"{floor}:{index}"
        names[index] = vertex.name if vertex.name and counts[vertex.name] == 1 else address
        site.place(vertex.line, names[index], vertex.point[0] * across, vertex.point[1] * up)
        for other in filter(None, (address, vertex.name)):
            site.stations[other].append(names[index])
        _note(site, vertex, names[index])
    for lane in lanes:
        u, v = (names[end] for end in lane.ends(len(vertices)))
        both = "bidirectional" in lane.parameters and lane.parameters["bidirectional"].flag(
            "bidirectional"
        )
        for ends in [(u, v), (v, u)][: 1 + both]:
            site.way(lane.line, *ends, limit=lane.number("speed_limit"))
        _note(site, lane, (u, v))
    if level.has("doors"):
        site.unheeded(level["doors"].line, _UNHEEDED["door_name"])
    return site.finished()


def _note(site: Site, entry: _Entry, member: str | tuple[str, str]) -> None:
    if mutex := entry.text("mutex"):
        site.zones[mutex].append(member)
    for key in filter(entry.parameters.__contains__, _UNHEEDED):
        site.unheeded(entry.line, _UNHEEDED[key])


def _scale(root: Record, level: Record, vertices: list[_Entry]) -> tuple[float, float]:
    """The metres of a unit of x, and of y."""
    system = root.text("coordinate_system") if root.has("coordinate_system") else "reference_image"
    if system == "cartesian_meters":
        return 1, 1
    if system != "reference_image":
        cause = f"the coordinate system {shown(system)} is not read: give its exported nav graph"
        raise root["coordinate_system"].error(cause)
    ratios = []
    for measurement in _entries(level, "measurements", "a measurement"):
        pixels = math.dist(*(vertices[end].point for end in measurement.ends(len(vertices))))
        if not (pixels > 0 and measurement.number("distance") > 0):
            raise measurement.parts[0].error("a measurement needs two points apart, and a distance")
        ratios.append(measurement.number("distance") / pixels)
    if not ratios:
        cause = (
            "this level has no measurements, so its scale is unknown: give its exported nav graph"
        )
        raise level["vertices"].error(cause)
    return fmean(ratios), -fmean(ratios)
