"""An instance's distances: to each agent's goal and from its start, for every state."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from mapf._graphs import bellman_ford
from mapf._graphs.breadth_first import FAR, SHORT_FAR, compact_distances, widened
from mapf._graphs.legs import by_legs
from mapf._graphs.obstacles import ObstacleReservations
from mapf._graphs.safe_intervals import Settings, earliest_path
from mapf._graphs.states import States
from mapf._model import Array, Instance
from mapf._model.rules import due, rules_of
from mapf._system.limits import Limits
from mapf._system.work import estimate

_TIGHT_SLACK = 8  # the states within this detour are kept for reuse, as they are few
_KEPT_AGENTS = 512
_FEW_CELLS = 20_000  # up to here, measuring from every start costs little more than from one
_STEP_OVERHEAD = 1500  # states that take as long to measure as a batch spends on each distance
_KEPT_CELLS = 25_000_000  # of distances from starts: memory against measuring them again


class Distances:
    """An instance with its distance tables. Those from the starts are computed on demand."""

    def __init__(self, instance: Instance, limits: Limits) -> None:
        self.instance = instance
        self.limits = limits
        self.everyone = np.arange(instance.agents)
        self.states = States(instance)
        # (agents, states), compact, and blind to obstacles. From `far` up, there is no way.
        self.to_goal = self._measured(self.everyone, reverse=True)
        self.far = SHORT_FAR if self.to_goal.dtype == np.int16 else FAR
        # The least cost of each agent alone; and among moving obstacles, a path of that cost.
        self.shortest: Array = widened(self.to_goal[self.everyone, self.states.starts]).astype(int)
        self.due = due(instance)
        self.alone: dict[int, list[int]] = {}
        if self.states.obstacles:
            self._avoid_obstacles(self.states.obstacles)
        self.work = 0.0  # estimated seconds for those from the starts
        self._batches = 0
        self._from_start: dict[int, Array] = {}
        tight = np.minimum(self.shortest + _TIGHT_SLACK, FAR - 1).tolist()
        self._nearby = lru_cache(_KEPT_AGENTS)(lambda agent: self._within(agent, tight[agent]))

    def _measured(self, agents: Array, reverse: bool) -> Array:
        """By the quickest method that applies. Those to the goals are measured for everyone."""
        instance = self.instance
        if reverse and (table := bellman_ford.to_goal(self.states, self.limits)) is not None:
            return table
        is_bare = self.states.are_vertices and not self.states.access
        if is_bare and not (reverse and instance.potential_goals):
            ends = instance.goals if reverse else instance.starts
            return compact_distances(instance.graph, ends[agents], self.limits, reverse)
        return by_legs(self.states, agents, reverse, self.limits)

    def _avoid_obstacles(self, obstacles: ObstacleReservations) -> None:
        for agent, row in enumerate(self.to_goal):
            self.limits.check()
            settings = Settings(self.limits, deadline=obstacles.last + 2 + self.states.count)
            path, _ = earliest_path(self.states, agent, row, *obstacles.bits, settings)
            self.shortest[agent] = len(path) - 1 if path else FAR
            self.alone[agent] = path or []

    @property
    def bound(self) -> int:
        """The cost if no agent were in another's way."""
        return rules_of(self.instance).cost(self.shortest)

    @property
    def without_turns(self) -> "Distances":
        """For planners that settle the order of visits, and leave the timing for later."""
        return self._without_turns if self.instance.headings or self.states.pauses else self

    @cached_property
    def _without_turns(self) -> "Distances":
        timing: dict[str, Any] = dict.fromkeys(("headings", "stays", "start_times"), ())
        untimed = replace(self.instance, dynamic_obstacles=(), **timing)
        return Distances(untimed, self.limits)

    def prepare(self, agents: Array) -> None:
        """If the first agent's distances from its start are missing, measure them for all.

        That is much quicker than one at a time. Once the batches have cost as much as the rest of
        the agents would, those are measured too.
        """
        known = self._from_start
        if int(agents[0]) not in known:
            if len(known) * self.states.count > _KEPT_CELLS:
                kept = {agent: known[agent].copy() for agent in agents.tolist() if agent in known}
                known = self._from_start = kept
            self._batches += 1
            size, rest = self.to_goal.size, len(self.everyone) - len(known) - len(agents)
            overhead = self._batches * int(self.shortest.max()) * _STEP_OVERHEAD
            due = size < _KEPT_CELLS and rest * self.states.count <= overhead
            wanted = self.everyone if due or size <= _FEW_CELLS else agents
            missing = [agent for agent in wanted.tolist() if agent not in known]
            rows = self._measured(np.array(missing), reverse=False)
            self.work += estimate(measured_states=rows.size)
            known.update(zip(missing, rows, strict=True))

    def is_prepared(self, agent: int) -> bool:
        return agent in self._from_start

    def from_start(self, agent: int) -> Array:
        """(states,)."""
        self.prepare(np.array([agent]))
        return widened(self._from_start[agent])

    def within(self, agent: int, deadline: int) -> Array:
        """(3, states): those that the agent can pass and still be on time, ascending; with the
        distance of each from its start, and to its goal."""
        tight = deadline <= self.shortest[agent] + _TIGHT_SLACK
        table = self._nearby(agent) if tight else self._within(agent, deadline)
        return table.compress(table[1] + table[2] <= deadline, axis=1) if tight else table

    def _within(self, agent: int, deadline: int) -> Array:
        self.prepare(np.array([agent]))
        first, left = self._from_start[agent], self.to_goal[agent]
        states = np.flatnonzero(np.add(first, left, dtype=np.int32) <= deadline)
        table = np.array([states, widened(first[states]), widened(left[states])], np.int32)
        return table if deadline < SHORT_FAR else table[:, table[1] + table[2] <= deadline]
