"""An agent moves through states: a vertex, a heading, and how many waypoints are left.

Distances and the expansion are about states, and collisions about the vertices that they occupy.
A state is the number (waypoints left × planes + plane) × vertices + vertex, so in a plain instance
it is just the vertex. A plane is a heading, or on a roadmap what `access` makes it. A *pose* is a
state without its waypoints. After those numbers come the states of `pauses`.
"""

from collections.abc import Callable
from functools import cache, cached_property
from itertools import chain, repeat

import numpy as np

from cnf.arrays import find
from mapf._errors import LimitError
from mapf._graphs.access import Planes
from mapf._graphs.conflicts import Conflicts
from mapf._graphs.obstacles import ObstacleReservations
from mapf._graphs.pauses import Pauses
from mapf._model import Array, Instance
from mapf._model.graph import adjacency
from mapf._model.headings import HEADING_NAMES, headings_along
from mapf._model.instance import has_forbidden_turns, is_plain, stops_of
from mapf._model.rules import calls

_MAX_STATES = (1 << 30) - 1  # so that a state fits 32 bits
#: (headings, 1 + slots): the quarter turns before waiting, and before a move in each direction
TURNS = np.array([[0, 0, 2, 1, 1], [0, 2, 0, 1, 1], [0, 1, 1, 0, 2], [0, 1, 1, 2, 0]], np.int32)


