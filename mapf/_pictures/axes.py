"""A bare map's axes: cells along the top and the left, metres along the bottom and the right."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mapf._model import Array
from mapf._model.graph import frame_of, layout_of
from mapf._model.layout import junctions
from mapf._model.metres import radius_of
from mapf._pictures.lettering import LETTER
from mapf._pictures.roadmap import side_by_side
from mapf._pictures.scene import Scene

MARGIN = np.array([10, 3.4])  # beside and above the map, in font sizes
_TICK = 0.4  # likewise
_APART = 4.0  # between ticks, at least, likewise
_OUTWARDS = {"top": (0, -1), "left": (-1, 0), "bottom": (0, 1), "right": (1, 0)}


@dataclass(frozen=True)
class Axis:
    side: str
    title: str
    ticks: list[tuple[float, str]]  # how far along that side, and the label


def to_world(scene: Scene) -> Array | None:
    """(3, 2): where the picture's (0, 0) is in the map's own units; then a step right, and down."""
    graph = scene.instance.graph
    if layout_of(graph).frame:
        frame, rows = frame_of(graph)
        corners = frame.metres(np.array([[0, 0], [1, 0], [0, 1]]) + scene.window[0] - 0.5, rows)
        return np.vstack([corners[0], corners[1:] - corners[0]])
    if graph.positions is None:
        return None
    given, drawn = side_by_side(graph)[: junctions(graph)], scene.points[: junctions(graph)]
    if not np.ptp(given, axis=0).any():
        return None
    step = np.ptp(given, axis=0).max() / np.ptp(drawn, axis=0).max() * np.array([1, -1])
    return np.vstack([given[0] - drawn[0] * step, np.diag(step)])


def true_radius(scene: Scene) -> float:
    """A roadmap's radius in the picture's units, or 0."""
    radius, world = radius_of(scene.instance.graph), to_world(scene)
    return radius / float(world[1, 0]) if radius and world is not None else 0


def _round_step(least: float) -> float:
    """
    >>> [_round_step(x) for x in (0.3, 1, 12, 51)]
    [0.5, 1.0, 20.0, 100.0]
    """
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


def axes_of(scene: Scene, apart: float) -> list[Axis]:
    """With ticks at least this far apart. On a map that is turned, a tick holds for its edge."""
    axes, world = [], to_world(scene)
    if scene.instance.graph.free is not None:
        step = int(_round_step(max(apart, 1)))
        spans = scene.window.T.tolist()
        for side, name, (first, end) in zip(("top", "left"), "xy", spans, strict=True):
            marked = (cell for cell in range(first, end) if not cell % step)
            ticks = [(cell - first + 0.5, str(cell)) for cell in marked]
            axes.append(Axis(side, f"{name} (cells)", ticks))
    if world is not None and not layout_of(scene.instance.graph).floors:
        (across, down), unit = scene.size, " (m)" if layout_of(scene.instance.graph).frame else ""
        edges = (
            ("bottom", (1, 0, down), world[1], across),
            ("right", (1, across, 0), world[2], down),
        )
        for side, corner, slope, length in edges:
            k = int(np.abs(slope).argmax())
            ticks = list(_ticks(float(corner @ world[:, k]), float(slope[k]), length, apart))
            axes.append(Axis(side, "xy"[k] + unit, ticks))
    return axes


def _ticks(first: float, slope: float, length: float, apart: float) -> Iterator[tuple[float, str]]:
    step = _round_step(abs(slope) * min(apart, length / 2))
    low, high = sorted((first / step, (first + slope * length) / step))
    for count in range(math.ceil(low - 1e-9), math.floor(high + 1e-9) + 1):
        yield (count * step - first) / slope, f"{count * step:.10g}"


def lettered(scene: Scene, size: float) -> tuple[list[Array], list[tuple[Array, str]]]:
    """For a font of this size: the lines to draw, and the words with their centres."""
    lines, words = [], []
    for axis in axes_of(scene, _APART * size):
        out = np.array(_OUTWARDS[axis.side])
        along, corner = np.abs(out[::-1]), np.maximum(out, 0) * scene.size
        widest = max((len(label) for _, label in axis.ticks), default=0) * LETTER if out[0] else 1
        lines.append(np.array([corner, corner + along * scene.size]))
        for offset, label in axis.ticks:
            foot = corner + along * offset
            lines.append(np.array([foot, foot + out * _TICK * size]))
            words.append((foot + out * (2 * _TICK + widest / 2) * size, label))
        reach = 3 * _TICK + widest + (len(axis.title) * LETTER if out[0] else 1) / 2
        words.append((corner + along * scene.size / 2 + out * reach * size, axis.title))
    return lines, words
