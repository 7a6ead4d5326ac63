"""A low-level planner for small or crowded grids: breadth-first in time, with a bit for each cell.

Sets of cells are Python integers, so a step of the search is a few shifts. Its cost follows the
map's area, whatever the traffic. It takes plain instances with basic conflicts.
"""

from itertools import permutations
from random import Random

import numpy as np

from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._model.graph import cropped
from mapf._system.work import estimate

_ORDERS = list(permutations(range(4)))


class BitParallel:
    """Plans one agent around the paths that are reserved. A path ends at its last arrival."""

    def __init__(self, distances: Distances, random: Random, allowed: Array | None = None) -> None:
        instance, self._random, self._limits = distances.instance, random, distances.limits
        free = np.pad(cropped(instance.graph), ((0, 0), (0, 1)))  # so that no shift wraps round
        self._row, self._area = free.shape[1], free.size
        cells = np.flatnonzero(free)
        self._cell: list[int] = cells.tolist()  # of each vertex
        self._vertex: list[int] = (np.cumsum(free) - 1).tolist()  # of each cell
        if allowed is not None:
            free.flat[cells[~allowed]] = False
        self._floor = int.from_bytes(np.packbits(free, bitorder="little").tobytes(), "little")
        self._starts: list[int] = instance.starts.tolist()
        self._goals: list[int] = instance.goals.tolist()
        self._stays = distances.states.conflicts.parks
        # For each time: the cells that nobody passes; then, for each of the four shifts, the cells
        # that may be left by it; then the cells on which an agent has just parked.
        self._planes: list[list[int]] = []
        self._shifts = (1, -1, self._row, -self._row)
        self._blocked_by = {-shift: plane for plane, shift in enumerate(self._shifts, 1)}
        self._visits = [0] * len(cells)  # each vertex's times, as bits
        self._step = estimate(bit_steps=1, bit_cells=self._area)
        self._change = estimate(bit_changes=1, changed_cells=self._area)
        self.heuristic_weight = 0  # this search has no use for it
        self.work = 0.0

    def _extend(self, horizon: int) -> None:
        if len(self._planes) <= horizon:
            self._limits.require(horizon * self._area, "the reservation bits")
            self._planes += ([*[self._floor] * 5, 0] for _ in range(len(self._planes), horizon + 1))

    def toggle(self, path: list[int]) -> None:
        """Reserve a path, or release one. What two paths both hold looks free to a third."""
        self._extend(len(path))
        cell_of, visits, blocked_by = self._cell, self._visits, self._blocked_by
        before, previous, moment = cell_of[path[0]], self._planes[0], 1
        for v, planes in zip(path, self._planes, strict=False):
            cell = cell_of[v]
            bit = 1 << cell
            planes[0] ^= bit
            visits[v] ^= moment
            if cell != before:
                previous[blocked_by[cell - before]] ^= bit
            before, previous, moment = cell, planes, moment + moment
        if self._stays:
            self._planes[len(path)][5] ^= 1 << before
        self.work += len(path) * self._change

    def clear_from(self, agent: int) -> int:
        """The time from which nobody passes the agent's goal."""
        return self._visits[self._goals[agent]].bit_length() * self._stays

    def route(self, agent: int, deadline: int, through_parked: bool = False) -> list[int] | None:
        """The collision-free path that arrives first, if one does by the deadline."""
        settle = self.clear_from(agent)
        if settle > deadline:
            return None
        self._extend(deadline + 1)
        here, goal = (1 << self._cell[ends[agent]] for ends in (self._starts, self._goals))
        row, unparked, reached = self._row, self._floor, list[int]()
        for free, east, west, south, north, parks in self._planes[: deadline + 1]:
            if parks and not through_parked:
                unparked ^= parks
            reached.append(here := here & free & unparked)
            if not here or (len(reached) > settle and here & goal):
                break
            across = (here & east) << 1 | (here & west) >> 1
            here |= across | (here & south) << row | (here & north) >> row
        self.work += estimate(routes=1) + len(reached) * self._step
        return self._trace(reached, self._cell[self._goals[agent]]) if reached[-1] & goal else None

    def _trace(self, reached: list[int], cell: int) -> list[int]:
        """Walk back from the goal, waiting wherever possible, which keeps moves few."""
        order = [(1 + way, self._shifts[way]) for way in self._random.choice(_ORDERS)]
        path, bit = [cell], 1 << cell
        for time in reversed(range(len(reached) - 1)):
            for plane, shift in () if (here := reached[time]) & bit else order:
                bit = 1 << cell - shift if cell >= shift else 0
                if here & bit and self._planes[time][plane] & bit:
                    cell -= shift
                    break
            path.append(cell)
        return [self._vertex[cell] for cell in reversed(path)]
