"""A lane graph as real robots know it: nodes and edges, with none of our steps between."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mapf._errors import InputError
from mapf._model import Array, Graph, Instance
from mapf._model.driving import required
from mapf._model.floors import floors_of
from mapf._model.graph import adjacency, layout_of
from mapf._model.lanes import length_of
from mapf._model.layout import access_of, junctions
from mapf._model.metres import import_options, points_of, radius_of, step_of
from mapf._serving.messages import Factsheet, Json, Position
from mapf._serving.spaces import Stretch

AT_NODE = 0.2  # metres from a node, within which a robot is on it
ON_LANE = 0.5  # metres beside a lane: more takes worse localisation, and notices a stray later
_STRAIGHT = 0.01  # metres by which a lane may be longer than its chord
_OF_EDGES = (
    *("maxSpeed", "maxHeight", "minHeight", "maxRotationSpeed"),
    *("orientationType", "rotationAllowed"),
)


class Leg(NamedTuple):
    """An edge as one robot is to drive it. One that stands inside has only the rest to go."""

    tail: int
    head: int
    path: tuple[int, ...]  # from end to end
    moves: int
    stretch: Stretch
    gates: tuple[str, ...]  # the doors and lifts that it touches
    is_straight: bool


def need_positions(graph: Graph) -> None:
    if graph.positions is None:
        raise InputError("serve needs a lane graph with coordinates, as orders name its nodes")


class Site:
    def __init__(self, instance: Instance) -> None:
        graph = instance.graph
        self.graph, self.points, self.radius = graph, points_of(graph), radius_of(graph) or 0.0
        self.step, layout = step_of(graph), layout_of(graph)
        self.seconds = self.step / (import_options(graph).speed or 1)
        self.floors, self.gates = floors_of(graph), {**layout.doors, **layout.lifts}
        self.nodes = {v for v in range(junctions(graph)) if not self._is_our_own(graph.names[v])}
        self.passed = set(range(len(graph))) - self.nodes | set(instance.no_waiting)
        #: Its robots stop only at nodes.
        self.instance = replace(instance, no_waiting=tuple(sorted(self.passed)))
        self.leg, self._arcs = cache(self._leg), cache(self._find_arcs)
        named = {(self.map_id(v, of), str(self.floors[v])) for v in self.nodes for of in self.kinds}
        self._maps = {m: frozenset(f for other, f in named if other == m) for m, _ in named if m}
        self._everywhere = frozenset(self.floors.tolist())

    @property
    def kinds(self) -> list[str]:
        return list(layout_of(self.graph).fleets) or [""]

    def _is_our_own(self, name: str) -> bool:
        """A reader adds such a vertex where a fleet needs a lane to itself."""
        ends = re.fullmatch(r"(.*)~(.*):[^:]*", name)
        return bool(ends and set(ends.groups()) <= set(self.graph.names))

    def _driving(self, kind: str, u: int, v: int) -> Mapping[str, Any]:
        return access_of(self.graph, kind).driving.get((u, v), {})

    def node_id(self, vertex: int, kind: str) -> str:
        return str(self._driving(kind, vertex, vertex).get("nodeId", self.graph.names[vertex]))

    def map_id(self, vertex: int, kind: str) -> str:
        """Empty on a site of one floor that does not name it."""
        floor = self.floors[vertex] if layout_of(self.graph).floors else ""
        return str(self._driving(kind, vertex, vertex).get("mapId", floor))

    def spot(self, position: Position) -> Stretch:
        """On a map that we do not know, it may be on any floor."""
        floors, point = self._maps.get(position.mapId, self._everywhere), (position.x, position.y)
        return Stretch(np.array([point]), floors, point + point)

    def stretch(self, path: Sequence[int]) -> Stretch:
        floors = frozenset(self.floors[[path[0], path[-1]]].tolist())
        return Stretch.along(self.points[list(path)], floors)

    def _away(self, spot: Stretch) -> Array:
        """(vertices,): how far each is."""
        away = np.hypot(*(self.points - spot.points[0]).T)
        return np.where(np.isin(self.floors, list(spot.floors)), away, np.inf)

    def around(self, spot: Stretch, reach: float) -> tuple[int, ...]:
        """The vertices that a robot cannot pass without coming this near."""
        away = self._away(spot)
        return tuple(np.flatnonzero(away < math.hypot(reach, self.step / 2)).tolist())

    def _find_arcs(self, kind: str) -> Array:
        arcs = access_of(self.graph, kind).arcs
        return self.graph.edges if arcs is None else np.array(sorted(arcs)).reshape(-1, 2)

    def locate(self, position: Position, kind: str) -> int:
        """The node that a robot is on, or else the nearest step of its lane."""
        if self._maps and position.mapId not in self._maps:
            raise InputError(f"is on the map {position.mapId!r}, which the site has not")
        away, arcs = self._away(spot := self.spot(position)), self._arcs(kind)
        if nodes := [v for v in arcs[away[arcs] <= AT_NODE].tolist() if v in self.nodes]:
            return int(min(nodes, key=away.__getitem__))
        near = arcs[away[arcs].max(axis=1) <= math.hypot(ON_LANE, self.step)].tolist()
        offsets = ((spot.distances(self.stretch(arc))[0], arc) for arc in near)
        beside, ends = min(offsets, default=(math.inf, []))
        if beside > ON_LANE:
            raise InputError(f"is more than {ON_LANE:g} m from each of its lanes")
        return int(min(ends, key=lambda vertex: (vertex in self.nodes, away[vertex])))

    def legs(self, path: Sequence[int]) -> list[Leg]:
        """Steps after the last node are left out."""
        ends = [n for n, vertex in enumerate(path) if vertex in self.nodes or not n]
        return [self.leg(tuple(path[m : n + 1])) for m, n in pairwise(ends)]

    def _leg(self, path: tuple[int, ...]) -> Leg:
        whole, behind = list(path), adjacency(self.graph).predecessors
        while whole[0] not in self.nodes:
            whole.insert(0, next(u for u in behind[whole[0]].tolist() if u not in (-1, whole[1])))
        gates = tuple(name for name, zone in self.gates.items() if not set(zone).isdisjoint(path))
        trail = self.points[whole]
        is_straight = length_of(trail) < length_of(trail[[0, -1]]) + _STRAIGHT
        moves, stretch = len(path) - 1, self.stretch(path)
        return Leg(whole[0], path[-1], tuple(whole), moves, stretch, gates, is_straight)

    def node(self, vertex: int, kind: str, robots_map: str) -> Json:
        """Its actions have no ids yet, and it has no place in an order."""
        how, (x, y) = self._driving(kind, vertex, vertex), self.points[vertex].tolist()
        position = {"x": x, "y": y, "mapId": self.map_id(vertex, kind) or robots_map}
        position |= {"theta": math.remainder(how["theta"], math.tau)} if "theta" in how else {}
        name = self.node_id(vertex, kind)
        return {"nodeId": name, "nodePosition": position, "actions": required(how)}

    def edge(self, leg: Leg, kind: str) -> Json:
        how = self._driving(kind, *leg.path[:2])
        tail, head = self.node_id(leg.tail, kind), self.node_id(leg.head, kind)
        edge: Json = {"edgeId": str(how.get("edgeId", f"{tail}-{head}")), "actions": required(how)}
        edge |= {"startNodeId": tail, "endNodeId": head}
        edge |= {key: how[key] for key in _OF_EDGES if key in how}
        if "orientation" in how:
            edge["orientation"] = math.remainder(how["orientation"], math.tau)
        if not leg.is_straight:
            points = [{"x": x, "y": y} for x, y in self.points[list(leg.path)].tolist()]
            knots = [0, *np.linspace(0, 1, len(points)).tolist(), 1]
            edge["trajectory"] = {"degree": 1, "knotVector": knots, "controlPoints": points}
        if "trajectory" in how:
            edge["trajectory"] = {"degree": 1} | how["trajectory"]
        return edge

    def misfit(self, factsheet: Factsheet, kind: str) -> str:
        """Why such a robot cannot be driven here. One as wide as it is long may be round."""
        if (side := factsheet.side) > 2 * self.radius:
            return f"measures {side:g} m by its factsheet, and the radius is only {self.radius:g} m"
        is_strict = factsheet.id_length or factsheet.only_digits
        for leg in map(self.leg, self._last_steps(kind) if is_strict else ()):
            for name in map(self.edge(leg, kind).get, ("startNodeId", "endNodeId", "edgeId")):
                is_long = 0 < factsheet.id_length < len(str(name))
                if is_long or (factsheet.only_digits and not str(name).isdigit()):
                    return f"cannot take the id {name!r}, by its factsheet"
        return ""

    def _last_steps(self, kind: str) -> list[tuple[int, ...]]:
        return [(u, v) for u, v in self._arcs(kind).tolist() if v in self.nodes]
