"""An instance as the checks see it, and how they read numbers from a certificate."""

from functools import cache, lru_cache
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from mapf._checking.evidence.obstacles import Obstacles
from mapf._checking.evidence.states import StateGraph
from mapf._model import Array, Instance

GONE = -1  # where an agent is once it has vanished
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
        self._instance, self.obstacles = instance, Obstacles(instance, self.pebble)
        self._graphs = lru_cache(_KEPT_GRAPHS)(lambda waypoints: StateGraph(instance, waypoints))
        # Both are blind to obstacles.
        self.from_start = cache(lambda a: cheapest(self.states(a).forwards, self.start(a)))
        self.to_goal = cache(lambda a: cheapest(self.states(a).forwards.T, self.home(a).ravel()))
        self.distance = cache(lambda agent: int(self.arrivals(agent).min()))

    def slack(self, soc: int) -> int:
        """The total delay of a plan with this sum of costs."""
        return soc - sum(map(self.distance, range(len(self.starts))))

    def states(self, agent: int) -> StateGraph:
        waypoints = self._instance.waypoints
        return self._graphs(waypoints[agent] if waypoints else ())

    def start(self, agent: int) -> int:
        headings = self._instance.headings
        return self.states(agent).start(self.starts[agent], headings[agent] if headings else None)

    def goals_of(self, agent: int) -> Array:
        if self.goals[agent] >= 0:
            return np.array([self.goals[agent]])
        return np.array(self._instance.potential_goals[agent] or range(self.size))

    def only_goal(self, agent: int) -> int:
        if self.goals[agent] < 0:
            raise Rejected(f"its argument needs agent {agent} to have one goal")
        return self.goals[agent]

    def home(self, agent: int) -> Array:
        """(headings, goals): the states in which the agent may end."""
        return self.states(agent).home(self.goals_of(agent))

    def may_end(self, state: int, time: int) -> bool:
        """Whether an agent that is home in this state need never move again."""
        return self.vanish or bool(self.obstacles.clear[state % self.size] <= time)

    def onward(self, agent: int, state: int, time: int) -> list[int]:
        """The states one step on, waiting first, without swaps with an obstacle."""
        exits: list[int] = self.states(agent).exits(state)
        if barred := self.obstacles.barred(time):
            return [s for s in exits if (state % self.size, s % self.size) not in barred]
        return exits

    def forbidden(self, states: StateGraph, time: int) -> Array:
        """(arcs,): whether to take it at this time would be to meet an obstacle."""
        closed = np.zeros(self.size, bool)
        closed[list(self.obstacles.closed(time + 1))] = True
        forbidden: Array = np.tile(closed, states.count // self.size)[states.heads]
        for u, v in self.obstacles.barred(time):
            for state in range(u, states.count, self.size):
                arcs = slice(states.first[state], states.first[state + 1])
                forbidden[arcs] |= states.heads[arcs] % self.size == v
        return forbidden

    def arrivals(self, agent: int) -> Array:
        """For each of its goals, the least cost at which the agent alone can end there."""
        states, home, still = self.states(agent), self.home(agent), self.obstacles.still
        clear = 0 if self.vanish else self.obstacles.clear[self.goals_of(agent)]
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
        for time, layer in enumerate(layers, first):
            if closed := self.obstacles.closed(min(time, self.obstacles.still)):
                layer[:] = [state for state in layer if state % self.size not in closed]
        return layers


def cheapest(network: Any, source: int | Array) -> Array:
    """From the nearest source; infinite if there is no way. Sums below 2**53 do not round."""
    costs: Array = dijkstra(network, indices=source, min_only=True)
    return costs
