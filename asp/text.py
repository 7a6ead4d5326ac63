"""Programs and facts as text."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]

_CHUNK = 1 << 14


def program(name: str) -> bytes:
    """One of the .lp files beside this module."""
    return Path(__file__).with_name(f"{name}.lp").read_bytes()


def lines(template: bytes, *columns: Array) -> Iterator[bytes]:
    """The template filled from each row of the columns, thousands of rows in one operation.

    >>> b"".join(lines(b"edge(%d,%d).", np.array([0, 1]), np.array([1, 2])))
    b'edge(0,1).\\nedge(1,2).\\n'
    """
    for first in range(0, len(columns[0]), _CHUNK):
        rows = np.column_stack([column[first : first + _CHUNK] for column in columns])
        yield (template + b"\n") * len(rows) % tuple(rows.ravel().tolist())
