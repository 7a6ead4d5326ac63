"""A graph's edges as tables, which is how every search and encoding reads them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cnf.arrays import Array
from mapf._model.limits import check_degree


@dataclass(frozen=True)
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


def from_pairs(pairs: list[tuple[int, int]], vertices: int, directed: bool) -> Adjacency:
    arcs = np.array(pairs, np.int64).reshape(-1, 2)
    if not directed:
        arcs = np.vstack([arcs, arcs[:, ::-1]])
    successors = _heads_by_tail(arcs[:, 0], arcs[:, 1], vertices)
    predecessors = _heads_by_tail(arcs[:, 1], arcs[:, 0], vertices)
    both_ways = np.array_equal(successors, predecessors)
    return Adjacency(successors, successors if both_ways else predecessors)


def _heads_by_tail(tails: Array, heads: Array, vertices: int) -> Array:
    """The table of each tail's heads. Loops are dropped, as agents may always wait."""
    tails, heads = np.divmod(np.unique((tails * vertices + heads)[tails != heads]), vertices or 1)
    slots = np.arange(len(tails)) - np.searchsorted(tails, tails)
    degree = int(slots.max(initial=0)) + 1
    check_degree(vertices, degree)
    table = np.full((vertices, degree), -1, np.int32)
    table[tails, slots] = heads
    table.flags.writeable = False
    return table
