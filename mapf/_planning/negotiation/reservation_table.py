"""Who has reserved what. Overlaps are allowed, and counted.

An entry is (time, vertex, slot): slot 0 is being at the vertex, and slot k > 0 is leaving it by
its k-th edge. A path *uses* some entries and *blocks* some to others; two paths collide exactly
when one uses an entry that the other blocks.
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from mapf._model import Array, Instance
from mapf._model.graph import adjacency, holdings_of
from mapf._model.rules import present, rules_of
from mapf._system.limits import Limits

_PAGE = 16  # times listed together: more shrinks the index of pages, and leaves them emptier
_BYTES_PER_ENTRY = 32  # with repair's prices, and room to grow

Addresses = tuple[Array, Array]  # of places: where their pages are listed, and where in those


class Footprint(NamedTuple):
    """A path's entries, as indices into a ReservationTable's tables."""

    uses: Array
    blocks: Array


class Entries(NamedTuple):
    """A path's entries. Those that it uses come first, and those that it blocks last."""

    table: Array  # (3, entries): time, vertex and slot
    used: int  # how many
    unblocked: int

    def footprint(self, indices: Array) -> Footprint:
        return Footprint(indices[: self.used], indices[self.unblocked :])


def entries(instance: Instance, path: Array) -> Entries:
    own = _own_entries(instance, path)
    if not (holdings := holdings_of(instance.graph)):
        return own
    blocks = own.table[:, own.unblocked :]
    standing = blocks[:, blocks[2] == 0]
    entry, closed = holdings.near(standing[1])
    parts = (
        own.table[:, : own.used],
        (standing[0, entry], closed, 0 * closed),
        blocks[:, blocks[2] > 0],
    )
    return Entries(np.concatenate(parts, axis=1), own.used, own.used)


def _own_entries(instance: Instance, path: Array) -> Entries:
    graph, rules = instance.graph, rules_of(instance)
    if rules.vanishing:
        path = path[present(instance, path[None])[0]]
    standing = np.zeros((3, len(path)), np.int64)
    standing[0], standing[1] = np.arange(len(path)), path
    time = (path[1:] != path[:-1]).nonzero()[0]
    tail, head = path.take(time), path[1:].take(time)
    if rules.gap:
        near = [(time + 1, tail, 0 * time), (time, head, 0 * time)]
        if rules.vanishing:
            near.append((standing[0, -1:] + 1, path[-1:], standing[2, -1:]))
        return Entries(np.concatenate([standing, *near], axis=1), len(path), 0)
    exits = adjacency(graph).successors
    slot = (exits.take(tail, axis=0) == head[:, None]).argmax(axis=1)
    back = exits.take(head, axis=0) == tail[:, None]
    oncoming = np.array((time, head, back.argmax(axis=1) + 1))
    if graph.directed:
        oncoming = oncoming[:, back.any(axis=1)]
    table = np.concatenate([(time, tail, slot + 1), standing, oncoming], axis=1)
    return Entries(table, len(time) + len(path), len(time))


class ReservationTable:
    """Tables with a row for each (time, vertex) in use, so they stay small on a large map."""

    def __init__(self, instance: Instance, horizon: int, limits: Limits) -> None:
        self.instance, self.horizon, self.limits = instance, horizon, limits
        self.width = adjacency(instance.graph).steps.shape[1]
        shape = (horizon + 2) // _PAGE + 1, len(instance.graph)
        limits.require(4 * shape[0] * shape[1], "the reservation table")
        self._page = np.zeros(shape, np.int32)  # of a vertex's rows at these times; 0: none yet
        self._pages = 1
        self._row = np.zeros(_PAGE, np.int32)  # flat (pages, _PAGE); 0: none yet
        self._rows = 1
        self._time = np.zeros(0, np.int32)  # of each row
        # flat (rows, width): how many paths bar the entry
        self.count = np.zeros(self.width, np.int16)

    def addresses(self, time: Array, vertex: Array) -> Addresses:
        page = time // _PAGE
        return page * np.int64(self._page.shape[1]) + vertex, time - page * _PAGE

    def look_up(self, addresses: Addresses) -> Array:
        """Their rows; row 0, which stays empty, for a place that nobody has ever reserved."""
        rows: Array = self._row.take(self._page.take(addresses[0]) * _PAGE + addresses[1])
        return rows

    def _rows_for(self, time: Array, vertex: Array) -> Array:
        """The rows of these places, made if need be. Tables may be replaced by longer ones."""
        where, within = self.addresses(time, vertex)
        pages, self._pages = _numbered(self._page.reshape(-1), where, self._pages)
        if self._pages * _PAGE > len(self._row):
            self._row = grown(self._row, 2 * self._pages * _PAGE)
        rows, self._rows = _numbered(self._row, pages * _PAGE + within, self._rows)
        if self._rows * self.width > len(self.count):
            self.limits.require(self._rows * self.width * _BYTES_PER_ENTRY, "the reservation table")
            self.count = grown(self.count, 2 * self._rows * self.width)
            self._time = grown(self._time, 2 * self._rows)
        self._time[rows] = time
        return rows

    def times(self, entries: Array) -> Array:
        times: Array = self._time.take(entries // self.width)
        return times

    def footprints(self, paths: Array) -> list[Footprint]:
        """Several at once take much less time for each."""
        lists = [entries(self.instance, path) for path in paths]
        time, vertex, slot = np.concatenate([own.table for own in lists], axis=1)
        indices = self._rows_for(time, vertex) * self.width + slot.astype(np.int32)
        ends = accumulate(own.table.shape[1] for own in lists)
        return [
            own.footprint(indices[end - own.table.shape[1] : end])
            for own, end in zip(lists, ends, strict=True)
        ]


def _numbered(table: Array, where: Array, unused: int) -> tuple[Array, int]:
    """The table's numbers there, once each 0 has got a new one; and the next that is unused."""
    missing = where.compress(table.take(where) == 0)
    table[missing] = marks = np.arange(len(missing), dtype=table.dtype)
    missing = missing.compress(table.take(missing) == marks)  # one of each
    table[missing] = marks[: len(missing)] + unused
    return table.take(where), unused + len(missing)


def grown(table: Array, length: int) -> Array:
    longer = np.zeros((length, *table.shape[1:]), table.dtype)
    longer[: len(table)] = table
    return longer
