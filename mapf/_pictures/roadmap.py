"""Where a roadmap's vertices and names go. An agent is about one unit wide, as on a grid."""

import numpy as np

from mapf._model import Array, Graph
from mapf._model.floors import ends_of
from mapf._model.graph import adjacency, layout_of
from mapf._model.lanes import along_lanes
from mapf._model.layout import given_edges, junctions
from mapf._model.metres import radius_of
from mapf._pictures.layout import layout
from mapf._pictures.lettering import LETTER, letters, shortened

_EDGE_LENGTH = 2.2  # of the median edge, at least: room for names against the size of agents
_STEP_LENGTH = 1.0  # of the median step, at least, so that a queue in a lane does not overlap
_APART = 1.0  # junctions, at least, so that agents on them do not overlap
_CRAMPED = 0.1  # the share of junctions that may be closer: one close pair must not shrink all
_MAX_SPREAD = 16  # the width to which a map grows for that: names shrink as it does
NAME_SIZE = 0.3
ZONE_REACH = 0.56  # of the shade round a vertex: it shows round an agent, and joins up in a lane
_NAME_LETTERS = 12
_CLEAR_OF_VERTEX, _CLEAR_OF_SYMBOL = 0.24, 0.6  # a name, from its vertex's centre
_BORDER = 1.1  # room for a symbol, and a name above or below it
_FLOOR_GAP, _ASPECT = 0.25, 0.7  # of a floor's longer side; and the height that is aimed at
_ARCH = 0.15  # of its span, so that it is not taken for a lane of the floors that it passes
_BOW = 0.8  # how far a lane bends aside: clear of a vertex, but still plainly between its ends
_MAX_CLEARED = 1_000_000  # lanes × junctions, up to which lanes bend round what is in their way


