"""Between the places that callers and files name, and a fleet's poses and arcs."""

from contextlib import suppress
from typing import Any

import numpy as np

from mapf._errors import InputError
from mapf._model import Label
from mapf._model.graph import adjacency, describe, layout_of, places_named
from mapf._model.headings import HEADING_NAMES
from mapf._model.instance import all_zones
from mapf._running.controller import Block, Controller
from mapf._running.floor import Arcs, arcs_into


def label(fleet: Controller, pose: int) -> Label:
    return fleet.instance.graph.label(fleet.vertex(pose))


def heading(fleet: Controller, pose: int) -> str:
    """Empty for robots that need not turn, and for one that has left."""
    turns = fleet.instance.headings and pose >= 0
    return HEADING_NAMES[pose // fleet.states.vertices] if turns else ""


def size(fleet: Controller, pose: int) -> int:
    footprints = fleet.states.conflicts.footprints
    return int(footprints.size[pose % fleet.states.vertices]) if footprints else 1


def pose(fleet: Controller, at: Any, heading: str | None, size: int) -> int:
    """Among robots that turn, one with no heading faces east."""
    instance, footprints = fleet.instance, fleet.states.conflicts.footprints
    if heading and not (instance.headings and heading in HEADING_NAMES):
        allowed = "east, south, west or north" if instance.headings else "none, as for the others"
        raise InputError(f"the heading must be {allowed}, not {heading!r}")
    if size not in (sizes := sorted({1, *instance.sizes})):
        raise InputError(f"the size must be one that the instance has: {str(sizes)[1:-1]}")
    vertices = [instance.graph.vertex(at)]
    if footprints:
        vertices = np.flatnonzero(
            (footprints.place == vertices[0]) & (footprints.size == size)
        ).tolist()
    if not vertices:
        raise InputError(f"a robot of size {size} does not fit on {at!r}")
    return HEADING_NAMES.index(heading or "east") * fleet.states.vertices + vertices[0]


def block(fleet: Controller, given: Any) -> tuple[str, Block]:
    """A place, a lane or a zone; with words for it that do not depend on how it was given."""
    graph, zones = fleet.instance.graph, all_zones(fleet.instance)
    is_pair = isinstance(given, list | tuple) and len(given) == 2
    try:
        vertices = places_named(graph, given)
    except InputError:
        if isinstance(given, str) and given in zones:
            return f"the zone {given!r} is blocked", Block(given, _into(fleet, zones[given]))
        with suppress(TypeError, ValueError):
            if is_pair and (graph.free is None or all(map(len, given))):
                return _lane(fleet, *sorted(map(graph.vertex, given)))
        raise
    stored = graph.label(vertices[0]) if len(vertices) == 1 else given
    return f"{describe(stored)} is blocked", Block(stored, _into(fleet, vertices))


def _lane(fleet: Controller, u: int, v: int) -> tuple[str, Block]:
    """In both directions. Its ends stay open."""
    graph, states = fleet.instance.graph, fleet.states
    ends = [graph.label(u), graph.label(v)]
    words = " and ".join(map(describe, ends))
    inner = [
        w for lane in layout_of(graph).lanes if {lane.tail, lane.head} == {u, v} for w in lane.inner
    ]
    if not (inner or v in adjacency(graph).successors[u] or u in adjacency(graph).successors[v]):
        raise InputError(f"no lane joins {words}")
    first, second = (set(_covering(fleet, (end,))) for end in (u, v))
    direct = {
        (tail, head)
        for ours, theirs in ((first, second), (second, first))
        for tail, head in arcs_into(states, theirs, within=False)
        if tail in ours
    }
    return f"the lane between {words} is blocked", Block(ends, _into(fleet, tuple(inner)) | direct)


def _into(fleet: Controller, vertices: tuple[int, ...]) -> Arcs:
    return arcs_into(fleet.states, _covering(fleet, vertices), within=False)


def _covering(fleet: Controller, vertices: tuple[int, ...]) -> list[int]:
    """Where a robot of any size would be on one of them."""
    if (footprints := fleet.states.conflicts.footprints) is None:
        return list(vertices)
    covering: list[int] = np.flatnonzero(np.isin(footprints.held, vertices).any(axis=1)).tolist()
    return covering
