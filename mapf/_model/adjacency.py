"""A graph's edges as tables, which is how every search and encoding reads them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cnf.arrays import Array


@dataclass(frozen=True, eq=False)
class Adjacency:
    successors: Array  # (vertices, slots), -1 where there is none
    predecessors: Array  # likewise; the same array unless the graph is directed

    @cached_property
    def steps(self) -> Array:
        """(vertices, 1 + slots): the vertex itself, for waiting, then its successors."""
        return np.column_stack([np.arange(len(self.successors), dtype=np.int32), self.successors])

    @cached_property
    def back_slots(self) -> Array:
        """(vertices, slots): the slot in which each successor lists the way back, or -1."""
        successors = self.successors
        back = np.full(successors.shape, -1, np.int32)
        home = np.arange(len(successors))[:, None]
        for slot in range(successors.shape[1]):
            back[successors[successors, slot] == home] = slot
        return np.where(successors >= 0, back, -1)
