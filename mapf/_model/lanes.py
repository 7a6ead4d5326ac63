"""Edges that take several steps. Each becomes a chain of vertices, so no search need know."""

from typing import NamedTuple

import numpy as np

from cnf.arrays import Array


class Lane(NamedTuple):
    tail: int
    head: int
    inner: range  # its own vertices, from the tail
    two_way: bool

    @property
    def chain(self) -> list[int]:
        return [self.tail, *self.inner, self.head]


def along_lanes(points: Array, lanes: tuple[Lane, ...]) -> Array:
    """(junctions, 2) points, followed by those of the lanes' vertices, evenly spaced."""
    between = (np.linspace(points[n.tail], points[n.head], len(n.chain))[1:-1] for n in lanes)
    return np.vstack([points, *between])
