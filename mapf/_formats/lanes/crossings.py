"""Where a site's lanes cross or overlap away from a junction. Each such spot becomes a zone.

Robots on two steps that touch can meet only as follows, and each case puts ends of both in a zone:
an end of one lies on the other; the steps cross; or they run together, in which case the middle of
one lies on the other. Steps that only share an end need no more than the graph's own rules.
"""

from itertools import combinations

import numpy as np

from mapf._errors import InputError
from mapf._model import Array, Graph
from mapf._model.floors import share_a_floor
from mapf._model.limits import MAX_CROSSINGS
from mapf._model.metres import step_of

_TOUCHING = 0.02  # of a step: more would catch lanes drawn less exactly, and also narrow forks


def crossings(graph: Graph, points: Array) -> set[frozenset[int]]:
    """The vertices of each zone, if the graph's were at these points."""
    from scipy.spatial import KDTree

    alone = np.setdiff1d(np.arange(len(graph)), graph.edges)
    steps = np.vstack([np.unique(np.sort(graph.edges), axis=0), np.column_stack([alone, alone])])
    near, lengths = _TOUCHING * step_of(graph), _norm(points[steps[:, 0]] - points[steps[:, 1]])
    tree, reach = KDTree(points[steps].mean(axis=1)), lengths.max() + near
    if tree.count_neighbors(tree, reach) > MAX_CROSSINGS:
        raise InputError("too many lanes lie on top of each other: check the places' positions")
    pairs = tree.query_pairs(reach, output_type="ndarray")
    pairs = pairs[share_a_floor(graph, steps[pairs, 1])]  # the later end is inside any lane
    pairs = np.vstack([pairs, pairs[:, ::-1]])
    (a, b), (c, d) = steps[pairs[:, 0]].T, steps[pairs[:, 1]].T

    def on_other(own: Array) -> Array:
        return _from_segment(own, points[c], points[d]) < near

    zones, touch = [], np.zeros(len(pairs), bool)
    for end in (a, b):
        on = on_other(points[end])
        at_c, at_d = (_norm(points[end] - points[other]) < near for other in (c, d))
        zones.append(np.column_stack([end, np.where(at_d, d, c), np.where(at_c, c, d)])[on])
        touch |= on
    touch |= np.roll(touch, len(pairs) // 2)
    astride = _side(*points[[a, b, c]]) * _side(*points[[a, b, d]]) < 0
    cross = astride & np.roll(astride, len(pairs) // 2) & ~touch
    together = on_other((points[a] + points[b]) / 2) & (lengths[pairs[:, 0]] > 2 * near)
    zones.append(np.column_stack([a, b, c, d])[cross | together])
    return {zone for own in zones for zone in map(frozenset, own.tolist()) if len(zone) > 1}


def outermost(zones: set[frozenset[int]]) -> list[tuple[int, ...]]:
    """Without those that lie within another.

    >>> outermost({frozenset({1, 2}), frozenset({1, 2, 3}), frozenset({0, 3})})
    [(0, 3), (1, 2, 3)]
    """
    parts = (part for zone in zones for n in range(2, len(zone)) for part in combinations(zone, n))
    within = set(map(frozenset, parts))
    return sorted(tuple(sorted(zone)) for zone in zones - within)


def _norm(vectors: Array) -> Array:
    lengths: Array = np.hypot(*vectors.T)
    return lengths


def _side(a: Array, b: Array, point: Array) -> Array:
    """Positive to the left of the line from a to b, and negative to its right."""
    along, towards = (b - a).T, (point - a).T
    side: Array = along[0] * towards[1] - along[1] * towards[0]
    return side


def _from_segment(point: Array, a: Array, b: Array) -> Array:
    along = ((point - a) * (b - a)).sum(axis=1) / np.maximum(_norm(b - a) ** 2, np.finfo(float).eps)
    return _norm(a + np.clip(along, 0, 1)[:, None] * (b - a) - point)
