"""What the readers of lane graphs gather, and how that becomes a graph."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mapf._building.lanes import EdgeError
from mapf._building.roadmaps import Roadmap
from mapf._building.sites import zones_from
from mapf._errors import InputError
from mapf._formats.common.request import Map
from mapf._formats.common.source import Source, shown
from mapf._formats.lanes.crossings import crossings, outermost
from mapf._formats.yaml.tree import Node
from mapf._model import Array, Graph
from mapf._model.frame import ImportOptions
from mapf._model.graph import Zones, layout_of, points_of, with_import_options, with_layout
from mapf._model.lanes import length_of, spaced

DEFAULT_STEP = 0.5  # metres
_LISTED = 12  # choices in a message


class Way(NamedTuple):
    """From one place to another, in one direction."""

    line: int
    tail: str
    head: str
    length: float = 0  # metres; it is never less than its course
    limit: float = 0  # metres a second, if it has one
    curve: Array | None = None  # the (n, 2) points that it passes, if it is not straight
    drawing: Array | None = None  # the same, where they only show roughly how it goes


class Site:
    """Places and ways are added in any order."""

    def __init__(self, source: Source, asked: ImportOptions) -> None:
        self._source, self._step = source, asked.step or DEFAULT_STEP
        self.importing = ImportOptions(step=self._step, radius=asked.radius, speed=asked.speed)
        self.points: dict[str, tuple[float, float]] = {}
        self.floors: dict[str, str] = {}
        self.ways: list[Way] = []
        self.stations: dict[str, list[str]] = defaultdict(list)  # and other ids of places
        self.refused: dict[str, str] = {}  # names that cannot be used, and why
        self.zones: dict[str, list[str | tuple[str, str]]] = defaultdict(list)
        self.parking: list[str] = []  # and chargers
        self._meanings: dict[str, dict[tuple[str, ...], None]] = defaultdict(dict)
        self._unheeded: dict[str, int] = {}  # what is not honoured, with its first line

    def place(self, line: int, name: str, x: float, y: float) -> None:
        if self.points.setdefault(name, (x, y)) != (x, y):
            raise self._source.error(line, f"there are two places {shown(name)}")

    def call(self, name: str, places: Iterable[str]) -> None:
        """A name for people, which need not be unique. Any id wins over it."""
        self._meanings[name][tuple(places)] = None

    def unheeded(self, line: int, what: str) -> None:
        self._unheeded.setdefault(what, line)

    def choose(self, line: int, kind: str, asked: str | None, choices: Collection[str]) -> str:
        """The level or the fleet. One alone need not be asked for."""
        listed = ", ".join(map(shown, list(choices)[:_LISTED])) + ", …" * (len(choices) > _LISTED)
        if not choices:
            raise self._source.error(line, "there are no lanes")
        if asked is None and len(choices) > 1:
            raise self._source.error(line, f"choose a {kind} with --{kind}: {listed}")
        if asked is not None and asked not in choices:
            raise self._source.error(line, f"there is no {kind} {shown(asked)}, only {listed}")
        chosen = next(iter(choices)) if asked is None else asked
        self.importing = self.importing._replace(**{kind: chosen})  # type: ignore[arg-type]
        return chosen

    def _quickest(self) -> dict[tuple[str, str], Way]:
        """For each direction between two places, with a length that stands for its time."""
        speed, found = self.importing.speed, dict[tuple[str, str], Way]()
        zoned = {frozenset(m) for zone in self.zones.values() for m in zone if isinstance(m, tuple)}
        for way in self.ways:
            ends = way.tail, way.head
            for name in set(ends) - self.points.keys():
                cause = f"this lane ends at {shown(name)}, which is no place"
                raise self._source.error(way.line, cause)
            length = max(way.length, length_of(self._trail(way, way.curve)))
            if way.limit > 0 and speed:
                length *= max(speed / way.limit, 1)
            elif way.limit > 0:
                self.unheeded(way.line, "speed limits (give --speed)")
            least = self._step * (1 + (frozenset(ends) in zoned))  # a zone needs a vertex inside
            way = way._replace(length=max(length, least))
            if way.tail != way.head and way.length <= found.get(ends, way).length:
                found[ends] = way
        return found

    def _trail(self, way: Way, passed: Array | None) -> Array:
        between = () if passed is None else passed
        return np.vstack([self.points[way.tail], *between, self.points[way.head]])

    def finished(self) -> Map:
        source, ways = self._source, self._quickest()
        if not self.points:
            raise source.error(1, "there are no places")
        roadmap = Roadmap(
            [(*ends, way.length) for ends, way in ways.items()],
            directed=True,
            vertices=self.points,
            step=self._step,
            positions=self.points,
            radius=self.importing.radius,
            curves={ends: way.curve for ends, way in ways.items() if way.curve is not None},
            floors=self.floors if len(set(self.floors.values())) > 1 else {},
        )
        with source.at(1):
            try:
                graph = roadmap.graph()
            except EdgeError as error:
                raise source.error(list(ways.values())[error.edge].line, error.cause) from None
            graph = with_import_options(graph, self.importing)
            zones = {**self._crossings(graph, ways), **self._own_zones(graph, ways)}
        if self._unheeded:
            listed = "; ".join(sorted(self._unheeded, key=self._unheeded.__getitem__))
            cause = f"the plan does not take account of: {listed}"
            source.warn(min(self._unheeded.values()), cause)
        return Map(self._named(with_layout(graph, zones=zones)), source.path)

    def _own_zones(self, graph: Graph, ways: Collection[tuple[str, str]]) -> Zones:
        usable = {*self.points, *ways, *((v, u) for u, v in ways)}
        members = {name: [m for m in zone if m in usable] for name, zone in self.zones.items()}
        return zones_from(graph, members)

    def _crossings(self, graph: Graph, ways: dict[tuple[str, str], Way]) -> Zones:
        """A radius keeps robots apart at crossings too, but knows nothing of drawings."""
        points, drawn = points_of(graph), points_of(graph).copy()
        found = set() if self.importing.radius else crossings(graph, points)
        for lane in layout_of(graph).lanes:
            if (way := ways[graph.names[lane.tail], graph.names[lane.head]]).drawing is not None:
                drawn[lane.chain] = spaced(self._trail(way, way.drawing), len(lane.inner) + 1)
        if (drawn != points).any():
            found |= crossings(graph, drawn)
        zones: dict[str, tuple[int, ...]] = {}
        reach = math.hypot(2 * self.importing.radius, self._step) if self.importing.radius else 0
        for zone in outermost(found):
            if any(math.dist(points[u], points[v]) >= reach for u, v in combinations(zone, 2)):
                zones[f"crossing {len(zones) + 1}"] = zone
        while zones.keys() & self.zones.keys():
            zones = {f"{name}'": zone for name, zone in zones.items()}
        return zones

    def _named(self, graph: Graph) -> Graph:
        stations, refused = dict(self.stations), dict(self.refused)
        for name in self._meanings.keys() - {*self.points, *stations, *refused}:
            first, *others = self._meanings[name]
            if others:
                listed = ", ".join(shown(own[0]) for own in [first, *others][:_LISTED] if own)
                refused[name] = f"is the name of several places: give one of {listed}"
            else:
                stations[name] = list(first)
        aliases = dict(layout_of(graph).aliases)
        for name, places in stations.items():
            if usable := [graph.vertex(p) for p in dict.fromkeys(places) if p in self.points]:
                aliases[name] = tuple(usable)
            else:
                refused.setdefault(name, "has no place that these robots may use")
        parking = tuple(sorted({graph.vertex(p) for p in self.parking if p in self.points}))
        return with_layout(graph, aliases=aliases, refused=refused, parking=parking)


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
