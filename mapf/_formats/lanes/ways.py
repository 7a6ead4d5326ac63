"""From the ways that a site's file lists to a roadmap's edges, whose lengths stand for times."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from mapf._building.lanes import steps_of
from mapf._formats.common.source import Source, shown
from mapf._model import Array
from mapf._model.frame import ImportOptions
from mapf._model.lanes import length_of, spaced

Ends = tuple[str, str]


class Way(NamedTuple):
    """From one place to another, in one direction, for one fleet."""

    line: int
    tail: str
    head: str
    length: float = 0  # metres; it is never less than its course
    limit: float = 0  # metres a second, if it has one
    curve: Array | None = None  # the (n, 2) points that it passes, if it is not straight
    drawing: Array | None = None  # the same, where they only show roughly how it goes
    fleet: str = ""
    doors: tuple[str, ...] = ()
    lift: str = ""
    floors: int = 0  # that the lift passes
    driving: Mapping[str, Any] = {}

    @property
    def key(self) -> tuple[str, str, str]:
        return self.fleet, self.tail, self.head


class Ways:
    def __init__(
        self,
        source: Source,
        points: dict[str, tuple[float, float]],
        floors: dict[str, str],
        options: ImportOptions,
    ) -> None:
        """The `points` and `floors` may gain places."""
        self._source, self._points, self._floors, self._options = source, points, floors, options
        self.quickest: dict[tuple[str, str, str], Way] = {}
        self.edges: dict[Ends, Way] = {}
        self.parts: dict[tuple[str, str, str], list[Ends]] = {}  # the edges of each of the quickest

    def trail(self, way: Way, passed: Array | None) -> Array:
        between = () if passed is None else passed
        return np.vstack([self._points[way.tail], *between, self._points[way.head]])

    def take(self, ways: Iterable[Way], zoned: Collection[Ends]) -> None:
        for way in (self._timed(way, zoned) for way in ways):
            if way.tail != way.head and way.length <= self.quickest.get(way.key, way).length:
                self.quickest[way.key] = way
        for way in self.quickest.values():
            if way.length < self.edges.setdefault(way.key[1:], way).length:
                self.edges[way.key[1:]] = way
        for way in self.quickest.values():
            self.parts[way.key] = self._parts(way, self.edges[way.tail, way.head])

    def _timed(self, way: Way, zoned: Collection[Ends]) -> Way:
        for name in {way.tail, way.head} - self._points.keys():
            cause = f"this lane ends at {shown(name)}, which is no place"
            raise self._source.error(way.line, cause)
        _, step, _, speed, *_ = options = self._options
        assert step and speed and options.door_time is not None and options.lift_time is not None
        length = max(way.length, length_of(self.trail(way, way.curve)))
        length *= max(speed / way.limit, 1) if way.limit > 0 else 1
        length += speed * options.door_time * len(way.doors)
        length = max(length, speed * options.lift_time * way.floors)
        is_zoned = (way.tail, way.head) in zoned or (way.head, way.tail) in zoned
        is_held = way.doors or way.lift or is_zoned
        limit = {"maxSpeed": way.limit} if way.limit > 0 else {}
        least = step * (2 if is_held else 1)  # a zone needs a vertex inside
        return way._replace(length=max(length, least), driving={**limit, **way.driving})

    def _parts(self, way: Way, edge: Way) -> list[Ends]:
        """A fleet that is slower there, or takes another curve, gets a lane of its own.

        Two places have just one edge, so its last step begins at a further place, named as if
        inside the lane.
        """
        step = self._options.step
        with self._source.at(way.line):
            steps, others = (steps_of(own.length, step) for own in (way, edge))
        points = spaced(self.trail(way, way.curve), steps)
        theirs = spaced(self.trail(edge, edge.curve), steps)
        if steps == 1 or (steps == others and np.allclose(points, theirs)):
            return [(way.tail, way.head)]
        assert step
        last = f"{way.tail}~{way.head}:{way.fleet}"
        self._points[last] = tuple(points[-2].tolist())
        self._floors |= {last: self._floors[way.head]} if self._floors else {}
        passed = None if way.curve is None else points[1:-2]
        way = way._replace(drawing=None, curve=None)
        self.edges[way.tail, last] = way._replace(length=(steps - 1) * step, curve=passed)
        self.edges[last, way.head] = way._replace(length=step)
        return [(way.tail, last), (last, way.head)]

    def members(self, listed: Iterable[str | Ends]) -> list[str | Ends]:
        """Those of a zone's that there are, with the lanes that fleets have of their own."""
        wanted, found = dict.fromkeys(listed), list[str | Ends]()
        for (_, u, v), parts in self.parts.items():
            if (u, v) in wanted or (v, u) in wanted:
                step = self._options.step or 0
                inside = [ends for ends in parts if self.edges[ends].length > step]
                found += [*inside, *(last for _, last in parts[:-1])]
        return [place for place in wanted if place in self._points] + found
