"""A low-level planner for small or crowded grids: breadth-first in time, with a bit for each cell.

Sets of cells are Python integers, so a step of the search is a few shifts. Its cost follows the
map's area, whatever the traffic. It takes plain instances with basic conflicts, and headings.
"""

from collections.abc import Iterator
from itertools import permutations
from random import Random
from typing import Any

import numpy as np

from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._model.graph import cropped
from mapf._system.work import estimate

_ORDERS = list(permutations(range(4)))

#: At one time: the free cells, and those that each shift may leave.
_Open = tuple[int, int, int, int, int]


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
        self._step = estimate(bit_steps=1, bit_cells=self._area) * (2 if instance.headings else 1)
        self._facing: list[int] = distances.states.facing.tolist()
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
        start, goal = (self._cell[ends[agent]] for ends in (self._starts, self._goals))
        reached, home = [], 1 << goal
        for cells, own in self._spread(agent, 1 << start, self._open(deadline, through_parked)):
            reached.append(own)
            if not cells or (len(reached) > settle and cells & home):
                break
        self.work += estimate(routes=1) + len(reached) * self._step
        return self._trace(reached, goal) if cells & home else None

    def _open(self, deadline: int, through_parked: bool) -> Iterator[_Open]:
        unparked = self._floor
        for free, east, west, south, north, parks in self._planes[: deadline + 1]:
            if parks and not through_parked:
                unparked ^= parks
            yield free & unparked, east, west, south, north

    def _spread(self, agent: int, here: int, times: Iterator[_Open]) -> Iterator[tuple[int, Any]]:
        """For each time: the cells where it can be, and what `_trace` needs to know of them."""
        row = self._row
        for free, east, west, south, north in times:
            here &= free
            yield here, here
            across = (here & east) << 1 | (here & west) >> 1
            here |= across | (here & south) << row | (here & north) >> row

    def _trace(self, reached: list[Any], cell: int) -> list[int]:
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


class TurningBitParallel(BitParallel):
    """The same with a set of cells for each heading, in the order of the shifts."""

    def _spread(self, agent: int, here: int, times: Iterator[_Open]) -> Iterator[tuple[int, Any]]:
        row, (e, w, s, n) = self._row, (here * (way == self._facing[agent]) for way in range(4))
        for free, east, west, south, north in times:
            e, w, s, n = facing = e & free, w & free, s & free, n & free
            across, down = e | w, s | n
            yield across | down, facing
            e, w = e | down | (e & east) << 1, w | down | (w & west) >> 1
            s, n = s | across | (s & south) << row, n | across | (n & north) >> row

    def _trace(self, reached: list[Any], cell: int) -> list[int]:
        order, path = self._random.choice(_ORDERS), [cell]
        way = next(way for way in order if reached[-1][way] >> cell & 1)
        for time in reversed(range(len(reached) - 1)):
            here, behind = reached[time], cell - self._shifts[way]
            if not here[way] >> cell & 1:
                if behind >= 0 and (here[way] & self._planes[time][1 + way]) >> behind & 1:
                    cell = behind
                else:
                    way = next(w for w in order if w ^ way > 1 and here[w] >> cell & 1)
            path.append(cell)
        return [self._vertex[cell] for cell in reversed(path)]
