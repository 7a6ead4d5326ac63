"""The order of moves: an action dependency graph (Hönig et al. 2019).

A moving robot holds what it holds at both ends. So a move waits for the move by which the last
holder of each new resource lets it go. Followed at any speeds, that cannot collide; and with no
cycle, it cannot lock.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from mapf._errors import InputError
from mapf._graphs.conflicts import Conflicts
from mapf._graphs.footprints import with_footprints
from mapf._model import Array, Instance, Label, Plan
from mapf._model.instance import stops_of, who
from mapf._model.plan import costs_in, padded
from mapf._model.rules import calls

_RUNS = 32  # of a simulation: more is steadier, and slower

Key = tuple[int, int]  # a robot, and the index of a move of its


@dataclass(frozen=True)
class Move:
    """A step to a neighbour; or a turn or a stay, which keep the place."""

    robot: int
    index: int
    to: Label
    heading: str | None = None  # after a turn
    stay: int = 0  # steps
    after: tuple[Key, ...] = ()  # other robots' moves that must be done first


class Track(NamedTuple):
    """A robot, or a moving obstacle."""

    name: str
    path: Array  # vertices
    appears: int  # the time of the first
    vanishes: bool  # when its moves are done
    start_time: int
    moves: list[Move]
    times: list[int]  # at which the plan has each move end


class ActionDependencyGraph:
    def __init__(self, plan: Plan) -> None:
        """Of a valid plan."""
        self.instance, self.tracks = plan.instance, [*_robots(plan), *_obstacles(plan.instance)]
        needs = self._needs()
        graph = {(r, i): [*own, *[(r, i - 1)] * (i > 0)] for (r, i), own in needs.items()}
        try:
            self.sequence: list[Key] = list(TopologicalSorter(graph).static_order())
        except CycleError as error:
            robots, time = zip(
                *((r, self.tracks[r].times[i]) for r, i in error.args[1]), strict=True
            )
            circle = who(self.instance, *sorted(set(robots)))
            cause = f"at time {time[0]}, {circle} each take what the next leaves"
            raise InputError(f"{cause}, which has no order: solve with --motion pebble") from None
        self._keep_what_is_not_implied(needs)

    def _needs(self) -> dict[Key, set[Key]]:
        instance = with_footprints(self.instance)
        conflicts, robots = Conflicts(instance), instance.agents
        spells: dict[int, list[tuple[int, int, int | None, int]]] = {}
        for robot, track in enumerate(self.tracks):
            vertices = track.path[[0, *(time - track.appears for time in track.times)]]
            if conflicts.footprints and robot < robots:
                vertices = conflicts.footprints.in_copy_of(int(instance.starts[robot]), vertices)
            held = [set(conflicts.held_at(v)) for v in vertices.tolist()]
            # An obstacle's first move is its appearing. Others are there before any move.
            since = {} if track.appears else dict.fromkeys(held[0], (0, -1))
            for index, (time, now) in enumerate(zip(track.times, held[1:], strict=True)):
                for resource in since.keys() - now:
                    spells.setdefault(resource, []).append((*since.pop(resource), index, robot))
                since |= dict.fromkeys(now - since.keys(), (time, index))
            for resource, begin in since.items():
                end = len(track.moves) - 1 if track.vanishes else None
                spells.setdefault(resource, []).append((*begin, end, robot))
        needs = {
            (r, m.index): set[Key]() for r, track in enumerate(self.tracks) for m in track.moves
        }
        for own in spells.values():
            last: list[Key] = []  # the moves that let it go: an agent's, and later obstacles'
            for _, takes, leaves, robot in sorted(own, key=lambda spell: spell[0]):
                # Obstacles may pass through each other, so they wait only for agents.
                for other, index in last:
                    if other != robot and min(other, robot) < robots:
                        needs[robot, takes].add((other, index))
                last = [] if robot < robots else last
                if leaves is not None and leaves >= 0:
                    last.append((robot, leaves))
        return needs

    def _keep_what_is_not_implied(self, needs: dict[Key, set[Key]]) -> None:
        """By vector clocks: for each robot, its last move that is known to be done."""
        clocks = [np.full(len(self.tracks), -1, np.int32)] * len(self.tracks)
        wanted, kept = Counter(key for own in needs.values() for key in own), dict[Key, Array]()
        for robot, index in self.sequence:
            own, clock = needs[robot, index], clocks[robot]
            after = sorted(
                (r, i)
                for r, i in own
                if clock[r] < i and all(kept[key][r] < i for key in own - {(r, i)})
            )
            clock = np.maximum.reduce([clock, *map(kept.__getitem__, after)])
            clock[robot], clocks[robot] = index, clock
            if wanted[robot, index]:
                kept[robot, index] = clock
            wanted.subtract(own)
            for key in (key for key in own if not wanted[key]):
                del kept[key]
            moves = self.tracks[robot].moves
            moves[index] = replace(moves[index], after=tuple(after))

    def simulated(self, delay: float, seed: int) -> tuple[float, float]:
        """The mean makespan and sum of costs, if each step of a move fails with this chance."""
        random, runs = np.random.default_rng(seed), _RUNS if delay else 1
        free = [np.full(runs, track.start_time) for track in self.tracks]
        ends: dict[Key, Array] = {}
        wanted = {key for track in self.tracks for move in track.moves for key in move.after}
        for robot, index in self.sequence:
            move = self.tracks[robot].moves[index]
            begin = np.maximum.reduce([free[robot], *map(ends.__getitem__, move.after)])
            free[robot] = begin + (move.stay or random.geometric(1 - delay, runs))
            if (robot, index) in wanted:
                ends[robot, index] = free[robot]
        costs = np.array([t * bool(own.moves) for t, own in zip(free, self.tracks, strict=True)])
        costs = costs[: self.instance.agents]
        return float(costs.max(axis=0).mean()), float(costs.sum(axis=0).mean())


def _robots(plan: Plan) -> Iterator[Track]:
    instance, costs = plan.instance, costs_in(plan).tolist()
    for robot, path in enumerate(padded(plan.paths, max(costs))):
        facing = path if plan.headings is None else plan.headings[robot]
        facing = np.pad(facing, (0, len(path) - len(facing)), "edge")
        start_time = instance.start_times[robot] if instance.start_times else 0
        changes = (path[1:] != path[:-1]) | (facing[1:] != facing[:-1])
        stays = dict.fromkeys((np.flatnonzero(changes[: costs[robot]]) + 1).tolist(), 0)
        if instance.stays:
            stops = stops_of(instance, robot)
            ends = calls(path, facing, stops, start_time)
            stays |= {end: stay for end, (_, stay) in zip(ends, stops, strict=True) if stay}
        moves, times = [], sorted(stays)
        for index, time in enumerate(times):
            turns = path[time] == path[time - 1] and not stays[time]
            heading = str(facing[time]) if turns else None
            moves.append(Move(robot, index, instance.graph.label(path[time]), heading, stays[time]))
        name = instance.names[robot] if instance.names else f"agent{robot}"
        yield Track(name, path, 0, not Conflicts(instance).parks, start_time, moves, times)


def _obstacles(instance: Instance) -> Iterator[Track]:
    for robot, obstacle in enumerate(instance.dynamic_obstacles, instance.agents):
        path = np.array(obstacle.path)
        steps = [0] * bool(obstacle.first) + (np.flatnonzero(np.diff(path)) + 1).tolist()
        moves = [Move(robot, k, instance.graph.label(path[step])) for k, step in enumerate(steps)]
        times = [obstacle.first + step for step in steps]
        yield Track(obstacle.name, path, obstacle.first, obstacle.vanishes, 0, moves, times)
