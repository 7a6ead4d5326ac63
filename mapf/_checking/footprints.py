"""What an agent holds where it stands: its cells, their zones, and the gaps to close vertices."""

import math
from collections import defaultdict
from functools import cache
from itertools import compress

import numpy as np

from mapf._model import Instance
from mapf._model.floors import share_a_floor
from mapf._model.graph import vertices_by_cell
from mapf._model.instance import all_zones
from mapf._model.metres import points_of, radius_of, step_of

_TOLERANCE = 1e-9  # of a distance, for floating point


class Footprints:
    """A resource is a number: the vertices come first, then the zones, then the gaps."""

    def __init__(self, instance: Instance) -> None:
        self._graph, self.zones = instance.graph, list(all_zones(instance))
        self._shared: dict[int, list[int]] = defaultdict(list)
        self.count = len(self._graph)
        for members in [*all_zones(instance).values(), *self._close()]:
            for vertex in members:
                self._shared[vertex].append(self.count)
            self.count += 1
        self.held = cache(self._held)

    def _close(self) -> list[tuple[int, int]]:
        if (radius := radius_of(self._graph)) is None:
            return []
        from scipy.spatial import KDTree

        least = math.sqrt(4 * radius**2 + step_of(self._graph) ** 2)
        pairs = sorted(KDTree(points_of(self._graph)).query_pairs(least * (1 - _TOLERANCE)))
        together = share_a_floor(self._graph, np.array(pairs, int).reshape(-1, 2))
        return list(compress(pairs, together))

    def _held(self, size: int, vertex: int) -> tuple[int, ...]:
        """Ascending. Empty if the agent does not fit there."""
        cells = [vertex]
        if size > 1:
            x, y = map(int, self._graph.label(vertex))
            cells = vertices_by_cell(self._graph)[y : y + size, x : x + size].ravel().tolist()
        if len(cells) < size * size or min(cells) < 0:
            return ()
        return tuple(sorted({*cells, *(r for cell in cells for r in self._shared.get(cell, ()))}))
