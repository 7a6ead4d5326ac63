"""Dijkstra's search over every configuration of the agents, for tiny, nearly full graphs.

Sound because it tries every allowed step from every configuration, cheapest first: when all
below a cost are done and none was the goal, no plan is cheaper. For sum of costs, a state also says
who has arrived for good. Those agents pay no more and may not move.

It ignores turns, waypoints and moving obstacles, which can only make a plan cheaper. With any of
them it gives a bound, and no plan.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from math import perm

import numpy as np

from cnf.arrays import run_starts, sort_order
from mapf._bounds.evidence import Bound, NoPlan, Refuted
from mapf._graphs.states import States
from mapf._model import Array, Instance
from mapf._model.graph import adjacency
from mapf._model.instance import is_site
from mapf._model.rules import rules_of
from mapf._system.limits import Limits
from mapf._system.work import estimate

_MAX_CONFIGURATIONS = 2_000_000  # more takes longer than a solver is likely to
_MAX_VERTICES = 14  # so that a vertex, or "gone", is 4 bits of a state
_BYTES_PER_STATE = 120
_CHUNK = 1 << 18  # successor states made at once


def is_tiny(instance: Instance) -> bool:
    """With more room the steps are too many to list, and the solver has no trouble anyway."""
    size = len(instance.graph)
    full = size <= min(2 * instance.agents, _MAX_VERTICES)
    return full and perm(size, instance.agents) <= _MAX_CONFIGURATIONS


class Configurations:
    """A state is one number: 4 bits for each agent's vertex, then a bit for each that is done."""

    def __init__(self, instance: Instance, limits: Limits) -> None:
        self._instance, self._limits, self._rules = instance, limits, rules_of(instance)
        self._gone = len(instance.graph)
        steps = adjacency(instance.graph).steps.tolist()
        self._exits = [[v for v in row if v >= 0] for row in steps]
        self._place_shifts = 4 * np.arange(instance.agents)
        self._done_shifts = 4 * instance.agents + np.arange(instance.agents)
        states, agents = States(instance), np.arange(instance.agents)
        self._exact = states.are_vertices and not (states.obstacles or is_site(instance))
        self._home = np.ones((instance.agents, self._gone + 1), bool)
        self._home[:, :-1] = states.is_home(agents[:, None], np.arange(self._gone))
        self._steps = cache(self._list_steps)

    def search(self) -> Iterator[float | Array | Bound | NoPlan]:
        instance, everyone = self._instance, tuple(range(self._instance.agents))
        start = (instance.starts.astype(np.int64) << self._place_shifts).sum()
        queue: dict[int, list[Array]] = defaultdict(list)  # by cost: rows of state and parent
        queue[0].append(np.array([[start, -1]]))
        parents: dict[int, int] = {}
        while queue:
            self._limits.require(len(parents) * _BYTES_PER_STATE, "the search of configurations")
            cost = min(queue)
            yield Refuted(everyone, cost - 1, "a search over all configurations")
            states = _admitted(np.concatenate(queue.pop(cost)), parents)
            places, done = self._unpacked(states)
            home = self._home[everyone, places]
            if home.all(axis=1).any():
                if self._exact:
                    yield self._paths(int(states[home.all(axis=1)][0]), parents)
                return
            if self._rules.sums_costs and not self._rules.vanishing:
                row, agent = np.nonzero(home & ~done)
                resting = states[row] | 1 << self._done_shifts[agent]
                settled = np.column_stack([resting, states[row]])
                if len(settled):
                    queue[cost].append(settled)
            elif self._rules.vanishing:
                done = home
            made = 0
            for price, rows in self._successors(states, places, done):
                queue[cost + price].append(rows)
                made += len(rows)
            yield estimate(configuration_layers=1, configurations=made)
        yield NoPlan("the agents cannot all reach their goals: every configuration was tried")

    def _unpacked(self, states: Array) -> tuple[Array, Array]:
        """(states, agents) each: the vertex, and whether the agent is done."""
        column = states[:, None]
        return column >> self._place_shifts & 15, column >> self._done_shifts & 1 > 0

    def _successors(self, states: Array, places: Array, done: Array) -> Iterator[tuple[int, Array]]:
        """States that have the same vertices taken, and the same ones by the done, move alike."""
        bits = (1 << places) * (places != self._gone)
        kinds = bits.sum(axis=1) << 16 | (bits * done).sum(axis=1)
        order = sort_order(kinds)
        for alike in np.split(order, run_starts(kinds[order])[1:]) if len(order) else ():
            taken, resting = divmod(int(kinds[alike[0]]), 1 << 16)
            steps = self._steps(taken, resting)
            price = (taken ^ resting).bit_count() if self._rules.sums_costs else 1
            for rows in np.array_split(alike, len(alike) * len(steps) // _CHUNK + 1):
                self._limits.check()
                kept = states[rows] >> self._done_shifts[0] << self._done_shifts[0]
                after = (steps[:, places[rows]] << self._place_shifts).sum(axis=2) | kept
                yield price, np.column_stack([after.ravel(), np.tile(states[rows], len(steps))])

    def _list_steps(self, taken: int, resting: int) -> Array:
        """(steps, vertices + 1): where the agent on each vertex goes, in every allowed step."""
        steps: list[tuple[dict[int, int], int]] = [({}, 0)]  # with the vertices claimed so far
        for u in (u for u in range(self._gone) if taken >> u & 1):
            self._limits.check()
            targets = self._exits[u]
            if resting >> u & 1:
                targets = [self._gone if self._rules.vanishing else u]
            elif self._rules.gap:
                targets = [v for v in targets if v == u or not taken >> v & 1]
            steps = [
                (step | {u: v}, claimed | (v != self._gone) << v)
                for step, claimed in steps
                for v in targets
                if not claimed >> v & 1 and step.get(v) != u
            ]
        return np.array([[step.get(u, u) for u in range(self._gone + 1)] for step, _ in steps])

    def _paths(self, state: int, parents: dict[int, int]) -> Array:
        trail = [state]
        while (state := parents[state]) >= 0:
            trail.append(state)
        places = self._unpacked(np.array(trail[::-1]))[0]
        stepped = np.append(True, (places[1:] != places[:-1]).any(axis=1))  # settling takes no time
        last = places[np.count_nonzero(places != self._gone, axis=0) - 1, range(places.shape[1])]
        paths: Array = np.where(places == self._gone, last, places)[stepped].T
        return paths


def _admitted(rows: Array, parents: dict[int, int]) -> Array:
    """The states that are new. Their parents are noted."""
    rows = rows[np.unique(rows[:, 0], return_index=True)[1]]
    new = {state: parent for state, parent in rows.tolist() if state not in parents}
    parents |= new
    return np.fromiter(new, np.int64, len(new))
