"""Fleets and forbidden turns, as planes of poses in the way that headings are.

A pose is plane × vertices + vertex. Each fleet has some planes. In its first, a robot may go on by
any of the fleet's arcs. In the others it has just come by an arc that forbids some turn.
"""

from collections import defaultdict

import numpy as np

from mapf._model import Array, Graph
from mapf._model.adjacency import from_pairs
from mapf._model.graph import adjacency
from mapf._model.layout import access_of, fleets_of


class Planes:
    def __init__(self, graph: Graph) -> None:
        self._size, self._fleets = len(graph), fleets_of(graph) or [""]
        # For each fleet and vertex: the places to remember coming from, one for each further plane.
        self._behind = [defaultdict[int, list[int]](list) for _ in self._fleets]
        for behind, fleet in zip(self._behind, self._fleets, strict=True):
            for u, v in sorted({turn[:2] for turn in access_of(graph, fleet).no_turns}):
                behind[v].append(u)
        self.each = 1 + max((len(own) for all in self._behind for own in all.values()), default=0)
        self.count = self.each * len(self._fleets)
        exits = adjacency(graph).successors
        ahead = np.full((len(self._fleets), self.each, *exits.shape), -1, np.int32)
        for table, fleet in zip(ahead, self._fleets, strict=True):
            access = access_of(graph, fleet)
            for u, slot in np.argwhere(exits >= 0).tolist():
                if access.arcs is None or (u, exits[u, slot]) in access.arcs:
                    table[:, u, slot] = self.pose(fleet, int(exits[u, slot]), u)
            for u, v, w in access.no_turns:
                table[self.pose(fleet, v, u) // self._size % self.each, v, exits[v] == w] = -1
        self._ahead = ahead.reshape(self.count * self._size, -1)

    def pose(self, fleet: str, vertex: int, came_from: int | None = None) -> int:
        number = self._fleets.index(fleet)
        behind = self._behind[number].get(vertex, [])
        plane = 1 + behind.index(came_from) if came_from in behind else 0
        return (number * self.each + plane) * self._size + vertex

    def fleet(self, pose: int) -> str:
        return self._fleets[pose // self._size // self.each]

    def came_from(self, pose: int) -> int | None:
        number, plane = divmod(pose // self._size, self.each)
        return self._behind[number][pose % self._size][plane - 1] if plane else None

    def steps(self, reverse: bool) -> Array:
        """As `States.pose_steps`. Forwards, slot k is the vertex's k-th edge."""
        table = self._ahead
        if reverse:
            tails, slots = np.nonzero(table >= 0)
            arcs = np.column_stack([tails, table[tails, slots]]).tolist()
            table = from_pairs(arcs, len(table), directed=True).predecessors
        return np.column_stack([np.arange(len(table), dtype=np.int32), table])

    def along(self, pose: int, path: Array) -> Array:
        """The poses of a path that begins with this one. From a forbidden move on, they are -1."""
        poses = [pose]
        for vertex in path[1:].tolist():
            options = [pose, *self._ahead[pose].tolist()] if pose >= 0 else []
            pose = next((p for p in options if p >= 0 and p % self._size == vertex), -1)
            poses.append(pose)
        return np.array(poses)
