"""The index tricks that let clauses be made without a Python loop."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]


def sort_order(keys: Array) -> Array:
    """A stable argsort of non-negative integers.

    Key and position are packed into one word, because numpy sorts values several times faster
    than it sorts indices.
    """
    bits = len(keys).bit_length()
    if len(keys) == 0 or int(keys.max()).bit_length() + bits > 62:
        return np.argsort(keys, kind="stable")
    packed = keys.astype(np.int64) << bits
    packed |= np.arange(len(keys))
    packed.sort()
    packed &= (1 << bits) - 1
    return packed


def run_starts(keys: Array) -> Array:
    """Where each run of equal keys begins.

    >>> run_starts(np.array([4, 4, 7, 9, 9])).tolist()
    [0, 2, 3]
    """
    differs = np.ones(len(keys), bool)
    differs[1:] = keys[1:] != keys[:-1]
    return np.flatnonzero(differs)


def distinct(values: Array) -> Array:
    """Like np.unique, which is slower and imports numpy.ma."""
    ordered = np.sort(values)
    kept: Array = ordered[run_starts(ordered)]
    return kept


def ranges(starts: Array, lengths: Array) -> Array:
    """The given ranges, end to end.

    >>> ranges(np.array([5, 0, 2]), np.array([2, 0, 3])).tolist()
    [5, 6, 2, 3, 4]
    """
    shift = starts - (np.cumsum(lengths) - lengths)
    joined: Array = np.repeat(shift, lengths) + np.arange(int(lengths.sum()))
    return joined


def find(sorted_keys: Array, wanted: Array) -> Array:
    """The position of each wanted key, or -1.

    >>> find(np.array([2, 5]), np.array([5, 3, 9])).tolist()
    [1, -1, -1]
    """
    if len(sorted_keys) == 0:
        return np.full(wanted.shape, -1)
    at = np.minimum(np.searchsorted(sorted_keys, wanted), len(sorted_keys) - 1)
    return np.where(sorted_keys[at] == wanted, at, -1)


def join(sorted_keys: Array, wanted: Array) -> tuple[Array, Array]:
    """Every pair of positions (i, j) with sorted_keys[i] == wanted[j]."""
    first = np.searchsorted(sorted_keys, wanted)
    counts = np.searchsorted(sorted_keys, wanted, side="right") - first
    return ranges(first, counts), np.repeat(np.arange(len(wanted)), counts)


def matches(ours: Array, theirs: Array) -> tuple[Array, Array]:
    """Every pair of positions that have equal keys, in order of ours. Neither need be sorted.

    >>> [positions.tolist() for positions in matches(np.array([7, 1, 4]), np.array([4, 7, 4]))]
    [[0, 2, 2], [1, 0, 2]]
    """
    order = sort_order(theirs)
    found, wanted = join(theirs[order], ours)
    return wanted, order[found]


def groups_by_size(keys: Array, values: Array) -> Iterator[Array]:
    """Group values by key. Yields one (groups, size) matrix for each size above one."""
    order = sort_order(keys)
    starts = run_starts(keys[order])
    sizes = np.diff(starts, append=len(keys))
    values = values[order]
    for size in np.flatnonzero(np.bincount(sizes)[2:]) + 2:
        yield values[starts[sizes == size, None] + np.arange(size)]


def rows_by_key(keys: Array, values: Array, count: int, padding: int = 0) -> Array:
    """A row for each of `count` keys, with its values.

    >>> rows_by_key(np.array([2, 0, 2]), np.array([7, 8, 9]), 3).tolist()
    [[8, 0], [0, 0], [7, 9]]
    """
    order, sizes = sort_order(keys), np.bincount(keys, minlength=count)
    rows = np.full((count, sizes.max(initial=1)), padding, values.dtype)
    rows[np.arange(rows.shape[1]) < sizes[:, None]] = values[order]
    return rows


def without_padding(rows: Array) -> Iterator[Array]:
    """Split zero-padded rows into matrices that have no zeros, one for each length."""
    if rows.all():
        yield rows
        return
    lengths = np.count_nonzero(rows, axis=1)
    for length in np.flatnonzero(np.bincount(lengths)):
        chosen = rows[lengths == length]
        yield chosen[chosen != 0].reshape(len(chosen), length)
