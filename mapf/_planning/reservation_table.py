"""The hard reservation table: paths that do not conflict, and the planner that finds one more."""

from collections.abc import Sequence
from random import Random

import numpy as np

from mapf._graphs.distances import Distances
from mapf._graphs.states import States
from mapf._model import Array
from mapf._model.graph import cropped
from mapf._model.instance import FEATURE_WORDS, features
from mapf._model.rules import costs
from mapf._planning.bit_parallel import BitParallel, TurningBitParallel
from mapf._planning.sipp import Sipp
from mapf._system.work import estimate

_LARGEST_AREAS = 12_000, 70_000  # cells, up to which bits beat SIPP: in any traffic; in a crowd
_CROWDED = 0.05  # agents for each vertex: from here SIPP looks at much of the map anyway
_SPARE_STEPS = 32  # by which the table of paths grows at a time


LowLevel = Sipp | BitParallel


def low_level_for(distances: Distances, random: Random, allowed: Array | None = None) -> LowLevel:
    instance, graph = distances.instance, distances.instance.graph
    crowded = instance.agents >= _CROWDED * len(graph)
    is_plain = set(features(instance)) <= {FEATURE_WORDS["headings"]}
    suits = graph.free is not None and is_plain and distances.states.conflicts.are_basic
    bits = TurningBitParallel if instance.headings else BitParallel
    small = suits and cropped(graph).size <= _LARGEST_AREAS[crowded]
    return (bits if small else Sipp)(distances, random, allowed)


def trimmed(states: States, table: Array) -> list[list[int]]:
    """Padded paths as the low-level planners take them: up to the last arrival."""
    lasts = costs(states.instance, table)
    rows = [row[: last + 1].tolist() for row, last in zip(table, lasts, strict=True)]
    if not (states.conflicts.parks or states.instance.waypoints):  # it may leave at its first visit
        return [row[: row.index(row[-1]) + 1] for row in rows]
    return rows


class ReservationTable:
    """Each agent's path up to its last arrival, or none yet."""

    def __init__(
        self, distances: Distances, random: Random, low_level: LowLevel | None = None
    ) -> None:
        self.distances, self.random = distances, random
        self.low_level = low_level or low_level_for(distances, random)
        self.shortest: list[int] = distances.shortest.tolist()
        self.paths: list[list[int]] = [[] for _ in self.shortest]
        self._conflicts = distances.states.conflicts
        # (times, agents): where each agent is; -1 without a path, or once it has vanished
        self._places = np.full((_SPARE_STEPS, len(self.shortest)), -1, np.int32)

    @property
    def work(self) -> float:
        return self.low_level.work

    def load(self, table: Array) -> None:
        """Take these paths in place of the present ones."""
        for agent, path in enumerate(trimmed(self.distances.states, table)):
            if path != self.paths[agent]:
                self.distances.limits.check()
                self.assign(agent, path)

    def keep(self, guess: Sequence[Sequence[int]]) -> None:
        """Take those of some agents' earlier paths that still fit."""
        instance, states = self.distances.instance, self.distances.states
        for agent, path in enumerate(map(list, guess)):
            if not path or (0 <= instance.goals[agent] != path[-1]) or self.in_the_way(path):
                continue
            if not states.faulty(np.array([agent]), np.array([path]))[0]:
                self.assign(agent, path)

    def assign(self, agent: int, path: list[int]) -> None:
        """Replace an agent's path. An empty one takes it off the graph."""
        for changed in (self.paths[agent], path):
            if changed:
                self.low_level.toggle(changed)
        self.record(agent, path)

    def record(self, agent: int, path: list[int]) -> None:
        """The same, where the low-level planner has been told already."""
        self.paths[agent] = path
        if (short := len(path) + 1 - len(self._places)) > 0:
            self._places = np.pad(self._places, ((0, short + _SPARE_STEPS), (0, 0)), "edge")
        self._places[: len(path), agent] = path
        self._places[len(path) :, agent] = path[-1] if self._conflicts.parks and path else -1

    def in_the_way(self, path: list[int], to_stay: bool = True) -> list[int]:
        """The agents that a path would collide with."""
        places = self._places if to_stay else self._places[: len(path) + 1]
        if len(path) >= len(places):
            places = np.pad(places, ((0, len(path) + 1 - len(places)), (0, 0)), "edge")
        self.low_level.work += estimate(looks=1, looked_at_places=places.size)
        found: list[int] = np.flatnonzero(self._conflicts.meets(path, places)).tolist()
        return found

    def table(self) -> Array:
        """(agents, makespan + 1), with -1 for those who have no path."""
        table = self._places[: max(1, *map(len, self.paths))].T
        ends = np.array([path[-1] if path else -1 for path in self.paths], np.int32)
        return np.where(table < 0, ends[:, None], table)
