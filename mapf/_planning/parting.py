"""Robots that stand too close, or in one zone, move apart: one at a time, and never nearer."""

from collections import deque
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from mapf._graphs.states import States
from mapf._model import Instance
from mapf._model.instance import all_zones
from mapf._model.metres import points_of, radius_of
from mapf._system.limits import Limits

_CONFIGURATIONS = 5000  # searched to part one pair: more parts a tighter huddle, later
_TOLERANCE = 1e-9

Pair = tuple[int, int]
_Poses = Mapping[int, int]


class Parting:
    def __init__(self, instance: Instance, states: States) -> None:
        """`states` are those of the instance with its footprints."""
        self._states, self._size, footprints = states, states.vertices, states.conflicts.footprints
        self._gaps = len(instance.graph) + len(all_zones(instance))  # the first such resource
        self._points = None
        if footprints and radius_of(instance.graph):
            self._points = points_of(instance.graph)[footprints.place]

    def moves(
        self, poses: _Poses, fixed: Collection[int], barred: Collection[Pair], limits: Limits
    ) -> tuple[list[Pair], list[Pair]]:
        """Robots with their next poses, in order; and the pairs that are still too close then."""
        moves, robots, poses = list[Pair](), list(poses), dict(poses)
        if not (self._states.conflicts.footprints and poses):
            return [], []
        places = np.array([*poses.values()])[:, None] % self._size
        rows = self._states.conflicts.among(places)[:, :2].tolist()
        pairs = sorted({(robots[min(row)], robots[max(row)]) for row in rows})
        for pair in pairs:
            moves += (found := self._part(pair, poses, fixed, barred, limits))
            poses.update(found)
        return moves, [(a, b) for a, b in pairs if self._shared(poses[a], poses[b])]

    def _shared(self, pose: int, other: int) -> set[int]:
        held_at = self._states.conflicts.held_at
        return set(held_at(pose % self._size)).intersection(held_at(other % self._size))

    def _part(
        self,
        pair: Pair,
        poses: _Poses,
        fixed: Collection[int],
        barred: Collection[Pair],
        limits: Limits,
    ) -> list[Pair]:
        """Breadth first. Only the two move, and those who are in the way of one that may."""
        queue, seen = deque([list[Pair]()]), set[frozenset[Pair]]()
        while queue and len(seen) < _CONFIGURATIONS:
            limits.check()
            now = {**poses, **dict(moves := queue.popleft())}
            if not self._shared(now[pair[0]], now[pair[1]]):
                return moves
            movers = list(pair)
            for robot in (robot for robot in movers if robot not in fixed):
                for ahead in self._states.pose_exits(now[robot]):
                    others = list(self._in_the_way(robot, ahead, now))
                    movers += [other for other in others if other not in movers]
                    key = frozenset({**dict(moves), robot: ahead}.items() - poses.items())
                    arc = now[robot] % self._size, ahead % self._size
                    if not others and arc not in barred and key not in seen:
                        seen.add(key)
                        queue.append([*moves, (robot, ahead)])
        return []

    def _in_the_way(self, robot: int, ahead: int, poses: _Poses) -> Iterator[int]:
        for other, pose in poses.items():
            before, after = self._shared(poses[robot], pose), self._shared(ahead, pose)
            if other == robot or not (before or after):
                continue
            if not before or min(after - before, default=self._gaps) < self._gaps:
                yield other
            elif self._points is not None:
                u, v, theirs = self._points[np.array([poses[robot], ahead, pose]) % self._size]
                if np.dot(v - u, u - theirs) < -_TOLERANCE:
                    yield other
