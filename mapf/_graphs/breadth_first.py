"""Shortest distances, for many sources at once."""

from collections.abc import Callable, Sequence
from itertools import cycle

import numpy as np

from cnf.arrays import distinct, run_starts, sort_order
from mapf._model import Array, Graph
from mapf._model.graph import adjacency, cropped
from mapf._system.limits import Limits

#: The distance to what cannot be reached. The sum of two still fits 32 bits.
FAR = 1 << 29
SHORT_FAR = 32_000  # the same in a table of 16 bits
_SWEEP_SOURCES = 260  # with fewer, rows are too short for sweeping to beat a frontier search
_SWEEP_CELLS = 4_000_000  # in a smaller table, finding the roots costs more than it saves
_SWEEP_BLOCK = 50_000_000  # (source, vertex) pairs swept together: memory against overhead
_ROOTS = 3  # more need fewer passes in open space, but each costs a search
_STRIP = 256  # vertices transposed together, to stay in cache
_SPARSE = 16  # cells for each vertex: on an emptier grid, a search by cells wastes its memory
BLOCK_CELLS = 1 << 22  # (source, vertex) pairs searched together, to stay in cache


def spread(
    graph: Graph,
    table: Array,
    reverse: bool,
    check: Callable[[], None],
    avoiding: int | None = None,
) -> None:
    """Fill a (searches, vertices) table that holds 0 at each search's sources and FAR elsewhere."""
    neighbours = adjacency(graph).predecessors if reverse else adjacency(graph).successors
    # On a grid, one slot never leads two cells to the same cell.
    flood(neighbours, table, check, graph.free is None, avoiding)


def flood(
    neighbours: Array,
    table: Array,
    check: Callable[[], None],
    merging: bool,
    avoiding: int | None = None,
    late: Sequence[Array] = (),
) -> None:
    """The same along any (vertices, slots) table. `late[d]`: flat indices of sources at d + 1."""
    size, neighbours = len(neighbours), neighbours.T
    # jumps: (slots, vertices), what to add to a flat index to follow an edge; 0 where there is none
    jumps = np.ascontiguousarray(np.where(neighbours >= 0, neighbours - np.arange(size), 0))
    flat = table.reshape(-1)
    frontier = np.flatnonzero(flat == 0)
    unseen = flat != 0
    if avoiding is not None:
        unseen[avoiding::size] = False
    distance = 0
    while len(frontier) or distance < len(late):
        check()
        distance += 1
        vertices = frontier - frontier // size * size
        reached = []
        for jump in jumps:
            ahead = jump.take(vertices)
            ahead += frontier
            ahead = ahead.compress(unseen.take(ahead))
            unseen[ahead] = False
            reached.append(ahead)
        for sources in late[distance - 1 : distance]:
            reached.append(sources[unseen[sources]])
            unseen[sources] = False
        frontier = np.concatenate(reached)
        if merging:
            frontier = distinct(frontier)
        flat[frontier] = distance


def _layers(depth: Array) -> list[Array]:
    order = sort_order(depth)
    return np.split(order, run_starts(depth[order])[1:])


def _sweep_orders(graph: Graph, source: int, limits: Limits) -> list[list[Array]] | None:
    """Breadth-first layers towards and away from a few far-apart roots. None if too deep."""
    orders: list[list[Array]] = []
    nearest = distances(graph, np.array([source]), limits)[0]
    if 2 * nearest[nearest < FAR].max() + np.count_nonzero(nearest == FAR) >= SHORT_FAR:
        return None
    for _ in range(_ROOTS):
        depth = distances(graph, np.argsort(nearest % FAR)[-1:], limits)[0]
        nearest = np.minimum(nearest, depth) if orders else depth
        orders += [_layers(depth)[::-1], _layers(depth)]
    return orders


