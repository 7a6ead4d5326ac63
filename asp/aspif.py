"""A ground program in aspif, which clingo solves without grounding."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from asp.text import Array, lines


class GroundProgram:
    """Freely chosen atoms under integrity constraints. Atoms count from 1."""

    def __init__(self) -> None:
        self.atoms = 0
        self.atom_counts: Counter[str] = Counter()
        self.rule_counts: Counter[str] = Counter()
        self._statements: list[tuple[bytes, Array]] = []

    def choose(self, name: str, count: int) -> Array:
        """`count` fresh atoms, each free to hold or not."""
        atoms = np.arange(self.atoms + 1, self.atoms + count + 1, dtype=np.int32)
        self.atoms += count
        self.atom_counts[name] += count
        self._statements.append((b"1 1 1 %d 0 0", atoms))
        return atoms

    def forbid(self, name: str, bodies: Array) -> None:
        """Forbid each row of literals to hold all together."""
        size = bodies.shape[1]
        self.rule_counts[name] += len(bodies)
        self._statements.append((b"1 0 0 0 %d" % size + b" %d" * size, bodies))

    def at_most(self, name: str, rows: Array, bound: int) -> None:
        """Allow at most `bound` literals of each row to hold."""
        size = rows.shape[1]
        if size == bound + 1:
            self.forbid(name, rows)
        elif size > bound:
            self.rule_counts[name] += len(rows)
            self._statements.append((b"1 0 0 1 %d %d" % (bound + 1, size) + b" %d 1" * size, rows))

    def show(self, predicate: bytes, atoms: Array, *arguments: Array) -> None:
        """Print each atom that holds as predicate(arguments), for non-negative arguments."""
        powers = 10 ** np.arange(1, 10)
        digits = sum(np.searchsorted(powers, column, side="right") + 1 for column in arguments)
        length = len(predicate) + len(arguments) + 1 + digits
        term = predicate + b"(" + b",".join([b"%d"] * len(arguments)) + b")"
        rows = np.column_stack([length, *arguments, atoms])
        self._statements.append((b"4 %d " + term + b" 1 %d", rows))

    def text(self, comments: Iterable[str] = ()) -> Iterator[bytes]:
        yield b"asp 1 0 0\n" + "".join(f"10 {line}\n" for line in comments).encode()
        for template, rows in self._statements:
            yield from lines(template, rows)
        yield b"0\n"
