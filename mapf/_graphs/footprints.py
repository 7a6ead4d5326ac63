"""Zones, sizes and radius, all made into the resources that a vertex holds.

Agents of each larger size get a copy of the grid, with the cells on which they fit, below the
first. So every agent is on a vertex, and no search need ask which agent fits where.

The rule against swapping does not reach from one copy to another. It need not: of two agents on
neighbouring places, the larger covers the other's place either before a swap or after it.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cnf.arrays import distinct, join, ranges, sort_order
from mapf._errors import InputError
from mapf._model import Array, Graph, Instance
from mapf._model.floors import share_a_floor
from mapf._model.footprints import Footprints
from mapf._model.graph import footprints_of, vertices_by_cell
from mapf._model.instance import all_zones, has_footprints, provenance, with_provenance
from mapf._model.limits import MAX_ADJACENCY, MAX_EXCLUSIONS
from mapf._model.metres import points_of, radius_of, step_of

_TOLERANCE = 1e-9  # places that are just far enough apart stay so, whatever floating point says


def with_footprints(instance: Instance) -> Instance:
    """The instance as searches take it. `own_paths` leads back."""
    if not has_footprints(instance) or footprints_of(instance.graph):
        return instance
    graph, sizes = instance.graph, sorted({1, *instance.sizes})
    covered = [_covered(graph, size) for size in sizes]
    place = np.concatenate([cells[:, 0] for cells in covered])
    first = np.cumsum([0, *map(len, covered)])
    own = (k + np.arange(len(c)).repeat(c.shape[1]) for c, k in zip(covered, first, strict=False))
    vertex = np.concatenate(list(own))
    cell = np.concatenate([cells.ravel() for cells in covered])
    members, resources = _resources(instance)
    member, covering = join(members, cell)
    size_at = np.repeat(sizes, np.diff(first))
    footprints = footprints_from(vertex[covering], resources[member], place, size_at)
    if len(sizes) > 1:
        graph = Graph.from_array(~np.vstack([_fitting(graph, size) for size in sizes]))

    def moved(agent: int, vertices: tuple[int, ...]) -> tuple[int, ...]:
        copy = sizes.index(instance.sizes[agent]) if instance.sizes else 0
        own = first[copy] + np.searchsorted(covered[copy][:, 0], vertices)
        return tuple(np.where(np.array(vertices) < 0, vertices, own).tolist())

    ends = zip(instance.starts.tolist(), instance.goals.tolist(), strict=True)
    starts, goals = np.array([moved(agent, own) for agent, own in enumerate(ends)]).T
    guess = tuple(own and moved(a, own) for a, own in enumerate(provenance(instance).guess))
    return replace(
        with_provenance(instance, guess=guess),
        graph=replace(graph, _footprints=footprints),
        starts=starts,
        goals=goals,
        no_waiting=tuple(np.flatnonzero(np.isin(place, instance.no_waiting)).tolist()),
        waypoints=tuple(own and moved(a, own) for a, own in enumerate(instance.waypoints)),
        potential_goals=tuple(
            own and moved(a, own) for a, own in enumerate(instance.potential_goals)
        ),
    )


def own_paths(instance: Instance, paths: Array) -> Array:
    """A search's vertices as those of the instance that it was given."""
    footprints = footprints_of(instance.graph)
    return footprints.place[paths] if footprints else paths


def _fitting(graph: Graph, size: int) -> Array:
    """Where such an agent's top left cell can be: the grid's shape, and a row of walls more."""
    assert graph.free is not None
    walled = np.pad(graph.free, ((0, size), (0, size - 1)))
    return np.asarray(sliding_window_view(walled, (size, size)).all(axis=(2, 3)))


def _covered(graph: Graph, size: int) -> Array:
    """(places, size²): the vertices that an agent covers wherever it fits, the top left first."""
    if size == 1:
        return np.arange(len(graph))[:, None]
    _check_count(len(graph) * size**2)
    y, x = np.nonzero(_fitting(graph, size))
    cells: Array = sliding_window_view(vertices_by_cell(graph), (size, size))[y, x]
    return cells.reshape(len(y), size**2)


def _resources(instance: Instance) -> tuple[Array, Array]:
    """Pairs of a vertex, ascending, and a resource: itself, a zone, or the gap to a close one."""
    size, zones = len(instance.graph), list(all_zones(instance).values())
    close = _close_pairs(instance.graph)
    members = np.concatenate([np.arange(size), *map(np.array, zones), close.ravel()]).astype(int)
    counts = [1] * size + list(map(len, zones)) + [2] * len(close)
    order = sort_order(members)
    return members[order], np.repeat(np.arange(len(counts)), counts)[order]


def _close_pairs(graph: Graph) -> Array:
    """Two discs that each move up to a step stay apart if they are this far apart at both ends."""
    if (radius := radius_of(graph)) is None:
        return np.zeros((0, 2), int)
    from scipy.spatial import KDTree

    reach = math.hypot(2 * radius, step_of(graph)) * (1 - _TOLERANCE)
    tree = KDTree(points_of(graph))
    _check_count(tree.count_neighbors(tree, reach))
    pairs: Array = np.unique(tree.query_pairs(reach, output_type="ndarray"), axis=0)
    return pairs[share_a_floor(graph, pairs)]


def footprints_from(
    vertex: Array, resource: Array, place: Array, sizes: Array, units: Array | None = None
) -> Footprints:
    """From pairs of a vertex and a resource that it holds.

    `units` counts the vertices of each stretch that all hold the same, so that one can stand in.
    """
    size = len(place)
    resource, vertex = np.divmod(distinct(resource * size + vertex), size)
    lengths = np.full(size, int(units is None))  # of the stretch that begins at each vertex
    if units is not None:
        lengths[units.cumsum() - units] = units
    first, shared = vertex[lengths[vertex] > 0], resource[lengths[vertex] > 0]
    _check_count(int(np.square(np.bincount(shared)).sum()))
    i, j = join(shared, shared)
    pairs = distinct(first[i] * size + first[j])
    if units is not None:
        u, v = np.divmod(pairs, size)
        _check_count(int(lengths[u] @ lengths[v]))
        u, v = ranges(u, lengths[u]), v.repeat(lengths[u])
        pairs = np.sort(u.repeat(lengths[v]) * size + ranges(v, lengths[v]))
    order = sort_order(vertex)
    vertex, resource = vertex[order], resource[order]
    column = np.arange(len(vertex)) - np.searchsorted(vertex, vertex)
    _check_count(size * (column.max() + 1), MAX_ADJACENCY)
    held = np.full((size, column.max() + 1), -1, np.int32)
    held[vertex, column] = resource
    return Footprints(held, pairs, place, sizes)


def _check_count(count: int, limit: int = MAX_EXCLUSIONS) -> None:
    if count > limit:
        cause = f"zones, sizes and radius make {count:,} pairs of places exclude each other"
        raise InputError(f"{cause}, over the limit of {limit:,}: use larger cells or steps")
