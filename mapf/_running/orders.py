"""A finished plan as the order of its moves, for robots that do not keep time."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mapf._checking import check
from mapf._errors import InputError, SolverError, warn
from mapf._graphs.conflicts import Conflicts
from mapf._graphs.footprints import own_paths, with_footprints
from mapf._graphs.runs import with_runs
from mapf._model import Array, Instance, Plan
from mapf._model.driving import driving_of
from mapf._model.instance import fleet_of, names_of, stops_of, who, with_provenance
from mapf._model.plan import costs_in, padded
from mapf._model.rules import calls
from mapf._model.tasks import Move
from mapf._planning.action_dependencies import dependencies
from mapf._system.limits import Limits

_RUNS = 32  # of a simulation: more is steadier, and slower
# Estimated seconds for a plan without rotations: more refuses less often; and gives a better one.
_PATIENCE, _POLISH = 30, 1


class Track(NamedTuple):
    """A robot, or a moving obstacle."""

    name: str
    path: Array  # vertices
    appears: int  # the time of the first
    vanishes: bool  # when its moves are done
    start_time: int
    moves: list[Move]
    times: list[int]  # at which the plan has each move end


class Order:
    def __init__(self, plan: Plan) -> None:
        """Of a valid plan. Its moves have no `after` until they are `linked`."""
        self.plan, self.tracks = plan, [*_robots(plan), *_obstacles(plan.instance)]
        searched, rows = with_footprints(plan.instance), []
        conflicts = Conflicts(searched)
        for robot, track in enumerate(self.tracks):
            times = np.array([0, *track.times])
            vertices = track.path[(times - track.appears).clip(0)]
            if conflicts.footprints and robot < searched.agents:
                vertices = conflicts.footprints.in_copy_of(int(searched.starts[robot]), vertices)
            rows.append([0 * times + robot, times, np.where(times < track.appears, -1, vertices)])
        vanishing = np.array([track.vanishes for track in self.tracks])
        self.graph = dependencies(conflicts, table := np.hstack(rows), vanishing, searched.agents)
        passing = np.roll(np.isin(table[2], searched.no_waiting), 1) & (table[0] < searched.agents)
        self.graph, self.held_up = self.graph.waiting_before(passing & (table[1] > 0))
        self._stays = np.array([n for t in self.tracks for n in (0, *(m.stay for m in t.moves))])

    def linked(self) -> "Order":
        """Says what each move must wait for, without what is implied.

        That is found by vector clocks: for each robot, its last row that is known to be done.
        """
        graph, rows = self.graph, np.flatnonzero(self.graph.time > 0)
        ends = graph.earliest(graph.first + 1, 0 * graph.first, np.ones(len(graph.time)))
        robot_of, index_of = graph.robot.tolist(), np.arange(len(ends)) - graph.first[graph.robot]
        needs: dict[int, set[int]] = {row: set() for row in rows[ends[rows].argsort()].tolist()}
        for index, needed in np.column_stack(graph.needs(rows)).tolist():
            needs[int(rows[index])].add(needed)
        clocks = [np.zeros(len(self.tracks), np.int32)] * len(self.tracks)
        wanted, kept = Counter(row for own in needs.values() for row in own), dict[int, Array]()
        for row, own in needs.items():
            robot, clock = robot_of[row], clocks[robot_of[row]]
            known = {n: [clock, *(kept[other] for other in own - {n})] for n in own}
            after = sorted(n for n in own if all(c[robot_of[n]] < n for c in known[n]))
            clock = np.maximum.reduce([clock, *map(kept.__getitem__, after)])
            clock[robot], clocks[robot] = row, clock
            if wanted[row]:
                kept[row] = clock
            wanted.subtract(own)
            for needed in (needed for needed in own if not wanted[needed]):
                del kept[needed]
            if after:
                moves, keys = self.tracks[robot].moves, [(robot_of[n], n) for n in after]
                pairs = tuple((other, int(index_of[n]) - 1) for other, n in keys)
                moves[index_of[row] - 1] = replace(moves[index_of[row] - 1], after=pairs)
        return self

    def simulated(self, delay: float, seed: int) -> tuple[float, float]:
        """The mean makespan and sum of costs, if each step of a move fails with this chance."""
        graph, stays = self.graph, self._stays[:, None]
        shape = len(stays), _RUNS if delay else 1
        tries = np.random.default_rng(seed).geometric(1 - delay, shape)
        free = np.array([[track.start_time] for track in self.tracks])
        ends = graph.earliest(graph.first + 1, free, np.where(stays, stays, tries))
        costs = ends[graph.ends - 1] * (graph.ends - graph.first > 1)[:, None]
        costs = costs[: self.plan.instance.agents]
        return float(costs.max(axis=0).mean()), float(costs.sum(axis=0).mean())


def order_of(plan: Plan) -> Order:
    """Of this plan; or of a mended one, if robots rotate in it or need luck to pass some place."""
    if not (report := check(plan)):
        raise InputError(f"an invalid plan has no order: {report.violations[0].message}")
    if plan.instance.dynamic_obstacles:
        warn("the moving obstacles come after the agents in the order, and must keep to it too")
    order = Order(plan)
    if rows := order.held_up or order.graph.rotation():
        circle = who(plan.instance, *sorted(set(order.graph.robot[rows].tolist())))
        stopping, rotating = "might have to stop where none may", "each take what the next leaves"
        how = stopping if order.held_up else rotating
        cause = f"at time {order.graph.time[rows[0]]}, {circle} {how}"
        order = Order(mended := _mended(plan, f"{cause}, which has no order"))
        change = f"makespan {plan.makespan} to {mended.makespan}"
        change += f", sum of costs {plan.soc} to {mended.soc}"
        warn(f"{cause}, so the plan was mended: {change}")
    return order.linked()


def _mended(plan: Plan, cause: str) -> Plan:
    """Robots that never follow each other cannot rotate. An order keeps no deadlines anyway."""
    from mapf._strategies.budgeted import best_within

    instance = with_provenance(replace(plan.instance, motion="pebble", deadlines=()), guess=())
    searched = with_runs(with_footprints(instance))
    found = best_within(searched, Limits(), _PATIENCE, _POLISH)
    if found.best is None:
        why = found.impossible or "none was found in time"
        raise InputError(f"{cause}. There is no plan without that, as --motion pebble shows: {why}")
    mended = Plan(instance, own_paths(searched, found.best.paths))
    if not (report := check(mended)):
        raise SolverError(f"the checker rejected the plan found: {report.violations[0].message}")
    return mended


def _robots(plan: Plan) -> Iterator[Track]:
    instance, costs = plan.instance, costs_in(plan).tolist()
    names, vanishes = names_of(instance), not Conflicts(instance).parks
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
        moves, times, fleet = [], sorted(stays), fleet_of(instance, robot)
        for index, time in enumerate(times):
            turns = path[time] == path[time - 1] and not stays[time]
            heading = str(facing[time]) if turns else None
            how = driving_of(instance.graph, fleet, int(path[time - 1]), int(path[time]))
            to = instance.graph.label(path[time])
            moves.append(Move(robot, index, to, heading, stays[time], driving=how))
        yield Track(names[robot], path, 0, vanishes, start_time, moves, times)


def _obstacles(instance: Instance) -> Iterator[Track]:
    for robot, obstacle in enumerate(instance.dynamic_obstacles, instance.agents):
        path = np.array(obstacle.path)
        steps = [0] * bool(obstacle.first) + (np.flatnonzero(np.diff(path)) + 1).tolist()
        moves = [Move(robot, k, instance.graph.label(path[step])) for k, step in enumerate(steps)]
        times = [obstacle.first + step for step in steps]
        yield Track(obstacle.name, path, obstacle.first, obstacle.vanishes, 0, moves, times)
