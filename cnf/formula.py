"""A CNF formula: blocks of clauses, counted under the name of the constraint they belong to."""

from collections import Counter

import numpy as np

from cnf import cardinality
from cnf.arrays import Array, groups_by_size

#: What CardEnc's Python lists take for one literal, in units of a stored literal.
_LIST_COST = 20


class TooLargeError(Exception):
    """A cardinality constraint would outgrow the formula's allowance of literals."""


class Formula:
    """Variables count from 1. A block is a (clauses, width) array, padded with 0."""

    def __init__(self, encoding: str = "auto", max_literals: float = float("inf")) -> None:
        self.encoding = encoding
        self.variables = 0
        self.blocks: list[Array] = []
        self.variable_counts: Counter[str] = Counter()
        self.clause_counts: Counter[str] = Counter()
        self._room = max_literals

    @property
    def clauses(self) -> int:
        return self.clause_counts.total()

    def new(self, name: str, count: int) -> Array:
        """`count` fresh variables."""
        first = self.variables + 1
        self.variables += count
        self.variable_counts[name] += count
        return np.arange(first, first + count, dtype=np.int32)

    def add(self, name: str, *columns: Array) -> None:
        """One clause for each row of the columns, set side by side."""
        block = columns[0] if len(columns) == 1 else np.column_stack(columns)
        self.clause_counts[name] += len(block)
        self._room -= block.size
        if len(block):
            self.blocks.append(block.reshape(len(block), -1).astype(np.int32, copy=False))

    def at_most_one(self, name: str, keys: Array, literals: Array) -> None:
        """At most one of the literals that share a key."""
        for groups in groups_by_size(keys, literals):
            if self.encoding == "pairwise":
                self._reserve(groups.shape[1] ** 2 * _LIST_COST)
            self._stamp(name, groups, cardinality.at_most(groups.shape[1], 1, self.encoding))

    def at_most(self, name: str, literals: Array, bound: int) -> None:
        """At most `bound` of the literals."""
        if bound < len(literals):
            self._reserve(len(literals) * min(bound, 40) * _LIST_COST)
            template = cardinality.at_most(len(literals), bound, "kmtotalizer")
            self._stamp(name, literals[None], template)

    def take(self) -> list[Array]:
        """Hand over the blocks added since the last call, for an incremental solver."""
        blocks, self.blocks = self.blocks, []
        return blocks

    def mirror(self) -> None:
        """Renumber the variables from last to first."""
        self.blocks = [np.sign(block) * (self.variables + 1) - block for block in self.blocks]

    def satisfied_by(self, truth: Array) -> bool:
        """Whether an assignment (indexed by variable) satisfies every clause."""
        by_literal = np.concatenate([[False], truth[1:], ~truth[:0:-1]])
        return all(by_literal[block.T].any(axis=0).all() for block in self.blocks)

    def _reserve(self, literals: int) -> None:
        if literals > self._room:
            raise TooLargeError

    def _stamp(self, name: str, groups: Array, pattern: cardinality.Pattern) -> None:
        self._reserve(len(groups) * pattern.literals)
        helpers = self.new(name, len(groups) * pattern.helpers)
        for block in pattern.stamp(groups, helpers.reshape(len(groups), pattern.helpers)):
            self.add(name, block)
