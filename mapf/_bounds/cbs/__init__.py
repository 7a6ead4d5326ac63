"""Conflict-based search for makespan (Sharon et al. 2015), the paper's comparison.

It has the usual improvements (Boyarski et al. 2015): conflicts that must raise the cost are split
first, a child that costs no more and collides less replaces its parent's path, and ties go to
fewer collisions on both levels. An agent may use all the time up to the node's makespan.

Sound because every plan keeps the bans of one of a node's two children, and nodes are taken in
order of cost.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from mapf._bounds.cbs.low_level import Ban, Planner
from mapf._bounds.evidence import Bound, NoPlan, Refuted
from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._model.plan import padded

_CONFLICTS_CLASSIFIED = 30  # more finds better splits, at more cost for each node
_BYTES_PER_NODE = 3000
_BYTES_PER_PATH = 50


@dataclass
class _Node:
    cost: int  # no plan that keeps the bans is shorter
    bans: list[frozenset[Ban]]
    paths: list[list[int]]
    conflicts: Array


def conflict_based_search(distances: Distances) -> Iterator[Array | Bound | NoPlan]:
    """Rising bounds, and then an optimal plan or the finding that there is none."""
    planner, ticket, proven = Planner(distances), count(), distances.bound
    root = _root(distances, planner)
    frontier = [(root.cost, len(root.conflicts), 0, root)]
    size = _BYTES_PER_NODE + _BYTES_PER_PATH * len(root.paths)
    while frontier:
        distances.limits.require(len(frontier) * size, "the constraint tree")
        node = heapq.heappop(frontier)[-1]
        if node.cost > proven:
            proven = node.cost
            yield Refuted(tuple(range(len(node.paths))), proven - 1, "conflict-based search")
        if not len(node.conflicts):
            yield padded(node.paths)
            return
        for child in _children(distances, planner, node):
            heapq.heappush(frontier, (child.cost, len(child.conflicts), -next(ticket) - 1, child))
    yield NoPlan("every way of resolving the agents' conflicts fails")


def _root(distances: Distances, planner: Planner) -> _Node:
    cost = distances.bound
    paths: list[list[int]] = [[] for _ in range(distances.instance.agents)]
    for agent in (-distances.shortest).argsort(kind="stable").tolist():
        paths[agent] = planner.plan(agent, frozenset(), cost, paths) or []
    conflicts = distances.states.conflicts.among(padded(paths))
    return _Node(cost, [frozenset()] * len(paths), paths, conflicts)


def _children(distances: Distances, planner: Planner, node: _Node) -> list[_Node]:
    """Split on the worst conflict; or return the node itself, bettered by a bypass."""
    table = padded(node.paths)

    def sides(a: int, b: int, s: int, t: int) -> list[tuple[int, Ban]]:
        u, v = int(table[b, s]), int(table[b, t])
        if s == t or distances.states.conflicts.gap:
            return [(a, (s, v, v)), (b, (t, v, v))]
        return [(a, (t, v, u)), (b, (t, u, v))]

    earliest = node.conflicts[node.conflicts[:, 2].argsort(kind="stable")][:_CONFLICTS_CLASSIFIED]
    worst = max(
        (sides(*conflict) for conflict in earliest.tolist()),
        key=lambda pair: sum(
            planner.unavoidable(a, node.bans[a], node.cost, ban) for a, ban in pair
        ),
    )
    children = []
    for agent, ban in worst:
        bans, paths = list(node.bans), list(node.paths)
        bans[agent] |= {ban}
        path = planner.plan(agent, bans[agent], node.cost, paths)
        if path is None:
            continue
        paths[agent] = path
        cost = max(node.cost, len(path) - 1)
        conflicts = distances.states.conflicts.among(padded(paths))
        if cost == node.cost and len(conflicts) < len(node.conflicts):
            return [_Node(cost, node.bans, paths, conflicts)]
        children.append(_Node(cost, bans, paths, conflicts))
    return children
