"""DIMACS and WCNF text, gathered from a table that holds each literal's bytes."""

from collections.abc import Iterable, Iterator

import numpy as np

from cnf.arrays import Array
from cnf.formula import Formula

_CHUNK = 1 << 15  # literals at a time: small enough to stay in cache


def _literal_table(variables: int) -> Array:
    """Row l holds b"l ", with NUL bytes for padding; negative rows count from the end.

    Row 0 is empty, as it pads clauses, and row variables + 1 ends a clause.
    """
    digits = len(str(variables))
    table = np.zeros((2 * variables + 2, digits + 2), np.uint8)
    positive = table[: variables + 1]
    for place in range(digits):
        run = 10**place
        cycle = np.repeat(np.frombuffer(b"0123456789", np.uint8)[: variables // run + 1], run)
        column = np.tile(cycle, variables // len(cycle) + 1)
        positive[run:, digits - place] = column[run : variables + 1]
    positive[1:, -1] = ord(" ")
    rows = table.view(f"V{digits + 2}").ravel()
    rows[variables + 2 :] = rows[variables:0:-1]
    table[variables + 2 :, 0] = ord("-")
    table[variables + 1, :2] = tuple(b"0\n")
    return rows


def _clauses(formula: Formula) -> Iterator[bytes]:
    table = _literal_table(formula.variables)
    for block in formula.blocks:
        step = max(_CHUNK // (block.shape[1] + 1), 1)
        rows = np.full((min(step, len(block)), block.shape[1] + 1), formula.variables + 1)
        for first in range(0, len(block), step):
            part = block[first : first + step]
            rows[: len(part), :-1] = part
            yield table.take(rows[: len(part)]).tobytes().translate(None, b"\0")


def _comments(lines: Iterable[str]) -> bytes:
    return "".join(f"c {line}\n" for line in lines).encode()


def dimacs(formula: Formula, comments: Iterable[str] = ()) -> Iterator[bytes]:
    """The formula as DIMACS, in chunks.

    >>> formula = Formula()
    >>> a, b = formula.new("x", 2)
    >>> formula.add("demo", np.array([[a, -b], [b, 0]]))
    >>> b"".join(dimacs(formula))
    b'p cnf 2 2\\n1 -2 0\\n2 0\\n'
    """
    yield _comments(comments) + b"p cnf %d %d\n" % (formula.variables, formula.clauses)
    yield from _clauses(formula)


def wcnf(formula: Formula, soft: Array, comments: Iterable[str] = ()) -> Iterator[bytes]:
    """The formula as hard clauses and each soft literal at weight 1 (MaxSAT Evaluation 2022)."""
    yield _comments(comments)
    for chunk in _clauses(formula):
        yield b"h " + chunk[:-1].replace(b"\n", b"\nh ") + b"\n"
    yield b"1 %d 0\n" * len(soft) % tuple(soft.tolist())
