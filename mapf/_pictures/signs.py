"""The names that people go by on a site: of floors, stations, doors, lifts and parking places."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mapf._model import Array
from mapf._model.floors import floors_of
from mapf._model.graph import layout_of
from mapf._model.layout import junctions
from mapf._pictures.lettering import LETTER, letters, shortened
from mapf._pictures.palette import INK, SIGNS
from mapf._pictures.roadmap import between_floors
from mapf._pictures.scene import Scene

_LETTERS = 24
_RIM = 1.0  # of a floor's panel, round its places
_CLEAR = 0.5  # of its place, so as not to cover a robot there
# Where a sign may stand, in half its own size from its place; the first that is free is taken.
_SPOTS = np.array([(x, y * n) for n in (1, 3, 5) for x in (1.1, -1.1, 0) for y in (-1, 1)])


class Sign(NamedTuple):
    text: str
    colour: str
    place: Array
    centre: Array


def panels_of(scene: Scene) -> dict[str, Array]:
    """For each of several floors, (2, 2): the top left and the bottom right of its ground."""
    graph, floors = scene.instance.graph, floors_of(scene.instance.graph)
    own = {
        f: scene.points[: len(graph)][(floors == f) & ~between_floors(graph)]
        for f in dict.fromkeys(layout_of(graph).floors)
    }
    return {f: np.array([at.min(axis=0) - _RIM, at.max(axis=0) + _RIM]) for f, at in own.items()}


def signs_of(scene: Scene, size: float) -> list[Sign]:
    """For a font of this size. One for which there is no room is left out."""
    signs, boxes = [], np.zeros((0, 2, 2))
    for text, colour, place in named_places(scene):
        half = np.array([letters(text := shortened(text, _LETTERS)) * LETTER, 1.1]) * size / 2
        spots = _SPOTS * half + _CLEAR * np.sign(_SPOTS) * (0, 1)
        for centre in place + (spots if colour != INK else [1.2 * half]):
            centre[0] = np.clip(centre[0], half[0], max(scene.size[0] - half[0], half[0]))
            if not (np.abs(boxes[:, 0] - centre) < boxes[:, 1] + half).all(axis=1).any():
                boxes = np.append(boxes, [[centre, half]], axis=0)
                signs.append(Sign(text, colour, place if colour != INK else centre, centre))
                break
    return signs


def named_places(scene: Scene) -> Iterator[tuple[str, str, Array]]:
    """The most important first."""
    graph, points = scene.instance.graph, scene.points
    if graph.free is not None:
        return
    layout, floors = layout_of(graph), floors_of(graph)[: junctions(graph)]
    for floor, panel in panels_of(scene).items():
        yield f"Floor {floor}", INK, panel[0]
    for name, lift in layout.lifts.items():
        cabins = {floors[vertex]: vertex for vertex in lift if vertex < junctions(graph)}
        yield from ((name, SIGNS["lift"], points[vertex]) for vertex in cabins.values())
    for name, door in layout.doors.items():
        yield name, SIGNS["door"], points[door[len(door) // 2]]
    names = {layout.aliases[name][0]: name for name in layout.stations}
    for vertex in layout.parking:
        yield f"P {names.pop(vertex, graph.names[vertex])}", SIGNS["parking"], points[vertex]
    yield from ((name, SIGNS["station"], points[vertex]) for vertex, name in names.items())
