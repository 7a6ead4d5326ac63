"""An instance as the checks see it, and how they read numbers from a certificate."""

from functools import cache
from typing import Any

import numpy as np

from mapf._model import Array, Instance

GONE = -1  # where an agent is once it has vanished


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
        self.goals: list[int] = instance.goals.tolist()
        self.pebble, self.vanish = instance.motion == "pebble", instance.at_goal == "vanish"
        self.exits = [[v] for v in range(self.size)]  # waiting comes first
        for u, v in self.edges.tolist():
            self.exits[u].append(v)
        forwards = self.network(np.ones(len(self.edges)))
        backwards = forwards.T.tocsr()
        self.from_start = cache(lambda agent: cheapest(forwards, self.starts[agent]))
        self.to_goal = cache(lambda agent: cheapest(backwards, self.goals[agent]))
        self.distance = cache(lambda a: int(cheapest(forwards, self.starts[a])[self.goals[a]]))

    def network(self, costs: Array, kept: Array | slice = slice(None)) -> Any:
        """The kept edges with their costs, for `cheapest`."""
        from scipy.sparse import csr_array

        ends = self.edges[kept].T.astype(np.int32)
        return csr_array((costs[kept].astype(float), (ends[0], ends[1])), (self.size, self.size))

    def agents(self, listed: Any) -> list[int]:
        agents = [number(agent, 0, len(self.starts) - 1, "an agent") for agent in listed]
        if not agents or agents != sorted(set(agents)):
            raise Rejected("its agents are not the instance's, once each and in order")
        return agents

    def places(self, agent: int, deadline: int, first: int, last: int) -> list[list[int]]:
        """For each time from first to last: where the agent can be and still arrive by then."""
        earliest, latest = self.from_start(agent), deadline - self.to_goal(agent)
        usable = np.flatnonzero(earliest <= latest)
        earliest, latest = earliest[usable], latest[usable]
        return [usable[(earliest <= t) & (t <= latest)].tolist() for t in range(first, last + 1)]


def cheapest(network: Any, source: int) -> Array:
    """Infinite where there is no way. Sums of whole numbers below 2**53 do not round."""
    from scipy.sparse.csgraph import dijkstra

    costs: Array = dijkstra(network, indices=source)
    return costs
