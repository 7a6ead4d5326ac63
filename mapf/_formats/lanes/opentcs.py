"""The plant models of openTCS, in XML and millimetres."""

import math
from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np

from mapf._formats.common.request import Map, Request
from mapf._formats.common.source import Source, shown
from mapf._formats.lanes.site import Site, Way
from mapf._model import Array
from mapf._model.limits import FARTHEST

_MILLIMETRES = 1000
_SCALE = 0.05  # metres in a unit of the drawing, by default
_SAMPLES = 64  # of a drawn curve
_BENT = 1.05  # a path's length over its chord, from which it is not straight
_UNHEEDED = {"peripheralOperation": "peripheral operations", "vehicleEnvelope": "vehicle envelopes"}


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
    site, model = Site(source, request.importing), _model(source)
    for point in model.all("point"):
        x, y = point.metres("positionX", "xPosition"), point.metres("positionY", "yPosition")
        site.place(point.line, point.text("name"), x, y)
        site.parking += [point.text("name")] * (point.attributes.get("type") == "PARK_POSITION")
    chargers = {
        kind.text("name")
        for kind in model.all("locationType")
        if any("CHARG" in own.text("name").upper() for own in kind.all("allowedOperation"))
    }
    members: dict[str, list[str | tuple[str, str]]] = {name: [name] for name in site.points}
    scale = [_SCALE, _SCALE]
    for layout in model.all("visualLayout"):
        scale = [layout.metres(key) for key in ("scaleX", "scaleY")]
    for path in model.all("path"):
        members[path.text("name")] = [_path(site, path, scale)]
    for location in model.all("location"):
        points = [link.text("point") for link in location.all("link")]
        members[location.text("name")] = [*points]
        if location.locked:
            site.refused[location.text("name")] = "is a location that is locked"
        else:
            site.stations[location.text("name")] += points
            site.parking += points * (location.attributes.get("type") in chargers)
    for block in model.all("block"):
        if block.attributes.get("type") == "SAME_DIRECTION_ONLY":
            site.unheeded(block.line, "blocks for one direction at a time")
            continue
        for member in block.all("member"):
            if (name := member.text("name")) not in members:
                raise source.error(member.line, f"the model has no point or path {shown(name)}")
            site.zones[block.text("name")] += members[name]
    return site.finished()


def _path(site: Site, path: _Element, scale: list[float]) -> tuple[str, str]:
    ends = path.text("sourcePoint"), path.text("destinationPoint")
    length = path.metres("length") if "length" in path.attributes else 0
    drawing = _drawing(site, path, scale) if site.points.keys() >= set(ends) else None
    for key, order in (("maxVelocity", 1), ("maxReverseVelocity", -1)):
        if not path.locked and key in path.attributes and (limit := abs(path.metres(key))):
            (u, v), drawn = ends[::order], None if drawing is None else drawing[::order]
            site.ways.append(Way(path.line, u, v, length, limit, drawing=drawn))
    for child in path.children:
        if child.tag in _UNHEEDED:
            site.unheeded(child.line, _UNHEEDED[child.tag])
    if site.importing.radius and length and site.points.keys() >= set(ends):  # noqa: SIM102
        if length > _BENT * math.dist(*map(site.points.__getitem__, ends)):
            site.unheeded(path.line, "the curves of paths (the radius holds on straight lines)")
    return ends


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
