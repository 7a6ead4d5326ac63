"""The shapes that SVG, PNG and GIF can all draw, and the symbols made of them."""

from typing import Protocol

import numpy as np

from mapf._model import Array
from mapf._pictures.lettering import LETTER
from mapf._pictures.marks import DASHED, NOSE, OUTLINES
from mapf._pictures.palette import FLOOR, INK


class Canvas(Protocol):
    def cells(self, mask: Array, fill: str) -> None: ...
    def polygon(self, corners: Array, fill: str) -> None: ...
    def disc(
        self, centre: Array, r: float, fill: str | None, edge: str | None = None, pen: float = 0
    ) -> None: ...
    def line(
        self, points: Array, colour: str, pen: float, opacity: float = 1, dash: float = 0
    ) -> None: ...
    def text(
        self, place: Array, words: str, size: float, colour: str, centred: bool = True
    ) -> None: ...


def _label(canvas: Canvas, centre: Array, r: float, text: str, colour: str) -> None:
    if text:
        size = min(1.25, 1.7 / (LETTER * (len(text) - 0.4 * (text.count(".") + text.count(",")))))
        canvas.text(centre, text, r * size, colour)


def draw_mark(canvas: Canvas, centre: Array, r: float, kind: str, text: str, colour: str) -> None:
    corners = centre + r * OUTLINES[kind]
    if text:
        canvas.polygon(corners, FLOOR)
    dash = r * 0.353 * (kind in DASHED)
    canvas.line(np.vstack([corners, corners[:1]]), colour, r * (0.14 if text else 0.2), dash=dash)
    _label(canvas, centre, r * (0.85 if kind == "waypoint" else 1), text, colour)


def draw_agent(
    canvas: Canvas, centre: Array, r: float, text: str, colour: str, angle: float | None = None
) -> None:
    if angle is not None:
        r *= 0.88
        cos, sin = np.cos(angle), np.sin(angle)
        canvas.polygon(centre + r * NOSE @ np.array([[cos, sin], [-sin, cos]]), colour)
    canvas.disc(centre, r, colour, FLOOR if text and angle is None else None, r * 0.08)
    _label(canvas, centre, r * 0.92, text, FLOOR)


def draw_obstacle(canvas: Canvas, centre: Array, r: float, text: str) -> None:
    canvas.polygon(centre + r * OUTLINES["rest"], INK)
    _label(canvas, centre, r * 0.92, text, FLOOR)
