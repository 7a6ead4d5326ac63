"""Positions for a graph that has no coordinates, so that an edge is about one unit long."""

import numpy as np

from mapf._graphs.breadth_first import FAR, distances
from mapf._model import Array, Graph
from mapf._system.limits import Limits

_PIVOTS = 50
_MAX_REFINED = 400  # vertices; refinement is quadratic


def layout(graph: Graph) -> Array:
    """(vertices, 2): multidimensional scaling from a few pivots, refined by stress majorisation."""
    size = len(graph)
    both_ways = Graph.from_edges(graph.edges.tolist(), vertices=range(size))
    count = size if size <= _MAX_REFINED else _PIVOTS
    apart = distances(both_ways, np.linspace(0, size - 1, count).astype(int), Limits()).astype(
        float
    )
    apart[apart >= FAR] = apart[apart < FAR].max() + 1.5
    squares = apart.T**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    vectors, weights, _ = np.linalg.svd(centred, full_matrices=False)
    points = np.random.default_rng(0).normal(0, 1e-3, (size, 2))  # parts coincident vertices
    points[:, : min(size, 2)] += (vectors * np.sqrt(weights))[:, :2]
    if 1 < size <= _MAX_REFINED:
        pull = np.divide(1, apart**2, out=np.zeros_like(apart), where=apart > 0)[:, :, None]
        for _ in range(200):
            offsets = points[:, None] - points
            lengths = np.maximum(np.linalg.norm(offsets, axis=2), 1e-9)
            wanted = points + offsets * (apart / lengths)[:, :, None]
            points = (points + (pull * wanted).sum(axis=1) / pull.sum(axis=1)) / 2
    if len(graph.edges):
        edges = points[graph.edges[:, 0]] - points[graph.edges[:, 1]]
        points /= max(np.median(np.linalg.norm(edges, axis=1)), np.ptp(points) / size)
    placed: Array = points - points.min(axis=0)
    return placed
