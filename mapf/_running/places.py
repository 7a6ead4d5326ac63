"""Between the places that callers and files name, and a fleet's poses and arcs."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from mapf._errors import InputError
from mapf._model import Label
from mapf._model.floors import located
from mapf._model.graph import adjacency, describe, layout_of
from mapf._model.headings import HEADING_NAMES
from mapf._model.instance import all_zones
from mapf._model.layout import fleets_of, places_named
from mapf._running.controller import Block, Controller
from mapf._running.floor import Arcs, arcs_into
from mapf._running.schedule import NONE


def label(fleet: Controller, pose: int) -> Label:
    return fleet.instance.graph.label(fleet.vertex(pose))


def heading(fleet: Controller, pose: int) -> str:
    """Empty for robots that need not turn, and for one that has left."""
    turns = fleet.instance.headings and pose >= 0
    return HEADING_NAMES[pose // fleet.states.vertices] if turns else ""


def kind(fleet: Controller, pose: int) -> dict[str, Any]:
    """What a robot is, wherever it stands: as `pose` takes it."""
    footprints, access = fleet.states.conflicts.footprints, fleet.states.access
    size = int(footprints.size[pose % fleet.states.vertices]) if footprints else 1
    return {"size": size, "of": access.fleet(pose) if access else ""}


def came_from(fleet: Controller, pose: int) -> Label | None:
    """If that forbids it some turn."""
    before = fleet.states.access.came_from(pose) if fleet.states.access else None
    return None if before is None else label(fleet, before)


def pose(
    fleet: Controller,
    at: Any,
    heading: str | None,
    size: int,
    of: str,
    came_from: Any = None,
    then: int = NONE,
) -> int:
    """Among robots that turn, one with no heading faces east. In a run, it leads on to `then`."""
    instance, states, footprints = fleet.instance, fleet.states, fleet.states.conflicts.footprints
    if heading and not (instance.headings and heading in HEADING_NAMES):
        allowed = "east, south, west or north" if instance.headings else "none, as for the others"
        raise InputError(f"the heading must be {allowed}, not {heading!r}")
    if size not in (sizes := sorted({1, *instance.sizes})):
        raise InputError(f"the size must be one that the instance has: {str(sizes)[1:-1]}")
    if of not in ((fleets := fleets_of(instance.graph)) or [""]):
        raise InputError(f"the fleet must be {' or '.join(map(repr, fleets)) or 'left out'}")
    vertices = [vertex := instance.graph.vertex(at)]
    if footprints:
        vertices = np.flatnonzero((footprints.place == vertex) & (footprints.size == size)).tolist()
    if not vertices:
        raise InputError(f"a robot of size {size} does not fit on {at!r}")
    tables = adjacency(states.instance.graph)
    leading = [
        v for v in vertices if then != NONE and then % states.vertices in tables.successors[v]
    ]
    vertex = max(leading, default=vertices[0])
    if not states.access:
        return HEADING_NAMES.index(heading or "east") * states.vertices + vertex
    behind = (u for u in tables.predecessors[vertex].tolist() if u >= 0)
    before = next((u for u in behind if label(fleet, u) == came_from), None)
    return states.access.pose(of, vertex, before)


def block(fleet: Controller, given: Any) -> tuple[str, Block]:
    """A place, a lane or a zone; with words for it that do not depend on how it was given."""
    graph, zones = fleet.instance.graph, all_zones(fleet.instance)
    is_pair = isinstance(given, list | tuple) and len(given) == 2
    try:
        vertices = places_named(graph, given)
    except InputError:
        if isinstance(given, str) and given in zones:
            return f"the zone {given!r} is blocked", Block(given, arcs_to(fleet, zones[given]))
        with suppress(TypeError, ValueError):
            if is_pair and (graph.free is None or all(map(len, given))):
                return _lane(fleet, *sorted(map(graph.vertex, given)))
        raise
    stored = graph.label(vertices[0]) if len(vertices) == 1 else given
    words = located(graph, vertices[0]) if len(vertices) == 1 else describe(stored)
    return f"{words} is blocked", Block(stored, arcs_to(fleet, vertices))


def _lane(fleet: Controller, u: int, v: int) -> tuple[str, Block]:
    """In both directions. Its ends stay open."""
    graph, states = fleet.instance.graph, fleet.states
    ends = [graph.label(u), graph.label(v)]
    words = " and ".join(map(describe, ends))
    lanes = layout_of(graph).lanes
    inner = [w for lane in lanes if {lane.tail, lane.head} == {u, v} for w in lane.inner]
    if not (inner or v in adjacency(graph).successors[u] or u in adjacency(graph).successors[v]):
        raise InputError(f"no lane joins {words}")
    first, second = (set(_covering(fleet, (end,))) for end in (u, v))
    direct = {
        (tail, head)
        for ours, theirs in ((first, second), (second, first))
        for tail, head in arcs_into(states, theirs, within=False)
        if tail in ours
    }
    arcs = arcs_to(fleet, tuple(inner)) | _entries(fleet, direct)
    return f"the lane between {words} is blocked", Block(ends, arcs)


def arcs_to(fleet: Controller, vertices: tuple[int, ...]) -> Arcs:
    return _entries(fleet, arcs_into(fleet.states, _covering(fleet, vertices), within=False))


def _entries(fleet: Controller, arcs: Iterable[tuple[int, int]]) -> Arcs:
    """A run is closed where it begins."""
    behind, entries = adjacency(fleet.states.instance.graph).predecessors, set()
    for tail, head in arcs:
        while tail in fleet.states.no_waiting:
            tail, head = int(behind[tail].max()), tail
        entries.add((tail, head))
    return frozenset(entries)


def _covering(fleet: Controller, vertices: tuple[int, ...]) -> list[int]:
    """Where a robot of any size would be on one of them."""
    if (footprints := fleet.states.conflicts.footprints) is None:
        return list(vertices)
    covered = footprints.held if fleet.instance.sizes else footprints.place[:, None]
    covering: list[int] = np.flatnonzero(np.isin(covered, vertices).any(axis=1)).tolist()
    return covering
