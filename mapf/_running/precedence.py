"""Who chooses first, and who must make way. Pushing alone would lock in corridors and dead ends.

A robot that gets no nearer for long joins the back of the *urgent*, who may push all others, as in
PIBT. It keeps that place while it makes progress, so it wins a corridor of any length. First of all
go those who *make way*.
"""

from random import Random
from typing import Any

import numpy as np

from mapf._graphs.states import States
from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._model.tasks import Target
from mapf._planning.stepping.guide import Guide

# Steps without progress, before a robot is urgent: less is fairer, and slower. The first is divided
# by the share of the floor without working robots, as everything takes longer on a full one.
_PATIENCE, _MOST_PATIENCE = 30, 150
_STRIKES = 2  # times that this happens in a row, before its way is cleared
_CLEARED = 30  # steps of its way: more sends robots aside sooner, and more of them
_TURN = 150  # steps for which one robot's way is cleared, before another's
_PACKED = 0.9  # robots a vertex: with less, robots fail to plan ahead or make way where they could
_CLOSE_BEHIND = 12  # the cost from a robot that wants into a dead end, to one that it drives out


#: A robot's next targets. None is a step of standing still.
Aims = tuple[Target | None, ...]


def is_packed(states: States) -> bool:
    return states.instance.agents > _PACKED * states.vertices


def dead_ends(states: States) -> tuple[Array, Array]:
    """(vertices,) twice: the tip of the dead end that each is in, or -1; and the steps to that."""
    tables = adjacency(states.instance.graph)
    around = [{*row} - {-1} for row in np.hstack([tables.successors, tables.predecessors]).tolist()]
    tips, steps = np.full(len(around), -1), np.full(len(around), len(around))
    for tip in (vertex for vertex, others in enumerate(around) if len(others) == 1):
        vertex, behind, count = tip, -1, 0
        while len(onward := around[vertex] - {behind}) == 1 and tips[vertex] < 0:
            tips[vertex], steps[vertex] = tip, count
            vertex, behind, count = onward.pop(), vertex, count + 1
    return tips, steps


