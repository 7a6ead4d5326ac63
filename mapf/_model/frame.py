"""Where a map lies in the world, and how a file in metres was made into it."""

import math
from typing import Any, NamedTuple

import numpy as np

from cnf.arrays import Array


class Frame(NamedTuple):
    """The world's y runs upwards, against a grid's."""

    cell_size: float  # metres
    x: float  # of the bottom left corner
    y: float
    yaw: float  # radians, anticlockwise

    def __str__(self) -> str:
        turned = f", turned by {self.yaw:g} rad" if self.yaw else ""
        return f"cells of {self.cell_size:g} m from ({self.x:g}, {self.y:g}){turned}"

    @property
    def _axes(self) -> Array:
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return np.array([[cos, sin], [-sin, cos]])

    def metres(self, cells: Array, rows: int) -> Array:
        """The centres of (..., 2) cells."""
        from_corner = (cells * (1, -1) + (0.5, rows - 0.5)) * self.cell_size
        points: Array = from_corner @ self._axes + (self.x, self.y)
        return points

    def cell(self, x: float, y: float, rows: int) -> tuple[int, int]:
        right, up = self._axes @ (x - self.x, y - self.y) / self.cell_size
        return math.floor(right), rows - 1 - math.floor(up)


#: The import options that are text; and the numbers that may be 0.
WORDS, TIMES = ("level", "fleet", "keep_out", "load"), ("lift_time", "door_time")


class ImportOptions(NamedTuple):
    """The choices that turn a map in metres into a graph."""

    cell_size: float | None = None  # of a ROS map
    step: float | None = None  # metres along a lane
    radius: float | None = None  # of a robot
    speed: float | None = None  # metres a second
    level: str | None = None
    fleet: str | None = None
    keep_out: str | None = None  # a mask's file
    lift_time: float | None = None  # seconds for each floor
    door_time: float | None = None
    load: str | None = None  # what the robots carry

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in self._asdict().items() if value is not None}

    def over(self, other: "ImportOptions") -> "ImportOptions":
        """These choices, and the other's where there is none."""
        return other._replace(**self.given())