class States:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.plain = instance, is_plain(instance)
        self.vertices = len(instance.graph)
        self.headings = len(HEADING_NAMES) if instance.headings else 1
        has_access = instance.fleets or has_forbidden_turns(instance.graph)
        self.access = Planes(instance.graph) if has_access else None
        self.planes = self.access.count if self.access else self.headings
        self.poses, self.no_waiting = self.planes * self.vertices, frozenset(instance.no_waiting)
        self.waits = np.ones(self.vertices, bool)  # where an agent may stand still, or turn
        self.waits[list(instance.no_waiting)] = False
        self.routes = [_route(instance, agent) for agent in range(len(instance.waypoints))]
        self.stages = 1 + max(map(len, self.routes), default=0)
        self.count = self.unpaused = self.stages * self.poses
        if self.count > _MAX_STATES:
            raise LimitError(f"an agent has {self.count:,} states, which is too many to number")
        # (agents, stages): the next waypoint while that many are left, or -1; and the stay there
        self.stops = np.full((instance.agents, self.stages), -1, np.int32)
        self.stays = np.zeros_like(self.stops)
        for agent, route in enumerate(self.routes):
            for left, stop in enumerate(reversed(route), 1):
                self.stops[agent, left], self.stays[agent, left] = stop
        self._passes = np.where(self.stays > 0, -1, self.stops)  # those that entering does
        self.facing = np.array([*map(HEADING_NAMES.index, instance.headings)] or [0])
        if self.access:
            fleets, behind = instance.fleets or repeat(""), instance.came_from or repeat(None)
            poses = map(self.access.pose, fleets, instance.starts.tolist(), behind)
            self.facing = np.array(list(poses), int) // self.vertices
        self.left = np.count_nonzero(self.stops >= 0, axis=1)  # waypoints, at the start
        self.start_times = np.array(instance.start_times or [0] * instance.agents, int)
        self.starts: Array = self.left * self.poses + self.facing * self.vertices + instance.starts
        self.setting_out = self.starts  # each agent's state at its start time
        self.pauses = self._pauses() if instance.stays or instance.start_times else None
        if self.pauses:
            self.count += len(self.pauses.states)
            waiting = self.pauses.onward(np.arange(instance.agents), np.array(-1))
            self.starts = np.where(waiting >= 0, waiting, self.starts)
        self.conflicts, moving = Conflicts(instance), instance.dynamic_obstacles
        self.obstacles = ObstacleReservations(instance, self.conflicts) if moving else None

    def _pauses(self) -> Pauses:
        agent, stage = (np.repeat(column, self.planes) for column in np.nonzero(self.stays))
        plane = np.arange(len(agent)) % self.planes
        before = stage * self.poses + plane * self.vertices + self.stops[agent, stage]
        late = np.flatnonzero(self.start_times)
        stays = agent, before, before - self.poses, self.stays[agent, stage]
        starts = late, np.full(len(late), -1), self.starts[late], self.start_times[late] + 1
        return Pauses(np.hstack([stays, starts]), self.unpaused)

    @property
    def are_vertices(self) -> bool:
        return self.count == self.vertices

    def vertex(self, state: Array) -> Array:
        if self.pauses:
            found: Array = self.places[state]
            return found
        return state if self.are_vertices else state % self.vertices

    @cached_property
    def places(self) -> Array:
        """(states,): each one's vertex."""
        planes = np.tile(np.arange(self.vertices, dtype=np.int32), self.stages * self.planes)
        return np.append(planes, planes[self.pauses.after]) if self.pauses else planes

    def least_on(self, distances: Array, vertices: Array) -> Array:
        """For each vertex, the least of the (states,) distances on it."""
        planes = distances[: self.unpaused].reshape(-1, self.vertices)
        least: Array = planes[:, vertices].min(axis=0)
        if self.pauses:
            there = self.places[self.unpaused :, None] == vertices
            paused = np.where(there, distances[self.unpaused :, None], least)
            least = np.vstack([least, paused]).min(axis=0)
        return least

    def goals(self, agent: int) -> Array:
        """The vertices on which the agent may end."""
        instance = self.instance
        if instance.goals[agent] >= 0:
            return instance.goals[agent : agent + 1]
        return np.array(instance.potential_goals[agent] or np.flatnonzero(self.waits))

    def is_home(self, agent: Array, state: Array) -> Array:
        """Whether it is on a goal with no waypoint left. The arguments broadcast."""
        instance, vertex = self.instance, self.vertex(state)
        state = self.pauses.released(state) if self.pauses else state  # it need never set out
        home = vertex == instance.goals[agent]
        if instance.potential_goals:
            listed, anywhere = self._choices
            home |= anywhere[agent] & self.waits[vertex]
            home |= find(listed, agent * np.int64(self.vertices) + vertex) >= 0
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
        if self.headings > 1:
            return self._without_waits(self._with_turns(tables.successors))
        return self._without_waits(self.access.steps(False) if self.access else tables.steps)

    @cached_property
    def _backwards(self) -> Array:
        behind = adjacency(self.instance.graph).predecessors
        if self.headings > 1:
            return self._without_waits(self._with_turns(behind[:, np.arange(self.headings) ^ 1]))
        if self.access:
            return self.access.steps(True)
        return np.column_stack([np.arange(self.vertices, dtype=np.int32), behind])

    def _without_waits(self, table: Array) -> Array:
        if not self.no_waiting:
            return table
        here = table[:, :1] % self.vertices
        return np.where((table % self.vertices == here) & ~self.waits[here], -1, table)

    def _with_turns(self, ahead: Array) -> Array:
        poses = np.arange(self.poses, dtype=np.int32).reshape(self.headings, self.vertices)
        table = np.empty((*poses.shape, 1 + self.headings), np.int32)
        table[:, :, 0], table[:, :, 1:] = poses, poses.T
        for heading, heads in enumerate(ahead.T):
            table[heading, :, 1 + heading] = np.where(heads >= 0, poses[heading, heads], -1)
            table[heading, :, 1 + (heading ^ 1)] = -1
        return table.reshape(self.poses, -1)

    def steps(self, agent: Array, state: Array) -> Array:
        """(states, 1 + slots): where waiting and each slot lead these agents; -1 for nowhere.

        With pauses, one more slot is for counting on.
        """
        if self.pauses is None:
            return self._unpaused_steps(agent, state)
        paused = state >= self.unpaused
        ahead = np.where(paused[:, None], -1, self._unpaused_steps(agent, state * ~paused))
        waiting = np.where(self.waits[self.vertex(state)], state, -1)
        return np.column_stack([waiting, ahead[:, 1:], self.pauses.onward(agent, state)])

    def _unpaused_steps(self, agent: Array, state: Array) -> Array:
        if self.stages == 1:
            ahead: Array = self._forwards.take(state, axis=0)
            return ahead
        left, pose = np.divmod(state, self.poses)
        ahead = self._forwards[pose]
        reached = ahead % self.vertices == self._passes[agent, left][:, None]
        return np.where(ahead >= 0, (left[:, None] - reached) * self.poses + ahead, -1)

    def exits(self, agent: int) -> Callable[[int], list[int]]:
        """The same for searches in Python, without waiting."""
        listed, stops = self.pose_exits, self._passes[agent].tolist()
        poses, vertices = self.poses, self.vertices

        def onward(state: int) -> list[int]:
            left, pose = divmod(state, poses)
            base, stop = state - pose, stops[left]
            return [base + p - poses * (p % vertices == stop) for p in listed(pose)]

        def pausing(state: int) -> list[int]:
            found = onward(state) if state < self.unpaused else []
            return [*found, counts[state]] if state in counts else found

        if counts := self.pauses.of(agent) if self.pauses else {}:
            return pausing
        return listed if self.stages == 1 else onward

    @cached_property
    def pose_exits(self) -> Callable[[int], list[int]]:
        flat, width = self._forwards.ravel().data, self._forwards.shape[1]
        return cache(lambda p: [q for q in flat[p * width + 1 : (p + 1) * width] if q >= 0])

    def legs(self) -> Array:
        """(4, legs): agent, waypoints left, first and last vertex. The last is -1 for a choice."""
        instance, left = self.instance, self.left
        agent, stage = np.nonzero(np.arange(self.stages) <= left[:, None])
        ends = np.column_stack([instance.goals, self.stops[:, 1:], instance.starts])
        before = np.where(stage == left[agent], -1, stage + 1)
        return np.array([agent, stage, ends[agent, before], ends[agent, stage]])

    def homecomings(self, agents: Array, paths: Array) -> Array:
        """(agents, times): whether each is on a goal, and has passed its waypoints, stays aside."""
        done = np.ones(paths.shape, bool)
        for stage in range(self.stages - 1, 0, -1):
            stops = self.stops[agents, stage, None]
            done = np.logical_or.accumulate(done & ((paths == stops) | (stops < 0)), axis=1)
        home: Array = done & self.is_home(agents[:, None], paths)
        return home

    def faulty(self, agents: Array, paths: Array) -> Array:
        """(agents,): for paths of a planner that knows only the graph, whether each meets a moving
        obstacle, or takes a step that is not allowed."""
        faulty = self.obstacles.meets(paths) if self.obstacles else np.zeros(len(paths), bool)
        if self.no_waiting:
            stands = paths == np.c_[paths[:, 1:], paths[:, -1]]
            faulty |= (stands & ~self.waits[paths]).any(axis=1)
        for row, agent in enumerate(agents.tolist() if self.access else ()):
            assert self.access
            poses = self.access.along(self.setting_out[agent] % self.poses, paths[row])
            faulty[row] |= poses[-1] < 0
        return faulty

    def along(self, agent: int, path: Array) -> Array:
        """The states of a path of vertices, with each turn made as late as it can be."""
        if self.are_vertices or path[0] < 0:
            return path
        state, facing = path.astype(np.int64), path
        if self.headings > 1:
            facing = headings_along(self.instance.graph, self.facing[[agent]], path[None])[0]
            state += facing * self.vertices
        elif self.access:
            state = self.access.along(int(self.setting_out[agent]) % self.poses, path)
        route, release = self.routes[agent] if self.routes else [], int(self.start_times[agent])
        ends = calls(path, facing, route, release)
        for end in ends:
            state[:end] += self.poses
        if self.pauses:
            counts, state[0] = self.pauses.of(agent), self.starts[agent]
            stays = (range(end - stay, end) for end, (_, stay) in zip(ends, route, strict=False))
            for time in chain(range(release), *stays):
                if time + 1 < len(state):
                    state[time + 1] = counts[state[time]]
        return state


def _route(instance: Instance, agent: int) -> list[tuple[int, int]]:
    """Waypoints with their stays. To be where it already is asks for nothing."""
    route, here = [], int(instance.starts[agent])
    for vertex, stay in stops_of(instance, agent):
        if stay or vertex != here:
            route.append((here := vertex, stay))
    return route