class Precedence:
    def __init__(self, states: States, guide: Guide, random: Random) -> None:
        self._states, self._guide, self._graph = states, guide, states.instance.graph
        self._tips, self._to_tip = dead_ends(states)
        self._in_dead_ends = set(guide.places[self._tips >= 0].tolist())
        robots, self._time = states.instance.agents, 0
        self._since = np.array([random.random() for _ in range(robots)])  # a step, and a tie-break
        self._stalled, self._strikes = np.zeros((2, robots))
        self._nearest = np.full(robots, np.inf)
        self._best = self._nearest.copy()  # on this errand; `_nearest` is since the last strike
        self.unimproved = np.zeros(robots, int)  # steps since `_best` fell
        self._asker, self._until = 0, 0  # whose way is being cleared
        self._turn = 0 if is_packed(states) else _TURN  # there nobody could step aside

    def settle(
        self, poses: Array, aims: list[Aims], rows: list[Any], renewed: list[int]
    ) -> list[int]:
        """Who may push at any cost, in order. Some `aims` are changed, so as to make way.

        `rows` have what is left to each robot's first aim, by pose; or None.
        """
        each = zip(rows, poses.tolist(), strict=True)
        left = np.array([np.inf if row is None else row[pose] for row, pose in each])
        self._count(left, renewed)
        yielding = np.zeros(len(poses), bool)
        yielding[self._out_of_dead_ends(poses, aims, rows)] = True
        if self._time < self._until and (row := rows[self._asker]) is not None:
            yielding[self._out_of_the_way(poses, aims, row)] = True
        urgent = self._strikes > 0
        asking = (np.arange(len(poses)) == self._asker) & (self._time < self._until)
        order = np.lexsort((self._since, ~urgent, ~asking, ~yielding))
        pushing: list[int] = order[(urgent | yielding)[order]].tolist()
        return pushing

    def _count(self, left: Array, renewed: list[int]) -> None:
        self._time, afresh = self._time + 1, left == np.inf
        afresh[renewed] = True
        self._stalled = np.where(afresh | (left < self._nearest), 0, self._stalled + 1)
        free = 1 - np.count_nonzero(left < np.inf) / self._states.vertices
        stuck = self._stalled > _PATIENCE / max(free, _PATIENCE / _MOST_PATIENCE)
        lowered, raised = self._strikes.clip(max=1), self._strikes + stuck
        self._strikes = np.where(left < self._best, lowered, raised)
        self._strikes[afresh] = self._stalled[stuck] = 0
        self._nearest = np.where(afresh | stuck, left, np.minimum(left, self._nearest))
        self.unimproved = np.where(afresh | (left < self._best), 0, self.unimproved + 1)
        self._best = np.where(afresh, left, np.minimum(left, self._best))
        self._since[afresh | stuck] = self._time + self._since[afresh | stuck] % 1
        if afresh[self._asker] or self._time >= self._until:
            self._asker = int(self._strikes.argmax())
            self._until = self._time + self._turn * (self._strikes[self._asker] >= _STRIKES)
            self._strikes[self._asker] = min(self._strikes[self._asker], 1)

    def _out_of_dead_ends(self, poses: Array, aims: list[Aims], rows: list[Any]) -> list[int]:
        """Those ahead of one who wants in, unless they have something to do further in."""
        size, places, ahead, leaving = len(self._graph), self._guide.places, set[int](), []
        tips, depths = self._tips[poses % size], self._to_tip[poses % size]
        for pose, own, row in zip(poses.tolist(), aims, rows, strict=True):
            if row is None or not own[0] or self._in_dead_ends.isdisjoint(own[0]):
                continue
            needed = self._states.conflicts.near(self._guide.vertices(own[0]))[1]
            same = (tips[:, None] == self._tips[needed]).any(axis=1) & (tips >= 0)
            between = (depths >= self._to_tip[needed].min()) & (depths < self._to_tip[pose % size])
            inside = np.flatnonzero(same & between).tolist()
            ahead.update(r for r in inside if row[poses[r]] >= row[pose] - _CLOSE_BEHIND)
        for robot in ahead:
            whole = np.flatnonzero(self._tips == tips[robot])
            deeper = places[whole[self._to_tip[whole] <= depths[robot]]]
            if not aims[robot] and (mouth := self._rim(whole)):
                aims[robot] = (mouth,)
            if aims[robot] and (target := aims[robot][0]) and set(deeper).isdisjoint(target):
                leaving.append(robot)
        return leaving

    def _out_of_the_way(self, poses: Array, aims: list[Aims], row: Any) -> list[int]:
        """They make for places beside the asker's way, but not further into a dead end on it.

        Free places are best, and those behind the asker are the last resort.
        """
        way, steps, size = [poses[self._asker]], self._states.pose_steps(), len(self._graph)
        while len(way) < _CLEARED and row[way[-1]]:
            way.append(min((pose for pose in steps[way[-1]] if pose >= 0), key=row.__getitem__))
        needed = self._states.conflicts.near(np.array(way) % size)[1]
        robots = np.flatnonzero(np.isin(poses % size, needed)).tolist()
        robots = [r for r in robots if r != self._asker and aims[r][:1] != (None,)]
        taken = self._states.conflicts.near(np.delete(poses, [self._asker, *robots]) % size)[1]
        behind = self._rim(self._states.conflicts.near(np.array(way[:1]) % size)[1])
        ahead = self._tips[way[-1] % size]
        shut = self._guide.places[(self._tips == ahead) & (ahead >= 0)]
        rim = set(self._rim(needed)).difference(shut.tolist()) or set(behind) - set(needed.tolist())
        beside = rim.difference(behind)
        free = beside.difference(self._guide.places[taken].tolist())
        if aside := tuple(sorted(free or beside or rim)):
            for robot in robots:
                aims[robot] = (aside,)
        return robots if aside else []

    def _rim(self, vertices: Array) -> Target:
        """The places one step out of these."""
        ahead = adjacency(self._graph).successors[vertices]
        return tuple(self._guide.places[np.setdiff1d(ahead[ahead >= 0], vertices)].tolist())
