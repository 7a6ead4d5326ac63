"""What the readers of lane graphs gather, and how that becomes a graph."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from mapf._building.graphs import from_edges
from mapf._building.lanes import EdgeError
from mapf._building.sites import zones_from
from mapf._errors import InputError
from mapf._formats.common.request import Map
from mapf._formats.common.source import Source, shown
from mapf._formats.yaml.tree import Node, parse
from mapf._model import Graph
from mapf._model.frame import Survey
from mapf._model.graph import surveyed

DEFAULT_STEP = 0.5  # metres
_LISTED = 12  # choices in a message


class _Way(NamedTuple):
    line: int
    metres: float  # more than its length, if it is slow


class Site:
    """Places and ways are added in any order. Two opposite ways are one lane."""

    def __init__(self, source: Source, asked: Survey) -> None:
        self._source, step = source, asked.step or DEFAULT_STEP
        self.survey = Survey(step=step, radius=asked.radius, speed=asked.speed)
        self.points: dict[str, tuple[float, float]] = {}
        self.stations: dict[str, list[str]] = defaultdict(list)  # and other names of places
        self.zones: dict[str, list[str | tuple[str, str]]] = defaultdict(list)
        self._ways: list[tuple[int, str, str, float | None, float]] = []
        self._unheeded: dict[str, int] = {}  # what is not honoured, with its first line

    def place(self, line: int, name: str, x: float, y: float) -> None:
        if self.points.setdefault(name, (x, y)) != (x, y):
            raise self._source.error(line, f"there are two places {shown(name)}")

    def way(self, line: int, u: str, v: str, length: float | None = None, limit: float = 0) -> None:
        """By default it is straight. A `limit` is in metres a second."""
        speed = self.survey.speed
        if limit > 0 and not speed:
            self.unheeded(line, "speed limits (give --speed)")
        self._ways.append((line, u, v, length, max(speed / limit, 1) if speed and limit > 0 else 1))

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
        self.survey = self.survey._replace(**{kind: chosen})  # type: ignore[arg-type]
        return chosen

    def _lanes(self) -> dict[tuple[str, str], _Way]:
        """A way that is repeated, or has an opposite, takes the longest of their times."""
        step, ways = self.survey.step or DEFAULT_STEP, dict[tuple[str, str], _Way]()
        zoned = {frozenset(m) for zone in self.zones.values() for m in zone if isinstance(m, tuple)}
        for line, u, v, length, slowness in self._ways:
            for name in {u, v} - self.points.keys():
                raise self._source.error(
                    line, f"this lane ends at {shown(name)}, which is no place"
                )
            chord = math.dist(self.points[u], self.points[v])
            length = chord if length is None else max(length, chord * bool(self.survey.radius))
            least = step * (1 + (frozenset((u, v)) in zoned))  # a zone needs a vertex inside
            metres = max(
                length * slowness, least, *(ways[k].metres for k in ways.keys() & {(u, v), (v, u)})
            )
            if u != v:
                ways.update({key: _Way(line, metres) for key in {(u, v)} | ways.keys() & {(v, u)}})
        return ways

    def finished(self) -> Map:
        source, ways, seen = self._source, self._lanes(), set[frozenset[str]]()
        if not self.points:
            raise source.error(1, "there are no places")
        two_way: list[tuple[str, str, float]] = []
        one_way: list[tuple[str, str, float]] = []
        for (u, v), way in ways.items():
            if frozenset((u, v)) not in seen:
                seen.add(frozenset((u, v)))
                (two_way if (v, u) in ways else one_way).append((u, v, way.metres))
        points, survey = self.points, self.survey
        with source.at(1):
            try:
                graph = from_edges(
                    Graph, two_way, False, points, survey.step, points, one_way, survey.radius
                )
            except EdgeError as error:
                u, v, _ = (two_way + one_way)[error.edge]
                raise InputError(error.cause, source.name, ways[u, v].line) from None
            usable = {
                name: [
                    m for m in zone if (m in points if isinstance(m, str) else frozenset(m) in seen)
                ]
                for name, zone in self.zones.items()
            }
            zones = zones_from(graph, usable)
        stations = {name: [p for p in own if p in points] for name, own in self.stations.items()}
        aliases = {
            name: tuple(map(graph.vertex, dict.fromkeys(own)))
            for name, own in stations.items()
            if own
        }
        if self._unheeded:
            cause = f"the plan does not take account of: {'; '.join(self._unheeded)}"
            source.warn(min(self._unheeded.values()), cause)
        return Map(surveyed(replace(graph, _zones=zones, _aliases=aliases), survey), source.path)


def document(source: Source) -> Node:
    return parse(source, source.text, lambda *_: None)


class Record:
    """A mapping of another tool's, most of whose keys are none of our business."""

    def __init__(self, node: Node, what: str) -> None:
        self._node, self._what, self.line = node, what, node.line
        self.fields = {key: value for key, value in node.pairs(what).items() if not value.is_null}

    def __getitem__(self, key: str) -> Node:
        if key not in self.fields:
            raise self._node.error(f"{self._what} has no {key}")
        return self.fields[key]

    def has(self, key: str) -> bool:
        """Whether it is there, and not empty."""
        return key in self.fields and bool(self.fields[key].value)

    def text(self, key: str) -> str:
        return self[key].text(key)

    def number(self, key: str) -> float:
        return self[key].number(key)

    def records(self, key: str, what: str) -> list["Record"]:
        return [Record(item, what) for item in self[key].items(key)] if self.has(key) else []
