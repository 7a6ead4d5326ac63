"""What the `from_` methods of Graph do."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from mapf._building import arguments
from mapf._building.terrain import text_rows, walls_in_row
from mapf._errors import InputError
from mapf._model.adjacency import Adjacency
from mapf._model.graph import HEADINGS, Graph, frozen
from mapf._model.limits import check_grid_size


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
    directed, nodes = graph.is_directed(), graph.nodes
    return cls.from_edges(edges, directed=directed, vertices=nodes, step=step, positions=positions)
