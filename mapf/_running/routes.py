"""Between a schedule's moves and a router's routes, and bringing those up to date."""

from collections.abc import Mapping
from itertools import takewhile
from operator import eq

import numpy as np

from mapf._model import Array
from mapf._running.rescue import rescue
from mapf._running.routing import Route, Router, Stops
from mapf._running.schedule import DONE, JOB, NONE, POSE, ROBOT, TIME, Cut, as_moves


def routes_of(cut: Cut, wanted: Mapping[int, Stops]) -> dict[int, Route]:
    """What is planned beyond the cut. Each keeps those of its stops that are still wanted first."""
    routes, borders = {}, np.searchsorted(cut.rest[:, ROBOT], np.arange(len(cut.poses) + 1))
    for robot, stops in wanted.items():
        moves = cut.rest[borders[robot] : borders[robot + 1]]
        last = max(int(cut.delays[robot]), moves[:, TIME].max(initial=0))
        steps = np.diff([0, *moves[:, TIME], last + 1])
        poses = np.repeat([cut.poses[robot], *moves[:, POSE]], steps).tolist()
        marks = zip(moves[moves[:, DONE] > 0][:, [JOB, DONE, TIME]].tolist(), stops, strict=False)
        kept = takewhile(lambda pair: tuple(pair[0][:2]) == pair[1][:2], marks)
        ends = tuple(time for (_, _, time), _ in kept)
        routes[robot] = Route(poses, stops[: len(ends)], ends)
    return routes


def moves_of(routes: Mapping[int, Route]) -> Array:
    """Waits are left out. A stop that no move leads to takes a stay of one step."""
    rows: list[tuple[int, ...]] = []
    for robot, (poses, stops, ends) in routes.items():
        coming = [*zip(ends, stops, strict=True)][::-1]
        for time in range(1, len(poses)):
            moved, job = poses[time] != poses[time - 1], coming[-1][1].job if coming else NONE
            if coming and coming[-1][0] == time:
                _, (_, done, errand) = coming.pop()
                rows.append((robot, time, poses[time], errand.stay or int(not moved), job, done))
            elif moved:
                rows.append((robot, time, poses[time], 0, job, 0))
    return as_moves(rows)


def fit(router: Router, cut: Cut, wanted: Mapping[int, Stops]) -> dict[int, bool]:
    """Give the robots their stops. Returns those that are stuck, and whether that is proven.

    A robot's later jobs may be left out, as they come up again.
    """
    for robot, stops in wanted.items():  # it may have been routed for other stops since
        poses, own, ends = router.routes[robot]
        kept = sum(takewhile(bool, map(eq, own, stops)))
        router.routes[robot] = Route(poses, own[:kept], ends[:kept])
    busy, failed = set(cut.rest[cut.rest[:, DONE] > 0, ROBOT].tolist()), {}
    for robot, stops in wanted.items():
        route, states = router.routes[robot], router.floor.states
        rests = states.waits[route.poses[-1] % states.vertices]
        if route.stops == stops and (stops or robot not in busy) and rests:
            continue
        first = tuple(stop for stop in stops if stop.job == stops[0].job)
        if router.insert(robot, stops) or len(router.routes[robot].stops) >= len(first):
            continue
        if first == stops or not router.insert(robot, first):
            failed[robot] = first
    stuck = {}
    if len(failed) == 1 or (failed and not rescue(router, failed)):
        outcomes = {robot: rescue(router, {robot: stops}) for robot, stops in failed.items()}
        stuck = {robot: found is False for robot, found in outcomes.items() if not found}
    router.park()
    return stuck
