"""PNG and GIF. Drawn at twice the size and reduced, which smooths the edges."""

import io
from collections.abc import Iterator
from functools import cache

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from mapf._model import Array
from mapf._pictures.drawing import Sheet
from mapf._pictures.scene import FLOOR, Scene

_STILL_PIXELS, _MOVING_PIXELS = 1600, 720
_MAX_FRAMES = 240
_STEP_MILLISECONDS, _PAUSE_MILLISECONDS = 320, 1200

_font = cache(ImageFont.load_default)


class _Canvas:
    def __init__(self, sheet: Sheet, pixels: int, image: Image.Image | None = None) -> None:
        self._scale = 2 * min(pixels / max(sheet.width, sheet.height), pixels / 6)
        self._origin = np.array([sheet.left, sheet.top])
        size = round(sheet.width * self._scale), round(sheet.height * self._scale)
        self.image = image.copy() if image else Image.new("RGB", size, FLOOR)
        self._draw = ImageDraw.Draw(self.image, "RGBA")

    def _at(self, *coordinates: float) -> list[float]:
        points = (np.array(coordinates).reshape(-1, 2) - self._origin) * self._scale
        return list(points.ravel().tolist())

    def _pen(self, pen: float) -> int:
        return max(round(pen * self._scale), 1)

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
        corners = self._at(x - pen / 2, y - pen / 2, x + w + pen / 2, y + h + pen / 2)
        self._draw.rectangle(corners, fill, edge, self._pen(pen))

    def cells(self, mask: Array, fill: str) -> None:
        left, top, right, bottom = map(round, self._at(0, 0, mask.shape[1], mask.shape[0]))
        size = max(right - left, 1), max(bottom - top, 1)
        stencil = Image.fromarray(mask.astype(np.uint8) * 255).resize(
            size, Image.Resampling.NEAREST
        )
        self.image.paste(fill, (left, top), stencil)

    def disc(
        self,
        x: float,
        y: float,
        r: float,
        fill: str | None,
        edge: str | None = None,
        pen: float = 0,
    ) -> None:
        r += pen / 2
        self._draw.ellipse(self._at(x - r, y - r, x + r, y + r), fill, edge, self._pen(pen))

    def line(self, points: Array, colour: str, pen: float, opacity: float = 1) -> None:
        ink = (*ImageColor.getrgb(colour), round(255 * opacity))
        joint = "curve" if opacity > 0.5 else None
        self._draw.line(self._at(*points.ravel()), ink, self._pen(pen), joint)

    def text(
        self, x: float, y: float, words: str, size: float, colour: str, centred: bool = True
    ) -> None:
        left, middle = self._at(x, y)
        plain = "".join(c if c.isprintable() else "?" for c in words).replace("×", " x ")
        self._draw.text(
            (left, middle), plain, colour, _font(self._pen(size)), "mm" if centred else "lm"
        )


def png(scene: Scene) -> bytes:
    sheet, out = Sheet(scene), io.BytesIO()
    canvas = _Canvas(sheet, _STILL_PIXELS)
    sheet.still(canvas)
    canvas.image.reduce(2).save(out, "PNG")
    return out.getvalue()


def gif(scene: Scene) -> bytes:
    """A short plan gets frames between its steps; a long one skips steps."""
    sheet, out, last = Sheet(scene), io.BytesIO(), scene.plan.paths.shape[1] - 1
    backdrop = _Canvas(sheet, _MOVING_PIXELS)
    sheet.background(backdrop)
    pace = (
        1 / min(4, _MAX_FRAMES // max(last, 1)) if last <= _MAX_FRAMES else -(-last // _MAX_FRAMES)
    )
    pauses = {0, last, *(v.time for v in scene.violations[:20] if v.time is not None)}
    times = sorted(set(np.arange(0, last, pace).round(3).tolist()) | pauses)

    def frames() -> Iterator[Image.Image]:
        palette = None
        for time in [times[0], *times]:
            canvas = _Canvas(sheet, _MOVING_PIXELS, backdrop.image)
            sheet.agents(canvas, time)
            sheet.alarms(canvas, time if palette else None)
            sheet.caption(canvas, time)
            if palette:  # one palette for all frames, so that nothing flickers
                yield canvas.image.reduce(2).quantize(palette=palette, dither=Image.Dither.NONE)
            else:
                palette = canvas.image.reduce(2).quantize(255, Image.Quantize.MAXCOVERAGE)

    images = frames()
    step = round(_STEP_MILLISECONDS * min(pace, 0.25 if last > 60 else 1))
    durations = [_PAUSE_MILLISECONDS if time in pauses else step for time in times]
    next(images).save(out, "GIF", save_all=True, append_images=images, duration=durations, loop=0)
    return out.getvalue()
