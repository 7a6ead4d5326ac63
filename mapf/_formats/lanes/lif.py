"""VDMA's Layout Interchange Format, for VDA 5050 fleets."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from mapf._formats.common.request import Map, Request
from mapf._formats.common.source import Source, shown
from mapf._formats.lanes.site import Record, Site
from mapf._formats.lanes.ways import Way
from mapf._formats.yaml.tree import parse
from mapf._model import Array
from mapf._model.driving import facing
from mapf._model.lanes import length_of

_NODE_TYPES, _EDGE_TYPES = "vehicleTypeNodeProperties", "vehicleTypeEdgeProperties"
_SAMPLES = 256  # of a curve, to measure and follow it
_STRAIGHT = 0.01  # metres by which a trajectory may stray from its chord
_ALIGNED = math.radians(5)  # by which two edges' orientations may differ with no turn between them
_SHAFT = 1.0  # metres: an edge between floors whose ends are further apart on the plan is a ramp
_OF_EDGES = ("orientationType", "rotationAllowed", "maxRotationSpeed", "maxHeight", "minHeight")
_AT_START, _AT_END = "rotationAtStartNodeAllowed", "rotationAtEndNodeAllowed"
_ROTATIONS = {"NONE": set(), "CW": {-1}, "CCW": {1}, "BOTH": {-1, 1}}


def read(source: Source, request: Request) -> Map:
    """With no level chosen, all layouts are one graph, as an edge may end in another."""
    site, asked = Site(source, request.importing), request.importing
    root = Record(parse(source), "a LIF file")
    layouts = root.records("layouts", "a layout")
    site.importing = site.importing._replace(load=asked.load)
    everywhere = {node.text("nodeId") for node in _all(layouts, "node")}
    if asked.level is not None:
        chosen = site.choose(root.line, "level", [own.text("layoutId") for own in layouts])
        layouts = [own for own in layouts if own.text("layoutId") in chosen]
    nodes, edges, stations = (_all(layouts, kind) for kind in ("node", "edge", "station"))
    names = _names(site, nodes, stations)
    types = [_by_type(node, _NODE_TYPES) for node in nodes]
    edge_types = [_by_type(edge, _EDGE_TYPES) for edge in edges]
    listed = dict.fromkeys(name for own in (types if any(types) else edge_types) for name in own)
    fleets = site.choose(root.line, "fleet", listed) if listed else [""]
    for node, own, floor in zip(nodes, types, _floors(layouts), strict=True):
        name = names[node.text("nodeId")]
        for fleet in (fleet for fleet in fleets if fleet in own or not any(types)):
            _node(site, name, node, floor, fleet, own.get(fleet))
        if name not in site.points:
            site.refused[name] = f"is closed to the vehicle type {' and '.join(map(shown, fleets))}"
    for fleet in fleets:
        ways = []
        closed = {name for name in everywhere if (fleet, names.get(name)) not in site.at_places}
        for edge, own in zip(edges, edge_types, strict=True):
            ends = edge.text("startNodeId"), edge.text("endNodeId")
            # A much-used editor writes every edge with no vehicle type.
            if (fleet in own or not any(edge_types)) and closed.isdisjoint(ends):
                way = Way(edge.line, *(names.get(end, end) for end in ends), fleet=fleet)  # type: ignore[arg-type,misc]
                driving = {"edgeId": edge.text("edgeId")} if edge.has("edgeId") else {}
                way = way._replace(driving=driving)
                if fleet not in own:
                    ways.append(way)
                elif _bears_the_load(source, own[fleet], asked.load):
                    ways.append(_for_type(site, way, own[fleet]))
        site.ways += ways
        site.no_turns += _forbidden_turns(site, ways)
    _join_by_lifts(site, always=asked.lift_time is not None)
    return site.finished()


def _node(site: Site, name: str, node: Record, floor: str, fleet: str, own: Record | None) -> None:
    position = Record(node["nodePosition"], "a nodePosition")
    site.place(node.line, name, position.number("x"), position.number("y"))
    site.floors[name] = floor
    driving = {"nodeId": node.text("nodeId")} if node.text("nodeId") != name else {}
    driving |= {"mapId": node.text("mapId")} if node.has("mapId") else {}
    site.at_places[fleet, name] = driving | (_carried(own, "theta") if own else {})
    actions = own.records("actions", "an action") if own else []
    if {"actionType": "startCharging"} in (action.only("actionType") for action in actions):
        site.parking.append(name)


def _carried(own: Record, angle: str) -> dict[str, Any]:
    """An action is optional unless it says otherwise."""
    listed = own.records("actions", "an action")
    actions = [{"requirementType": "OPTIONAL"} | action.only(*action.fields) for action in listed]
    key = "theta" if angle == "theta" else "orientation"
    angles = {key: own.number(angle)} if own.has(angle) else {}
    return angles | ({"actions": actions} if actions else {})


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


def _bears_the_load(source: Source, own: Record, load: str | None) -> bool:
    """Unless the load is known, an edge must be open to any."""
    if not own.has("loadRestriction"):
        return True
    rule = Record(own["loadRestriction"], "a loadRestriction")
    empty, loaded = (not rule.has(key) or rule[key].flag(key) for key in ("unloaded", "loaded"))
    listed = rule["loadSetNames"].items("loadSetNames") if rule.has("loadSetNames") else []
    sets = [name.text("a load set") for name in listed]
    if load is not None:
        return empty if load == "empty" else loaded and (load in sets or not sets)
    if (empty or loaded) and (sets or empty != loaded):
        cause = "edges that are open only to some loads are closed, as a robot may carry any"
        source.warn(1, f"{cause}: to use them, give --load empty, loaded, or a load set's name")
    return empty and loaded and not sets


def _forbidden_turns(site: Site, ways: list[Way]) -> Iterator[tuple[Way, Way]]:
    """Both edges must allow one sense of rotation at their node, or the second along itself."""
    leaving = defaultdict(list)
    for way in (way for way in ways if site.points.keys() >= {way.tail, way.head}):
        leaving[way.tail].append(way)

    def yaw(way: Way, at: int) -> float:
        between = () if way.curve is None else way.curve
        steps = np.diff(np.vstack([site.points[way.tail], *between, site.points[way.head]]), axis=0)
        moving = steps[np.hypot(*steps.T) > 1e-6]
        return facing(way.driving, *moving[at]) if len(moving) else math.nan

    for first in (way for own in list(leaving.values()) for way in own):
        for second in leaving[first.head]:
            ends = first.driving.get(_AT_END, "BOTH"), second.driving.get(_AT_START, "BOTH")
            senses = _ROTATIONS[ends[0]] & _ROTATIONS[ends[1]]
            may_turn = senses or second.driving.get("rotationAllowed")
            turn = 0 if may_turn else math.remainder(yaw(first, -1) - yaw(second, 0), math.tau)
            if abs(turn) > _ALIGNED:
                yield first, second


def _join_by_lifts(site: Site, always: bool) -> None:
    """LIF has no word for a lift. Rides that share a node are one, named after its first node."""
    numbers = {f: re.match(r"-?\d+|", f)[0] for f in site.floors.values()}  # type: ignore[index]
    storeys = sorted(numbers, key=lambda floor: int(numbers[floor] or 0))
    rides = [
        index
        for index, way in enumerate(site.ways)
        if site.floors.get(way.tail) != site.floors.get(way.head)
        and site.points.keys() >= {way.tail, way.head}
        and (always or math.dist(site.points[way.tail], site.points[way.head]) <= _SHAFT)
    ]
    from scipy.cluster.hierarchy import DisjointSet

    shafts = DisjointSet(site.points)
    for index in rides:
        shafts.merge(site.ways[index].tail, site.ways[index].head)
    for index, way in ((index, site.ways[index]) for index in rides):
        floors = abs(storeys.index(site.floors[way.tail]) - storeys.index(site.floors[way.head]))
        lift = f"lift at {min(shafts.subset(way.tail))}"
        site.ways[index] = way._replace(lift=lift, floors=floors)


def _for_type(site: Site, way: Way, own: Record) -> Way:
    rotations = {key: own.text(key).upper() for key in (_AT_START, _AT_END) if own.has(key)}
    for key in (key for key, word in rotations.items() if word not in _ROTATIONS):
        raise own[key].error(f"{key} must be one of {', '.join(_ROTATIONS)}")
    carried = own.only(*_OF_EDGES, "trajectory") | _carried(own, "vehicleOrientation")
    way = way._replace(driving={**way.driving, **carried, **rotations})
    if own.has("trajectory") and site.points.keys() >= {way.tail, way.head}:
        curve, first, last = _curve(own), site.points[way.tail], site.points[way.head]
        length, chord = length_of(np.vstack([first, curve, last])), math.dist(first, last)
        is_curved = math.sqrt(max(length**2 - chord**2, 0)) / 2 > _STRAIGHT
        way = way._replace(length=length, curve=curve if is_curved else None)
    return way._replace(limit=own.number("maxSpeed") if own.has("maxSpeed") else 0)


def _by_type(owner: Record, key: str) -> dict[str, Record]:
    return {own.text("vehicleTypeId"): own for own in owner.records(key, "a vehicle type's entry")}


def _curve(own: Record) -> Array:
    """Points along its trajectory, which is a NURBS curve."""
    from scipy.interpolate import BSpline

    curve = Record(own["trajectory"], "a trajectory")
    controls = curve.records("controlPoints", "a control point")
    points = np.array([[c.number("x"), c.number("y"), 1] for c in controls]).reshape(-1, 3)
    weights = np.array([c.number("weight") if c.has("weight") else 1 for c in controls])
    knots = [knot.number("a knot") for knot in curve["knotVector"].items("knotVector")]
    degree = curve["degree"].integer("degree") if curve.has("degree") else 1
    fit = 0 < degree < len(points) == len(knots) - degree - 1 and knots == sorted(knots)
    if not fit or knots[degree] == knots[-1 - degree] or weights.min() <= 0:
        cause = "the trajectory's degree, knots and weights do not fit its points"
        raise own["trajectory"].error(cause)
    along = np.linspace(knots[degree], knots[-1 - degree], _SAMPLES)
    samples = BSpline(knots, points * weights[:, None], degree)(along)
    curve_points: Array = samples[:, :2] / samples[:, 2:]
    return curve_points
