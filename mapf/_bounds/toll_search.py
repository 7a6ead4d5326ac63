"""Good tolls for `tolls`. Nothing here needs to be right: any tolls give a sound bound.

Agents take turns to avoid the busiest vertices, which shows where the bottlenecks are. The rest of
the graph is then free, so it shrinks to a few nodes, and a linear program sets the best tolls.
"""

from collections.abc import Iterator
from random import Random

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array, csgraph, eye_array, hstack, kron, vstack

from mapf._graphs.weighted import Network
from mapf._model import Array
from mapf._system.limits import Limits
from mapf._system.work import estimate

_BATCHES = 60  # in a pass over the agents: more follows the load closely, at some overhead
_SHARPNESS = 25  # how much dearer the busiest vertices are: more balances better, and oscillates
_FLOOR = 1e-6  # of the highest toll, on every vertex, to keep paths short
_MAX_TOLLED = 160  # vertices in the linear program: more sees wider cuts, in more time
_MAX_GOALS = 40  # regions that it routes to, the most wanted first
_LP_SECONDS = 5

Ends = tuple[Array, Array]  # the agents' starts and goals


class Loads:
    """How many agents pass each vertex, if each takes one path that avoids the busiest."""

    def __init__(
        self, network: Network, ends: Ends, idle: Array, spacing: int, limits: Limits
    ) -> None:
        self._network, self._ends, self._limits = network, ends, limits
        self._idle, self._spacing = idle, spacing
        self._load = np.zeros(len(idle))
        self._paths: dict[int, Array] = {}
        self.pressure = np.zeros(len(idle))  # the tolls that agents have met, added up

    def horizons(self) -> Array:
        """For each vertex, the least makespan in which it can pass its load."""
        return np.where(self._load > 0, self._idle + self._spacing * (self._load - 1), 0)

    def balance(self, random: Random) -> Iterator[float]:
        starts, goals = self._ends
        agents = len(starts)
        order = np.array(random.sample(range(agents), agents))
        self.pressure /= 2
        for batch in np.array_split(order, min(_BATCHES, agents)):
            self._limits.check()
            needed = self.horizons() * (self._load > len(self._paths) / agents)
            tolls = np.exp(_SHARPNESS * (needed / max(needed.max(), 1) - 1))
            self.pressure += tolls * len(self._paths) / agents
            costs = (tolls + _FLOOR)[self._network.heads]
            found = self._network.cheapest(costs, starts[batch], goals[batch])[1]
            for agent, path in zip(batch.tolist(), found, strict=True):
                if agent in self._paths:
                    self._load[self._paths[agent]] -= 1
                self._paths[agent] = path
                self._load[path] += 1
            yield estimate(dijkstra_calls=1, dijkstra_vertices=len(batch) * len(tolls))


def best_tolls(network: Network, ends: Ends, pressure: Array, capacity: Array) -> Array:
    """(vertices,): tolls that collect 1 at most, under which the agents pay as much as can be."""
    size = len(pressure)
    tolled = np.argsort(-pressure, kind="stable")[:_MAX_TOLLED]
    free = ~np.isin(network.tails, tolled) & ~np.isin(network.heads, tolled)
    free_arcs = network.tails[free], network.heads[free]
    links = coo_array((np.ones(free.sum()), free_arcs), (size, size))
    nodes, node = csgraph.connected_components(links, directed=False)
    tail, head = np.unique(np.stack([node[network.tails], node[network.heads]])[:, ~free], axis=1)
    starts, goals = node[ends[0]], node[ends[1]]
    wanted = np.argsort(-np.bincount(goals), kind="stable")[: min(_MAX_GOALS, len(set(goals)))]

    # Variables: the tolls, then for each wanted region every node's cost to get there.
    def picking(columns: Array) -> object:
        shape = len(columns), nodes
        return coo_array((np.ones(len(columns)), (np.arange(len(columns)), columns)), shape).tocsr()

    toll_ahead = picking(head)[:, node[tolled]]  # type: ignore[index]
    falls = picking(tail) - picking(head)  # type: ignore[operator]
    no_shortcut = hstack([vstack([-toll_ahead] * len(wanted)), kron(eye_array(len(wanted)), falls)])
    paying = [np.bincount(starts, minlength=nodes)[node[tolled]]]
    paying += [np.bincount(starts[goals == goal], minlength=nodes) for goal in wanted]
    worth = np.concatenate(paying)
    ceilings = np.full(len(worth), np.inf)
    ceilings[len(tolled) + np.arange(len(wanted)) * nodes + wanted] = 0
    collected = np.zeros(len(worth))
    collected[: len(tolled)] = np.maximum(capacity[tolled], 1) / capacity.max()
    solution = linprog(
        -worth,
        no_shortcut,
        np.zeros(no_shortcut.shape[0]),
        collected[None],
        [1],
        np.column_stack([np.zeros(len(worth)), ceilings]),
        options={"time_limit": _LP_SECONDS},
    )
    tolls = np.zeros(size)
    tolls[tolled] = pressure[tolled] if solution.x is None else solution.x[: len(tolled)]
    return np.maximum(tolls, 0)
