"""A vector picture."""

from html import escape

import numpy as np

from mapf._model import Array
from mapf._pictures.drawing import Sheet
from mapf._pictures.scene import FLOOR, Scene

_PIXELS = 720
_UNIT = 100  # per cell: some viewers mishandle very small font sizes


def _n(*lengths: float) -> list[str]:
    return [f"{length * _UNIT:.1f}".removesuffix(".0") for length in lengths]


def _paint(fill: str | None, edge: str | None, pen: float) -> str:
    stroke = f' stroke="{edge}" stroke-width="{_n(pen)[0]}"' if edge else ""
    return f'fill="{fill or "none"}"{stroke}'


class _Canvas:
    def __init__(self) -> None:
        self.parts: list[str] = []

    def box(
        self,
        x: float,
        y: float,
        w: float,
        h: float,
        fill: str | None,
        edge: str | None = None,
        pen: float = 0,
    ) -> None:
        shape = 'x="{}" y="{}" width="{}" height="{}"'.format(*_n(x, y, w, h))
        self.parts.append(f"<rect {shape} {_paint(fill, edge, pen)}/>")

    def cells(self, mask: Array, fill: str) -> None:
        change = np.diff(np.pad(mask, ((0, 0), (1, 1))).astype(np.int8), axis=1)
        runs = zip(
            np.argwhere(change > 0).tolist(), np.nonzero(change < 0)[1].tolist(), strict=True
        )
        outline = "".join(f"M{x} {y}H{end}v1H{x}z" for (y, x), end in runs)
        self.parts.append(f'<path d="{outline}" fill="{fill}" transform="scale({_UNIT})"/>')

    def disc(
        self,
        x: float,
        y: float,
        r: float,
        fill: str | None,
        edge: str | None = None,
        pen: float = 0,
    ) -> None:
        shape = 'cx="{}" cy="{}" r="{}"'.format(*_n(x, y, r))
        self.parts.append(f"<circle {shape} {_paint(fill, edge, pen)}/>")

    def line(self, points: Array, colour: str, pen: float, opacity: float = 1) -> None:
        corners = " ".join(_n(*points.ravel().tolist()))
        faint = f' stroke-opacity="{opacity}"' * (opacity < 1)
        self.parts.append(f'<polyline points="{corners}" {_paint(None, colour, pen)}{faint}/>')

    def text(
        self, x: float, y: float, words: str, size: float, colour: str, centred: bool = True
    ) -> None:
        place = 'x="{}" y="{}" font-size="{}"'.format(*_n(x, y + 0.35 * size, size))
        safe = escape("".join(c if c.isprintable() else "?" for c in words))
        anchor = ' text-anchor="middle"' * centred
        self.parts.append(f'<text {place} fill="{colour}"{anchor}>{safe}</text>')


def render(scene: Scene) -> bytes:
    sheet, canvas = Sheet(scene), _Canvas()
    frame = sheet.left, sheet.top, sheet.width, sheet.height
    canvas.box(*frame, FLOOR)
    sheet.still(canvas)
    scale = min(_PIXELS / max(sheet.width, sheet.height), 110)
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{" ".join(_n(*frame))}" '
        f'width="{sheet.width * scale:.0f}" height="{sheet.height * scale:.0f}" '
        'font-family="Helvetica, Arial, sans-serif" stroke-linejoin="round" stroke-linecap="round">'
    )
    title = f"<title>{escape(scene.caption)}</title>"
    return "\n".join([opening, title, *canvas.parts, "</svg>\n"]).encode()
