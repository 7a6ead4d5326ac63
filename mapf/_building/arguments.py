"""Callers' arrays and edges, taken without losing anything unsaid."""

import math
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from mapf._building.unsupported_keys import EDGE_WEIGHTS, feature_named
from mapf._errors import InputError, warn
from mapf._model.frame import TIMES, WORDS, ImportOptions
from mapf._model.limits import FARTHEST, check_degree

_OCCUPIED = 100  # in an occupancy grid; larger values are an image's


def positive(value: Any, what: str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not 0 < number < math.inf:
        raise InputError(f"{what} must be a positive number, not {str(value)[:40]!r}")
    return number


def checked_import_options(**given: Any) -> ImportOptions:
    def checked(name: str, value: Any) -> Any:
        if name in WORDS:
            return str(value)
        if name in TIMES and value in (0, "0", "0.0"):
            return 0.0
        return positive(value, f"the {name.replace('_', ' ')}")

    return ImportOptions(**{name: checked(name, x) for name, x in given.items() if x is not None})


def free_cells(blocked: Any, cells: Any) -> Any:
    """Where `cells`, the array made of the caller's `blocked`, is zero."""
    if np.isnan(cells).any() or (hasattr(blocked, "mask") and np.any(np.ma.getmask(blocked))):
        raise InputError("a grid cannot hold NaN or masked cells: each is 0 if free, 1 if blocked")
    marks = cells[cells != 0]
    low, high = (float(marks.min()), float(marks.max())) if marks.size else (1.0, 1.0)
    advice = "only 0 is free, and all else is blocked. Pass booleans, such as image < 128"
    if high > _OCCUPIED or not high.is_integer() or hasattr(blocked, "getpixel"):
        raise InputError(f"this array looks like an image, whose black may be walls: {advice}")
    if low != high or high == _OCCUPIED:
        warn(f"this array looks like a cost map, with values up to {high:g}: {advice}")
    return cells == 0


def numbered_edges(
    edges: Iterable[Any], vertices: Iterable[Hashable]
) -> tuple[tuple[Hashable, ...], list[tuple[int, int, Any]]]:
    """The vertices in order of first mention; and each edge's two numbers, and length or None."""
    index: dict[Hashable, int] = {}
    numbered = []
    try:
        for vertex in vertices:
            index.setdefault(vertex, len(index))
        for u, v, *rest in edges:
            (length,) = rest or [None]
            tail, head = index.setdefault(u, len(index)), index.setdefault(v, len(index))
            numbered.append((tail, head, length))
    except (TypeError, ValueError):
        raise InputError("each edge must be a pair of vertex names, and maybe a length") from None
    return tuple(index), numbered


def sparse_edges(
    matrix: Any, names: Iterable[Hashable] | None, lengths: bool
) -> tuple[list[Hashable], list[Any], bool]:
    """The vertices, the edges with their lengths, and whether the graph is directed."""
    from scipy import sparse

    if not sparse.issparse(matrix) or matrix.shape != matrix.shape[:1] * 2:
        raise InputError("an adjacency matrix must be a square scipy sparse matrix")
    entries = sparse.csr_array(matrix, copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    check_degree(matrix.shape[0], int((np.diff(entries.indptr) - 1).max(initial=1)))
    labels: list[Hashable] = list(range(matrix.shape[0]) if names is None else names)
    if not len(labels) == len(set(labels)) == matrix.shape[0]:
        raise InputError(f"the matrix needs {matrix.shape[0]} different names")
    arcs, values = entries.tocoo(), entries.data.astype(float).tolist()
    if not lengths:
        warn_of_weights(set(values))
        values = [1] * len(values)
    entered = zip(arcs.row, arcs.col, values, strict=True)
    edges = [(labels[u], labels[v], length) for u, v, length in entered if u != v]
    return labels, edges, (entries != entries.T).nnz > 0


def networkx_edges(graph: Any, length: str | None) -> list[Any]:
    """With the attribute `length`, if one is named. Other attributes may get a warning."""
    edges = list(graph.edges(data=True))
    if length is None:
        warn_of_attributes("edge", (data for *_, data in edges))
        return [(u, v) for u, v, _ in edges]
    unused = (
        {k: x for k, x in data.items() if feature_named(str(k)) is not EDGE_WEIGHTS}
        for *_, data in edges
    )
    warn_of_attributes("edge", unused)
    for u, v, data in edges:
        if data.get(length) is None:
            raise InputError(f"the edge from {str(u)!r} to {str(v)!r} has no attribute {length!r}")
    return [(u, v, data[length]) for u, v, data in edges]


def points_of(nodes: Iterable[Hashable], positions: Mapping[Any, Any]) -> Any:
    """(nodes, 2); or None, with a warning. They are only for pictures."""
    with suppress(LookupError, TypeError, ValueError, OverflowError):
        points = np.array([positions[node] for node in nodes], float)
        if points.ndim == 2 and points.shape[1] > 1 and (np.abs(points) < FARTHEST).all():
            return points[:, :2]
    warn("positions are ignored: not every vertex has a pair of numbers")
    return None


def warn_of_weights(weights: Iterable[object]) -> None:
    if EDGE_WEIGHTS.asked_by(map(str, weights)):
        warn(f"edge weights are ignored: {EDGE_WEIGHTS.instead}")


def check_edge_mapping(edges: Mapping[Any, Any]) -> None:
    """Its keys must be the edges. Its values, weights or networkx's attributes, go unused."""
    if not all(isinstance(edge, tuple) for edge in edges):
        raise InputError("edges must be pairs of vertex names, not a mapping of neighbours")
    values = (own if isinstance(own, Mapping) else {"weight": own} for own in edges.values())
    warn_of_attributes("edge", values)


def warn_of_attributes(kind: str, records: Iterable[Mapping[Any, Any]]) -> None:
    """Of the attributes on networkx's edges or nodes that ask for something."""
    seen: set[object] = set()
    for record in records:
        for key in record.keys() - seen:
            feature = feature_named(str(key))
            if feature is None:
                seen.add(key)
            elif feature.asked_by([str(record[key])]):
                seen.add(key)
                warn(f"the {kind} attribute {key!r} ({feature.name}) is ignored: {feature.instead}")


def chance(value: object, what: str) -> float:
    if not (isinstance(value, int | float) and 0 <= value < 1):
        raise InputError(f"{what} must be a chance, from 0 to below 1, not {value!r}")
    return value
