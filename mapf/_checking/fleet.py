"""The rules of waypoints and their stays, goal choice, headings and moving obstacles."""

from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from mapf._checking.violation import Violation, violation_at
from mapf._model import Array, Plan
from mapf._model.floors import located
from mapf._model.instance import Obstacle

_FORWARD = {"east": (1, 0), "south": (0, 1), "west": (-1, 0), "north": (0, -1)}


def violations(plan: Plan, arrival: Array) -> Iterator[Violation]:
    yield from _waypoints(plan)
    yield from _choices(plan)
    yield from _turns(plan)
    for obstacle in plan.instance.dynamic_obstacles:
        yield from _hits(plan, arrival, obstacle)


def ends_of_stays(plan: Plan) -> Array:
    """When each agent has done its waypoints. Only a stay makes that later than its last move."""
    return np.array([max(_done(plan, agent), default=0) for agent in range(len(plan.paths))])


def _done(plan: Plan, agent: int) -> Iterator[int]:
    """When each waypoint is done, up to one that is not. A path waits where it ends."""
    instance, path, time = plan.instance, plan.paths[agent].tolist(), 0
    facing = path if plan.headings is None else plan.headings[agent].tolist()
    poses, last = list(zip(path, facing, strict=True)), len(path) - 1
    stays = instance.stays[agent] if instance.stays else ()
    for waypoint, stay in zip_longest(instance.waypoints[agent], stays, fillvalue=0):
        if stay and instance.start_times:
            time = max(time, instance.start_times[agent])
        while path[min(time, last)] != waypoint or len(set(poses[time : time + stay + 1])) > 1:
            if time >= last:
                return
            time += 1
        yield (time := time + stay)


def _waypoints(plan: Plan) -> Iterator[Violation]:
    instance = plan.instance
    for agent, waypoints in enumerate(instance.waypoints):
        if (done := len(list(_done(plan, agent)))) < len(waypoints):
            stay = instance.stays and instance.stays[agent] and instance.stays[agent][done]
            deed = f"stood still for {stay} step{'s' * (stay != 1)} at" if stay else "visited"
            place = located(instance.graph, waypoints[done])
            order = " after the one before" * bool(done and waypoints[done] in plan.paths[agent])
            what = f"ends at {{}}, and has not {deed} its waypoint {done + 1}, {place}{order}"
            yield violation_at(plan, "waypoint", (agent,), plan.paths.shape[1] - 1, what)


def _choices(plan: Plan) -> Iterator[Violation]:
    for agent, goals in enumerate(plan.instance.potential_goals):
        if goals and plan.paths[agent, -1] not in goals:
            what = f"is at {{}}, which is none of its {len(goals)} potential goals"
            yield violation_at(plan, "goal", (agent,), plan.paths.shape[1] - 1, what)


def _turns(plan: Plan) -> Iterator[Violation]:
    """A step is one of: forward, a quarter turn, wait."""
    if not plan.instance.headings:
        return
    if plan.headings is None:
        yield Violation("turn", "the instance's headings are not east, south, west or north")
        return
    headings, facing = plan.headings, np.zeros((*plan.paths.shape, 2), np.int64)
    for name, forward in _FORWARD.items():
        facing[headings == name] = forward
    for agent, first in enumerate(plan.instance.headings):
        if headings[agent, 0] != first:
            what = f"faces {headings[agent, 0]} at {{}}, not {first} as it should at the start"
            yield violation_at(plan, "turn", (agent,), 0, what)
    shift, before, after = np.diff(plan.cells, axis=1), facing[:, :-1], facing[:, 1:]
    moving = shift.any(axis=2)
    askew = moving & (shift != before).any(axis=2)
    swerving = moving & (after != before).any(axis=2)
    reversing = (after == -before).all(axis=2)
    for time, agent in np.argwhere((askew | swerving | reversing).T).tolist():
        old, new = headings[agent, time : time + 2]
        if askew[agent, time]:
            what = f"reaches {{}} by a move that is not forward: it faced {old}"
        elif swerving[agent, time]:
            what = f"turns from {old} to {new} while it moves to {{}}"
        else:
            what = f"turns from {old} to {new} at {{}}, which takes two steps"
        yield violation_at(plan, "turn", (agent,), time + 1, what)


def _hits(plan: Plan, arrival: Array, obstacle: Obstacle) -> Iterator[Violation]:
    """Up to a step after both have come to rest; nothing changes later."""
    instance, name = plan.instance, f"the moving obstacle {obstacle.name!r}"
    times = np.arange(max(obstacle.first - 1, 0), max(obstacle.last, plan.paths.shape[1]) + 2)
    near = np.flatnonzero(np.isin(plan.paths, obstacle.path).any(axis=1))
    absent = len(instance.graph)  # and agents that have vanished are one further
    its = np.array(obstacle.path)[np.clip(times - obstacle.first, 0, len(obstacle.path) - 1)]
    its[(times < obstacle.first) | (obstacle.vanishes & (times > obstacle.last))] = absent
    for agent in near.tolist():
        own = plan.paths[agent, np.minimum(times, plan.paths.shape[1] - 1)]
        if instance.at_goal == "vanish":
            own = np.where(times > arrival[agent], absent + 1, own)
        together = own == its
        enters = (own[1:] == its[:-1]) & ~together[:-1] & ~together[1:]
        entered = (its[1:] == own[:-1]) & ~together[:-1] & ~together[1:]
        found = [
            (times[together & ~np.append(False, together[:-1])], f"is at {{}} with {name}"),
            (times[1:][enters & entered], f"reaches {{}} by swapping places with {name}"),
        ]
        if instance.motion == "pebble":
            found += [
                (times[1:][enters & ~entered], f"is at {{}} only one step after {name}"),
                (times[:-1][entered & ~enters], f"is at {{}} only one step before {name}"),
            ]
        for when, what in found:
            for time in when.tolist():
                yield violation_at(plan, "obstacle", (agent,), time, what)