def floor_offsets(graph: Graph) -> dict[str, Array]:
    """How far each floor is moved, in the map's units, so that all are seen."""
    floors = list(dict.fromkeys(layout_of(graph).floors))
    if not floors or graph.positions is None:
        return {}
    extent = np.ptp(graph.positions, axis=0)
    extent = extent + _FLOOR_GAP * (extent.max() or 1)
    rows = min(
        range(1, len(floors) + 1), key=lambda n: max(extent * (-(-len(floors) // n), n / _ASPECT))
    )
    return {floor: extent * divmod(number, rows) for number, floor in enumerate(floors)}


def side_by_side(graph: Graph) -> Array:
    """The given positions, with each floor moved. A lane between two floors is an arch."""
    assert graph.positions is not None
    if not (offsets := floor_offsets(graph)):
        return graph.positions
    moved = np.array([offsets[floor] for floor in layout_of(graph).floors])
    points: Array = graph.positions + along_lanes(moved, layout_of(graph).lanes)
    for lane in layout_of(graph).lanes:
        aside = np.abs(moved[lane.head] - moved[lane.tail])[::-1] * _ARCH
        points[lane.chain] += np.sin(np.linspace(0, np.pi, len(lane.chain)))[:, None] * aside
    return points


def points_of(graph: Graph) -> Array:
    """(vertices, 2). Given positions have y upwards, as networkx draws them."""
    if graph.positions is not None and np.ptp(graph.positions, axis=0).any():
        points = side_by_side(graph) * (1, -1)
    else:
        points = along_lanes(layout(graph), layout_of(graph).lanes)
    points = points - points.min(axis=0)
    edges = np.array(given_edges(graph), int).reshape(-1, 3)
    points = points / (points.max() or 1)
    points = points * _scale(points[: junctions(graph)], edges, len(graph))
    return points if radius_of(graph) else _bowed(graph, points)  # a radius goes by true places


def _scale(points: Array, edges: Array, vertices: int) -> float:
    """For points in a unit square. It is never wider than all the vertices in a row."""
    from scipy.spatial import KDTree

    lengths = np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)
    steps, lengths = edges[lengths > 0, 2], lengths[lengths > 0]
    if not len(lengths):
        return _EDGE_LENGTH * float(np.sqrt(vertices))
    wanted = max(_EDGE_LENGTH / np.median(lengths), _STEP_LENGTH / np.median(lengths / steps))
    distinct = np.unique(points, axis=0)
    nearest = KDTree(distinct).query(distinct, k=2)[0][:, 1]
    wanted = max(wanted, _APART / max(np.quantile(nearest, _CRAMPED), _APART / _MAX_SPREAD))
    return float(min(wanted, _EDGE_LENGTH * vertices))


def _bowed(graph: Graph, points: Array) -> Array:
    """A lane bends if it would lie on the one that leads back, or run through a junction."""
    arcs = {(u, v) for u, v, _ in given_edges(graph)}
    few = len(layout_of(graph).lanes) * junctions(graph) <= _MAX_CLEARED
    others = points[: junctions(graph) if few else 0]
    for lane in (n for n in layout_of(graph).lanes if not (n.curved or layout_of(graph).floors)):
        chord = points[lane.head] - points[lane.tail]
        length = max(float(np.linalg.norm(chord)), 1e-9)
        right = np.array([-chord[1], chord[0]]) / length
        offsets = others - points[lane.tail]
        along, aside = offsets @ chord / length**2, offsets @ right
        in_the_way = aside[(along > 1e-6) & (along < 1 - 1e-6) & (np.abs(aside) < _BOW / 2)]
        if (lane.head, lane.tail) in arcs:
            bow = _BOW * 0.6
        elif len(in_the_way):
            bow = -np.copysign(_BOW * 1.5, in_the_way[0])
        else:
            continue
        arch = np.sin(np.linspace(0, np.pi, len(lane.chain)))[1:-1]
        points[lane.inner] += bow * arch[:, None] * right
    return points


def labels(graph: Graph) -> list[str]:
    """Without those that have a sign."""
    signed = {*layout_of(graph).stations, *(graph.names[v] for v in layout_of(graph).parking)}
    names = graph.names[: junctions(graph)]
    return [shortened(name, _NAME_LETTERS) * (name not in signed) for name in names]


def between_floors(graph: Graph) -> Array:
    """(vertices,): whether each is inside a lane that joins two."""
    floors = np.array(layout_of(graph).floors or [""] * junctions(graph))[ends_of(graph)]
    between: Array = floors[:, 0] != floors[:, 1]
    return between


def border(graph: Graph) -> Array:
    """The room needed round the vertices, across and down."""
    longest = max(map(letters, labels(graph))) * LETTER * NAME_SIZE
    return np.array([_BORDER + longest, _BORDER])


def label_points(graph: Graph, points: Array, occupied: set[int]) -> Array:
    """(junctions, 2): each name goes in the widest gap between its vertex's edges."""
    tables, count, names = adjacency(graph), junctions(graph), labels(graph)
    places = points[:count].copy()
    for vertex, row in enumerate(np.hstack([tables.successors, tables.predecessors])[:count]):
        dx, dy = (points[row[row >= 0]] - points[vertex]).T
        angles = np.sort(np.arctan2(dy, dx)) if len(dx) else np.array([np.pi / 2])
        gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
        middle = (angles + gaps / 2)[gaps.argmax()]
        direction = np.array([np.cos(middle), np.sin(middle)])
        clear = _CLEAR_OF_SYMBOL if vertex in occupied else _CLEAR_OF_VERTEX
        reach = clear + np.array([letters(names[vertex]) * LETTER, 1]) * NAME_SIZE / 2
        places[vertex] += direction / (np.abs(direction) / reach).max()
    return places


def barbs(graph: Graph, points: Array) -> Array:
    """(one-way edges, 3, 2): an arrowhead near the end of each. A lane has one, at its end."""
    tails, heads = graph.edges[graph.edges[:, 1] < junctions(graph)].T
    one_way = ~(adjacency(graph).successors[heads] == tails[:, None]).any(axis=1)
    tails, heads = points[tails[one_way]], points[heads[one_way]]
    along = (heads - tails) / np.maximum(np.linalg.norm(heads - tails, axis=1), 1e-9)[:, None]
    tips, side = heads - 0.55 * along, along[:, ::-1] * (0.14, -0.14)
    return np.stack([tips - 0.22 * along + side, tips, tips - 0.22 * along - side], axis=1)
