"""What the readers of lane graphs gather, and how that becomes a graph."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import combinations
from typing import Any

import numpy as np

from mapf._building.buildings import furnished
from mapf._building.lanes import EdgeError
from mapf._building.roadmaps import Roadmap
from mapf._building.sites import zones_from
from mapf._errors import InputError
from mapf._formats.common.request import Map
from mapf._formats.common.source import Source, shown
from mapf._formats.lanes.crossings import crossings, outermost
from mapf._formats.lanes.ways import Ends, Way, Ways
from mapf._formats.yaml.tree import Node
from mapf._model import Graph
from mapf._model.frame import ImportOptions
from mapf._model.graph import Zones, layout_of, with_layout
from mapf._model.lanes import spaced
from mapf._model.metres import points_of, step_of, with_import_options

DEFAULTS = ImportOptions(step=0.5, speed=1.0, lift_time=10.0, door_time=3.0)
COSTS = "a plan takes the least time, so remove it, or make it a speed limit"
_LISTED = 12  # choices in a message


class Site:
    """Places and ways are added in any order. If there is just one fleet, its name is empty."""

    def __init__(self, source: Source, asked: ImportOptions, speed: float | None = None) -> None:
        """`speed` is that of the file's own vehicle."""
        self._source, self._asked = source, asked
        self.options = asked.over(ImportOptions(speed=speed).over(DEFAULTS))
        own = ("radius", "lift_time", "door_time")
        self.importing = ImportOptions(
            step=self.options.step, speed=self.options.speed, **{k: getattr(asked, k) for k in own}
        )
        self.points: dict[str, tuple[float, float]] = {}
        self.floors: dict[str, str] = {}
        self.ways: list[Way] = []
        self.stations: dict[str, list[str]] = defaultdict(list)
        self.addresses: dict[str, str] = {}  # other ids of places
        self.refused: dict[str, str] = {}  # names that cannot be used, and why
        self.zones: dict[str, list[str | Ends]] = defaultdict(list)
        self.parking: list[str] = []  # and chargers
        self.no_waiting: list[str] = []
        self.no_turns: list[tuple[Way, Way]] = []  # from the first into the second
        self.at_places: dict[tuple[str, str], dict[str, Any]] = {}  # driving, by fleet and place
        self._meanings: dict[str, dict[tuple[str, ...], None]] = defaultdict(dict)

    def place(self, line: int, name: str, x: float, y: float) -> None:
        if self.points.setdefault(name, (x, y)) != (x, y):
            raise self._source.error(line, f"there are two places {shown(name)}")

    def call(self, name: str, places: Iterable[str]) -> None:
        """A name for people, which need not be unique. Any id wins over it."""
        self._meanings[name][tuple(places)] = None

    def refusal(self, line: int, what: str, instead: str) -> InputError:
        return self._source.error(line, f"mapf cannot honour {what}: {instead}")

    def choose(self, line: int, kind: str, choices: Collection[str]) -> list[str]:
        """The levels or the fleets: all, unless one was asked for."""
        listed = ", ".join(map(shown, list(choices)[:_LISTED])) + ", …" * (len(choices) > _LISTED)
        if not choices:
            raise self._source.error(line, "there are no lanes")
        if (asked := getattr(self._asked, kind)) is not None and asked not in choices:
            raise self._source.error(line, f"there is no {kind} {shown(asked)}, only {listed}")
        if len(chosen := list(choices) if asked is None else [asked]) == 1:
            self.importing = self.importing._replace(**{kind: chosen[0]})  # type: ignore[arg-type]
        return chosen

    def finished(self) -> Map:
        source, ways = self._source, Ways(self._source, self.points, self.floors, self.options)
        if not self.points:
            raise source.error(1, "there are no places")
        zoned = {own for zone in self.zones.values() for own in zone if isinstance(own, tuple)}
        ways.take(self.ways, zoned)
        roadmap = Roadmap(
            [(*ends, way.length) for ends, way in ways.edges.items()],
            directed=True,
            vertices=self.points,
            step=self.options.step,
            positions=self.points,
            radius=self.options.radius,
            curves={ends: way.curve for ends, way in ways.edges.items() if way.curve is not None},
            floors=self.floors if len(set(self.floors.values())) > 1 else {},
        )
        with source.at(1):
            try:
                graph = roadmap.graph()
            except EdgeError as error:
                way = list(ways.edges.values())[error.edge]
                raise source.error(way.line, error.cause) from None
            zones = zones_from(graph, {name: ways.members(own) for name, own in self.zones.items()})
            graph = furnished(with_layout(graph, zones=zones), self._building(ways))
            graph = with_import_options(graph, self.importing)
            own = layout_of(graph)  # in the order that a copy has them, for its fingerprint
            zones = {**own.doors, **own.lifts, **self._crossings(graph, ways.edges), **own.zones}
        return Map(self._named(with_layout(graph, zones=zones)), source.path)

    def _building(self, ways: Ways) -> dict[str, Any]:
        """As our own files have it."""
        fleets: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
        passed: dict[str, dict[str, list[str | Ends]]] = {"doors": {}, "lifts": {}}
        for way in ways.quickest.values():
            own, parts = fleets[way.fleet], ways.parts[way.key]
            own["one_way"] += map(list, parts)
            own["driving"] += [[*part, way.driving] for part in parts if way.driving]
            for door in way.doors:
                passed["doors"].setdefault(door, []).append((way.tail, way.head))
            if way.lift:
                ride: list[str | Ends] = [way.tail, (way.tail, way.head), way.head]
                passed["lifts"].setdefault(way.lift, []).extend(ride)
        for first, second in self.no_turns:
            if ways.quickest.keys() >= {first.key, second.key}:
                turn = [*ways.parts[first.key][-1], ways.parts[second.key][0][1]]
                fleets[first.fleet]["no_turns"].append(turn)
        for (fleet, place), driving in self.at_places.items():
            fleets[fleet]["driving"] += [[place, driving]] * bool(driving)
        building: dict[str, Any] = {"fleets": fleets}
        if len(fleets) == 1:
            (only,) = fleets.values()
            building = {key: only[key] for key in ("no_turns", "driving") if only[key]}
        for key, named in passed.items():  # a zone of the file may have such a name too
            building[key] = {
                n + "'" * (n in self.zones): ways.members(own) for n, own in named.items()
            }
        return building

    def _crossings(self, graph: Graph, ways: dict[Ends, Way]) -> Zones:
        """A radius keeps robots apart at crossings too, but knows nothing of drawings."""
        points, drawn = points_of(graph), points_of(graph).copy()
        found = set() if self.importing.radius else crossings(graph, points)
        for lane in layout_of(graph).lanes:
            if (way := ways[graph.names[lane.tail], graph.names[lane.head]]).drawing is not None:
                trail = np.vstack([drawn[lane.tail], way.drawing, drawn[lane.head]])
                drawn[lane.chain] = spaced(trail, len(lane.inner) + 1)
        if (drawn != points).any():
            found |= crossings(graph, drawn)
        zones: dict[str, tuple[int, ...]] = {}
        radius = self.importing.radius
        reach = math.hypot(2 * radius, step_of(graph)) if radius else 0
        for zone in outermost(found):
            if any(math.dist(points[u], points[v]) >= reach for u, v in combinations(zone, 2)):
                zones[f"crossing {len(zones) + 1}"] = zone
        while zones.keys() & layout_of(graph).zones.keys():
            zones = {f"{name}'": zone for name, zone in zones.items()}
        return zones

    def _named(self, graph: Graph) -> Graph:
        stations, refused = dict(self.stations), dict(self.refused)
        for name in self._meanings.keys() - {*self.points, *stations, *refused, *self.addresses}:
            first, *others = self._meanings[name]
            if others:
                listed = ", ".join(shown(own[0]) for own in [first, *others][:_LISTED] if own)
                refused[name] = f"is the name of several places: give one of {listed}"
            else:
                stations[name] = list(first)
        aliases: dict[str, tuple[int, ...]] = {
            name: (graph.vertex(place),) for name, place in self.addresses.items()
        }
        for name, places in stations.items():
            if usable := [graph.vertex(p) for p in dict.fromkeys(places) if p in self.points]:
                aliases[name] = tuple(sorted(usable))
            else:
                refused.setdefault(name, "has no place that these robots may use")
        passed = {*map(graph.vertex, self.points.keys() & self.no_waiting)}
        parking = {*map(graph.vertex, self.points.keys() & self.parking)}
        return with_layout(
            graph,
            aliases={**layout_of(graph).aliases, **aliases},
            stations=tuple(sorted(aliases.keys() & stations.keys())),
            refused=refused,
            parking=tuple(sorted(parking - passed)),
            no_waiting=tuple(sorted(passed)),
        )


class Record:
    """A mapping of another tool's, most of whose keys are none of our business."""

    def __init__(self, node: Node, what: str) -> None:
        self._node, self._what, self.line = node, what, node.line
        self.fields = {key: value for key, value in node.pairs(what).items() if not value.is_null}

    def __getitem__(self, key: str) -> Node:
        if key not in self.fields:
            raise self.error(f"{self._what} has no {key}")
        return self.fields[key]

    def error(self, cause: str) -> InputError:
        return self._node.error(cause)

    def has(self, key: str) -> bool:
        """Whether it is there, and not empty."""
        return key in self.fields and bool(self.fields[key].value)

    def text(self, key: str) -> str:
        return self[key].text(key)

    def number(self, key: str) -> float:
        return self[key].number(key)

    def records(self, key: str, what: str) -> list["Record"]:
        return [Record(item, what) for item in self[key].items(key)] if self.has(key) else []

    def only(self, *keys: str) -> dict[str, Any]:
        """Those that it has, as plain data."""
        return {key: self.fields[key].data() for key in keys if self.has(key)}