def _swept(graph: Graph, sources: Array, orders: list[list[Array]], limits: Limits) -> Array:
    """(vertices, sources) on an undirected graph, by Bellman-Ford for all sources in one row.

    A vertex is relaxed until no neighbour changes, so any order gives the same distances. A
    shortest path mostly runs towards a root and then away from it, so these orders need few passes.
    """
    neighbours = adjacency(graph).successors  # -1 reads the spare last row
    table = np.full((len(graph) + 1, len(sources)), SHORT_FAR, np.int16)
    table[sources, np.arange(len(sources))] = 0
    stale = np.zeros(len(graph) + 1, bool)
    stale[neighbours[sources]] = True
    for layers in cycle(orders):
        limits.check()
        if not stale[:-1].any():
            break
        for layer in layers:
            if len(layer := layer[stale[layer]]):
                stale[layer] = False
                around = neighbours[layer].T
                best = table.take(around[0], axis=0)
                for column in around[1:]:
                    np.minimum(best, table.take(column, axis=0), out=best)
                best += 1
                known = table.take(layer, axis=0)
                stale[around[:, (best < known).any(axis=1)]] = True
                table[layer] = np.minimum(best, known, out=best)
    return table[:-1]


def _on_a_grid(graph: Graph, sources: Array, limits: Limits) -> Array | None:
    """(sources, vertices) in 16 bits; None if too deep. Between cells, every jump is a constant."""
    free = np.pad(cropped(graph), ((1, 1), (0, 1)))
    cells, row = np.flatnonzero(free), free.shape[1]
    if free.size > _SPARSE * len(cells):
        return None
    limits.require(2 * len(sources) * len(cells), "the table of distances")
    table = np.empty((len(sources), len(cells)), np.int16)
    blank = np.where(free, SHORT_FAR, -1).astype(np.int16).ravel()
    for rows in np.array_split(np.arange(len(sources)), -(-table.size // BLOCK_CELLS)):
        flat = np.tile(blank, len(rows))
        frontier, distance = np.arange(len(rows)) * free.size + cells[sources[rows]], 0
        flat[frontier] = 0
        while len(frontier):
            limits.check()
            if (distance := distance + 1) == SHORT_FAR:
                return None
            reached = []
            for jump in (1, -1, row, -row):
                ahead = frontier + jump
                reached.append(ahead.compress(flat.take(ahead) > distance))
                flat[reached[-1]] = distance
            frontier = np.concatenate(reached)
        for number, own in zip(rows.tolist(), flat.reshape(len(rows), free.size), strict=True):
            own.take(cells, out=table[number], mode="clip")
    return table


def compact_distances(graph: Graph, sources: Array, limits: Limits, reverse: bool = False) -> Array:
    """Like `distances`, but mostly found faster, and in 16 bits. See `widened`."""
    large = len(sources) >= _SWEEP_SOURCES and len(sources) * len(graph) >= _SWEEP_CELLS
    orders = _sweep_orders(graph, sources[0], limits) if large and not graph.directed else None
    if orders is None:
        found = None if graph.free is None else _on_a_grid(graph, sources, limits)
        return distances(graph, sources, limits, reverse) if found is None else found
    limits.require(2 * len(sources) * len(graph), "the table of distances")
    table = np.empty((len(sources), len(graph)), np.int16)
    for rows in np.array_split(np.arange(len(sources)), -(-table.size // _SWEEP_BLOCK)):
        block = _swept(graph, sources[rows], orders, limits)
        for first in range(0, len(graph), _STRIP):
            table[rows[0] : rows[-1] + 1, first : first + _STRIP] = block[first : first + _STRIP].T
    return table


def widened(entries: Array) -> Array:
    """Entries of a compact table in 32 bits, with FAR for what cannot be reached."""
    if entries.dtype != np.int16:
        return entries
    return np.where(entries < SHORT_FAR, entries, np.int32(FAR))


def distances(graph: Graph, sources: Array, limits: Limits, reverse: bool = False) -> Array:
    """(sources, vertices): the distance from each source, or to it if `reverse`."""
    limits.require(4 * len(sources) * len(graph), "the table of distances")
    table = np.empty((len(sources), len(graph)), np.int32)
    step = max(BLOCK_CELLS // len(graph), 1)
    for first in range(0, len(sources), step):
        block = table[first : first + step]
        block[:] = FAR
        block[np.arange(len(block)), sources[first : first + step]] = 0
        spread(graph, block, reverse, limits.check)
    return table
