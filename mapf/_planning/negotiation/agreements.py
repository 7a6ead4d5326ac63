"""The pieces of paths that a solver has fitted together, for a negotiation to build on.

An agent takes its piece first. It may then move on, but does not trade a collision with an outsider
for one with another piece or a parked member: the solver knows of those, so they teach it nothing,
and they would hide the collision that does.
"""

import numpy as np

from mapf._graphs.expansion import Piece
from mapf._model import Array
from mapf._planning.negotiation.mdd import Mdd
from mapf._planning.negotiation.priced_table import SparseTable, grown

_KNOWN = 100  # the price of a collision that the solver knows of: more than any that is negotiated
_ASTRAY = 1000  # that of a step off a new piece


class Agreements:
    def __init__(self, table: SparseTable) -> None:
        self._table = table
        self.pieces: dict[int, Piece | None] = {}  # of each agent that the solver has planned
        self.untried: set[int] = set()  # who have yet to take theirs
        self._held: dict[int, Array] = {}
        self._count = np.zeros(0, np.int16)  # like the table's, but only of what is held

    def hold(self, agent: int, blocks: Array, deadline: int) -> None:
        """Of the entries that an agent blocks, those at the times of its piece, or once parked."""
        self.release(agent)
        if agent in self.pieces:
            times, piece = self._table.times(blocks), self.pieces[agent]
            within = (piece.first <= times) & (times <= piece.last) if piece else False
            self._held[agent] = blocks[within | (times >= deadline)]
            self._counts()[self._held[agent]] += 1

    def release(self, agent: int) -> None:
        if agent in self._held:
            self._count[self._held.pop(agent)] -= 1

    def surcharge(self, agent: int, mdd: Mdd, rows: Array, prices: Array) -> None:
        """Add to the (nodes, slots) prices of an agent that is about to choose a path."""
        if piece := self.pieces.get(agent):
            nodes = np.flatnonzero((piece.first <= mdd.time) & (mdd.time <= piece.last))
            held = self._counts().reshape(-1, self._table.width).take(rows[nodes], axis=0)
            prices[nodes] += _KNOWN * held
            if agent in self.untried:
                wanted = np.take(piece.vertices, mdd.time[nodes] - piece.first)
                prices[nodes, 0] += _ASTRAY * (mdd.vertex[nodes] != wanted)
        self.untried.discard(agent)

    def _counts(self) -> Array:
        if len(self._count) < len(self._table.count):
            self._count = grown(self._count, len(self._table.count))
        return self._count
