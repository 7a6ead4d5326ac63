"""What moving obstacles have reserved: the entries that they block, as `conflicts` names them."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from cnf.arrays import distinct, find, ranges
from mapf._graphs.conflicts import Conflicts
from mapf._model import Array, Instance
from mapf._model.graph import adjacency
from mapf._model.rules import NEVER, present


class ObstacleReservations:
    """A *place* is time × vertices + vertex."""

    def __init__(self, instance: Instance, conflicts: Conflicts) -> None:
        self._instance, self._conflicts, obstacles = instance, conflicts, instance.dynamic_obstacles
        size, self._steps = len(instance.graph), adjacency(instance.graph).steps
        if instance.stays or instance.start_times:  # a slot for counting on
            self._steps = np.pad(self._steps, ((0, 0), (0, 1)), constant_values=-1)
        blocks = [conflicts.claims(np.array(o.path), o.first).blocks for o in obstacles]
        time, vertex, slot = self._blocks = np.hstack(blocks)
        self.last = int(time.max()) + 1  # nothing changes after this time
        self._closed = distinct((time * size + vertex)[slot == 0])
        # Places that an obstacle is about to enter; and which slots that bars, with a spare row.
        self._oncoming, row = np.unique((time * size + vertex)[slot > 0], return_inverse=True)
        self._barred = np.zeros((len(self._oncoming) + 1, self._steps.shape[1]), bool)
        self._barred[row, slot[slot > 0]] = True
        self._parked = np.full(size, NEVER)  # from when each vertex is closed for good
        for obstacle in (obstacle for obstacle in obstacles if not obstacle.vanishes):
            end = list(conflicts.closed_by(obstacle.path[-1]))
            self._parked[end] = np.minimum(self._parked[end], obstacle.last)
        self.clear = np.zeros(size, np.int64)  # from when an agent may stay on each for good
        np.maximum.at(self.clear, self._closed % size, self._closed // size + 1)
        self.clear[self._parked < NEVER] = NEVER

    def closed(self, time: Array, vertex: Array) -> Array:
        places = time.astype(np.int64) * len(self._parked) + vertex
        closed: Array = (find(self._closed, places) >= 0) | (time >= self._parked[vertex])
        return closed

    def barred(self, time: Array, vertex: Array) -> Array:
        """(places, 1 + slots): whether leaving that way would swap places with an obstacle."""
        places = time.astype(np.int64) * len(self._parked) + vertex
        return self._barred.take(find(self._oncoming, places), axis=0)

    def meets(self, paths: Array) -> Array:
        """(agents,): whether each of these paths to a goal runs into an obstacle."""
        time, there = np.arange(paths.shape[1]), present(self._instance, paths)
        at = find(self._oncoming, time[:-1] * len(self._parked) + paths[:, :-1])
        agent, step = np.nonzero(at >= 0)
        taken = self._steps[paths[agent, step]] == paths[agent, step + 1, None]
        met = np.count_nonzero(self.closed(time, paths) & there, axis=1) > 0
        met[agent[(self._barred[at[agent, step]] & taken).any(axis=1)]] = True
        if self._conflicts.parks:
            met |= self.clear[paths[:, -1]] > time[-1]
        return np.asarray(met)

    def blocks(self, horizon: int) -> Array:
        """(3, entries), up to the horizon."""
        parked = np.flatnonzero(self._parked <= horizon)
        lengths = horizon + 1 - self._parked[parked]
        time, vertex = ranges(self._parked[parked], lengths), np.repeat(parked, lengths)
        return np.hstack([self._blocks[:, self._blocks[0] <= horizon], (time, vertex, 0 * time)])

    @cached_property
    def bits(self) -> tuple[list[int], dict[int, int]]:
        """As `safe_intervals` takes them: each vertex's closed times, and the obstacles' moves."""
        closed = [0 if time == NEVER else -1 << time for time in self._parked.tolist()]
        moves: dict[int, int] = defaultdict(int)
        for time, vertex, slot in self._blocks.T.tolist():
            if slot:
                moves[int(self._steps[vertex, slot]) * len(closed) + vertex] |= 2 << time
            else:
                closed[vertex] |= 1 << time
        return closed, moves
