"""VDMA's Layout Interchange Format, for VDA 5050 fleets."""

import math

import numpy as np

from mapf._formats.common.request import Map, Request
from mapf._formats.common.source import Source, shown
from mapf._formats.lanes.site import Record, Site, Way
from mapf._formats.yaml.tree import parse
from mapf._model import Array
from mapf._model.lanes import length_of

_NODE_TYPES, _EDGE_TYPES = "vehicleTypeNodeProperties", "vehicleTypeEdgeProperties"
_SAMPLES = 256  # of a curve, to measure and follow it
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
    site, asked = Site(source, request.importing), request.importing
    root = Record(parse(source), "a LIF file")
    layouts = root.records("layouts", "a layout")
    everywhere = {node.text("nodeId") for node in _all(layouts, "node")}
    if asked.level is not None:
        ids = [own.text("layoutId") for own in layouts]
        level = site.choose(root.line, "level", asked.level, ids)
        layouts = [own for own in layouts if own.text("layoutId") == level]
    nodes, edges, stations = (_all(layouts, kind) for kind in ("node", "edge", "station"))
    names = _names(site, nodes, stations)
    types = [_by_type(node, _NODE_TYPES) for node in nodes]
    edge_types = [_by_type(edge, _EDGE_TYPES) for edge in edges]
    fleets = dict.fromkeys(name for own in (types if any(types) else edge_types) for name in own)
    fleet = site.choose(root.line, "fleet", asked.fleet, fleets) if fleets else ""
    for node, own, floor in zip(nodes, types, _floors(layouts), strict=True):
        name = names[node.text("nodeId")]
        if fleet in own or not any(types):
            position = Record(node["nodePosition"], "a nodePosition")
            site.place(node.line, name, position.number("x"), position.number("y"))
            site.floors[name] = floor
            _note_restrictions(site, own.get(fleet))
            actions = own[fleet].records("actions", "an action") if fleet in own else []
            kinds = (action.text("actionType") for action in actions if action.has("actionType"))
            site.parking += [name] * ("startCharging" in kinds)
        else:
            site.refused[name] = f"is closed to the vehicle type {shown(fleet)}"
    closed = {name for name in everywhere if names.get(name) not in site.points}
    for edge, own in zip(edges, edge_types, strict=True):
        ends = edge.text("startNodeId"), edge.text("endNodeId")
        # A much-used editor writes every edge with no vehicle type.
        if (fleet in own or not any(edge_types)) and closed.isdisjoint(ends):
            way = Way(edge.line, names.get(ends[0], ends[0]), names.get(ends[1], ends[1]))
            site.ways.append(_for_type(site, way, own[fleet]) if fleet in own else way)
    return site.finished()


def _all(layouts: list[Record], kind: str) -> list[Record]:
    return [record for layout in layouts for record in layout.records(f"{kind}s", f"this {kind}")]


def _names(site: Site, nodes: list[Record], stations: list[Record]) -> dict[str, str]:
    """Ours, for each node's id. An id is unique only among nodes, or among stations."""
    names = {node.text("nodeId"): node.text("nodeId") for node in nodes}
    listed = (station["interactionNodeIds"].items("interactionNodeIds") for station in stations)
    served = [[node.text("a node") for node in own] for own in listed]
    ids = [station.text("stationId") if station.has("stationId") else "" for station in stations]
    for name, places in zip(ids, served, strict=True):
        if name in names and places != [name]:
            names[name] = f"node:{name}"
            either = f"{shown(names[name])} or {shown(f'station:{name}')}"
            site.refused[name] = f"is the id of both a node and a station: write {either}"
    for station, name, own in zip(stations, ids, served, strict=True):
        places = [names.get(node, node) for node in own]
        site.stations[f"station:{name}" if name in site.refused else name] += places * bool(name)
        if station.has("stationName"):
            site.call(station.text("stationName"), places)
    for node in (node for node in nodes if node.has("nodeName")):
        site.call(node.text("nodeName"), [names[node.text("nodeId")]])
    return names


def _floors(layouts: list[Record]) -> list[str]:
    """Of each node. Levels and maps tell floors apart only if every node has one."""
    owners = [(layout, node) for layout in layouts for node in _all([layout], "node")]
    marks = [
        [own[k].text(key) for own in owners]
        for k, key in enumerate(("layoutLevelId", "mapId"))
        if all(own[k].has(key) for own in owners)
    ]
    return ["/".join(own[node] for own in marks) for node in range(len(owners))]


def _for_type(site: Site, way: Way, own: Record) -> Way:
    _note_restrictions(site, own)
    if own.has("trajectory") and site.points.keys() >= {way.tail, way.head}:
        curve, first, last = _curve(own), site.points[way.tail], site.points[way.head]
        length, chord = length_of(np.vstack([first, curve, last])), math.dist(first, last)
        is_curved = math.sqrt(max(length**2 - chord**2, 0)) / 2 > _STRAIGHT
        way = way._replace(length=length, curve=curve if is_curved else None)
    return way._replace(limit=own.number("maxSpeed") if own.has("maxSpeed") else 0)


def _by_type(owner: Record, key: str) -> dict[str, Record]:
    return {own.text("vehicleTypeId"): own for own in owner.records(key, "a vehicle type's entry")}


def _note_restrictions(site: Site, own: Record | None) -> None:
    if own is None:
        return
    for key in filter(own.has, _RESTRICTIONS):
        site.unheeded(own[key].line, _RESTRICTIONS[key])
    for action in own.records("actions", "an action"):
        if action.has("requirementType") and action.text("requirementType") == "REQUIRED":
            site.unheeded(action.line, "required actions")


def _curve(own: Record) -> Array:
    """Points along its trajectory, which is a NURBS curve."""
    from scipy.interpolate import BSpline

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
        cause = "the trajectory's degree, knots and weights do not fit its points"
        raise own["trajectory"].error(cause)
    along = np.linspace(knots[degree], knots[-1 - degree], _SAMPLES)
    samples = BSpline(knots, points * weights[:, None], degree)(along)
    curve_points: Array = samples[:, :2] / samples[:, 2:]
    return curve_points
