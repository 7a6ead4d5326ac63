"""Cardinality constraints: PySAT's CardEnc is asked once per size, then its answer is stamped."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cnf.arrays import Array

#: Up to this many literals, pairwise clauses are no more than any encoding with helper variables.
PAIRWISE_UP_TO = 5


@dataclass(frozen=True)
class Pattern:
    """Clauses over the inputs 1..size and the helper variables after them."""

    size: int
    helpers: int
    blocks: tuple[Array, ...]  # each (clauses, length)

    @property
    def literals(self) -> int:
        return sum(block.size for block in self.blocks)

    def stamp(self, inputs: Array, helpers: Array) -> list[Array]:
        """The pattern's clauses for each row of inputs (groups, size) and helpers."""
        variables = np.hstack([inputs, helpers], dtype=np.int32)
        stamped = []
        for block in self.blocks:
            flat = block.ravel()
            literals = variables.take(np.abs(flat) - 1, axis=1)
            literals *= np.sign(flat)
            stamped.append(literals.reshape(-1, block.shape[1]))
        return stamped


@lru_cache(maxsize=256)
def at_most(size: int, bound: int, encoding: str) -> Pattern:
    """At most `bound` of `size` literals. "auto" is pairwise or a counter, whichever is smaller.

    >>> at_most(3, 1, "pairwise").blocks[0].tolist()
    [[-1, -2], [-1, -3], [-2, -3]]
    """
    from pysat.card import CardEnc, EncType

    if encoding == "auto":
        encoding = "pairwise" if size <= PAIRWISE_UP_TO else "seqcounter"
    literals, kind = list(range(1, size + 1)), getattr(EncType, encoding)
    made = CardEnc.atmost(literals, bound, top_id=size, encoding=kind)
    by_length: dict[int, list[list[int]]] = {}
    for clause in made.clauses:
        by_length.setdefault(len(clause), []).append(clause)
    blocks = tuple(np.array(clauses, np.int32) for clauses in by_length.values())
    return Pattern(size, max(made.nv - size, 0), blocks)


class Counter:
    """A totalizer that is built only as far as it is asked to count."""

    def __init__(self, literals: list[int], top: int) -> None:
        from pysat.card import ITotalizer

        self.size = len(literals)
        self._tree = ITotalizer(literals, ubound=1, top_id=top)
        self._given = 0

    def more_than(self, count: int, top: int) -> tuple[int, int, Array]:
        """The literal for "over `count` hold", the new top variable, and the clauses it needs."""
        self._tree.increase(ubound=count, top_id=top)
        clauses = self._tree.cnf.clauses[self._given :]
        self._given += len(clauses)
        block = np.array([[*clause, 0][:3] for clause in clauses], np.int32).reshape(-1, 3)
        return self._tree.rhs[count], max(top, self._tree.top_id), block
