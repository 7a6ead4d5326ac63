"""Which way agents face. Searches plan only where they are, and leave time for the turns."""

import numpy as np

from mapf._model.graph import Array, Graph, adjacency

#: In the order of a grid's adjacency slots, so k ^ 1 is opposite to k, and k ^ 2 is across it.
HEADING_NAMES = ("east", "west", "south", "north")
CLOCKWISE = ("east", "south", "west", "north")


def headings_along(graph: Graph, first: Array, paths: Array) -> Array:
    """(agents, times): from the `first` headings, each turn made just before the move it is for."""
    times = np.arange(paths.shape[1])
    leads = adjacency(graph).successors[np.maximum(paths[:, :-1], 0)] == paths[:, 1:, None]
    way = np.where(leads.any(axis=2) & (paths[:, 1:] >= 0), leads.argmax(axis=2), -1)
    entered = np.column_stack([first, way])  # the direction of the move that ends at each time
    since = np.maximum.accumulate(np.where(entered >= 0, times, 0), axis=1)
    facing = np.take_along_axis(entered, since, axis=1)
    leaving = np.column_stack([way, facing[:, -1]])
    until = np.minimum.accumulate(np.where(leaving >= 0, times, len(times))[:, ::-1], axis=1)
    wanted, wait = np.take_along_axis(leaving, until[:, ::-1], axis=1), until[:, ::-1] - times
    turning = np.where((wait == 1) & (wanted == facing ^ 1), facing ^ 2, facing)
    return np.where(entered >= 0, entered, np.where(wait == 0, wanted, turning))


def quarters(headings: Array) -> Array:
    """Headings as quarter turns, clockwise from east."""
    return np.select([headings == name for name in CLOCKWISE], range(4))
