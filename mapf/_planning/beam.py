"""Beam search through time, for a batch of agents at once. Each keeps one row of nodes."""

from typing import NamedTuple

import numpy as np

from mapf._model import Array

_INDEX_BITS, _COST_BITS = 16, 31  # of a sort key, whose top bits are the node's lowest


class Layer(NamedTuple):
    rows: Array  # of the batch that are still searching
    nodes: Array  # (rows, width), the best first
    parents: Array  # their columns in the layer before


def best_distinct(nodes: Array, costs: Array, width: int) -> Array:
    """(rows, at most width): the columns of the cheapest nodes, with repeated ones last.

    Costs are float32 and not negative, so their bits sort as integers.
    """
    repeat = 1 << _INDEX_BITS + _COST_BITS
    keys = costs.view(np.int32).astype(np.int64) << _INDEX_BITS
    keys += nodes * np.int64(repeat) + np.arange(nodes.shape[1])
    keys.sort(axis=1)
    repeated = (keys[:, 1:] ^ keys[:, :-1]).view(np.uint64) < repeat
    keys &= repeat - 1
    keys[:, 1:] += repeated * repeat
    keys.sort(axis=1)
    columns: Array = keys[:, :width] & (1 << _INDEX_BITS) - 1
    return columns


def traced(starts: Array, layers: list[Layer]) -> Array:
    """(batch, times): the way to each row's best node in the last layer that it is in."""
    paths, column = starts[:, None].repeat(len(layers) + 1, axis=1), np.zeros(len(starts), int)
    for time in range(len(layers), 0, -1):
        rows, nodes, parents = layers[time - 1]
        best = np.arange(len(rows)) * nodes.shape[1] + column[rows]
        paths[rows, time], column[rows] = nodes.take(best), parents.take(best)
    return paths
