"""Safe-interval path planning (Phillips and Likhachev 2011): a router whose cost follows the path.

This keeps the reservations; `_graphs/safe_intervals.py` searches them.
"""

from collections import defaultdict
from random import Random

import numpy as np

from mapf._graphs.distances import Distances
from mapf._graphs.safe_intervals import Haste, Traffic, direct_path, earliest_path, settling_time
from mapf._model import Array
from mapf._model.graph import holdings_of
from mapf._model.rules import rules_of
from mapf._system.work import estimate

_EXPANSIONS = 4000  # before a search gives up: more finds longer detours, and fails more slowly
_EXPANSIONS_PER_MOVE = 20
_DIRECT_STEPS = 16  # for each move, in search of a path without delay: more fails more slowly


class Sipp:
    """Routes one agent around the paths that are reserved. A path ends at its last arrival."""

    def __init__(self, distances: Distances, random: Random, allowed: Array | None = None) -> None:
        self._distances, self._random = distances, random
        self._rules, self._size = rules_of(distances.instance), distances.states.vertices
        timetable = distances.states.timetable
        # Each vertex's times, as bits: those of obstacles; of agents on their way too; of parking.
        self._fixed = list(timetable.bits) if timetable else [0] * self._size
        for v in () if allowed is None else (~allowed).nonzero()[0].tolist():
            self._fixed[v] = -1
        self._passed, self._parking = list(self._fixed), [0] * self._size
        self._closed = list(self._fixed)  # all of them, and the gaps that the motion rule asks for
        self._moves = defaultdict(int, timetable.moves if timetable else {})
        self.greed = 0  # how much the distance left is overrated: quicker, for paths a little later
        self.work = 0.0

    def toggle(self, path: list[int]) -> None:
        """Reserve a path, or release one. What two paths both hold looks free to a third."""
        passed, parking, closed, moves = self._passed, self._parking, self._closed, self._moves
        if not self._rules.vanishing:
            parking[path[-1]] ^= -1 << len(path)
        u, moment, size = path[0], 1, self._size
        for v in path:
            passed[v] = times = passed[v] ^ moment
            closed[v] = times | parking[v]
            if u != v:
                moves[u * size + v] ^= moment
            u, moment = v, moment + moment
        for v in set(path) if self._rules.gap else ():
            own = passed[v] ^ self._fixed[v] | parking[v]
            closed[v] |= own << 1 | own >> 1
        self.work += estimate(interval_changes=len(path))

    def clear_from(self, agent: int) -> int:
        """The time from which nobody passes the agent's goal."""
        return settling_time(self._distances.states, agent, self._passed)

    def route(self, agent: int, deadline: int, through_parked: bool = False) -> list[int] | None:
        """The collision-free path that arrives first, if one is found by the deadline."""
        distances = self._distances
        traffic = Traffic(self._passed if through_parked else self._closed, self._moves)
        shortest = int(distances.shortest[agent])
        budget = _EXPANSIONS + _EXPANSIONS_PER_MOVE * shortest
        deadline = min(deadline, int(distances.due[agent]))
        haste = Haste(deadline, self.greed, budget, bool(self._random.getrandbits(1)))
        task = distances.states, agent, distances.to_goal[agent], traffic
        path, steps = direct_path(*task, haste._replace(budget=_DIRECT_STEPS * shortest))
        self.work += estimate(routes=1, walked_steps=steps)
        if path is None:
            path, expansions = earliest_path(*task, haste, distances.limits.check)
            self.work += estimate(expansions=expansions)
        return path


class WideSipp(Sipp):
    """Where an agent holds more than its vertex. One busy resource closes a vertex."""

    def __init__(self, distances: Distances, random: Random, allowed: Array | None = None) -> None:
        super().__init__(distances, random, allowed)
        holdings = holdings_of(distances.instance.graph)
        assert holdings
        self._holdings = holdings
        self._held, self._kept = [0] * holdings.count, [0] * holdings.count  # on the way; parked

    def toggle(self, path: list[int]) -> None:
        held, kept, listed = self._held, self._kept, self._holdings.listed
        u, moment = path[0], 1
        for v in path:
            for resource in listed[v]:
                held[resource] ^= moment
            if u != v:
                self._moves[u * self._size + v] ^= moment
            u, moment = v, moment + moment
        for resource in () if self._rules.vanishing else listed[u]:
            kept[resource] ^= -moment
        changed = set(self._holdings.near(np.array(list(set(path))))[1].tolist())
        for v in changed:
            passed = parked = 0
            for resource in listed[v]:
                passed, parked = passed | held[resource], parked | kept[resource]
            own = passed | parked
            self._passed[v] = self._fixed[v] | passed
            self._closed[v] = self._fixed[v] | (
                own | own << 1 | own >> 1 if self._rules.gap else own
            )
        self.work += estimate(interval_changes=len(path) + 2 * len(changed))
