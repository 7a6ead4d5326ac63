"""Where things are at a time, which may lie between two steps."""

import numpy as np

from mapf._model import Array
from mapf._model.headings import quarters
from mapf._model.instance import Obstacle
from mapf._model.rules import rules_of
from mapf._pictures.scene import Scene


def vanishing(scene: Scene) -> bool:
    return scene.has_plan and rules_of(scene.instance).vanishing


def visible(scene: Scene, time: float) -> Array:
    return np.flatnonzero(scene.arrivals >= (time if vanishing(scene) else 0))


def _around(time: float, last: int) -> list[int]:
    return [min(int(time), last), min(int(time) + 1, last)]


def places(scene: Scene, time: float) -> Array:
    """(agents, 2)"""
    here, there = scene.points[scene.plan.paths[:, _around(time, scene.steps)].T]
    between: Array = here + (there - here) * (time % 1) + scene.overhang[:, None]
    return between


def angles(scene: Scene, time: float) -> Array | None:
    """(agents,): radians, clockwise from east. A turn goes the short way round."""
    if scene.plan.headings is None:
        return None
    now, then = quarters(scene.plan.headings[:, _around(time, scene.steps)].T)
    between: Array = (now + ((then - now + 1) % 4 - 1) * (time % 1)) * np.pi / 2
    return between


def obstacle_place(scene: Scene, obstacle: Obstacle, time: float) -> Array | None:
    """None before it appears, and after it has vanished."""
    if time < obstacle.first or (obstacle.vanishes and time > obstacle.last):
        return None
    steps = _around(time - obstacle.first, len(obstacle.path) - 1)
    here, there = (scene.points[obstacle.path[step]] for step in steps)
    between: Array = here + (there - here) * (time % 1)
    return between
