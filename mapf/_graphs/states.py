"""An agent moves through states: a vertex, a heading, and how many waypoints are left.

Distances and the expansion are about states, and collisions about the vertices that they occupy.
A state is the number (waypoints left × headings + heading) × vertices + vertex, so in a plain
instance it is just the vertex. A *pose* is a state without its waypoints.
"""

from collections.abc import Callable
from functools import cache, cached_property
from itertools import groupby

import numpy as np

from cnf.arrays import find
from mapf._errors import LimitError
from mapf._graphs.timetable import Timetable
from mapf._model import Array, Instance
from mapf._model.graph import adjacency
from mapf._model.headings import HEADING_NAMES, headings_along
from mapf._model.instance import is_plain

_MAX_STATES = (1 << 30) - 1  # so that a state fits 32 bits
#: (headings, 1 + slots): the quarter turns before waiting, and before a move in each direction
TURNS = np.array([[0, 0, 2, 1, 1], [0, 2, 0, 1, 1], [0, 1, 1, 0, 2], [0, 1, 1, 2, 0]], np.int32)


class States:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.plain = instance, is_plain(instance)
        self.vertices = len(instance.graph)
        self.headings = len(HEADING_NAMES) if instance.headings else 1
        self.poses = self.headings * self.vertices
        # Standing on a waypoint counts, so a repeat of it, or of the start, asks for nothing.
        routes = [
            [vertex for vertex, _ in groupby([start, *stops])][1:]
            for start, stops in zip(instance.starts.tolist(), instance.waypoints, strict=False)
        ]
        self.stages = 1 + max(map(len, routes), default=0)
        self.count = self.stages * self.poses
        if self.count > _MAX_STATES:
            raise LimitError(f"an agent has {self.count:,} states, which is too many to number")
        # (agents, stages): the next waypoint while that many are left; -1 for none
        self.stops = np.full((instance.agents, self.stages), -1, np.int32)
        for agent, route in enumerate(routes):
            self.stops[agent, 1 : len(route) + 1] = route[::-1]
        self.facing = np.array([*map(HEADING_NAMES.index, instance.headings)] or [0])
        left = np.count_nonzero(self.stops >= 0, axis=1)
        self.starts: Array = left * self.poses + self.facing * self.vertices + instance.starts
        self.timetable = Timetable(instance) if instance.dynamic_obstacles else None

    @property
    def are_vertices(self) -> bool:
        return self.count == self.vertices

    def vertex(self, state: Array) -> Array:
        return state if self.are_vertices else state % self.vertices

    def goals(self, agent: int) -> Array:
        """The vertices on which the agent may end."""
        instance = self.instance
        if instance.goals[agent] >= 0:
            return instance.goals[agent : agent + 1]
        return np.array(instance.potential_goals[agent] or range(self.vertices))

    def is_home(self, agent: Array, state: Array) -> Array:
        """Whether it is on a goal with no waypoint left. The arguments broadcast."""
        instance, vertex = self.instance, self.vertex(state)
        home = vertex == instance.goals[agent]
        if instance.potential_goals:
            listed, anywhere = self._choices
            home |= anywhere[agent] | (find(listed, agent * np.int64(self.vertices) + vertex) >= 0)
        found: Array = home & (state >= 0) & (state < self.poses)
        return found

    @cached_property
    def _choices(self) -> tuple[Array, Array]:
        lists = self.instance.potential_goals
        listed = [a * self.vertices + goal for a, own in enumerate(lists) for goal in own or ()]
        return np.array(sorted(listed), np.int64), np.array([own == () for own in lists])

    def pose_steps(self, reverse: bool = False) -> Array:
        """(poses, 1 + slots): the pose itself, then where each step leads or comes from; or -1.

        With headings, a slot is a direction: a move if the agent faces that way, else a turn to it.
        """
        return self._backwards if reverse else self._forwards

    @cached_property
    def _forwards(self) -> Array:
        tables = adjacency(self.instance.graph)
        return tables.steps if self.headings == 1 else self._with_turns(tables.successors)

    @cached_property
    def _backwards(self) -> Array:
        behind = adjacency(self.instance.graph).predecessors
        if self.headings == 1:
            return np.column_stack([np.arange(self.vertices, dtype=np.int32), behind])
        return self._with_turns(behind[:, np.arange(self.headings) ^ 1])

    def _with_turns(self, ahead: Array) -> Array:
        poses = np.arange(self.poses, dtype=np.int32).reshape(self.headings, self.vertices)
        table = np.empty((*poses.shape, 1 + self.headings), np.int32)
        table[:, :, 0], table[:, :, 1:] = poses, poses.T
        for heading, heads in enumerate(ahead.T):
            table[heading, :, 1 + heading] = np.where(heads >= 0, poses[heading, heads], -1)
            table[heading, :, 1 + (heading ^ 1)] = -1
        return table.reshape(self.poses, -1)

    def steps(self, agent: Array, state: Array) -> Array:
        """(states, 1 + slots): where waiting and each slot lead these agents; -1 for nowhere."""
        if self.stages == 1:
            ahead: Array = self._forwards[state]
            return ahead
        left, pose = np.divmod(state, self.poses)
        ahead = self._forwards[pose]
        reached = ahead % self.vertices == self.stops[agent, left][:, None]
        return np.where(ahead >= 0, (left[:, None] - reached) * self.poses + ahead, -1)

    def exits(self, agent: int) -> Callable[[int], list[int]]:
        """The same for searches in Python, without waiting."""
        listed, stops = self._listed, self.stops[agent].tolist()
        poses, vertices = self.poses, self.vertices

        def onward(state: int) -> list[int]:
            left, pose = divmod(state, poses)
            base, stop = state - pose, stops[left]
            return [base + p - poses * (p % vertices == stop) for p in listed(pose)]

        return listed if self.stages == 1 else onward

    @cached_property
    def _listed(self) -> Callable[[int], list[int]]:
        table = self._forwards
        return cache(lambda pose: [p for p in table[pose, 1:].tolist() if p >= 0])

    def legs(self) -> Array:
        """(4, legs): agent, waypoints left, first and last vertex. The last is -1 for a choice."""
        instance, left = self.instance, self.starts // self.poses
        agent, stage = np.nonzero(np.arange(self.stages) <= left[:, None])
        ends = np.column_stack([instance.goals, self.stops[:, 1:], instance.starts])
        before = np.where(stage == left[agent], -1, stage + 1)
        return np.array([agent, stage, ends[agent, before], ends[agent, stage]])

    def homecomings(self, agents: Array, paths: Array) -> Array:
        """(agents, times): whether each is on a goal, and has passed its waypoints."""
        done = np.ones(paths.shape, bool)
        for stage in range(self.stages - 1, 0, -1):
            stops = self.stops[agents, stage, None]
            done = np.logical_or.accumulate(done & ((paths == stops) | (stops < 0)), axis=1)
        home: Array = done & self.is_home(agents[:, None], paths)
        return home

    def along(self, agent: int, path: Array) -> Array:
        """The states of a path of vertices, with each turn made as late as it can be."""
        if self.are_vertices or path[0] < 0:
            return path
        state, left = path.astype(np.int64), int(self.starts[agent]) // self.poses
        if self.headings > 1:
            facing = headings_along(self.instance.graph, self.facing[[agent]], path[None])[0]
            state += facing * self.vertices
        time = 0
        for stop in self.stops[agent, left:0:-1]:
            time += int((path[time:] == stop).argmax())
            state[:time] += self.poses
        return state
