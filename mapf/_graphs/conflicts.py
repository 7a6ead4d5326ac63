"""The conflict model: what an agent's steps forbid to the others. Every planner reads it here.

In the terms of Stern et al. (2019), it has vertex conflicts, which footprints widen; swapping
conflicts; and under pebble motion, following conflicts, which rule out cycles too. The checker
finds them by its own means.

An *entry* is (time, vertex, slot). Slot 0 is being at the vertex, and slot k > 0 is leaving it by
its k-th edge. A path *uses* some entries and *blocks* some. Two paths conflict exactly when one
uses an entry that the other blocks. The model states that for arrays, for bits and for one step.
"""

from collections.abc import Callable, Sequence
from functools import cache
from operator import and_, or_
from typing import Any, NamedTuple

import numpy as np

from cnf.arrays import join, sort_order
from mapf._model import Array, Instance
from mapf._model.graph import adjacency, footprints_of
from mapf._model.rules import present, rules_of


class Claims(NamedTuple):
    """A path's entries: its moves, then its places, then what else it blocks."""

    entries: Array  # (3, entries); or (entries,), once a table has numbered them
    moves: int  # how many
    places: int

    @property
    def uses(self) -> Array:
        return self.entries[..., : self.moves + self.places]

    @property
    def blocks(self) -> Array:
        """Some may be listed twice."""
        return self.entries[..., self.moves :]


class Conflicts:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._graph, rules = instance, instance.graph, rules_of(instance)
        self.gap = rules.gap  # steps for which a place is closed before and after a visit
        self.may_rotate = not rules.gap  # round a cycle, each into the place that the next leaves
        self.parks = not rules.vanishing  # an agent keeps its last place
        self.footprints = footprints_of(instance.graph)
        #: Whether there are only vertex and swapping conflicts, for which there are short cuts.
        self.are_basic = not (self.gap or self.footprints)
        #: Whether a step is forbidden, given whether each of two agents moves to where the other
        #: just was: as bits or as arrays. It is no method, as the innermost loops call it.
        self.clash: Callable[[Any, Any], Any] = or_ if self.gap else and_
        # For searches in Python: `near` and `resources` of one vertex.
        self.closed_by, self.held_at = cache(self._closed_by), cache(self._held_at)

    def _closed_by(self, vertex: int) -> tuple[int, ...]:
        return tuple(self.near(np.array([vertex]))[1].tolist()) if self.footprints else (vertex,)

    def _held_at(self, vertex: int) -> tuple[int, ...]:
        held = self.footprints.held[vertex].tolist() if self.footprints else [vertex]
        return tuple(resource for resource in held if resource >= 0)

    def near(self, vertices: Array) -> tuple[Array, Array]:
        """Pairs: an index into the vertices, and a vertex that an agent closes from there."""
        if self.footprints:
            return self.footprints.near(vertices)
        return np.arange(len(vertices)), vertices

    def resources(self, vertices: Array) -> Array:
        """(vertices, most): what an agent holds at each, then -1. No two hold one at a time."""
        return self.footprints.held[vertices] if self.footprints else vertices[:, None]

    def closed_times(self, visits: int) -> int:
        """For a place that is visited at these times. Both are the bits of an integer."""
        return visits | visits << self.gap | visits >> self.gap

    def claims(self, path: Array, first: int = 0) -> Claims:
        """Of an agent that is on this path from the time `first`, and nowhere afterwards."""
        exits, times = adjacency(self._graph).successors, np.arange(first, first + len(path))
        step = (path[1:] != path[:-1]).nonzero()[0]
        time, tail, head = times.take(step), path.take(step), path[1:].take(step)
        slot = (exits.take(tail, axis=0) == head[:, None]).argmax(axis=1)
        back = exits.take(head, axis=0) == tail[:, None]
        oncoming = np.array((time, head, back.argmax(axis=1) + 1))
        oncoming = oncoming[:, back.any(axis=1)] if self._graph.directed else oncoming
        parts: list[Any] = [(time, tail, slot + 1), (times, path, 0 * times), oncoming]
        if not self.are_basic:
            index, closed = self.near(path)
            for shift in range(-self.gap, self.gap + 1):
                parts.append((np.maximum(times[index] + shift, 0), closed, 0 * closed))
        return Claims(np.concatenate(parts, axis=1), len(step), len(path))

    def claims_to_the_horizon(self, path: Array) -> Claims:
        """Of a path that waits where it ends."""
        return self.claims(path if self.parks else path[present(self._instance, path[None])[0]])

    def meets(self, path: Sequence[int], places: Array) -> Array:
        """(agents,): whether a path conflicts with each column of a longer (times, agents) table.

        A negative place is nowhere.
        """
        own, steps = np.full((len(places), 1), path[-1] if self.parks else -2, np.int32), len(path)
        own[:steps, 0] = path
        sharing: Callable[..., Array] = self.footprints.exclude if self.footprints else np.equal
        entering = sharing if self.gap else np.equal
        they_enter = entering(places[1 : steps + 1], own[:steps])
        it_enters = entering(places[:steps], own[1 : steps + 1])
        met = np.vstack([sharing(places, own), self.clash(they_enter, it_enters)])
        return np.asarray(met.any(axis=0))

    def among(self, paths: Array) -> Array:
        """(conflicts, 4): rows a and b of `paths`, and times s <= t; a at s holds what b does at t.

        If s == t they share it. Otherwise b enters as a leaves.
        """
        row, time = np.nonzero(present(self._instance, paths))
        held = self.resources(paths[row, time])
        entry, size = np.nonzero(held >= 0)[0], int(held.max(initial=0)) + 1
        place = time[entry] * size + held[held >= 0]
        order = sort_order(place)
        row, time, place = row[entry[order]], time[entry[order]], place[order]
        i, j = join(place, place)
        shared = np.column_stack([row[i], row[j], time[i], time[j]])[i < j]
        i, j = join(place, place - size)
        a, b, s = row[i], row[j], time[i]
        swap = (paths[a, s + 1] == paths[b, s]) & (paths[b, s + 1] == paths[a, s]) & (a < b)
        bad = self.clash(swap, np.ones_like(swap)) & (paths[b, s] != paths[b, s + 1]) & (a != b)
        return np.vstack([shared, np.column_stack([a, b, s, s + 1])[bad]])
