"""Distances on a grid for many sources at once, each of which is one bit of every cell.

A step is a few operations on the whole grid, so this suits one that is neither empty nor deep.
Cells alternate in colour as on a chessboard, and each half of a round floods one colour from the
other. A cell counts the rounds that it stays dry in Gray code, where a round changes one digit.
"""

import numpy as np

from mapf._model import Array, Graph
from mapf._model.graph import cropped
from mapf._system.limits import Limits

_BLOCK_BYTES = 150_000  # of one colour, flooded together: more spares calls, and leaves the cache
_ROUNDS_PER_LOOK = 8  # at whether the flood has ended
_BREAK_EVEN = 2400  # steps × cells for each vertex, at which a frontier search takes as long
_PATIENCE = 3  # times that, before giving up: more finishes deeper grids, but fails more slowly


def _deepest(graph: Graph) -> int:
    return _BREAK_EVEN * len(graph) // cropped(graph).size


def suits(graph: Graph) -> bool:
    return graph.free is not None and sum(cropped(graph).shape) <= _deepest(graph)


def bit_flood(graph: Graph, sources: Array, far: int, limits: Limits) -> Array | None:
    """(sources, vertices) in 16 bits, with `far` for no way. None if the grid is too deep."""
    free, most = cropped(graph), _PATIENCE * _deepest(graph) // 2
    # With rows of odd length, a cell's colour is the parity of its index.
    free = np.pad(free, ((2, 2 + len(free) % 2), (0, 1 + free.shape[1] % 2)))
    place, colour = np.divmod(np.flatnonzero(free), 2)
    walls = np.where(free.reshape(-1, 2).T, np.uint8(0), np.uint8(255)).copy()
    where, odd = colour * walls.shape[1] + place, colour.astype(np.int16)
    limits.require(2 * len(sources) * len(graph), "the table of distances")
    table = np.empty((len(sources), len(graph)), np.int16)
    together = 8 * max(_BLOCK_BYTES // walls.shape[1], 1)
    for first in range(0, len(sources), together):
        own = sources[first : first + together]
        lane, bit = np.divmod(np.arange(len(own)), 8)
        springs = np.zeros((2, lane[-1] + 1, walls.shape[1]), np.uint8)
        np.bitwise_or.at(springs, (colour[own], lane, place[own]), (1 << bit).astype(np.uint8))
        digits = _dry_rounds(springs, walls, free.shape[1] // 2, most, limits)
        if digits is None:
            return None
        for k in range(springs.shape[1]):
            block = table[first + 8 * k :][:8]
            block[:] = _doubled([digit[:, k].take(where) for digit in digits])[: len(block)]
            block -= odd[own[8 * k :][:8], None]  # a source of the second colour begins a step late
            block += odd
            np.minimum(block, np.full_like(odd, far), out=block)
    table[np.arange(len(sources)), sources] = 0  # one without neighbours has dried again
    return table


def _dry_rounds(
    springs: Array, walls: Array, half_row: int, most: int, limits: Limits
) -> list[Array] | None:
    """The Gray digits of each bit's rounds, lowest first, and then which bits stay dry.

    Each is (colours, lanes of eight sources, cells), as `springs` is.
    """
    dry, digits = ~springs.reshape(2, -1), list[Array]()
    walls, seen = np.tile(walls, springs.shape[1]), dry[:0]
    corners = np.empty(dry.shape[1] - half_row, np.uint8)  # of two cells that touch at one
    above, below = corners[: -half_row - 1], corners[half_row + 1 :]
    halves = [
        (dry[1 - c, : len(corners)], dry[1 - c, half_row:], dry[c, inner], walls[c, inner])
        for c, inner in enumerate(slice(n, n + len(above)) for n in (half_row + 1, half_row))
    ]
    for done in range(most):
        for left, right, own, closed in halves if done else halves[1:]:
            np.bitwise_and(left, right, out=corners)
            np.bitwise_and(above, below, out=own)
            own |= closed
        if not done:
            dry[1] &= ~springs[1].ravel()
        if (digit := (~done & done + 1).bit_length() - 1) == len(digits):
            digits.append(np.zeros_like(dry))
        digits[digit] ^= dry
        if done % _ROUNDS_PER_LOOK == 0:
            limits.check()
            if np.array_equal(dry, seen):
                return [each.reshape(springs.shape) for each in (*digits, dry)]
            seen = dry.copy()
    return None


def _doubled(digits: list[Array]) -> Array:
    """(8, cells): twice the rounds that each bit's digits spell; 32,766 for one that stays dry."""
    *gray, dry = digits
    binary = np.zeros((16, len(dry)), np.uint8)
    for k in reversed(range(len(gray))):
        binary[k + 1] = binary[k + 2] ^ gray[k]
    binary[1:15] |= dry
    for size, mask in (4, 0x0F), (2, 0x33), (1, 0x55):  # transpose squares of 8 × 8 bits
        upper, lower = binary.reshape(-1, 2, size, len(dry)).swapaxes(0, 1)
        differing = (upper // (1 << size) ^ lower) & mask
        lower ^= differing
        upper ^= differing * (1 << size)
    numbers: Array = binary[8:].astype(np.int16) * 256 + binary[:8]
    return numbers
