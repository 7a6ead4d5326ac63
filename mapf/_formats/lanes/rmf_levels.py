"""The entries of an Open-RMF level, and where its drawing and its lifts lie in metres."""

import cmath
from collections.abc import Callable
from itertools import combinations
from statistics import fmean

from mapf._formats.common.source import shown
from mapf._formats.lanes.site import Record
from mapf._formats.yaml.tree import Node

ToMetres = Callable[[complex], complex]  # a point is x + yi


class Entry:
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


def entries(level: Record, key: str, what: str) -> list[Entry]:
    return [Entry(node, what) for node in level[key].items(key)] if level.has(key) else []


def cabins_on(
    root: Record, levels: dict[str, Record], floor: str
) -> dict[str, Callable[[complex], bool]]:
    """For each lift that opens on this floor: whether a point in metres is in it."""

    def test(lift: Record) -> Callable[[complex], bool]:
        if not lift.has("x"):  # only its cabin's vertices tell where it is
            return lambda _: False
        key = "reference_floor_name"
        drawn_on = lift.text(key) if lift.has(key) else _reference(root, levels)
        if drawn_on not in levels:
            raise lift[key].error(f"there is no level {shown(drawn_on)}")
        centre = placement(root, levels, drawn_on)(complex(lift.number("x"), lift.number("y")))
        back = cmath.rect(1, -lift.number("yaw") if lift.has("yaw") else 0)
        width, depth = lift.number("width") / 2, lift.number("depth") / 2
        return lambda point: (
            abs((own := (point - centre) * back).real) <= width and abs(own.imag) <= depth
        )

    listed = root["lifts"].pairs("lifts") if root.has("lifts") else {}
    lifts = {name: Record(own, "a lift") for name, own in listed.items()}
    return {
        name: test(lift)
        for name, lift in lifts.items()
        if not lift.has("level_doors") or floor in lift["level_doors"].pairs("level_doors")
    }


def _reference(root: Record, levels: dict[str, Record]) -> str:
    key = "reference_level_name"
    if (reference := root.text(key) if root.has(key) else next(iter(levels))) not in levels:
        raise root[key].error(f"there is no level {shown(reference)}")
    return reference


def placement(root: Record, levels: dict[str, Record], floor: str) -> ToMetres:
    """As Open-RMF does it: a drawing by the fiducials that it shares with the reference level.

    That level, and any that shares fewer than two, is scaled by its own measurements.
    """
    system = root.text("coordinate_system") if root.has("coordinate_system") else "reference_image"
    if system in ("cartesian_meters", "wgs84"):
        return _projection(root) if system == "wgs84" else complex
    if system != "reference_image":
        cause = f"the coordinate system {shown(system)} is not read: give its exported nav graph"
        raise root["coordinate_system"].error(cause)
    reference = _reference(root, levels)
    ours, theirs = _fiducials(levels[floor]), _fiducials(levels[reference])
    marks = [(ours[name], theirs[name]) for name in ours if name in theirs]
    if floor == reference or len(marks) < 2:
        factor, offset = complex(_scale(levels[floor])), 0j
    elif any(a == c or b == d for (a, b), (c, d) in combinations(marks, 2)):
        raise levels[floor]["fiducials"].error("two fiducials are on one point")
    else:
        ratios = [(a - c) / (b - d) for (a, b), (c, d) in combinations(marks, 2)]
        turn, scale = cmath.phase(sum(r / abs(r) for r in ratios)), _scale(levels[reference])
        factor = cmath.rect(scale / fmean(map(abs, ratios)), -turn)  # it both scales and turns
        offset = sum(scale * b - factor * a for a, b in marks) / len(marks)
    return lambda pixel: (pixel * factor + offset).conjugate()  # a drawing's y runs downwards


def _projection(root: Record) -> ToMetres:
    """From longitude and latitude to the plane that the file names."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    given = Record(root["parameters"], "parameters")["generate_crs"]
    name = given.items("generate_crs", 2)[1].text("generate_crs")
    try:
        projection = Transformer.from_crs("EPSG:4326", name, always_xy=True)
    except ProjError:
        raise given.error(f"{shown(name)} is no known coordinate reference system") from None
    if {axis.unit_name for axis in projection.target_crs.axis_info} != {"metre"}:  # type: ignore[union-attr]
        raise given.error(f"the coordinate reference system {shown(name)} is not in metres")
    return lambda point: complex(*projection.transform(point.real, point.imag))


def _fiducials(level: Record) -> dict[str, complex]:
    marks = entries(level, "fiducials", "a fiducial")
    return {str(mark.parts[2].value): mark.point for mark in marks if len(mark.parts) > 2}


def _scale(level: Record) -> float:
    """The metres of a pixel."""
    vertices, ratios = entries(level, "vertices", "a vertex"), []
    for measurement in entries(level, "measurements", "a measurement"):
        a, b = (vertices[end].point for end in measurement.ends(len(vertices)))
        if not (a != b and measurement.number("distance") > 0):
            raise measurement.parts[0].error("a measurement needs two points apart, and a distance")
        ratios.append(measurement.number("distance") / abs(a - b))
    if not ratios:
        cause = "this level has no measurements, so its scale is unknown"
        raise level.error(f"{cause}: give its exported nav graph")
    return fmean(ratios)
