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
from mapf._model.instance import CHOSEN, unless_idle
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
        ahead = self.states.pose_steps()
        tails, heads = np.nonzero(ahead >= 0)[0], ahead[ahead >= 0]
        self._back = coo_array((np.ones(len(tails)), (heads, tails)), (len(ahead),) * 2).tocsr()
        #: (poses,): strongly connected components. Each size and each fleet has its own.
        self.parts: Array = csgraph.connected_components(self._back, connection="strong")[1]
        self._members = np.unique(self.parts, return_index=True)[1]
        self._leading_to = lru_cache(_KEPT)(self._find_leading_to)

    def _find_leading_to(self, parts: frozenset[int]) -> Array:
        able = np.zeros(len(self.parts), bool)
        for pose in self._members[list(parts)].tolist():
            able[csgraph.breadth_first_order(self._back, pose, return_predecessors=False)] = True
        return able

    def able(self, errands: Sequence[Errand]) -> Array:
        """(poses,): whether a robot that is there could do the errands, if it were alone."""
        able = None
        for errand in reversed(errands):
            stops = self.guide.poses(errand.target)
            stops = stops if able is None else stops[able[stops]]
            able = self._leading_to(frozenset(self.parts[stops].tolist()))
        return np.ones(len(self.parts), bool) if able is None else able

    def own_poses(self, pose: int, target: Target) -> Array:
        """Those on the target, for a robot of this one's size and fleet."""
        states, poses = self.states, self.guide.poses(target)
        if footprints := states.conflicts.footprints:
            sizes = footprints.size[np.append(pose, poses) % states.vertices]
            poses = poses[sizes[1:] == sizes[0]]
        if access := states.access:
            poses = poses[[access.fleet(own) == access.fleet(pose) for own in poses.tolist()]]
        return poses

    def instance(self, poses: Sequence[int], **more: Any) -> Instance:
        """Of robots that stand there, and may end anywhere."""
        facing, starts = np.divmod(poses, self.states.vertices)
        instance, footprints = self.states.instance, self.states.conflicts.footprints
        if access := self.states.access:
            more["fleets"] = unless_idle("fleets", list(map(access.fleet, poses)))
            more["came_from"] = tuple(map(access.came_from, poses))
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
