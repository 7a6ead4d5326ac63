"""The solver, for robots that routing cannot free. It is complete, so it may prove them stuck."""

from collections.abc import Mapping, Sequence
from itertools import islice, product
from math import inf

import numpy as np

from mapf._model.headings import headings_along
from mapf._model.instance import unless_idle
from mapf._model.plan import padded
from mapf._model.rules import calls
from mapf._running.routing import Route, Router, Stops
from mapf._running.schedule import LONGEST_STAY

# Estimated seconds: more blocks fewer jobs that could be done; and gives shorter plans.
_PATIENCE, _POLISH = 4, 0.2
_DETOUR = 5  # steps beyond twice the longest way: fewer calls the solver more often
_CHOICES = 8  # of the places at stops that have several


def shorten(router: Router) -> None:
    """Where routes that were found one by one make a long way round, the solver has a try."""
    routes = router.routes.items()
    end = max((end for _, route in routes for end in route.ends), default=0)
    ideals = (len(router.itinerary(robot, route.stops).ideal) for robot, route in routes)
    if end > _DETOUR + 2 * max(ideals, default=0) + max(router.delays):
        rescue(router, {}, _POLISH, end - max(router.delays))


def rescue(
    router: Router, wanted: Mapping[int, Stops], patience: float = _PATIENCE, below: float = inf
) -> bool | None:
    """Give the robots these stops, and the others those that they have, in a time `below` this.

    False if that is proven impossible, and None if the time runs out.
    """
    from mapf._strategies.budgeted import best_within  # and with it the solver

    floor, robots = router.floor, sorted(router.routes)
    stops = [wanted.get(robot, router.routes[robot].stops) for robot in robots]
    poses, options = [router.starts[robot] for robot in robots], []
    for robot, pose, own in zip(robots, poses, stops, strict=True):
        itinerary = router.itinerary(robot, own)
        for stop, first in zip(own, itinerary.ends, strict=True):
            nearest = next(s for s in itinerary.ideal if s >= first) % floor.states.vertices
            there = floor.own_poses(pose, stop.errand.target) % floor.states.vertices
            others = np.unique(there).tolist()
            options.append([nearest, *(vertex for vertex in others if vertex != nearest)])
    choices = list(islice(product(*options), _CHOICES + 1))
    for places in map(iter, choices[:_CHOICES]):
        visits = [
            _visits(pose % floor.states.vertices, list(islice(places, len(own))), own)
            for pose, own in zip(poses, stops, strict=True)
        ]
        waypoints = [tuple(vertex for vertex, _ in own) for own in visits]
        stays = [tuple(n for _, n in own) if any(n for _, n in own) else () for own in visits]
        keys = {"waypoints": tuple(waypoints), "stays": unless_idle("stays", stays)}
        found = best_within(floor.instance(poses, **keys), router.limits, patience, _POLISH)
        if found.best and found.best.cost < below:
            paths = padded(found.best.paths)
            facing, size = 0 * paths, floor.states.vertices
            if floor.states.headings > 1:
                facing = headings_along(floor.states.instance.graph, np.array(poses) // size, paths)
            elif access := floor.states.access:
                facing = np.array(list(map(access.along, poses, paths))) // size
            each = zip(robots, paths, facing.astype(int), stops, visits, strict=True)
            routes = {}
            for robot, path, way, own, at in each:
                ends = tuple(calls(path, way, at, 0))
                routes[robot] = Route((way * size + path).tolist(), own, ends)
            router.restart(routes)
            return True
        if not found.impossible:
            return None
    return False if len(choices) <= _CHOICES else None


def _visits(start: int, places: Sequence[int], stops: Stops) -> list[tuple[int, int]]:
    """As waypoints with their stays. A stop where the robot is already takes a step."""
    return [
        (place, min(stop.errand.stay, LONGEST_STAY) or int(place == before))
        for before, place, stop in zip([start, *places], places, stops, strict=False)
    ]
