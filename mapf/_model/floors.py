"""Which floor a vertex is on."""

import numpy as np

from mapf._model.graph import Array, Graph, describe, layout_of
from mapf._model.layout import junctions


def ends_of(graph: Graph) -> Array:
    """(vertices, 2): a junction twice, or a lane's two ends, the nearer one first."""
    ends = [(v, v) for v in range(junctions(graph))]
    for lane in layout_of(graph).lanes:
        half = len(lane.inner) // 2
        ends += [(lane.tail, lane.head)] * (len(lane.inner) - half)
        ends += [(lane.head, lane.tail)] * half
    return np.array(ends, int).reshape(-1, 2)


def floors_of(graph: Graph) -> Array:
    """(vertices,): the names, which are empty where the map does not say."""
    layout = layout_of(graph)
    if not layout.floors:
        return np.full(len(graph), layout.importing.level or "")
    floors: Array = np.array(layout.floors)[ends_of(graph)[:, 0]]
    return floors


def share_a_floor(graph: Graph, pairs: Array) -> Array:
    """For each of (n, 2) vertices. A ramp is on both its floors, and a lift's shaft on neither."""
    layout = layout_of(graph)
    if not layout.floors:
        return np.ones(len(pairs), bool)
    floors = np.unique(layout.floors, return_inverse=True)[1][ends_of(graph)]
    in_lift = np.isin(np.arange(len(graph)), [v for lift in layout.lifts.values() for v in lift])
    in_shaft = in_lift & (floors[:, 0] != floors[:, 1])
    same = (floors[pairs[:, 0], :, None] == floors[pairs[:, 1], None]).any(axis=(1, 2))
    shared: Array = same & ~in_shaft[pairs].any(axis=1)
    return shared


def located(graph: Graph, vertex: int) -> str:
    """A vertex as messages spell it: with its floor, if there are several."""
    words = describe(graph.label(vertex))
    return f"{words} on floor {floors_of(graph)[vertex]}" if layout_of(graph).floors else words
