"""What an agent holds where it stands. No two hold one resource at a time.

That is all that searches know of zones, sizes and radius. See `_graphs/footprints.py`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cnf.arrays import Array, find, ranges


@dataclass(frozen=True, eq=False)
class Footprints:
    held: Array  # (vertices, most): each one's resources, then -1
    pairs: Array  # u × vertices + v, ascending, of those that share a resource; u may be v
    place: Array  # (vertices,): the instance's own vertex that each stands for
    size: Array  # (vertices,): of the agents that use each

    @cached_property
    def count(self) -> int:
        return int(self.held.max()) + 1

    def of(self, vertices: Array) -> tuple[Array, Array]:
        """Pairs: an index into the vertices, and a resource that is held there."""
        rows = self.held[vertices]
        return np.nonzero(rows >= 0)[0], rows[rows >= 0]

    def near(self, vertices: Array) -> tuple[Array, Array]:
        """Pairs: an index into the vertices, and a vertex that it excludes, itself included."""
        first, counts = self._first[vertices], self._first[vertices + 1] - self._first[vertices]
        others = self.pairs[ranges(first, counts)] % len(self.held)
        return np.repeat(np.arange(len(vertices)), counts), others

    def exclude(self, ours: Array, theirs: Array) -> Array:
        """The arguments broadcast. A negative vertex is nowhere."""
        shared = find(self.pairs, ours.astype(np.int64) * len(self.held) + theirs) >= 0
        return shared & (ours >= 0) & (theirs >= 0)

    def in_copy_of(self, vertex: int, places: Array) -> Array:
        """The vertices that stand for these places, for an agent that stands on this one."""
        own = np.flatnonzero(self.size == self.size[vertex])
        found: Array = own[np.searchsorted(self.place[own], places)]
        return found

    @cached_property
    def _first(self) -> Array:
        return np.searchsorted(self.pairs, np.arange(len(self.held) + 1) * len(self.held))
