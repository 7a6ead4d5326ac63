"""What the `from_` methods of Graph do."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from mapf._building import arguments
from mapf._building.lanes import subdivided
from mapf._building.terrain import text_rows, walls_in_row
from mapf._errors import InputError
from mapf._model.adjacency import Adjacency, from_pairs
from mapf._model.frame import Survey
from mapf._model.graph import HEADINGS, Graph, frozen, radius_of, survey_of, surveyed
from mapf._model.lanes import along_lanes
from mapf._model.limits import check_grid_size

_ROUNDING = 0.01  # by which a move may be longer than a step, as users round positions


def from_array(cls: type[Graph], blocked: Any) -> Graph:
    try:
        cells = np.asarray(blocked)
        cells = cells if cells.dtype.kind in "biuf" else cells.astype(float)
    except (TypeError, ValueError):
        raise InputError("a grid must be a rectangular array of numbers or booleans") from None
    if cells.ndim != 2:
        hint = "; of a colour image, pass image[..., 0] < 128" * (cells.ndim == 3)
        raise InputError(f"a grid must have two dimensions, not {cells.ndim}{hint}")
    check_grid_size(cells.shape[1], cells.shape[0])
    free = arguments.free_cells(blocked, cells)
    y, x = np.nonzero(free)
    index = np.full((free.shape[0] + 2, free.shape[1] + 2), -1, np.int32)
    index[y + 1, x + 1] = np.arange(len(x))
    table = frozen(np.column_stack([index[y + 1 + dy, x + 1 + dx] for dx, dy in HEADINGS]))
    return cls(Adjacency(table, table), frozen(free))


def from_text(cls: type[Graph], text: str | Iterable[str]) -> Graph:
    rows = text_rows(text)
    check_grid_size(len(rows[0]), len(rows))
    return cls.from_array([walls_in_row(row, len(rows[0])) for row in rows])


def from_edges(
    cls: type[Graph],
    edges: Iterable[Any],
    directed: bool,
    vertices: Iterable[Hashable],
    step: float | None,
    positions: Mapping[Any, Any] | None,
    one_way: Iterable[Any],
    radius: float | None,
) -> Graph:
    if isinstance(edges, Mapping):
        arguments.check_edge_mapping(edges)
    nodes, numbered = arguments.numbered_edges(edges, vertices)
    two_way = 0 if directed else len(numbered)
    nodes, more = arguments.numbered_edges(one_way, nodes)
    names = list(map(str, nodes))
    if len(set(names)) < len(names):
        raise InputError("two different vertices have the same name once written as text")
    step = None if step is None else arguments.positive(step, "step")
    pairs, lanes = subdivided(names, numbered + more, two_way, step)
    tables = from_pairs(pairs, len(names), directed=True)
    points = arguments.points_of(nodes, positions) if positions else None
    graph = cls(
        tables,
        names=tuple(names),
        positions=None if points is None else frozen(along_lanes(points, lanes)),
        _nodes=nodes,
        _lanes=lanes,
    )
    return graph if radius is None else _with_radius(graph, radius, step or 1.0)


def _with_radius(graph: Graph, radius: float, step: float) -> Graph:
    if graph.positions is None:
        raise InputError("a radius needs a position for every vertex")
    return surveyed(graph, Survey(step=step, radius=arguments.positive(radius, "radius")))


def from_sparse(
    cls: type[Graph],
    matrix: Any,
    names: Iterable[Hashable] | None,
    lengths: bool,
    step: float | None,
) -> Graph:
    labels, edges, directed = arguments.sparse_edges(matrix, names, lengths or step is not None)
    return cls.from_edges(edges, directed=directed, vertices=labels, step=step)


def from_networkx(cls: type[Graph], graph: Any, length: str | None, step: float | None) -> Graph:
    if not hasattr(graph, "is_directed"):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    if step is not None and length is None:
        raise InputError("step needs length, the name of the edges' attribute")
    edges = arguments.networkx_edges(graph, length)
    arguments.warn_of_attributes("node", (data for _, data in graph.nodes(data=True)))
    positions = {node: data["pos"] for node, data in graph.nodes(data=True) if "pos" in data}
    return cls.from_edges(
        edges,
        directed=graph.is_directed(),
        vertices=graph.nodes,
        step=step,
        positions=positions,
    )


def doubt_of_radius(graph: Graph) -> str | None:
    """Discs are sure to keep apart only if no move is longer than a step."""
    if radius_of(graph) is None or graph.positions is None or not len(graph.edges):
        return None
    moves = np.hypot(*np.diff(graph.positions[graph.edges], axis=1)[:, 0].T)
    if moves.max() <= (step := survey_of(graph).step or 1) * (1 + _ROUNDING):
        return None
    u, v = (graph.names[vertex] for vertex in graph.edges[moves.argmax()])
    cause = f"the move from {u!r} to {v!r} covers {moves.max():.3g}, and a step is {step:g}"
    return f"{cause}, so robots may come closer than their radius allows: give the edge's length"
