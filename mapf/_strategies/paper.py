"""The paper's four strategies (section 4.2): walks over the lattice of (k, m)-relaxations.

Relaxation (k, m) keeps the vertices within k of the agents' chosen shortest paths, and allows a
cost of m over the lower bound.
"""

from dataclasses import replace
from itertools import count

import numpy as np

from mapf._bounds.cbs import conflict_based_search
from mapf._bounds.groups import decide
from mapf._bounds.solvability import refute, refute_agents
from mapf._errors import LimitError
from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Relaxation, usage
from mapf._graphs.pruning import rings, shortest_paths
from mapf._model import Graph, Instance
from mapf._strategies.search import Search

_LARGE_GRAPH = 2000  # vertices


class _Lattice:
    def __init__(self, search: Search) -> None:
        self.search = search
        self._deadlines = search.test_deadlines()
        search.oracle.warm_up()
        distances, self.bound = search.distances, search.incumbent.bound.value
        self.ring = rings(distances, shortest_paths(distances, search.options.seed))

    def _whole(self, m: int) -> Relaxation:
        distances = self.search.distances
        return Relaxation.of_cost(distances, distances.everyone, self.bound + m)

    def enough(self, m: int) -> int:
        """The least k that keeps every vertex some agent can use within the cost."""
        return int(self.ring[usage(self.search.distances, self._whole(m)) > 0].max())

    def ends_at(self, k: int | None, m: int) -> bool:
        """Whether the walk is over: this relaxation has a plan, or the instance has none."""
        search, distances = self.search, self.search.distances
        # Most instances fall to the first question, so a large graph is tested only after it.
        due = m > 0 or k or len(self.ring) < _LARGE_GRAPH
        if due and not search.possible():
            return True
        if m:  # a deadline may be what every cost fails on
            next(self._deadlines, None)
        if search.incumbent.impossible:
            return True
        search.incumbent.activity = "solving"
        allowed = None if k is None else self.ring <= k
        decision = decide(search.oracle, distances.everyone, self.bound + m, None, allowed, k)
        search.incumbent.prove(decision.bound)
        if decision.paths is not None:
            search.incumbent.offer(decision.paths)
            if not search.incumbent.settled:  # or post-processing would change the strategy
                search.allowed = allowed
        return decision.paths is not None

    def has_no_plan(self, k: int) -> bool:
        """Whether the solvability test shows that of the k-restricted graph."""
        distances = self.search.distances
        if distances.states.plain:
            return refute(Distances(self._restricted(k), self.search.limits)) is not None
        return refute_agents(distances, distances.everyone.tolist(), self.ring <= k) is not None

    def _restricted(self, k: int) -> Instance:
        """The instance on the k-restricted graph."""
        instance, kept = self.search.instance, self.ring <= k
        edges = instance.graph.edges[kept[instance.graph.edges].all(axis=1)]
        vertices = np.flatnonzero(kept).tolist()
        graph = Graph.from_edges(edges.tolist(), directed=True, vertices=vertices)
        number = np.cumsum(kept) - 1
        starts, goals = number[instance.starts], number[instance.goals]
        return replace(instance, graph=graph, starts=starts, goals=goals)


def baseline(search: Search) -> None:
    """The whole graph, with m rising. Optimal."""
    lattice = _Lattice(search)
    any(lattice.ends_at(None, m) for m in count())


def makespan_add(search: Search) -> None:
    """k = 1, with m rising. Neither optimal nor complete."""
    lattice = _Lattice(search)
    if lattice.ends_at(1, 0) or lattice.ends_at(1, 1):
        return
    if lattice.has_no_plan(1):
        raise LimitError("no plan stays within 1 of the shortest paths, as makespan-add's must")
    any(lattice.ends_at(1, m) for m in count(2))


def prune_and_cut(search: Search) -> None:
    """k = 0, 1, 3, 7, ... until nothing usable is pruned; only then m + 1. Optimal."""
    lattice, k, m = _Lattice(search), 0, 0
    while not lattice.ends_at(k, m):
        k, m = (0, m + 1) if k >= lattice.enough(m) else (2 * k + 1, m)


def combined(search: Search) -> None:
    """k and m rising together. Complete, but not optimal."""
    lattice = _Lattice(search)
    any(lattice.ends_at(step, step) for step in count())


def cbs(search: Search) -> None:
    """Conflict-based search, which the paper compares them with."""
    if search.possible():
        search.incumbent.activity = "searching the constraint tree"
        sum(search.posting(conflict_based_search(search.distances)))
