"""Positions for a graph that has no coordinates, so that an edge is about as long as its steps."""

import numpy as np

from mapf._model import Array, Graph
from mapf._model.layout import given_edges, junctions

_PIVOTS = 50  # more follow a large graph better, but each costs a search
_MAX_REFINED = 700  # junctions; refinement is quadratic
_ROUNDS = 200  # of refinement: evenness against time


def layout(graph: Graph) -> Array:
    """(junctions, 2): multidimensional scaling from some pivots, refined by stress majorisation."""
    from scipy import sparse

    size = junctions(graph)
    tails, heads, steps = np.array(given_edges(graph), np.int32).reshape(-1, 3).T.copy()
    lengths = sparse.csr_array((steps, (tails, heads)), shape=(size, size))
    pivots = np.linspace(0, size - 1, size if size <= _MAX_REFINED else _PIVOTS).astype(int)
    apart = sparse.csgraph.dijkstra(lengths, directed=False, indices=pivots)
    apart[np.isinf(apart)] = apart[np.isfinite(apart)].max() + 1.5
    squares = apart.T**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    vectors, weights, _ = np.linalg.svd(centred, full_matrices=False)
    points = np.random.default_rng(0).normal(0, 1e-3, (size, 2))  # parts coincident vertices
    points[:, : min(size, 2)] += (vectors * np.sqrt(weights))[:, :2]
    if 1 < size <= _MAX_REFINED:
        apart[tails, heads] = apart[heads, tails] = steps  # even where a detour is shorter
        return _refined(points, apart)
    return points


def _refined(points: Array, apart: Array) -> Array:
    """Each round moves a point halfway to where the others would have it, the nearest most."""
    pull = np.divide(1, apart**2, out=np.zeros_like(apart), where=apart > 0)
    pull /= pull.sum(axis=1, keepdims=True)
    reach = pull * apart
    for _ in range(_ROUNDS):
        x, y = points.T
        push = reach / np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2 + 1e-18)
        points = (points + (pull - push) @ points + push.sum(axis=1)[:, None] * points) / 2
    return points
