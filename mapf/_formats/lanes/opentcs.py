"""The plant models of openTCS, in XML and millimetres."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any
from xml.parsers import expat

import numpy as np

from mapf._formats.common.request import Map, Request
from mapf._formats.common.source import Source, shown
from mapf._formats.lanes.site import COSTS, Site
from mapf._formats.lanes.ways import Ends, Way
from mapf._model import Array
from mapf._model.limits import FARTHEST

_MILLIMETRES = 1000
_SCALE = 0.05  # metres in a unit of the drawing, by default
_SAMPLES = 64  # of a drawn curve
_BENT = 1.05  # a path's length over its chord, from which it is not straight
_COST = re.compile(r"tcs:routingCost(Forward|Reverse)(.*)")  # and a routing group
_SIDES = ("length", "width", "height")


@dataclass
class _Element:
    source: Source
    line: int
    tag: str
    attributes: dict[str, str]
    children: list["_Element"] = field(default_factory=list)

    def all(self, tag: str) -> list["_Element"]:
        return [child for child in self.children if child.tag == tag]

    def text(self, *spellings: str) -> str:
        for key in filter(self.attributes.get, spellings):
            return self.attributes[key]
        raise self.source.error(self.line, f"this {self.tag} has no {spellings[0]}")

    def metres(self, *spellings: str) -> float:
        try:
            if abs(number := float(word := self.text(*spellings))) < FARTHEST:
                return number / _MILLIMETRES
        except ValueError:
            pass
        raise self.source.error(self.line, f"{spellings[0]} must be a number, not {shown(word)}")

    @property
    def properties(self) -> dict[str, str]:
        return {
            own.text("name").strip(): own.attributes.get("value", "")
            for own in self.all("property")
        }

    @property
    def locked(self) -> bool:
        return self.attributes.get("locked", "").lower() in ("true", "1")


def _model(source: Source) -> _Element:
    parser, stack = expat.ParserCreate(), [_Element(source, 1, "", {})]

    def begin(tag: str, attributes: dict[str, str]) -> None:
        stack.append(_Element(source, parser.CurrentLineNumber, tag, attributes))
        stack[-2].children.append(stack[-1])

    def refuse(*_: object) -> None:
        raise source.error(parser.CurrentLineNumber, "a plant model cannot have a DOCTYPE")

    parser.StartElementHandler, parser.StartDoctypeDeclHandler = begin, refuse
    parser.EndElementHandler = lambda _: stack.pop()
    try:
        parser.Parse(source.text, True)
    except expat.ExpatError as error:
        cause = f"this is not valid XML: {expat.ErrorString(error.code)}"
        raise source.error(error.lineno, cause) from None
    if (root := stack[0].children[0]).tag != "model":
        raise source.error(root.line, f"an openTCS plant model is a <model>, not {shown(root.tag)}")
    return root


def read(source: Source, request: Request) -> Map:
    model = _model(source)
    vehicles, paths = model.all("vehicle"), model.all("path")
    speeds = [own.metres("maxVelocity") for own in vehicles if "maxVelocity" in own.attributes]
    slowest = min((speed for speed in speeds if speed > 0), default=None)
    site = Site(source, request.importing, slowest)
    groups = {
        found[2] for path in paths for key in path.properties if (found := _COST.fullmatch(key))
    }
    if groups := groups - {""}:
        groups |= {own.properties.get("tcs:routingGroup") or "default" for own in vehicles}
    fleets = site.choose(model.line, "fleet", sorted(groups)) if groups else [""]
    points = model.all("point")
    too_small = {
        point.text("name") for point in points if not _point(site, point, vehicles, fleets)
    }
    members: dict[str, list[str | Ends]] = {name: [name] for name in site.points}
    scale = [_SCALE, _SCALE]
    for layout in model.all("visualLayout"):
        scale = [layout.metres(key) for key in ("scaleX", "scaleY")]
    for path in paths:
        ends = path.text("sourcePoint"), path.text("destinationPoint")
        members[path.text("name")] = [ends]
        if not path.locked and too_small.isdisjoint(ends):
            site.ways += (way for fleet in fleets for way in _ways(site, path, ends, scale, fleet))
    _locations(site, model, members)
    for block in model.all("block"):
        _block(site, block, members)
    keys = {vehicle.attributes.get("envelopeKey") for vehicle in vehicles}
    envelopes = [
        (owner.text("name"), np.array([[v.metres("x"), v.metres("y")] for v in own.all("vertex")]))
        for owner in model.all("point") + paths
        for own in owner.all("vehicleEnvelope")
        if own.all("vertex") and (own.attributes.get("key") in keys or not vehicles)
    ]
    for (a, ours), (b, theirs) in combinations(envelopes, 2):
        if a != b and _overlap(ours, theirs):
            site.zones[f"envelopes of {a} and {b}"] = members[a] + members[b]
    return site.finished()


def _point(site: Site, point: _Element, vehicles: list[_Element], fleets: list[str]) -> bool:
    """Whether the robots fit there. They are as wide and as long as the radius, if there is one."""
    name, kind = point.text("name"), point.attributes.get("type")
    x, y = point.metres("positionX", "xPosition"), point.metres("positionY", "yPosition")
    site.place(point.line, name, x, y)
    site.parking += [name] * (kind == "PARK_POSITION")
    site.no_waiting += [name] * (kind == "REPORT_POSITION")
    if point.attributes.get("vehicleOrientationAngle", "NaN") != "NaN":
        theta = math.radians(point.metres("vehicleOrientationAngle") * _MILLIMETRES)
        for fleet in fleets:
            site.at_places[fleet, name] = {"theta": math.remainder(theta, math.tau)}
    boxes = [box for vehicle in vehicles for box in vehicle.all("boundingBox")]
    needed = {side: max((box.metres(side) for box in boxes), default=0) for side in _SIDES}
    needed |= dict.fromkeys(_SIDES[:2], 2 * site.options.radius) if site.options.radius else {}
    return all(
        box.metres(s) >= needed[s] for box in point.all("maxVehicleBoundingBox") for s in _SIDES
    )


def _ways(site: Site, path: _Element, ends: Ends, scale: list[float], fleet: str) -> Iterator[Way]:
    length = path.metres("length") if "length" in path.attributes else 0
    is_known = site.points.keys() >= set(ends)
    drawing = _drawing(site, path, scale) if is_known else None
    is_bent = is_known and length > _BENT * math.dist(*map(site.points.__getitem__, ends))
    if site.options.radius and is_bent:
        cause = "the file only sketches its curves, so the radius holds on straight lines"
        path.source.warn(1, cause)
    operations = path.all("peripheralOperation")
    awaited = (
        own for own in operations if own.attributes.get("completionRequired", "true") == "true"
    )
    doors = tuple(dict.fromkeys(own.text("locationName") for own in awaited))
    driving: dict[str, Any] = {"edgeId": path.text("name")}
    driving |= {"peripherals": [own.attributes for own in operations]} if operations else {}
    for key, word, order in (("maxVelocity", "Forward", 1), ("maxReverseVelocity", "Reverse", -1)):
        cost = path.properties.get(f"tcs:routingCost{word}{fleet * (fleet != 'default')}")
        if cost not in ("Infinity", None):
            raise site.refusal(path.line, f"tcs:routingCost{word}, unless it is Infinity", COSTS)
        if cost != "Infinity" and key in path.attributes and (limit := abs(path.metres(key))):
            (u, v), drawn = ends[::order], None if drawing is None else drawing[::order]
            how = driving | ({"orientation": math.pi} if order < 0 else {})
            yield Way(path.line, u, v, length, limit, None, drawn, fleet, doors, driving=how)


def _locations(site: Site, model: _Element, members: dict[str, list[str | Ends]]) -> None:
    chargers = {
        kind.text("name")
        for kind in model.all("locationType")
        if any("CHARG" in own.text("name").upper() for own in kind.all("allowedOperation"))
    }
    for location in model.all("location"):
        points = [link.text("point") for link in location.all("link")]
        members[location.text("name")] = [*points]
        if location.locked:
            site.refused[location.text("name")] = "is a location that is locked"
        else:
            site.stations[location.text("name")] += points
            site.parking += points * (location.attributes.get("type") in chargers)


def _block(site: Site, block: _Element, members: dict[str, list[str | Ends]]) -> None:
    """One for a single direction, with a single way in, asks for nothing."""
    name, inside = block.text("name"), list[str | Ends]()
    for member in block.all("member"):
        if member.text("name") not in members:
            cause = f"the model has no point or path {shown(member.text('name'))}"
            raise block.source.error(member.line, cause)
        inside += members[member.text("name")]
    if block.attributes.get("type") == "SAME_DIRECTION_ONLY":
        ways = {(way.tail, way.head) for way in site.ways}
        within = {(u, v) for u, v in ways if {(u, v), (v, u), v}.intersection(inside)}
        entries = {u for u, _ in within} - ({v for _, v in within} - {v for _, v in ways - within})
        is_one_way = within.isdisjoint((v, u) for u, v in within)
        if is_one_way and sum(u in entries for u, _ in within) == 1:
            return
        cause = f"the block {shown(name)} has several directions"
        cause += ", and is held by one robot at a time"
        block.source.warn(block.line, f"{cause}, which is stricter than the file asks")
    site.zones[name] += inside


def _overlap(ours: Array, theirs: Array) -> bool:
    """Unless a line along some side parts the two polygons. For convex ones that is exact."""
    normals = np.diff(np.vstack([ours, ours[:1], theirs, theirs[:1]]), axis=0)[:, ::-1] * (1, -1)
    a, b = (own @ normals[normals.any(axis=1)].T for own in (ours, theirs))
    return not ((a.max(axis=0) <= b.min(axis=0)) | (b.max(axis=0) <= a.min(axis=0))).any()


def _drawing(site: Site, path: _Element, scale: list[float]) -> Array | None:
    """Points on the curve that the editor shows, in whose units y runs downwards."""
    layouts = path.all("pathLayout")
    if not (controls := [point for layout in layouts for point in layout.all("controlPoint")]):
        return None
    from scipy.interpolate import BPoly

    units = np.array([[c.metres("x"), -c.metres("y")] for c in controls]) * _MILLIMETRES
    first, last = (site.points[path.text(key)] for key in ("sourcePoint", "destinationPoint"))
    points = np.vstack([first, units * scale, last])
    if not layouts[0].attributes.get("connectionType", "").startswith("BEZIER"):
        return points
    pieces = [points[:4], points[3:]] if len(points) == 7 else [points]  # BEZIER_3 is two cubics
    along = np.linspace(0, 1, _SAMPLES)
    return np.vstack([BPoly(piece[:, None], [0, 1])(along) for piece in pieces])
