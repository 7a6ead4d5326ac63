"""A low-level planner for small or crowded grids: breadth-first in time, with a bit for each cell.

Sets of cells are Python integers, so a step of the search is a few shifts. Its cost follows the
map's area, whatever the traffic. It knows only vertex and swapping conflicts.
"""

from itertools import permutations
from operator import or_
from random import Random
from typing import Any

import numpy as np

from mapf._graphs.distances import Distances
from mapf._model import Array, Graph
from mapf._model.graph import cropped
from mapf._model.instance import is_site
from mapf._system.work import estimate

_LINGER = 6  # steps in which later arrivals at a waypoint count too: more finds more paths, slowly
_ORDERS = list(permutations(range(4)))

#: For some times, where the agent can be: the cells, or with headings the cells for each.
_Places = dict[int, Any]


def suits_bits(distances: Distances) -> bool:
    instance, states = distances.instance, distances.states
    simple = not (instance.potential_goals or states.obstacles or is_site(instance))
    return instance.graph.free is not None and states.conflicts.are_basic and simple


def area(graph: Graph) -> int:
    """The cells that the search goes through."""
    return int(cropped(graph).size)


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
        self._distances = distances
        self._starts: list[int] = instance.starts.tolist()
        self._goals: list[int] = instance.goals.tolist()
        self._stays = distances.states.conflicts.parks
        # For each time: the cells that nobody passes; then, for each of the four shifts, the cells
        # that may be left by it; then the cells on which an agent has just parked.
        self._planes: list[list[int]] = []
        self._shifts = (1, -1, self._row, -self._row)
        self._blocked_by = {-shift: plane for plane, shift in enumerate(self._shifts, 1)}
        self._visits = [0] * len(cells)  # each vertex's times, as bits
        cost = 1 if distances.states.headings == 1 else 2
        self._step = cost * estimate(bit_steps=1, bit_cells=self._area)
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
        self.work += estimate(routes=1)
        legs, entries = [], self._entry(agent)
        for stop, rest in self._stops(agent):
            times = range(0 if rest else settle, deadline - rest + 1)
            reached, exits = self._spread(
                entries, 1 << self._cell[stop], times, rest > 0, through_parked
            )
            self.work += (len(reached) - min(entries)) * self._step
            if not exits:
                return None
            legs.append((reached, entries))
            entries = exits
        path = self._trace(legs, self._cell[self._goals[agent]], *entries.popitem())
        return [self._vertex[cell] for cell in reversed(path)]

    def _stops(self, agent: int) -> list[tuple[int, int]]:
        """The waypoints and then the goal, each with the least distance that is left from it."""
        states, stops = self._distances.states, []
        for stage in range(int(states.starts[agent]) // states.poses, 0, -1):
            stop, first = int(states.stops[agent, stage]), (stage - 1) * states.poses
            left = self._distances.to_goal[
                agent, first + stop : first + states.poses : states.vertices
            ]
            if rest := int(left.min()):  # else it is the goal too
                stops.append((stop, rest))
        return [*stops, (self._goals[agent], 0)]

    def _entry(self, agent: int) -> _Places:
        return {0: 1 << self._cell[self._starts[agent]]}

    def _unparked(self, time: int, through_parked: bool) -> int:
        unparked = self._floor
        for planes in () if through_parked else self._planes[:time]:
            unparked ^= planes[5]
        return unparked

    def _spread(
        self, entries: _Places, stop: int, times: range, lingers: bool, through_parked: bool
    ) -> tuple[list[Any], _Places]:
        """One leg: where the agent can be at each time, and when at the stop within the `times`."""
        first, row, exits, here = min(entries), self._row, {}, 0
        unparked, reached = self._unparked(first, through_parked), [0] * first
        earliest, last, entering = times.start, times.stop - 1, max(entries)
        for time, (free, east, west, south, north, parks) in enumerate(self._planes[first:], first):
            if parks and not through_parked:
                unparked ^= parks
            if time <= entering:
                here |= entries.get(time, 0)
            here &= free & unparked
            reached.append(here)
            if time >= earliest and here & stop and time <= last:
                exits[time], last = stop, min(last, time + _LINGER if lingers else time)
            if time >= last or (not here and time >= entering):
                break
            here |= (
                (here & east) << 1
                | (here & west) >> 1
                | (here & south) << row
                | (here & north) >> row
            )
        return reached, exits

    def _trace(self, legs: list[Any], cell: int, time: int, _: Any) -> list[int]:
        """Walk back through the legs, waiting wherever possible, which keeps moves few."""
        order = [(1 + way, self._shifts[way]) for way in self._random.choice(_ORDERS)]
        path, bit = [cell], 1 << cell
        for reached, entries in reversed(legs):
            while time not in entries or not entries[time] & bit:
                time -= 1
                here = reached[time]
                if not here & bit:
                    for plane, shift in order:
                        if cell >= shift:
                            bit = 1 << cell - shift
                            if here & bit and self._planes[time][plane] & bit:
                                cell -= shift
                                break
                path.append(cell)
        return path


class TurningBitParallel(BitParallel):
    """The same with a set of cells for each heading, in the order of the shifts."""

    def _entry(self, agent: int) -> _Places:
        states, places = self._distances.states, [0] * 4
        heading = int(states.starts[agent]) % states.poses // states.vertices
        places[heading] = 1 << self._cell[self._starts[agent]]
        return {0: tuple(places)}

    def _spread(
        self, entries: _Places, stop: int, times: range, lingers: bool, through_parked: bool
    ) -> tuple[list[Any], _Places]:
        first, row, exits, e, w, s, n = min(entries), self._row, {}, 0, 0, 0, 0
        unparked, reached = self._unparked(first, through_parked), [(0, 0, 0, 0)] * first
        earliest, last, entering = times.start, times.stop - 1, max(entries)
        for time, (free, east, west, south, north, parks) in enumerate(self._planes[first:], first):
            if parks and not through_parked:
                unparked ^= parks
            if time <= entering and time in entries:
                e, w, s, n = map(or_, (e, w, s, n), entries[time])
            free &= unparked
            e, w, s, n = here = e & free, w & free, s & free, n & free
            reached.append(here)
            across, down = e | w, s | n
            if time >= earliest and (across | down) & stop and time <= last:
                exits[time] = e & stop, w & stop, s & stop, n & stop
                last = min(last, time + _LINGER if lingers else time)
            if time >= last or (not (across or down) and time >= entering):
                break
            e, w = e | down | (e & east) << 1, w | down | (w & west) >> 1
            s, n = s | across | (s & south) << row, n | across | (n & north) >> row
        return reached, exits

    def _trace(self, legs: list[Any], cell: int, time: int, places: Any) -> list[int]:
        order = self._random.choice(_ORDERS)
        path, bit, heading = [cell], 1 << cell, next(h for h in order if places[h])
        for reached, entries in reversed(legs):
            while time not in entries or not entries[time][heading] & bit:
                time -= 1
                here = reached[time]
                if not here[heading] & bit:
                    behind = cell - self._shifts[heading]
                    if (
                        behind >= 0
                        and (here[heading] & self._planes[time][1 + heading]) >> behind & 1
                    ):
                        cell, bit = behind, 1 << behind
                    else:
                        heading = next(h for h in order if h ^ heading > 1 and here[h] & bit)
                path.append(cell)
        return path
