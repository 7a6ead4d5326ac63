"""VDMA's Layout Interchange Format, for VDA 5050 fleets."""

import math

import numpy as np

from mapf._formats.common.request import Map, Request
from mapf._formats.common.source import Source
from mapf._formats.lanes.site import Record, Site, document

_NODE_TYPES, _EDGE_TYPES = "vehicleTypeNodeProperties", "vehicleTypeEdgeProperties"
_SAMPLES = 256  # of a curve, to measure it
_STRAIGHT = 0.01  # metres by which a trajectory may stray from its chord
_RESTRICTIONS = {
    "loadRestriction": "load restrictions",
    "maxHeight": "limits on height",
    "minHeight": "limits on height",
    "vehicleOrientation": "orientations",
    "theta": "orientations",
}


def read(source: Source, request: Request) -> Map:
    """With no level chosen, all layouts are one graph, as an edge may end in another."""
    site, asked, root = (
        Site(source, request.survey),
        request.survey,
        Record(document(source), "a LIF file"),
    )
    layouts = root.records("layouts", "a layout")
    everywhere = {
        node.text("nodeId") for layout in layouts for node in layout.records("nodes", "a node")
    }
    if asked.level is not None or (asked.radius and len({_floor(own) for own in layouts}) > 1):
        level = site.choose(
            root.line, "level", asked.level, [own.text("layoutId") for own in layouts]
        )
        layouts = [own for own in layouts if own.text("layoutId") == level]
    nodes, edges, stations = (
        [record for layout in layouts for record in layout.records(f"{kind}s", f"this {kind}")]
        for kind in ("node", "edge", "station")
    )
    types = dict.fromkeys(name for node in nodes for name in _by_type(node, _NODE_TYPES))
    fleet = site.choose(root.line, "fleet", asked.fleet, types) if nodes else ""
    for node in nodes:
        if own := _by_type(node, _NODE_TYPES).get(fleet):
            position = Record(node["nodePosition"], "a nodePosition")
            site.place(node.line, node.text("nodeId"), position.number("x"), position.number("y"))
            _note_restrictions(site, own)
        if node.has("nodeName"):
            site.stations[node.text("nodeName")].append(node.text("nodeId"))
    closed = everywhere - site.points.keys()
    for edge in edges:
        ends = edge.text("startNodeId"), edge.text("endNodeId")
        if (own := _by_type(edge, _EDGE_TYPES).get(fleet)) and closed.isdisjoint(ends):
            length = _length(site, own, ends) if own.has("trajectory") else None
            site.way(edge.line, *ends, length, own.number("maxSpeed") if own.has("maxSpeed") else 0)
            _note_restrictions(site, own)
    for station in stations:
        points = [
            node.text("a node")
            for node in station["interactionNodeIds"].items("interactionNodeIds")
        ]
        for key in filter(station.has, ("stationId", "stationName")):
            site.stations[station.text(key)] += points
    return site.finished()


def _floor(layout: Record) -> str:
    """A radius knows no height, so it cannot span floors."""
    return layout.text("layoutLevelId") if layout.has("layoutLevelId") else ""


def _by_type(owner: Record, key: str) -> dict[str, Record]:
    return {own.text("vehicleTypeId"): own for own in owner.records(key, "a vehicle type's entry")}


def _note_restrictions(site: Site, own: Record) -> None:
    for key in filter(own.has, _RESTRICTIONS):
        site.unheeded(own[key].line, _RESTRICTIONS[key])
    for action in own.records("actions", "an action"):
        if action.has("requirementType") and action.text("requirementType") == "REQUIRED":
            site.unheeded(action.line, "required actions")


def _length(site: Site, own: Record, ends: tuple[str, str]) -> float | None:
    """Along its NURBS curve, and from the nodes to the curve's ends."""
    from scipy.interpolate import BSpline

    if not site.points.keys() >= set(ends):
        return None
    curve = Record(own["trajectory"], "a trajectory")
    controls = curve.records("controlPoints", "a control point")
    points = np.array([[c.number("x"), c.number("y"), 1] for c in controls]).reshape(-1, 3)
    weights = np.array([c.number("weight") if c.has("weight") else 1 for c in controls])
    knots = [knot.number("a knot") for knot in curve["knotVector"].items("knotVector")]
    degree = curve["degree"].integer("degree") if curve.has("degree") else 1
    if (
        not (0 < degree < len(points) == len(knots) - degree - 1)
        or knots != sorted(knots)
        or knots[degree] == knots[-1 - degree]
        or weights.min() <= 0
    ):
        raise own["trajectory"].error(
            "the trajectory's degree, knots and weights do not fit its points"
        )
    along = np.linspace(knots[degree], knots[-1 - degree], _SAMPLES)
    samples = BSpline(knots, points * weights[:, None], degree)(along)
    first, last = map(site.points.__getitem__, ends)
    trail = np.vstack([first, samples[:, :2] / samples[:, 2:], last])
    length, chord = float(np.hypot(*np.diff(trail, axis=0).T).sum()), math.dist(first, last)
    if math.sqrt(max(length**2 - chord**2, 0)) / 2 > _STRAIGHT:
        if site.survey.radius:
            cause = (
                "this trajectory is curved, and a radius keeps robots apart only on straight lanes"
            )
            raise own["trajectory"].error(cause)
        site.unheeded(curve.line, "the shapes of trajectories (their lengths count)")
    return length
