"""A vector picture."""

from html import escape

import numpy as np

from mapf._model import Array
from mapf._pictures import drawing
from mapf._pictures.lettering import printable
from mapf._pictures.palette import FLOOR
from mapf._pictures.scene import Scene
from mapf._pictures.sheet import Sheet

_PIXELS = 720
_UNIT = 100  # per cell: some viewers mishandle very small font sizes


def _n(*lengths: float) -> list[str]:
    return [f"{length * _UNIT:.1f}".removesuffix(".0") for length in lengths]


def _points(points: Array) -> str:
    return f'points="{" ".join(_n(*points.ravel().tolist()))}"'


def _paint(fill: str | None, edge: str | None, pen: float) -> str:
    stroke = f' stroke="{edge}" stroke-width="{_n(pen)[0]}"' if edge else ""
    return f'fill="{fill or "none"}"{stroke}'


class _Canvas:
    def __init__(self) -> None:
        self.parts: list[str] = []

    def cells(self, mask: Array, fill: str) -> None:
        change = np.diff(np.pad(mask, ((0, 0), (1, 1))).astype(np.int8), axis=1)
        begins, ends = np.argwhere(change > 0).tolist(), np.nonzero(change < 0)[1].tolist()
        runs = zip(begins, ends, strict=True)
        outline = "".join(f"M{x} {y}H{end}v1H{x}z" for (y, x), end in runs)
        self.parts.append(f'<path d="{outline}" fill="{fill}" transform="scale({_UNIT})"/>')

    def polygon(self, corners: Array, fill: str) -> None:
        self.parts.append(f'<polygon {_points(corners)} fill="{fill}"/>')

    def disc(
        self, centre: Array, r: float, fill: str | None, edge: str | None = None, pen: float = 0
    ) -> None:
        shape = 'cx="{}" cy="{}" r="{}"'.format(*_n(*centre, r))
        self.parts.append(f"<circle {shape} {_paint(fill, edge, pen)}/>")

    def line(
        self, points: Array, colour: str, pen: float, opacity: float = 1, dash: float = 0
    ) -> None:
        if len(points) > 1:
            manner = f' stroke-opacity="{opacity}"' * (opacity < 1)
            manner += f' stroke-dasharray="{_n(dash)[0]}" stroke-linecap="butt"' * bool(dash)
            self.parts.append(f"<polyline {_points(points)} {_paint(None, colour, pen)}{manner}/>")

    def text(
        self, place: Array, words: str, size: float, colour: str, centred: bool = True
    ) -> None:
        where = 'x="{}" y="{}" font-size="{}"'.format(*_n(place[0], place[1] + 0.35 * size, size))
        anchor, safe = ' text-anchor="middle"' * centred, escape(printable(words))
        self.parts.append(f'<text {where} fill="{colour}"{anchor}>{safe}</text>')


def render(scene: Scene) -> bytes:
    sheet, canvas = Sheet(scene, _PIXELS), _Canvas()
    drawing.still(sheet, canvas)
    frame = _n(sheet.left, sheet.top, sheet.width, sheet.height)
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{" ".join(frame)}" '
        f'width="{sheet.pixels[0]}" height="{sheet.pixels[1]}" '
        'font-family="Helvetica, Arial, sans-serif" stroke-linejoin="round" stroke-linecap="round">'
    )
    title = f"<title>{escape(scene.caption)}</title>"
    paper = '<rect x="{}" y="{}" width="{}" height="{}" fill="{}"/>'.format(*frame, FLOOR)
    return "\n".join([opening, title, paper, *canvas.parts, "</svg>\n"]).encode()
