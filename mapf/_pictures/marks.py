"""The labelled signs that stand still: goals, potential goals, waypoints, and obstacles' ends."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from string import ascii_uppercase

import numpy as np

from mapf._model import Array
from mapf._pictures.palette import GREY, INK
from mapf._pictures.scene import Scene


def _regular(corners: int, reach: float, turn: float) -> Array:
    angles = (np.arange(corners) + turn) * 2 * np.pi / corners
    return np.column_stack([reach * np.cos(angles), reach * np.sin(angles)])


_SQUARE, _OCTAGON = _regular(4, 1.5, 0.5), _regular(8, 1.12, 0.5)
#: Each kind's outline, in agents' radii. An obstacle comes to "rest", or makes its "exit".
OUTLINES = {
    "goal": _SQUARE,
    "choice": _SQUARE,
    "waypoint": _regular(4, 1.3, 0),
    "rest": _OCTAGON,
    "exit": _OCTAGON,
}
DASHED = ("choice", "exit")
NOSE = np.array([[0.6, -0.78], [1.55, 0], [0.6, 0.78]])  # of an agent that faces east

_CORNERS = ((-0.9, -0.9), (0.9, 0.9), (0.9, -0.9), (-0.9, 0.9))
_BADGE = 0.52  # the size of a mark in a corner: legible, against covering its neighbours
_MAX_OWNERS = 3  # that a potential goal's label has room for


@dataclass(frozen=True)
class Mark:
    kind: str
    vertex: int
    text: str
    colour: str
    scale: float = 1
    offset: tuple[float, float] = (0, 0)  # in agents' radii
    overhang: float = 0  # in cells, for a large agent


def obstacle_tag(number: int) -> str:
    """
    >>> [obstacle_tag(number) for number in (0, 25, 26)]
    ['A', 'Z', 'AA']
    """
    return (obstacle_tag(number // 26 - 1) if number >= 26 else "") + ascii_uppercase[number % 26]


def marks_of(scene: Scene) -> list[Mark]:
    """In drawing order. Those that something else would hide move to their vertex's corners."""
    by_vertex = defaultdict(list)
    for mark in _unplaced(scene):
        by_vertex[mark.vertex].append(mark)
    covered, placed = _starts(scene), []
    for vertex, (first, *others) in by_vertex.items():
        placed.append(replace(first, text="") if vertex in covered and not scene.moving else first)
        badges = [first, *others] if vertex in covered else others
        if (extra := len(badges) - len(_CORNERS) + 1) > 1:
            badges[-extra:] = [replace(badges[-1], text=f"+{extra}", colour=GREY)]
        for badge, corner in zip(badges, _CORNERS, strict=False):
            placed.append(replace(badge, scale=_BADGE, offset=corner, overhang=0))
    return sorted(placed, key=lambda mark: -mark.scale)


def occupied(scene: Scene) -> set[int]:
    """The vertices that bear a symbol, at any time that the picture shows."""
    passed = _starts(scene)
    if scene.moving:
        ways = (obstacle.path for obstacle in scene.instance.dynamic_obstacles)
        passed.update(np.unique(scene.plan.paths).tolist(), *ways)
    return passed | {mark.vertex for mark in _unplaced(scene)}


def _starts(scene: Scene) -> set[int]:
    obstacles = scene.instance.dynamic_obstacles
    return {*scene.plan.paths[:, 0].tolist(), *(obstacle.path[0] for obstacle in obstacles)}


def _unplaced(scene: Scene) -> Iterator[Mark]:
    """The most important first."""
    errands, colours, owners = scene.errands, scene.colours, defaultdict(list)
    wide = scene.overhang.tolist()
    for agent, errand in enumerate(errands):
        if errand.goal is not None:
            yield Mark("goal", errand.goal, str(agent), colours[agent], overhang=wide[agent])
    for agent, errand in enumerate(errands):
        for number, vertex in enumerate(errand.waypoints, 1):
            label = f"{agent}.{number}"
            yield Mark("waypoint", vertex, label, colours[agent], overhang=wide[agent])
        for vertex in errand.choices or ():
            if vertex != errand.goal:
                owners[vertex].append(agent)
    for vertex, agents in owners.items():
        text = ",".join(map(str, agents)) if len(agents) <= _MAX_OWNERS else "?"
        yield Mark("choice", vertex, text, colours[agents[0]] if len(agents) == 1 else GREY)
    for number, obstacle in enumerate(scene.instance.dynamic_obstacles):
        if len(set(obstacle.path)) > 1:
            kind = "exit" if obstacle.vanishes else "rest"
            yield Mark(kind, obstacle.path[-1], obstacle_tag(number), INK)
