"""Zones, sizes and times, as callers give them."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from mapf._errors import InputError
from mapf._model.floors import located
from mapf._model.graph import Graph, Zones, layout_of
from mapf._model.layout import junctions, places_named


class ZoneError(InputError):
    """A fault in a zone's member, which a reader can place on that member's line."""

    def __init__(self, name: str, entry: int, cause: str) -> None:
        super().__init__(f"the zone {name!r} {cause}")
        self.name, self.entry = name, entry


def zones_from(graph: Graph, given: Mapping[Any, Any]) -> Zones:
    """For each name: places, and on a roadmap also lanes (u, v)."""
    if not isinstance(given, Mapping):
        raise InputError("zones must be a mapping of names to lists of places")
    lanes, zones = _lanes(graph), {}
    for name, members in zip(map(str, given), given.values(), strict=True):
        if isinstance(members, str | Mapping) or not isinstance(members, Iterable):
            raise ZoneError(name, 0, "must be a list of places")
        vertices: set[int] = set()
        for entry, member in enumerate(members):
            try:
                vertices.update(_members(graph, lanes, member))
            except InputError as error:
                raise ZoneError(name, entry, f"has a wrong member: {error.cause}") from None
        if name in zones or layout_of(graph).zones.get(name, own := tuple(sorted(vertices))) != own:
            raise ZoneError(name, 0, "has the name of another, here or in the map")
        zones[name] = own
    return {name: vertices for name, vertices in zones.items() if vertices}


def _lanes(graph: Graph) -> dict[frozenset[int], list[int]]:
    """The vertices inside each; of both directions, if each has its own."""
    lanes: dict[frozenset[int], list[int]] = {}
    for lane in layout_of(graph).lanes:
        lanes.setdefault(frozenset((lane.tail, lane.head)), []).extend(lane.inner)
    return lanes


def _members(graph: Graph, lanes: Mapping[frozenset[int], list[int]], member: Any) -> Iterable[int]:
    try:
        return places_named(graph, member)
    except InputError:
        if graph.free is not None or not isinstance(member, list | tuple) or len(member) != 2:
            raise
    u, v = map(graph.vertex, member)
    if frozenset((u, v)) not in lanes:
        ends = f"{located(graph, u)} and {located(graph, v)}"
        raise InputError(f"no lane of two steps or more joins {ends}")
    return lanes[frozenset((u, v))]


def vertices_named(graph: Graph, places: Any, what: str) -> tuple[int, ...]:
    """Ascending. A station gives all its points."""
    if isinstance(places, str | Mapping) or not isinstance(places, Iterable):
        raise InputError(f"{what} must be a list of places")
    return tuple(sorted({vertex for place in places for vertex in places_named(graph, place)}))


def members_of(graph: Graph, vertices: Collection[int]) -> list[Any]:
    """A zone as `zones_from` takes it. A whole lane is named by its ends, as it may be edited."""
    left, whole_lanes = set(vertices), []
    for ends, inner in _lanes(graph).items() if max(vertices) >= junctions(graph) else ():
        if left.issuperset(inner):
            left.difference_update(inner)
            whole_lanes.append(list(map(graph.label, sorted(ends))))
    return [*map(graph.label, sorted(left)), *whole_lanes]


def whole(value: Any, what: str, least: int, most: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or not least <= value <= most:
        allowed = f"a whole number from {least} to {most:,}"
        raise InputError(f"{what} must be {allowed}, not {str(value)[:40]}")
    return int(value)
