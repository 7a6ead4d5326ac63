"""The joint sweep of two agents, written out as a DRAT proof that no solver would find in time.

Every pair of positions that the two can reach without colliding leads nowhere. Going back in
time, each pair (a, b) is refuted by unit propagation: first with each successor of a, then alone.
"""

from collections.abc import Iterator

import numpy as np

from mapf._graphs.expansion import Expansion
from mapf._model import Array
from mapf._model.rules import rules_of
from mapf._system.limits import Limits

_MAX_PAIRS = 1_000_000


def reachable_pairs(graph: Expansion, limits: Limits) -> list[Array] | None:
    """For each time, (pairs, 2) nodes. None if there are too many, or if the two can finish."""
    vertex, rules = np.append(-1, graph.vertex), rules_of(graph.instance)
    layers, pairs = [], graph.starts[None].astype(np.int64)
    while len(pairs):
        limits.check()
        layers.append(pairs)
        if graph.final[pairs - 1].any() or sum(map(len, layers)) > _MAX_PAIRS:
            return None
        a, b = pairs[:, 0, None, None], pairs[:, 1, None, None]
        next_a = graph.successors[pairs[:, 0] - 1][:, :, None].astype(np.int64)
        next_b = graph.successors[pairs[:, 1] - 1][:, None, :]
        a_enters, b_enters = vertex[next_a] == vertex[b], vertex[next_b] == vertex[a]
        banned = rules.clash(a_enters, b_enters)
        fine = (next_a > 0) & (next_b > 0) & (vertex[next_a] != vertex[next_b]) & ~banned
        keys = np.unique((next_a * len(vertex) + next_b)[fine])
        pairs = np.column_stack(np.divmod(keys, len(vertex)))
    return layers


def proof(graph: Expansion, layers: list[Array]) -> Iterator[bytes]:
    def lines(prefix: bytes, rows: Array) -> bytes:
        template: bytes = prefix + b"-%d " * rows.shape[1] + b"0\n"
        return template * len(rows) % tuple(rows.ravel().tolist())

    later = np.zeros((0, 2), np.int64)
    for pairs in reversed(layers):
        successors = graph.successors[pairs[:, 0] - 1]
        row, slot = np.nonzero(successors)
        cases = np.column_stack([successors[row, slot], pairs[row]])
        yield lines(b"", cases) + lines(b"", pairs) + lines(b"d ", cases) + lines(b"d ", later)
        later = pairs
    yield b"0\n"
