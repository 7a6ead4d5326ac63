"""What a roadmap has of a building: doors, lifts, stations, fleets and forbidden turns.

Files give these by names, as plain data under the `BUILDING_KEYS`. See docs/sites.md.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from itertools import pairwise
from typing import Any

from mapf._building.sites import members_of, vertices_named, zones_from
from mapf._errors import InputError
from mapf._model.access import Access, Arc
from mapf._model.floors import located
from mapf._model.graph import Graph, layout_of, with_layout
from mapf._model.layout import chains_of

BUILDING_KEYS = ("doors", "lifts", "stations", "fleets", "no_turns", "driving")
_OF_A_FLEET = ("edges", "one_way", "no_turns", "driving")

#: Given the keys and indices that lead to a value, it places an error on that value's line.
Blame = Callable[..., AbstractContextManager[None]]


def furnished(
    graph: Graph, data: Mapping[str, Any], blame: Blame = lambda *_: nullcontext()
) -> Graph:
    layout, named = layout_of(graph), dict[str, dict[str, tuple[int, ...]]]()
    for key in ("doors", "lifts", "stations"):
        named[key] = {}
        for name, members in _entries(data, [key], dict, blame):
            with blame(key, name):
                if key == "stations":
                    named[key][name] = vertices_named(graph, members, "a station")
                else:
                    named[key] |= zones_from(graph, {name: members})
    stations, fleets = named.pop("stations"), dict(_entries(data, ["fleets"], dict, blame))
    access = {name: _access(graph, data, ["fleets", name], blame) for name in fleets}
    if not fleets and data.keys() & {"no_turns", "driving"}:
        access[""] = _access(graph, data, [], blame)
    aliases = {**layout.aliases, **stations}
    zones = {**layout.zones, **named["doors"], **named["lifts"]}
    return with_layout(
        graph, aliases=aliases, stations=tuple(stations), zones=zones, fleets=access, **named
    )


def furniture(graph: Graph) -> dict[str, Any]:
    """What `furnished` takes."""
    layout = layout_of(graph)
    data = {
        "doors": {name: members_of(graph, own) for name, own in layout.doors.items()},
        "lifts": {name: members_of(graph, own) for name, own in layout.lifts.items()},
        "stations": {
            name: list(map(graph.label, layout.aliases[name])) for name in layout.stations
        },
        "fleets": {name: access.given for name, access in layout.fleets.items() if name},
        **layout.fleets.get("", Access()).given,
    }
    return {key: value for key, value in data.items() if value}


def _entries(data: Any, path: list[str], kind: type, blame: Blame) -> Iterator[tuple[Any, Any]]:
    """Of the list or mapping that the path leads to, if there is one."""
    for key in path:
        data = data.get(key) or (kind() if key == path[-1] else {})
        if not isinstance(data, kind if key == path[-1] else dict):
            with blame(*path[: path.index(key) + 1]):
                wanted = "mapping" if isinstance(data, list) else "list"
                raise InputError(f"{key} must be a {wanted}")
    return iter(data.items()) if isinstance(data, dict) else enumerate(data)


def _access(graph: Graph, data: Any, home: list[str], blame: Blame) -> Access:
    """Of the fleet at this path. The roadmap's own turns and driving hold for every fleet."""
    chains, arcs, turns = chains_of(graph), set[Arc](), set[tuple[int, int, int]]()
    driving, given = dict[Arc, Any](), dict[str, list[Any]]()
    for key, _ in _entries(data, home, dict, blame) if home else ():
        if key not in _OF_A_FLEET:
            with blame(*home, key):
                raise InputError(f"a fleet has {', '.join(_OF_A_FLEET)}, and no {key!r}")
    paths = [["no_turns"], ["driving"], *([*home, key] for key in _OF_A_FLEET if home)]
    for path, key in ((path, path[-1]) for path in paths):
        for index, entry in _entries(data, path, list, blame):
            with blame(*path, index):
                first, *second = _ways(graph, chains, key, entry)
            given.setdefault(key, []).append(entry)
            if key == "no_turns":
                turns.add((first[-2], first[-1], second[0][1]))
            elif key == "driving":
                driving |= dict.fromkeys(pairwise(first), entry[-1])
            else:
                back = chains.get((first[-1], first[0]), ()) if key == "edges" else ()
                arcs.update(pairwise(first), pairwise(back))
    # A robot that could turn back just beyond a junction could make any turn there.
    junctions = {vertex for _, vertex, _ in turns}
    for chain in (chain for ends, chain in chains.items() if junctions.intersection(ends)):
        turns.update((u, v, u) for u, v in pairwise(chain[:-1]))
    return Access(frozenset(arcs) if home else None, frozenset(turns), driving, given)


def _ways(graph: Graph, chains: Mapping[Arc, list[int]], key: str, entry: Any) -> list[list[int]]:
    """The vertices of each edge that an entry names. A place alone is an edge to itself."""
    places = entry if isinstance(entry, list) else []
    if key == "driving":
        if len(places) not in (2, 3) or not isinstance(places[-1], dict):
            raise InputError("each of driving must be [u, v, {…}] for an edge, or [v, {…}]")
        for angle in (places[-1].get(name, 0) for name in ("orientation", "theta")):
            if not isinstance(angle, int | float):
                raise InputError(f"an orientation or a theta must be radians, not {angle!r}")
        actions = places[-1].get("actions", [])
        if not (isinstance(actions, list) and all(isinstance(own, dict) for own in actions)):
            raise InputError("actions must be a list of mappings")
        if len(places := places[:-1]) == 1:
            return [[graph.vertex(places[0])] * 2]
    if len(places) != (count := 3 if key == "no_turns" else 2):
        raise InputError(f"each of {key} must be a list of {count} places")
    ends = list(pairwise(map(graph.vertex, places)))
    for u, v in (own for own in ends if own not in chains):
        raise InputError(f"no edge leads from {located(graph, u)} to {located(graph, v)}")
    return [chains[own] for own in ends]
