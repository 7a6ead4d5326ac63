"""The paper's k-restricted graphs (section 4.2)."""

from math import prod
from random import Random

import numpy as np

from mapf._graphs.breadth_first import FAR, spread
from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._model.plan import padded

_OFFSETS = 4096  # more repeats less often, in more memory


def noise(random: Random, count: int) -> Array:
    """Seeded numbers in [0, 1), without the start-up cost of numpy.random."""
    whole = np.frombuffer(random.randbytes(2 * count), "<u2")
    return np.divide(whole, 1 << 16, dtype=np.float32)  # type: ignore[no-any-return]


class Noise:
    """Numbers from 0 to the scale, read from one table at random offsets, which is much quicker."""

    def __init__(self, random: Random, scale: float = 1) -> None:
        self._random, self._scale, self._table = random, np.float32(scale), noise(random, 0)

    def __call__(self, *shape: int) -> Array:
        if len(self._table) < (size := prod(shape)) + _OFFSETS:
            self._table = noise(self._random, 2 * size + _OFFSETS) * self._scale
        return self._table[self._random.randrange(_OFFSETS) :][:size].reshape(shape)


def shortest_paths(distances: Distances, seed: int) -> Array:
    """(agents, longest + 1): one shortest path for each agent, chosen at random."""
    random = Random(seed)
    return padded([a_shortest_path(distances, a, random) for a in distances.everyone.tolist()])


def a_shortest_path(
    distances: Distances, agent: int, random: Random, start: int | None = None
) -> Array:
    """The same for one agent, from its start; or from another state, blind to obstacles."""
    if start is None and distances.alone:
        return np.array(distances.alone[agent])
    left, states = distances.to_goal[agent].data, distances.states
    path = [int(states.starts[agent]) if start is None else start]
    onward = states.exits(agent)
    for rest in range(left[path[0]], 0, -1):
        path.append(random.choice([s for s in onward(path[-1]) if left[s] < rest]))
    return states.vertex(np.array(path))


def rings(distances: Distances, paths: Array) -> Array:
    """(vertices,): the smallest k whose restricted graph around `paths` holds each vertex."""
    graph = distances.instance.graph
    table = np.full((1, len(graph)), FAR, np.int32)
    table[0, paths] = 0
    spread(graph, table, False, distances.limits)
    ring: Array = table[0]
    return ring
