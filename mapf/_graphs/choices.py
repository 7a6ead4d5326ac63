"""What each of its goals would cost an agent, for agents that compete for goals."""

from typing import NamedTuple

import numpy as np

from mapf._graphs.breadth_first import FAR
from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._model.rules import rules_of

_BATCH = 256  # agents whose distances are measured together


class Choices(NamedTuple):
    """One entry for each agent and goal within its reach, in order of agents.

    Those who may end anywhere compete for nothing, and have none.
    """

    agent: Array
    goal: Array
    cost: Array  # never more than the agent's cost if it ends there

    def within(self, cost: int) -> "Choices":
        kept = self.cost <= cost
        return Choices(self.agent[kept], self.goal[kept], self.cost[kept])

    def assignment(self, weights: Array) -> Array:
        """The entries, one for each agent, that have different goals and the least total weight."""
        from scipy.sparse import csgraph, csr_array

        rows = np.unique(self.agent, return_inverse=True)[1].astype(np.int32)
        columns = np.unique(self.goal, return_inverse=True)[1].astype(np.int32)
        matrix = csr_array((weights + 1.0, (rows, columns)))  # a weight of 0 would be no entry
        taken = csgraph.min_weight_full_bipartite_matching(matrix)[1]
        return np.flatnonzero(columns == taken[rows])


def choices_of(distances: Distances) -> Choices | None:
    """None if no goal is competed for. Each agent must be able to get home alone."""
    instance, states = distances.instance, distances.states
    if rules_of(instance).vanishing or not any(instance.potential_goals):
        return None
    agents = [a for a, own in enumerate(instance.potential_goals) if own != ()]
    choosing = np.array([a for a in agents if instance.potential_goals[a]])
    rows = []
    for agent in agents:
        goals = states.goals(agent)
        cost = np.full(len(goals), distances.shortest[agent])
        if len(goals) > 1:
            distances.prepare(choosing[np.searchsorted(choosing, agent) :][:_BATCH])
            poses = distances.from_start(agent)[: states.poses].reshape(states.planes, -1)
            idle = (goals == instance.starts[agent]) & (states.start_times[agent] > 0)
            cost = np.maximum(cost, poses[:, goals].min(axis=0) * ~idle)
        if states.obstacles:
            cost = np.maximum(cost, states.obstacles.clear[goals])
        rows.append(np.stack([np.full(len(goals), agent), goals, cost]))
    return Choices(*np.concatenate(rows, axis=1)).within(FAR - 1)
