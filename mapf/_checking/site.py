"""The rules of zones, sizes and radius, of start times and deadlines, and of a building."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from mapf._checking.footprints import Footprints
from mapf._checking.violation import Violation, violation_at
from mapf._model import Array, Plan
from mapf._model.floors import located
from mapf._model.instance import has_footprints, is_restricted
from mapf._model.layout import access_of
from mapf._model.metres import points_of, radius_of
from mapf._model.plan import is_shift, located_in

_TOLERANCE = 1e-9  # for floating point


def violations(plan: Plan, cost: Array) -> Iterator[Violation]:
    instance = plan.instance
    for agent, time in enumerate(instance.start_times):
        stirred = plan.paths[agent, : time + 1] != plan.paths[agent, 0]
        if plan.headings is not None:
            stirred |= plan.headings[agent, : time + 1] != plan.headings[agent, 0]
        if stirred.any():
            what = f"is at {{}} after a move or a turn, though its start time is {time}"
            yield violation_at(plan, "start_time", (agent,), int(stirred.argmax()), what)
    for agent, deadline in enumerate(instance.deadlines):
        if deadline is not None and cost[agent] > deadline:
            what = f"finishes at {{}}, after its deadline of {deadline}"
            yield violation_at(plan, "deadline", (agent,), int(cost[agent]), what)
    if is_restricted(instance):
        for agent in range(instance.agents):
            yield from _trespasses(plan, agent)
    if has_footprints(instance):
        yield from _Holders(plan, cost).violations()


def _trespasses(plan: Plan, agent: int) -> Iterator[Violation]:
    """A path waits where it ends, unless it is a shift's."""
    instance, path = plan.instance, plan.paths[agent].tolist()
    fleet, passed = instance.fleets[agent] if instance.fleets else "", set(instance.no_waiting)
    behind = instance.came_from[agent] if instance.came_from else None
    access = access_of(instance.graph, fleet)
    for time, (u, v) in enumerate(pairwise([*path, *path[-1:] * (not is_shift(plan))])):
        if u == v:
            if u in passed and path[time - 1 : time] != [u]:
                what = "stops at {}, where none may wait"
                yield violation_at(plan, "waiting", (agent,), time, what)
            continue
        if access.arcs is not None and (u, v) not in access.arcs:
            what = f"reaches {{}} by a lane that is not of its fleet {fleet!r}"
            yield violation_at(plan, "fleet", (agent,), time + 1, what)
        if (behind, u, v) in access.no_turns:
            what = f"makes a forbidden turn at {{}}, towards {located_in(plan, v)}"
            yield violation_at(plan, "turn", (agent,), time, what)
        behind = u


class _Holders:
    """Rows are the agents, then the moving obstacles. A shared vertex is found elsewhere."""

    def __init__(self, plan: Plan, cost: Array) -> None:
        self._plan, self._cost, self._footprints = plan, cost, Footprints(plan.instance)
        self._agents, self._obstacles = len(plan.paths), plan.instance.dynamic_obstacles
        self._sizes = [*(plan.instance.sizes or [1] * self._agents), *[1] * len(self._obstacles)]
        self._parting: set[tuple[int, int]] = set()  # pairs that have been too close from the start

    def _places(self, time: int) -> Array:
        """Negative for whoever is not on the map."""
        own = self._plan.paths[:, min(time, self._plan.paths.shape[1] - 1)]
        if self._plan.instance.at_goal == "vanish":
            own = np.where(time > self._cost, -1, own)
        theirs = [
            -1
            if time < o.first or (o.vanishes and time > o.last)
            else o.path[min(time, o.last) - o.first]
            for o in self._obstacles
        ]
        return np.array([*own, *theirs])

    def violations(self) -> Iterator[Violation]:
        plan, held, sizes = self._plan, self._footprints.held, self._sizes
        holders: list[set[int]] = [set() for _ in range(self._footprints.count)]
        before = np.full(len(sizes), -1)
        for time in range(max([plan.paths.shape[1], *(o.last + 1 for o in self._obstacles)])):
            now = self._places(time)
            moved = np.flatnonzero(now != before).tolist()
            old, new = (
                {row: held(sizes[row], int(at[row])) for row in moved} for at in (before, now)
            )
            if plan.instance.motion == "pebble":
                yield from self._meetings(time, new, holders, now, before)
            for row in moved:
                for resource in old[row]:
                    holders[resource].discard(row)
                for resource in new[row]:
                    holders[resource].add(row)
                if now[row] >= 0 and not new[row]:
                    what = f"is at {{}}, where its {sizes[row]}×{sizes[row]} cells are not all free"
                    yield violation_at(plan, "size", (row,), time, what)
            yield from self._meetings(time, new, holders, now, now)
            yield from self._partings(time, now, before)
            before = now

    def _meetings(
        self,
        time: int,
        taken: dict[int, tuple[int, ...]],
        holders: list[set[int]],
        now: Array,
        theirs: Array,
    ) -> Iterator[Violation]:
        """Between those who take resources `now`, and their holders at `theirs`."""
        found = {
            (min(row, other), max(row, other)): resource
            for row, resources in taken.items()
            for resource in resources
            for other in holders[resource]
            if other != row and theirs[other] != now[row] and min(row, other) < self._agents
        }
        if not time and self._plan.instance.close_starts:
            self._parting |= found.keys()
        for (agent, other), resource in found.items():
            if (agent, other) in self._parting:
                continue
            kind, what = self._words(resource)
            what += " only one step apart" * (theirs is not now)
            if other >= self._agents:
                name = self._obstacles[other - self._agents].name
                what = f"at {{}} and the moving obstacle {name!r} {what}"
                yield violation_at(self._plan, "obstacle", (agent,), time, what)
            else:
                message = f"(the first at {{}}) {what}"
                yield violation_at(self._plan, kind, (agent, other), time, message)

    def _partings(self, time: int, now: Array, before: Array) -> Iterator[Violation]:
        """Those who start too close may share no cell, and must never get nearer."""
        graph, held = self._plan.instance.graph, self._footprints.held
        for pair in sorted(self._parting):
            ours, theirs = (held(self._sizes[row], int(now[row])) for row in pair)
            if not (shared := set(ours).intersection(theirs)):
                self._parting.remove(pair)
            elif min(shared) < len(graph) and now[pair[0]] != now[pair[1]]:
                what = f"(the first at {{}}) {self._words(min(shared))[1]}"
                yield violation_at(self._plan, "size", pair, time, what)
            if time and radius_of(graph) and min(now[list(pair)]) >= 0:
                old, new = (np.subtract(*points_of(graph)[at[list(pair)]]) for at in (before, now))
                if np.dot(new - old, old) < -_TOLERANCE:
                    what = "(the first at {}) start too close, and get nearer"
                    yield violation_at(self._plan, "radius", pair, time, what)

    def _words(self, resource: int) -> tuple[str, str]:
        graph, zones = self._plan.instance.graph, self._footprints.zones
        if resource < len(graph):
            return "size", f"both cover {located(graph, resource)}"
        if resource < len(graph) + len(zones):
            return "zone", f"are both in the zone {zones[resource - len(graph)]!r}"
        return "radius", f"are too close for a radius of {radius_of(graph):g}"
