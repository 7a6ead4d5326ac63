"""Paths that do not collide, and the router that finds one more."""

from collections.abc import Callable, Sequence
from random import Random

import numpy as np

from mapf._graphs.distances import Distances
from mapf._model import Array, Instance
from mapf._model.graph import holdings_of
from mapf._model.rules import costs, rules_of
from mapf._planning.bit_sweep import BitSweep, TurningSweep, area, can_sweep
from mapf._planning.sipp import Sipp, WideSipp
from mapf._system.work import estimate

_SMALL_AREA = 12_000  # cells: up to here a sweep measures faster than SIPP in any traffic
_CROWDED = 0.05  # agents for each vertex: from here SIPP looks at much of the map anyway
_LARGEST_AREA = 70_000
_SPARE_STEPS = 32  # by which the table of paths grows at a time


def router_for(
    distances: Distances, random: Random, allowed: Array | None = None
) -> Sipp | BitSweep:
    instance = distances.instance
    if not can_sweep(instance):
        return (WideSipp if holdings_of(instance.graph) else Sipp)(distances, random, allowed)
    crowded = instance.agents >= _CROWDED * len(instance.graph)
    small = area(instance.graph) <= (_LARGEST_AREA if crowded else _SMALL_AREA)
    sweep = TurningSweep if instance.headings else BitSweep
    return (sweep if small else Sipp)(distances, random, allowed)


def trimmed(instance: Instance, table: Array) -> list[list[int]]:
    """Padded paths as the routers take them: up to the last arrival."""
    rows = [
        row[: last + 1].tolist() for row, last in zip(table, costs(instance, table), strict=True)
    ]
    if rules_of(instance).vanishing and not instance.waypoints:  # it may leave at its first visit
        return [row[: row.index(row[-1]) + 1] for row in rows]
    return rows


class Routes:
    """Each agent's path up to its last arrival, or none yet."""

    def __init__(self, distances: Distances, random: Random, allowed: Array | None = None) -> None:
        self.distances, self.random = distances, random
        self.router = router_for(distances, random, allowed)
        self.shortest: list[int] = distances.shortest.tolist()
        self.paths: list[list[int]] = [[] for _ in self.shortest]
        self._rules = rules_of(distances.instance)
        # (times, agents): where each agent is; -1 without a path, or once it has vanished
        self._places = np.full((_SPARE_STEPS, len(self.shortest)), -1, np.int32)

    @property
    def work(self) -> float:
        return self.router.work

    def load(self, table: Array) -> None:
        """Take these paths in place of the present ones."""
        for agent, path in enumerate(trimmed(self.distances.instance, table)):
            if path != self.paths[agent]:
                self.distances.limits.check()
                self.assign(agent, path)

    def keep(self, guess: Sequence[Sequence[int]]) -> None:
        """Take those of some agents' earlier paths that still fit."""
        instance, timetable = self.distances.instance, self.distances.states.timetable
        for agent, path in enumerate(map(list, guess)):
            if not path or (0 <= instance.goals[agent] != path[-1]) or self.in_the_way(path):
                continue
            if not (timetable and timetable.meets(np.array([path]))[0]):
                self.assign(agent, path)

    def assign(self, agent: int, path: list[int]) -> None:
        """Replace an agent's path. An empty one takes it off the graph."""
        for changed in (self.paths[agent], path):
            if changed:
                self.router.toggle(changed)
        self.record(agent, path)

    def record(self, agent: int, path: list[int]) -> None:
        """The same, where the router has been told already."""
        self.paths[agent] = path
        if (short := len(path) + 1 - len(self._places)) > 0:
            self._places = np.pad(self._places, ((0, short + _SPARE_STEPS), (0, 0)), "edge")
        self._places[: len(path), agent] = path
        self._places[len(path) :, agent] = -1 if self._rules.vanishing or not path else path[-1]

    def in_the_way(self, path: list[int]) -> list[int]:
        """The agents that a path would collide with."""
        places = self._places
        if len(path) >= len(places):
            places = np.pad(places, ((0, len(path) + 1 - len(places)), (0, 0)), "edge")
        own = np.full((len(places), 1), -2 if self._rules.vanishing else path[-1], np.int32)
        own[: len(path), 0] = path
        holdings, steps = holdings_of(self.distances.instance.graph), len(path)
        sharing: Callable[[Array, Array], Array] = holdings.exclude if holdings else np.equal
        entering = sharing if self._rules.gap else np.equal
        met = sharing(places, own).any(axis=0)
        they_enter = entering(places[1 : steps + 1], own[:steps])
        it_enters = entering(places[:steps], own[1 : steps + 1])
        met |= self._rules.clash(they_enter, it_enters).any(axis=0)
        self.router.work += estimate(looks=1, looked_at_places=places.size)
        found: list[int] = np.flatnonzero(met).tolist()
        return found

    def table(self) -> Array:
        """(agents, makespan + 1), with -1 for those who have no path."""
        table = self._places[: max(1, *map(len, self.paths))].T
        ends = np.array([path[-1] if path else -1 for path in self.paths], np.int32)
        return np.where(table < 0, ends[:, None], table)
