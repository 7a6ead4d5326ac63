"""Stays and start times, as runs of states in which an agent can only wait or count on.

A stay leads from a state on its waypoint to the same pose with one waypoint fewer. A start time is
such a run too, which began a step before time 0.
"""

import numpy as np

from cnf.arrays import find, ranges, sort_order
from mapf._model import Array


class Pauses:
    def __init__(self, runs: Array, first: int) -> None:
        """`runs` is (4, runs): agent, the state before or -1, the state after, and the steps from
        one to the other. The states in between are numbered from `first`."""
        agent, before, after, steps = runs
        self.first, inner = first, steps - 1
        # Of each state in between:
        self.agent, self.before, self.after = np.repeat(runs[:3], inner, axis=1)
        self.elapsed = ranges(np.ones_like(inner), inner)
        self.left = np.repeat(steps, inner) - self.elapsed
        self.states = first + np.arange(len(self.left))
        # Every step of counting on:
        entry = np.where(inner > 0, first + np.cumsum(inner) - inner, after)
        tails = np.append(before, self.states) + 1
        keys = np.append(agent, self.agent) << 32 | tails
        order = sort_order(keys)
        heads = np.append(entry, np.where(self.left > 1, self.states + 1, self.after))
        self._keys, self._heads = keys[order], np.append(heads[order], -1)

    def onward(self, agent: Array, state: Array) -> Array:
        """Where counting on leads, or -1. From state -1, it leads to an agent's first state."""
        heads: Array = self._heads[find(self._keys, agent.astype(np.int64) << 32 | state + 1)]
        return heads

    def of(self, agent: int) -> dict[int, int]:
        """The same for searches in Python."""
        own = slice(*np.searchsorted(self._keys, [agent << 32, agent + 1 << 32]))
        tails = self._keys[own] - (agent << 32) - 1
        return dict(zip(tails.tolist(), self._heads[own].tolist(), strict=True))

    def released(self, state: Array) -> Array:
        """For a state before an agent's start time, the one at that time. Others are kept."""
        last = np.append(np.where(self.before < 0, self.after, self.states), -1)
        return np.where(state < self.first, state, last[np.maximum(state - self.first, -1)])
