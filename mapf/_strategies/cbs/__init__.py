"""Conflict-based search for makespan (Sharon et al. 2015), the paper's comparison.

It has the usual improvements (Boyarski et al. 2015): conflicts that must raise the cost are split
first, a child that costs no more and collides less replaces its parent's path, and ties go to
fewer collisions on both levels. An agent may use all the time up to the node's makespan.
"""

import heapq
from dataclasses import dataclass
from itertools import count

from mapf._graphs.collisions import collisions
from mapf._model import Array
from mapf._model.plan import padded
from mapf._strategies.board import Bound
from mapf._strategies.cbs.low_level import Ban, Planner
from mapf._strategies.search import Search

_CONFLICTS_CLASSIFIED = 30


@dataclass
class _Node:
    cost: int  # no plan that keeps the bans is shorter
    bans: list[frozenset[Ban]]
    paths: list[list[int]]
    conflicts: Array


def cbs(search: Search) -> None:
    if not search.possible():
        return
    board, planner, ticket = search.board, Planner(search.distances), count()
    board.activity = "searching the constraint tree"
    root = _root(search, planner)
    frontier = [(root.cost, len(root.conflicts), 0, root)]
    while frontier:
        search.limits.require(len(frontier) * (3000 + 50 * len(root.paths)), "the constraint tree")
        node = heapq.heappop(frontier)[-1]
        if node.cost > board.bound.value:
            reason = f"conflict-based search ruled out makespan {node.cost - 1}"
            board.prove(Bound(node.cost, tuple(range(len(node.paths))), reason))
        if not len(node.conflicts):
            board.offer(padded(node.paths))
            return
        for child in _children(search, planner, node):
            heapq.heappush(frontier, (child.cost, len(child.conflicts), -next(ticket) - 1, child))
    board.impossible = "every way of resolving the agents' conflicts fails"


def _root(search: Search, planner: Planner) -> _Node:
    cost = search.distances.bound
    paths: list[list[int]] = [[] for _ in range(search.instance.agents)]
    for agent in (-search.distances.shortest).argsort(kind="stable").tolist():
        paths[agent] = planner.plan(agent, frozenset(), cost, paths) or []
    return _Node(
        cost, [frozenset()] * len(paths), paths, collisions(search.instance, padded(paths))
    )


def _children(search: Search, planner: Planner, node: _Node) -> list[_Node]:
    """Split on the worst conflict; or return the node itself, bettered by a bypass."""
    table = padded(node.paths)

    def sides(a: int, b: int, s: int, t: int) -> list[tuple[int, Ban]]:
        u, v = int(table[b, s]), int(table[b, t])
        if s == t or search.instance.motion == "pebble":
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
        cost, conflicts = max(node.cost, len(path) - 1), collisions(search.instance, padded(paths))
        if cost == node.cost and len(conflicts) < len(node.conflicts):
            return [_Node(cost, node.bans, paths, conflicts)]
        children.append(_Node(cost, bans, paths, conflicts))
    return children
