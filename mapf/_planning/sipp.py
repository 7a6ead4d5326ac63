"""Safe-interval path planning (Phillips and Likhachev 2011), whose cost follows the path's length.

This keeps the reservations as bits; `_graphs/safe_intervals.py` searches them.
"""

from collections import defaultdict
from random import Random

import numpy as np

from mapf._graphs.breadth_first import FAR
from mapf._graphs.distances import Distances
from mapf._graphs.safe_intervals import (
    Settings,
    Trip,
    earliest_path,
    earliest_states,
    settling_time,
)
from mapf._graphs.states import States
from mapf._model import Array
from mapf._model.rules import NEVER
from mapf._system.work import estimate

_EXPANSIONS = 4000  # before a search gives up: more finds longer detours, and fails more slowly
_EXPANSIONS_PER_MOVE = 20


class Reservations:
    """The times at which paths close each vertex and move. A path ends at its last arrival."""

    def __init__(self, states: States, allowed: Array | None = None) -> None:
        self._conflicts, self._size = states.conflicts, states.vertices
        fixed, moves = states.obstacles.bits if states.obstacles else ([0] * self._size, {})
        # Each vertex's closed times: by obstacles; by agents on their way too; by the parked too.
        self._fixed, self.moves = list(fixed), defaultdict(int, moves)
        for v in () if allowed is None else (~allowed).nonzero()[0].tolist():
            self._fixed[v] = -1
        self._passed, self.closed = list(self._fixed), list(self._fixed)
        footprints = self._conflicts.footprints
        count = max(self._size, footprints.count if footprints else 0)
        self._visits, self._parking = [0] * count, [0] * count  # the times of each resource
        self.work = 0.0

    def toggle(self, path: list[int]) -> None:
        """Reserve a path, or release one. What two paths both hold looks free to a third."""
        passed, parking, closed, moves = self._passed, self._parking, self.closed, self.moves
        conflicts, u, moment, size = self._conflicts, path[0], 1, self._size
        for resource in conflicts.held_at(path[-1]) * conflicts.parks:
            parking[resource] ^= -1 << len(path)
        for v in path:
            passed[v] = times = passed[v] ^ moment
            closed[v] = times | parking[v]
            if u != v:
                moves[u * size + v] ^= moment
            u, moment = v, moment + moment
        self.work += estimate(interval_changes=len(path))
        if not conflicts.are_basic:
            self._close_around(path)

    def _close_around(self, path: list[int]) -> None:
        """Where a visit closes more than its own vertex and time, derive what is closed."""
        conflicts, visits, parking = self._conflicts, self._visits, self._parking
        for time, v in enumerate(path):
            for resource in conflicts.held_at(v):
                visits[resource] ^= 1 << time
        changed = set(conflicts.near(np.array(list(set(path))))[1].tolist())
        for v in changed:
            visited = parked = 0
            for resource in conflicts.held_at(v):
                visited, parked = visited | visits[resource], parked | parking[resource]
            self._passed[v] = self._fixed[v] | visited
            self.closed[v] = self._fixed[v] | conflicts.closed_times(visited | parked)
        self.work += estimate(interval_changes=2 * len(changed))


class Sipp(Reservations):
    """Plans one agent around the paths that are reserved."""

    def __init__(self, distances: Distances, random: Random, allowed: Array | None = None) -> None:
        super().__init__(distances.states, allowed)
        self._distances, self._random = distances, random
        self.heuristic_weight = 0  # in sixteenths above 1: quicker, for paths a little later

    def clear_from(self, agent: int) -> int:
        """The time from which nobody passes the agent's goal."""
        return settling_time(self._distances.states, agent, self._passed)

    def route(self, agent: int, deadline: int, through_parked: bool = False) -> list[int] | None:
        """The conflict-free path that arrives first, if one is found by the deadline."""
        distances, closed = self._distances, self._passed if through_parked else self.closed
        budget = _EXPANSIONS + _EXPANSIONS_PER_MOVE * int(distances.shortest[agent])
        deadline, backwards = min(deadline, int(distances.due[agent])), self._random.getrandbits(1)
        settings = Settings(distances.limits, deadline, self.heuristic_weight, budget, backwards)
        task = distances.states, agent, distances.to_goal[agent], closed, self.moves
        path, expansions = earliest_path(*task, settings)
        self.work += estimate(routes=1, expansions=expansions)
        return path

    def along(self, agent: int, rows: list[Array], through_parked: bool) -> list[int] | None:
        """A path that follows each row of costs, by state, down to 0. The last leads home."""
        distances, closed = self._distances, self._passed if through_parked else self.closed
        states, trail = distances.states, [int(distances.states.starts[agent])]
        budget = _EXPANSIONS + 2 * int(distances.shortest[agent])
        how = min(int(distances.due[agent]), NEVER - 1), self.heuristic_weight, budget
        settings = Settings(distances.limits, *how, self._random.getrandbits(1))
        for row in rows:
            parks, ways = states.conflicts.parks and row is rows[-1], states.exits(agent)
            times = self.clear_from(agent) * parks, len(trail) - 1, states.no_waiting
            trip = Trip(trail.pop(), ways, row.data, states.places.data, FAR, parks, *times)
            found, expansions = earliest_states(trip, closed, self.moves, settings)
            self.work += estimate(routes=1, expansions=expansions)
            if found is None:
                return None
            trail += found
        path: list[int] = states.places[trail].tolist()
        return path
