"""Who has reserved what. Overlaps are allowed, and counted.

An entry is (time, vertex, slot): slot 0 is being at the vertex, and slot k > 0 is leaving it by
its k-th edge. A path *uses* some entries and *blocks* some to others; two paths collide exactly
when one uses an entry that the other blocks.
"""

from typing import NamedTuple

import numpy as np

from cnf.arrays import distinct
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


def entries(instance: Instance, path: Array) -> tuple[Array, Array]:
    """What a path uses and what it blocks: two (3, entries) arrays of time, vertex and slot."""
    uses, blocks = _own_entries(instance, path)
    if holdings := holdings_of(instance.graph):
        standing = blocks[:, blocks[2] == 0]
        entry, closed = holdings.near(standing[1])
        around = standing[0, entry], closed, 0 * closed
        blocks = np.concatenate([around, blocks[:, blocks[2] > 0]], axis=1)
    return uses, blocks


def _own_entries(instance: Instance, path: Array) -> tuple[Array, Array]:
    graph = instance.graph
    if rules_of(instance).vanishing:
        path = path[present(instance, path[None])[0]]
    standing = np.zeros((3, len(path)), np.int64)
    standing[0], standing[1] = np.arange(len(path)), path
    time = (path[1:] != path[:-1]).nonzero()[0]
    tail, head = path[time], path[time + 1]
    if rules_of(instance).gap:
        near = [(time + 1, tail, 0 * time), (time, head, 0 * time)]
        if rules_of(instance).vanishing:
            near.append((standing[0, -1:] + 1, path[-1:], standing[2, -1:]))
        return standing, np.concatenate([standing, *near], axis=1)
    slot = (adjacency(graph).successors[tail] == head[:, None]).argmax(axis=1)
    back = adjacency(graph).back_slots[tail, slot]
    oncoming = np.array((time, head, back + 1))
    return (
        np.concatenate([standing, (time, tail, slot + 1)], axis=1),
        np.concatenate([standing, oncoming[:, back >= 0] if graph.directed else oncoming], axis=1),
    )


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
        return time // _PAGE * np.int64(self._page.shape[1]) + vertex, time % _PAGE

    def look_up(self, addresses: Addresses) -> Array:
        """Their rows; row 0, which stays empty, for a place that nobody has ever reserved."""
        rows: Array = self._row.take(self._page.take(addresses[0]) * _PAGE + addresses[1])
        return rows

    def _rows_for(self, time: Array, vertex: Array) -> Array:
        """The rows of these places, made if need be. Tables may be replaced by longer ones."""
        where, within = self.addresses(time, vertex)
        pages = self._page.take(where)
        if not pages.all():
            missing = distinct(where[pages == 0])
            self._page.put(missing, np.arange(self._pages, self._pages + len(missing)))
            self._pages += len(missing)
            if self._pages * _PAGE > len(self._row):
                self._row = grown(self._row, 2 * self._pages * _PAGE)
            pages = self._page.take(where)
        where = pages * _PAGE + within
        rows: Array = self._row.take(where)
        if not rows.all():
            missing = distinct(where[rows == 0])
            self._row[missing] = np.arange(self._rows, self._rows + len(missing))
            self._rows += len(missing)
            if self._rows * self.width > len(self.count):
                self.limits.require(
                    self._rows * self.width * _BYTES_PER_ENTRY, "the reservation table"
                )
                self.count = grown(self.count, 2 * self._rows * self.width)
                self._time = grown(self._time, 2 * self._rows)
            rows = self._row.take(where)
            self._time[rows] = time
        return rows

    def times(self, entries: Array) -> Array:
        times: Array = self._time.take(entries // self.width)
        return times

    def footprint(self, path: Array) -> Footprint:
        uses, blocks = entries(self.instance, path)
        time, vertex, slot = np.concatenate([uses, blocks], axis=1)
        indices = self._rows_for(time, vertex) * self.width + slot.astype(np.int32)
        return Footprint(indices[: uses.shape[1]], indices[uses.shape[1] :])


def grown(table: Array, length: int) -> Array:
    longer = np.zeros((length, *table.shape[1:]), table.dtype)
    longer[: len(table)] = table
    return longer
