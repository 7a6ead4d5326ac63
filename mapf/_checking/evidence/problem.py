"""An instance as the checks see it, and how they read numbers from a certificate."""

from collections import defaultdict
from functools import cache, lru_cache, partial
from itertools import zip_longest
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from mapf._checking.evidence.obstacles import Obstacles
from mapf._checking.evidence.states import Job, StateGraph
from mapf._checking.footprints import Footprints
from mapf._model import Array, Instance
from mapf._model.instance import has_footprints, only_moves

GONE = -1  # where an agent is once it has vanished
_MAX_STATES = 100_000_000  # of one agent
_KEPT_GRAPHS = 32  # of agents' states: memory against building them again


class Rejected(Exception):
    """The certificate does not prove the plan optimal."""


def number(value: Any, least: int, most: int, what: str) -> int:
    if type(value) is not int or not least <= value <= most:
        raise Rejected(f"{what} must be a whole number from {least} to {most}")
    return value


class Problem:
    def __init__(self, instance: Instance) -> None:
        self.size, self.edges = len(instance.graph), instance.graph.edges
        self.starts: list[int] = instance.starts.tolist()
        self.goals: list[int] = instance.goals.tolist()  # negative for an agent with a choice
        self.pebble, self.vanish = instance.motion == "pebble", instance.at_goal == "vanish"
        self.deadlines = instance.deadlines or (None,) * instance.agents
        self._instance, self._footprints = instance, Footprints(instance)
        self._sizes = instance.sizes or (1,) * instance.agents
        self.has_footprints = has_footprints(instance)
        self.always_waits = not instance.no_waiting
        self.only_moves = only_moves(instance)
        self._graphs = lru_cache(_KEPT_GRAPHS)(self._graph)
        self._holders = cache(self._list_holders)
        self._excluded = cache(self._shut)
        self._obstacles = cache(
            lambda size: Obstacles(instance, self.pebble, partial(self._excluded, size, 1))
        )
        # Both are blind to obstacles.
        self.from_start = cache(lambda a: cheapest(self.states(a).forwards, self.start(a)))
        self.to_goal = cache(lambda a: cheapest(self.states(a).forwards.T, self.home(a).ravel()))
        self.distance = cache(lambda agent: int(self.arrivals(agent).min()))

    def slack(self, soc: int) -> int:
        """The total delay of a plan with this sum of costs."""
        return soc - sum(map(self.distance, range(len(self.starts))))

    def states(self, agent: int) -> StateGraph:
        own = self._instance
        stops, stays = (lists[agent] if lists else () for lists in (own.waypoints, own.stays))
        time = own.start_times[agent] if own.start_times else 0
        waiting = (self.starts[agent], time) if time else (0, 0)
        errands = tuple(zip_longest(stops, stays, fillvalue=0))
        fleet = own.fleets[agent] if own.fleets else ""
        return self._graphs(Job(errands, waiting, self._sizes[agent], fleet))

    def _graph(self, job: Job) -> StateGraph:
        if len(job.phases()) * self.size * (4 if self._instance.headings else 1) > _MAX_STATES:
            raise Rejected("an agent has too many states to check")
        fits = np.ones(self.size, bool)
        if job.size > 1:
            fits[:] = [bool(self._footprints.held(job.size, v)) for v in range(self.size)]
        return StateGraph(self._instance, job, fits)

    def held(self, agent: int, state: int) -> tuple[int, ...]:
        """Its resources, of which vertices are the first."""
        return self._footprints.held(self._sizes[agent], state % self.size)

    def _list_holders(self, size: int) -> dict[int, set[int]]:
        holders = defaultdict(set)
        for vertex in range(self.size):
            for resource in self._footprints.held(size, vertex):
                holders[resource].add(vertex)
        return holders

    def _shut(self, size: int, by_size: int, vertex: int) -> set[int]:
        if not self.has_footprints:
            return {vertex}
        return {u for r in self._footprints.held(by_size, vertex) for u in self._holders(size)[r]}

    def excluded(self, agent: int, by: int, vertex: int) -> set[int]:
        """Where the agent cannot be while another is on this vertex."""
        return self._excluded(self._sizes[agent], self._sizes[by], vertex)

    def obstacles(self, agent: int) -> Obstacles:
        return self._obstacles(self._sizes[agent])

    def start(self, agent: int) -> int:
        headings, came_from = self._instance.headings, self._instance.came_from
        poised = headings[agent] if headings else None, came_from[agent] if came_from else None
        return self.states(agent).start(self.starts[agent], *poised)

    def goals_of(self, agent: int) -> Array:
        if self.goals[agent] >= 0:
            return np.array([self.goals[agent]])
        anywhere = np.setdiff1d(np.arange(self.size), self._instance.no_waiting)
        return np.array(self._instance.potential_goals[agent] or anywhere)

    def only_goal(self, agent: int) -> int:
        if self.goals[agent] < 0:
            raise Rejected(f"its argument needs agent {agent} to have one goal")
        return self.goals[agent]

    def home(self, agent: int) -> Array:
        """(ways, goals): the states in which the agent may end."""
        return self.states(agent).home(self.goals_of(agent))

    def may_end(self, agent: int, state: int, time: int) -> bool:
        """Whether an agent that is home in this state need never move again."""
        return self.vanish or bool(self.obstacles(agent).clear[state % self.size] <= time)

    def onward(self, agent: int, state: int, time: int) -> list[int]:
        """The states one step on, waiting first, without swaps with an obstacle."""
        exits: list[int] = self.states(agent).exits(state)
        if barred := self.obstacles(agent).barred(time):
            return [s for s in exits if (state % self.size, s % self.size) not in barred]
        return exits

    def forbidden(self, states: StateGraph, time: int) -> Array:
        """(arcs,): whether to take it at this time would be to meet an obstacle."""
        closed, obstacles = np.zeros(self.size, bool), self._obstacles(states.job.size)
        closed[list(obstacles.closed(time + 1))] = True
        forbidden: Array = np.tile(closed, states.count // self.size)[states.heads]
        for u, v in obstacles.barred(time):
            for state in range(u, states.count, self.size):
                arcs = slice(states.first[state], states.first[state + 1])
                forbidden[arcs] |= states.heads[arcs] % self.size == v
        return forbidden

    def arrivals(self, agent: int) -> Array:
        """For each of its goals, the least cost at which the agent alone can end there."""
        states, home, still = self.states(agent), self.home(agent), self.obstacles(agent).still
        clear = 0 if self.vanish else self.obstacles(agent).clear[self.goals_of(agent)]
        found, here = np.full(home.shape[1], np.inf), np.zeros(states.count, bool)
        here[self.start(agent)] = True
        for time in range(still):
            found[here[home].any(axis=0) & (clear <= time) & (found > time)] = time
            if found.max() <= time:
                return found
            taken = here[states.tails] & ~self.forbidden(states, time)
            here = np.zeros(states.count, bool)
            here[states.heads[taken]] = True
        network = states.network(~self.forbidden(states, still)) if still else states.forwards
        later = still + cheapest(network, here.nonzero()[0])[home].min(axis=0)
        return np.where(found <= later, found, later)

    def network(self, costs: Array, kept: Array | slice = slice(None)) -> Any:
        """The kept edges with their costs, for `cheapest`."""
        ends = self.edges[kept].T.astype(np.int32)
        return csr_array((costs[kept].astype(float), (ends[0], ends[1])), (self.size, self.size))

    def agents(self, listed: Any) -> list[int]:
        agents = [number(agent, 0, len(self.starts) - 1, "an agent") for agent in listed]
        if not agents or agents != sorted(set(agents)):
            raise Rejected("its agents are not the instance's, once each and in order")
        return agents

    def places(self, agent: int, deadline: int, first: int, last: int) -> list[list[int]]:
        """For each time from first to last: the agent's states from which it can still arrive."""
        earliest, latest = self.from_start(agent), deadline - self.to_goal(agent)
        usable = np.flatnonzero(earliest <= latest)
        earliest, latest = earliest[usable], latest[usable]
        layers = [usable[(earliest <= t) & (t <= latest)].tolist() for t in range(first, last + 1)]
        obstacles = self.obstacles(agent)
        for time, layer in enumerate(layers, first):
            if closed := obstacles.closed(min(time, obstacles.still)):
                layer[:] = [state for state in layer if state % self.size not in closed]
        return layers


def cheapest(network: Any, source: int | Array) -> Array:
    """From the nearest source; infinite if there is no way. Sums below 2**53 do not round."""
    costs: Array = dijkstra(network, indices=source, min_only=True)
    return costs
