"""Connected components with their bridges and blocks, from one depth-first search."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mapf._model import Graph
from mapf._model.graph import adjacency
from mapf._system.limits import Limits


@dataclass(frozen=True)
class Component:
    neighbours: list[list[int]]  # of every vertex of the graph, ignoring direction
    order: list[int]  # depth-first; the root comes first
    parent: dict[int, int]
    depth: dict[int, int]
    low: dict[int, int]  # the least depth that a subtree reaches by an edge outside the tree

    def is_bridge(self, u: int, v: int) -> bool:
        child = v if self.parent[v] == u else u if self.parent[u] == v else None
        return child is not None and self.low[child] == self.depth[child]

    def bridges(self) -> list[tuple[int, int]]:
        return [(self.parent[v], v) for v in self.order[1:] if self.low[v] == self.depth[v]]

    def rings(self) -> list[list[int]]:
        """The pieces left when bridges are cut, each in depth-first order."""
        return self._pieces(self.order, 0)

    def blocks(self) -> list[list[int]]:
        """The biconnected blocks, each in depth-first order and without its top vertex."""
        return self._pieces(self.order[1:], 1)

    def _pieces(self, vertices: list[int], reach: int) -> list[list[int]]:
        piece: dict[int, list[int]] = {}
        pieces = []
        for v in vertices:
            if self.low[v] >= self.depth[v] - reach:
                piece[v] = []
                pieces.append(piece[v])
            else:
                piece[v] = piece[self.parent[v]]
            piece[v].append(v)
        return pieces

    def edges_within(self, vertices: list[int]) -> list[tuple[int, int]]:
        inside = set(vertices)
        return [(u, v) for u in vertices for v in self.neighbours[u] if u < v and v in inside]


def components(graph: Graph, roots: list[int], limits: Limits) -> Iterator[Component]:
    """The components that hold the given vertices."""
    table = adjacency(graph).successors
    if graph.directed:
        table = np.hstack([table, adjacency(graph).predecessors])
    neighbours = []
    for first in range(0, len(table), 1 << 16):
        limits.check()
        rows = table[first : first + (1 << 16)].tolist()
        neighbours += [[v for v in row if v >= 0] for row in rows]
    seen: set[int] = set()
    for root in roots:
        if root in seen:
            continue
        order, parent, depth, low = [root], {root: -1}, {root: 0}, {root: 0}
        stack = [(root, iter(neighbours[root]))]
        while stack:
            u, rest = stack[-1]
            for v in rest:
                if v not in depth:
                    order.append(v)
                    parent[v], depth[v], low[v] = u, len(stack), len(stack)
                    stack.append((v, iter(neighbours[v])))
                    break
                if v != parent[u] and depth[v] < low[u]:
                    low[u] = depth[v]
            else:
                limits.check()
                stack.pop()
                if stack and low[u] < low[parent[u]]:
                    low[parent[u]] = low[u]
        seen.update(order)
        yield Component(neighbours, order, parent, depth, low)
