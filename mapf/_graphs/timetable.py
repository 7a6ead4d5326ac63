"""When moving obstacles close a vertex or an edge to agents, under the instance's motion."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from cnf.arrays import distinct, find, ranges
from mapf._model import Array, Instance
from mapf._model.graph import adjacency, near
from mapf._model.rules import NEVER, present, rules_of


class Timetable:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._rules = instance, rules_of(instance)
        obstacles, gap = instance.dynamic_obstacles, self._rules.gap
        size, self._steps = len(instance.graph), adjacency(instance.graph).steps
        if instance.stays or instance.start_times:  # a slot for counting on
            self._steps = np.pad(self._steps, ((0, 0), (0, 1)), constant_values=-1)
        time = np.concatenate([np.arange(o.first, o.last + 1) for o in obstacles])
        vertex = np.concatenate([o.path for o in obstacles])
        self.last = int(time.max()) + gap + 1  # nothing changes after this time
        entry, shut = near(instance.graph, vertex)
        times = [np.maximum(time[entry] + shift, 0) for shift in range(-gap, gap + 1)]
        self._places = distinct(np.concatenate([when * size + shut for when in times]))
        self._parked = np.full(size, NEVER)  # from when each vertex is closed for good
        for obstacle in obstacles:
            if not obstacle.vanishes:
                _, end = near(instance.graph, np.array(obstacle.path[-1:]))
                self._parked[end] = np.minimum(self._parked[end], obstacle.last)
        self.clear = np.zeros(size, np.int64)  # from when an agent may stay on each for good
        np.maximum.at(self.clear, self._places % size, self._places // size + 1)
        self.clear[self._parked < NEVER] = NEVER
        going_on = np.ones(len(time), bool)
        going_on[np.cumsum([len(o.path) for o in obstacles]) - 1] = False
        move = np.flatnonzero(going_on & (vertex != np.roll(vertex, -1)))
        self._moves = time[move], vertex[move], vertex[move + 1]

    def closed(self, time: Array, vertex: Array) -> Array:
        places = time.astype(np.int64) * len(self._parked) + vertex
        closed: Array = (find(self._places, places) >= 0) | (time >= self._parked[vertex])
        return closed

    def meets(self, paths: Array) -> Array:
        """(agents,): whether each of these paths to a goal runs into an obstacle."""
        time, there = np.arange(paths.shape[1]), present(self._instance, paths)
        places, slots = self._oncoming
        at = find(places, time[:-1] * len(self._parked) + paths[:, :-1])
        agent, step = np.nonzero(at >= 0)
        taken = self._steps[paths[agent, step]] == paths[agent, step + 1, None]
        met = np.count_nonzero(self.closed(time, paths) & there, axis=1) > 0
        met[agent[(slots[at[agent, step]] & taken).any(axis=1)]] = True
        if not self._rules.vanishing:
            met |= self.clear[paths[:, -1]] > time[-1]
        return np.asarray(met)

    def entries(self, horizon: int) -> Array:
        """(3, entries): time, vertex and slot of what is closed or barred up to the horizon."""
        size = len(self._parked)
        parked = np.flatnonzero(self._parked <= horizon)
        lengths = horizon + 1 - self._parked[parked]
        for_good = ranges(self._parked[parked], lengths) * size + np.repeat(parked, lengths)
        closed = distinct(np.concatenate([self._places, for_good]))
        oncoming, slots = self._oncoming
        row, slot = np.nonzero(slots)
        places, slot = np.append(closed, oncoming[row]), np.append(0 * closed, slot)
        return np.array([*np.divmod(places, size), slot])[:, places < (horizon + 1) * size]

    def barred(self, time: Array, vertex: Array) -> Array:
        """(places, 1 + slots): whether leaving that way would swap places with an obstacle."""
        places, slots = self._oncoming
        at = find(places, time.astype(np.int64) * len(self._parked) + vertex)
        barred: Array = slots[at]
        return barred

    @cached_property
    def _oncoming(self) -> tuple[Array, Array]:
        """Places that an obstacle is about to enter; and from which slots, with a spare row."""
        time, tail, head = self._moves
        places, index = np.unique(time * len(self._parked) + head, return_inverse=True)
        slots = np.zeros((len(places) + 1, self._steps.shape[1]), bool)
        move, slot = np.nonzero(self._steps[head] == tail[:, None])
        slots[index[move], slot] = True
        return places, slots

    @cached_property
    def bits(self) -> list[int]:
        """Each vertex's closed times, as `safe_intervals` takes them."""
        bits = [0 if time == NEVER else -1 << time for time in self._parked.tolist()]
        time, vertex = np.divmod(self._places, len(bits))
        for t, v in zip(time.tolist(), vertex.tolist(), strict=True):
            bits[v] |= 1 << t
        return bits

    @cached_property
    def moves(self) -> dict[int, int]:
        """The obstacles' moves, likewise."""
        moves: dict[int, int] = defaultdict(int)
        for time, u, v in zip(*(column.tolist() for column in self._moves), strict=True):
            moves[u * len(self._parked) + v] |= 2 << time
        return moves
