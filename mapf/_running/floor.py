"""The map as a running fleet has it now: without what is blocked, or held by a halted robot."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csgraph

from mapf._graphs.states import States
from mapf._model import Array, Instance
from mapf._model.graph import adjacency, without_arcs
from mapf._model.headings import HEADING_NAMES
from mapf._model.instance import CHOSEN
from mapf._model.tasks import Errand, Target
from mapf._planning.stepping.guide import Guide
from mapf._system.limits import Limits

_KEPT = 256  # tables of who can reach what: more costs memory on a map of many parts

Arcs = frozenset[tuple[int, int]]
#: What keeps robots from some arcs, by the words that say so.
Barriers = Mapping[str, Arcs]


def arcs_into(states: States, vertices: Iterable[int], within: bool) -> Arcs:
    """Without those `within`, a robot that is there already can still drive out."""
    heads, behind = set(vertices), adjacency(states.instance.graph).predecessors
    arcs = ((tail, head) for head in heads for tail in behind[head].tolist() if tail >= 0)
    return frozenset(arc for arc in arcs if within or arc[0] not in heads)


def arcs_near(states: States, poses: Iterable[int]) -> Arcs:
    """Those that a robot closes to others, while it holds these poses."""
    closed = (v for pose in poses for v in states.conflicts.closed_by(pose % states.vertices))
    return arcs_into(states, closed, within=True)


class Floor:
    """Its agents vanish, so that a table of reservations leaves parking to its user."""

    def __init__(self, searched: Instance, barriers: Barriers, motion: str) -> None:
        self.barriers, self.barred = barriers, frozenset().union(*barriers.values())
        graph = without_arcs(searched.graph, self.barred)
        self.states = States(replace(searched, graph=graph, motion=motion, at_goal="vanish"))
        self.guide = Guide(self.states, None, Limits())
        tails, heads = graph.edges.T
        self._back = coo_array((np.ones(len(tails)), (heads, tails)), (len(graph),) * 2).tocsr()
        #: (vertices,): strongly connected components. Each size's copy of the grid has its own.
        self.parts: Array = csgraph.connected_components(self._back, connection="strong")[1]
        self._members = np.unique(self.parts, return_index=True)[1]
        self._leading_to = lru_cache(_KEPT)(self._find_leading_to)

    def _find_leading_to(self, parts: frozenset[int]) -> Array:
        able = np.zeros(len(self.parts), bool)
        for vertex in self._members[list(parts)].tolist():
            able[csgraph.breadth_first_order(self._back, vertex, return_predecessors=False)] = True
        return able

    def able(self, errands: Sequence[Errand]) -> Array:
        """(vertices,): whether a robot that is there could do the errands, if it were alone."""
        able = None
        for errand in reversed(errands):
            stops = self.guide.vertices(errand.target)
            stops = stops if able is None else stops[able[stops]]
            able = self._leading_to(frozenset(self.parts[stops].tolist()))
        return np.ones(len(self.parts), bool) if able is None else able

    def own_vertices(self, pose: int, target: Target) -> Array:
        """Those that stand for the target, for a robot of this one's size."""
        footprints, vertices = self.states.conflicts.footprints, self.guide.vertices(target)
        if footprints is None:
            return vertices
        own: Array = vertices[footprints.size[vertices] == footprints.size[pose % len(self.parts)]]
        return own

    def instance(self, poses: Sequence[int], **more: Any) -> Instance:
        """Of robots that stand there, and may end anywhere."""
        facing, starts = np.divmod(poses, self.states.vertices)
        instance, footprints = self.states.instance, self.states.conflicts.footprints
        return replace(
            instance,
            starts=starts,
            goals=np.full(len(poses), CHOSEN),
            potential_goals=((),) * len(poses),
            headings=tuple(HEADING_NAMES[way] for way in facing if instance.headings),
            sizes=tuple(footprints.size[starts].tolist()) if footprints and instance.sizes else (),
            at_goal="stay",
            **more,
        )
