"""What moving obstacles forbid to the agents of one size."""

from collections.abc import Callable
from functools import cache
from math import inf

import numpy as np

from mapf._model import Instance


class Obstacles:
    def __init__(self, instance: Instance, pebble: bool, shut: Callable[[int], set[int]]) -> None:
        """`shut` gives the vertices that an obstacle on a vertex keeps them off."""
        self._shut = shut
        self._obstacles, self._pebble = instance.dynamic_obstacles, pebble
        self.still = max((o.last + 2 for o in self._obstacles), default=0)  # nothing changes later
        self.closed, self.barred = cache(self._closed), cache(self._barred)
        self.clear = np.zeros(len(instance.graph))  # from when each vertex is never closed again
        for time in range(self.still + 1):
            self.clear[list(self._closed(time))] = time + 1 if time < self.still else inf

    def _places(self, time: int) -> list[int | None]:
        return [
            None
            if time < o.first or (o.vanishes and time > o.last)
            else o.path[min(time, o.last) - o.first]
            for o in self._obstacles
        ]

    def _closed(self, time: int) -> set[int]:
        """Under pebble motion, also a step before and a step after an obstacle is there."""
        times = range(time - self._pebble, time + self._pebble + 1)
        return {u for t in times for v in self._places(t) if v is not None for u in self._shut(v)}

    def _barred(self, time: int) -> set[tuple[int, int]]:
        """The moves, begun at this time, that would swap places with an obstacle."""
        steps = zip(self._places(time), self._places(time + 1), strict=True)
        return {(v, u) for u, v in steps if u is not None and v is not None and u != v}
