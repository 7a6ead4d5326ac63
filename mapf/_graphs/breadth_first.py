"""Shortest distances, for many sources at once."""

from collections.abc import Sequence

import numpy as np

from cnf.arrays import distinct
from mapf._model import Array, Graph
from mapf._model.graph import adjacency, cropped
from mapf._system.limits import Limits

#: The distance to what cannot be reached. The sum of two still fits 32 bits.
FAR = 1 << 29
SHORT_FAR = 32_000  # the same in a table of 16 bits
_SPARSE = 16  # cells for each vertex: on an emptier grid, a search by cells wastes its memory
BLOCK_CELLS = 1 << 22  # (source, vertex) pairs searched together, to stay in cache


def spread(graph: Graph, table: Array, reverse: bool, limits: Limits) -> None:
    """Fill a (searches, vertices) table that holds 0 at each search's sources and FAR elsewhere."""
    neighbours = adjacency(graph).predecessors if reverse else adjacency(graph).successors
    # On a grid, one slot never leads two cells to the same cell.
    flood(neighbours, table, limits, graph.free is None)


def flood(
    neighbours: Array, table: Array, limits: Limits, merging: bool, late: Sequence[Array] = ()
) -> None:
    """The same along any (vertices, slots) table. `late[d]`: flat indices of sources at d + 1."""
    size, neighbours = len(neighbours), neighbours.T
    # jumps: (slots, vertices), what to add to a flat index to follow an edge; 0 where there is none
    jumps = np.ascontiguousarray(np.where(neighbours >= 0, neighbours - np.arange(size), 0))
    flat = table.reshape(-1)
    frontier = np.flatnonzero(flat == 0)
    unseen = flat != 0
    distance = 0
    while len(frontier) or distance < len(late):
        limits.check()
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
    found = None if graph.free is None else _on_a_grid(graph, sources, limits)
    return distances(graph, sources, limits, reverse) if found is None else found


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
        spread(graph, block, reverse, limits)
    return table
