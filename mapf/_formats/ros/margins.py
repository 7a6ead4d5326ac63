"""What else closes a ROS map's cells: a keep-out mask, and walls within a robot's radius."""

import math

import numpy as np

from mapf._errors import InputError
from mapf._model import Array
from mapf._model.frame import Frame

_SLIVER = 1e-3  # of a pixel: less overlap is rounding


def laid_over(mask: Array, own: Frame, shape: tuple[int, ...], frame: Frame) -> Array:
    """The map's pixels that any of the mask's forbidden pixels overlaps."""
    if not math.isclose(own.yaw, frame.yaw, abs_tol=1e-6):
        raise InputError("a keep-out mask must have the yaw of its map")
    dx, dy, cos, sin = own.x - frame.x, own.y - frame.y, math.cos(own.yaw), math.sin(own.yaw)
    found = mask[::-1]  # from the bottom
    for count, offset in ((shape[0], dy * cos - dx * sin), (shape[1], dx * cos + dy * sin)):
        borders = (np.arange(count + 1) * frame.cell_size - offset) / own.cell_size
        first, end = (
            np.clip(edge, 0, len(found)).astype(int)
            for edge in (np.floor(borders[:-1] + _SLIVER), np.ceil(borders[1:] - _SLIVER))
        )
        sums = np.pad(found.cumsum(axis=0, dtype=np.int32), ((1, 0), (0, 0)))
        found = (sums[end] > sums[first]).T
    return found[::-1]


def near_walls(blocked: Array, shape: tuple[int, ...], side: float, radius: float) -> Array:
    """The cells whose centres are within the radius of a blocked pixel or the map's edge.

    `side` and `radius` are in pixels. Distances are measured between the pixels' corners.
    """
    from scipy import ndimage

    walled = np.pad(blocked[::-1], 1, constant_values=True)
    corners = walled[:-1, :-1] | walled[1:, :-1] | walled[:-1, 1:] | walled[1:, 1:]
    nearest = ndimage.distance_transform_edt(~corners, return_distances=False, return_indices=True)
    y, x = np.meshgrid(*((np.arange(count) + 0.5) * side for count in shape), indexing="ij")
    clear = np.full(shape, np.inf)
    for row in (np.floor(y), np.ceil(y)):
        for column in (np.floor(x), np.ceil(x)):
            at = row.astype(int), column.astype(int)
            # A wall that is level with this corner may be level with the centre too.
            dy, dx = (
                np.where(n[at] == k, 0, n[at] - c)
                for n, k, c in zip(nearest, at, (y, x), strict=True)
            )
            clear = np.minimum(clear, np.hypot(dy, dx))
    close: Array = clear[::-1] < radius - _SLIVER
    return close
