"""The priced reservation table: paths may conflict, and what stays contested gets dearer."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from cnf.arrays import distinct
from mapf._graphs.conflicts import Claims
from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._model.graph import adjacency

_PAGE = 16  # times listed together: more shrinks the index of pages, and leaves them emptier
_BYTES_PER_ENTRY = 32  # with room to grow

Addresses = tuple[Array, Array]  # of places: where their pages are listed, and where in those


class Pricing(NamedTuple):
    """An entry costs toll × history + (conflict + rise × history) × the paths that block it."""

    toll: float
    conflict: float
    rise: float
    most: float = np.inf


class PricedTable(ABC):
    """Its arrays are flat. Each kind of table has its own way of numbering the entries."""

    def __init__(self, distances: Distances, horizon: int, pricing: Pricing, base: Array) -> None:
        """`base` is each entry's price when it is free."""
        self._conflicts, self._limits = distances.states.conflicts, distances.limits
        self.horizon, self._pricing = horizon, pricing
        self.size, self.width = adjacency(distances.instance.graph).steps.shape
        self.base, self.price = base, base.copy()
        self.count = np.zeros(len(base), np.int16)  # of the paths that block each entry
        self.history = np.zeros(len(base), np.float32)  # the rounds in which it was contested
        self._contested = np.zeros(0, np.int64)  # the entries that have a history
        self.reserved: dict[int, Claims] = {}  # by agent

    @abstractmethod
    def numbered(self, time: Array, vertex: Array, slot: Array) -> Array: ...

    @abstractmethod
    def is_place(self, entries: Array) -> Array:
        """Whether each has slot 0."""

    def claims(self, paths: Array) -> list[Claims]:
        """Several at once take much less time for each."""
        lists = list(map(self._conflicts.claims_to_the_horizon, paths))
        entries = self.numbered(*np.concatenate([own.entries for own in lists], axis=1))
        ends = accumulate(own.entries.shape[1] for own in lists)
        return [
            Claims(entries[end - own.entries.shape[1] : end], own.moves, own.places)
            for own, end in zip(lists, ends, strict=True)
        ]

    def reserve(self, agent: int, claims: Claims) -> None:
        self.reserved[agent] = claims
        self.count[claims.blocks] += 1
        self._reprice(claims.blocks)

    def release(self, agent: int) -> Claims:
        claims = self.reserved.pop(agent)
        self.count[claims.blocks] -= 1
        self._reprice(claims.blocks)
        return claims

    def priced(self, entries: Array, without: int = 0) -> Array:
        """If so many fewer paths blocked them."""
        (toll, conflict, rise, most), history = self._pricing, self.history.take(entries)
        charge = toll * history + (conflict + rise * history) * (self.count.take(entries) - without)
        prices: Array = self.base.take(entries) + np.minimum(charge, most)
        return prices.astype(self.price.dtype, copy=False)

    def _reprice(self, entries: Array) -> None:
        self.price[entries] = self.priced(entries)

    def prices(self, rows: Array, surcharges: Mapping[int, float]) -> Array:
        """(rows, width). What some agents block costs so much more."""
        dearer = [(self.reserved[a].blocks, n) for a, n in surcharges.items() if a in self.reserved]
        for blocks, surcharge in dearer:
            self.price[blocks] += surcharge
        prices: Array = self.price.reshape(-1, self.width).take(rows, axis=0)
        for blocks, _ in dearer:
            self._reprice(blocks)
        return prices

    def contested(self) -> tuple[Array, Array]:
        """Pairs: an entry that one agent uses and another blocks, and the first agent."""
        lists = [claims.uses for claims in self.reserved.values()]
        uses, user = np.concatenate(lists), np.repeat(list(self.reserved), list(map(len, lists)))
        bad = self.count.take(uses) > self.is_place(uses)  # it blocks its own places
        return uses[bad], user[bad]

    def raise_prices(self, entries: Array, rounds: float | Array) -> None:
        self.history[entries] += rounds
        self._contested = np.append(self._contested, entries)
        self._reprice(entries)

    def fade(self, factor: float) -> None:
        """So that settled conflicts stop causing detours."""
        self._contested = distinct(self._contested)
        self.history[self._contested] *= factor
        self._reprice(self._contested)


class DenseTable(PricedTable):
    """Its arrays are (times, 1 + slots, vertices)."""

    def numbered(self, time: Array, vertex: Array, slot: Array) -> Array:
        return np.asarray((time * self.width + slot) * self.size + vertex)

    def is_place(self, entries: Array) -> Array:
        return np.asarray(entries // self.size % self.width == 0)


class SparseTable(PricedTable):
    """Its arrays have a row for each time and vertex in use, so they stay small on a large map."""

    def __init__(self, distances: Distances, horizon: int, pricing: Pricing) -> None:
        size, width = adjacency(distances.instance.graph).steps.shape
        super().__init__(distances, horizon, pricing, np.zeros(width, np.float32))
        shape = (horizon + 2) // _PAGE + 1, size
        self._limits.require(4 * shape[0] * shape[1], "the reservation table")
        self._page = np.zeros(shape, np.int32)  # of a vertex's rows at these times; 0: none yet
        self._row = np.zeros(_PAGE, np.int32)  # flat (pages, _PAGE); 0: none yet
        self._pages = self._rows = 1
        self._time = np.zeros(0, np.int32)  # of each row

    def addresses(self, time: Array, vertex: Array) -> Addresses:
        page = time // _PAGE
        return page * np.int64(self.size) + vertex, time - page * _PAGE

    def look_up(self, addresses: Addresses) -> Array:
        """Their rows; row 0, which stays empty, for a place that nobody has ever reserved."""
        rows: Array = self._row.take(self._page.take(addresses[0]) * _PAGE + addresses[1])
        return rows

    def numbered(self, time: Array, vertex: Array, slot: Array) -> Array:
        """Rows are made as needed, so the arrays may be replaced by longer ones."""
        where, within = self.addresses(time, vertex)
        pages, self._pages = _numbered(self._page.reshape(-1), where, self._pages)
        if self._pages * _PAGE > len(self._row):
            self._row = grown(self._row, 2 * self._pages * _PAGE)
        rows, self._rows = _numbered(self._row, pages * _PAGE + within, self._rows)
        if (length := self._rows * self.width) > len(self.count):
            self._limits.require(length * _BYTES_PER_ENTRY, "the reservation table")
            arrays = self.base, self.price, self.count, self.history
            self.base, self.price, self.count, self.history = (grown(a, 2 * length) for a in arrays)
            self._time = grown(self._time, 2 * self._rows)
        self._time[rows] = time
        return np.asarray(rows * self.width + slot, np.int32)

    def is_place(self, entries: Array) -> Array:
        return np.asarray(entries % self.width == 0)

    def times(self, entries: Array) -> Array:
        return np.asarray(self._time.take(entries // self.width))


def _numbered(table: Array, where: Array, unused: int) -> tuple[Array, int]:
    """The table's numbers there, once each 0 has got a new one; and the next that is unused."""
    missing = where.compress(table.take(where) == 0)
    table[missing] = marks = np.arange(len(missing), dtype=table.dtype)
    missing = missing.compress(table.take(missing) == marks)  # one of each
    table[missing] = marks[: len(missing)] + unused
    return table.take(where), unused + len(missing)


def grown(table: Array, length: int) -> Array:
    longer = np.zeros(length, table.dtype)
    longer[: len(table)] = table
    return longer
