"""Edges that take several steps. Each becomes a chain of vertices, so no search need know."""

from typing import NamedTuple

import numpy as np

from cnf.arrays import Array


class Lane(NamedTuple):
    tail: int
    head: int
    inner: range  # its own vertices, from the tail
    two_way: bool
    curved: bool = False  # its vertices are off the straight line

    @property
    def chain(self) -> list[int]:
        return [self.tail, *self.inner, self.head]


def along_lanes(points: Array, lanes: tuple[Lane, ...]) -> Array:
    """(junctions, 2) points, followed by those of the lanes' vertices, evenly spaced."""
    between = (np.linspace(points[n.tail], points[n.head], len(n.chain))[1:-1] for n in lanes)
    return np.vstack([points, *between])


def length_of(trail: Array) -> float:
    return float(np.hypot(*np.diff(trail, axis=0).T).sum())


def spaced(trail: Array, steps: int) -> Array:
    """The steps + 1 points that cut a trail of (n, 2) points into parts of equal length.

    >>> spaced(np.array([[0, 0], [1, 0], [1, 3]]), 2).tolist()
    [[0.0, 0.0], [1.0, 1.0], [1.0, 3.0]]
    """
    covered = np.append(0, np.hypot(*np.diff(trail, axis=0).T).cumsum())
    marks = np.linspace(0, covered[-1], steps + 1)
    return np.column_stack([np.interp(marks, covered, axis) for axis in trail.T])
