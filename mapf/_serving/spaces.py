"""The room that robots take in metres, from what they report and what has been released to them.

The fleet keeps robots apart as long as they are where it has them. This is for when they are not.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mapf._model import Array
from mapf._model.lanes import length_of, spaced

_SPACING, _MOST_POINTS = 0.1, 2000  # metres between points: fewer are exact, and slower
_SLACK = 0.005  # metres, for what lies between the points


class Stretch(NamedTuple):
    """Where a robot's centre may be, in the order in which it comes there."""

    points: Array
    floors: frozenset[str]
    box: tuple[float, ...]

    @classmethod
    def along(cls, trail: Iterable[Iterable[float]], floors: frozenset[str]) -> "Stretch":
        points = np.array(trail, float)
        points = spaced(points, min(math.ceil(length_of(points) / _SPACING), _MOST_POINTS))
        return cls(points, floors, (*points.min(axis=0).tolist(), *points.max(axis=0).tolist()))

    def distances(self, other: "Stretch") -> Array:
        """From each of its points to the other."""
        offsets = self.points[:, None] - other.points
        found: Array = np.hypot(offsets[..., 0], offsets[..., 1]).min(axis=1)
        return found

    def is_near(self, other: "Stretch", reach: float) -> bool:
        (left, low, right, high), (x, y, u, v) = self.box, other.box
        is_apart = max(left - u, x - right, low - v, y - high) >= reach
        return not is_apart and bool(self.floors & other.floors)

    def runs_into(self, other: "Stretch", reach: float) -> bool:
        """A robot that is too close already may still drive away."""
        if not self.is_near(other, reach):
            return False
        distances = self.distances(other)
        return bool(distances.min() < min(reach, distances[0]) - _SLACK)

    def onward_from(self, spot: "Stretch") -> "Stretch":
        return self._replace(points=self.points[self.distances(spot).argmin() :])
