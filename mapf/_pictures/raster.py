"""PNG and GIF. Drawn at twice the size and reduced, which smooths the edges."""

import io
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from mapf._model import Array
from mapf._pictures import drawing
from mapf._pictures.lettering import printable
from mapf._pictures.palette import FLOOR
from mapf._pictures.scene import Scene
from mapf._pictures.sheet import Sheet

_STILL_PIXELS, _MOVING_PIXELS = 1600, 720
_MAX_SMOOTHED = 4000  # pixels to a side: doubling a larger picture costs too much memory
_MAX_FRAMES = 240  # for the plan, and again for obstacles that go on after it
_MAX_PAUSES = 20  # at violations
_FRAME_MILLISECONDS, _PAUSE_MILLISECONDS = 80, 1200


@cache
def _font(pixels: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """matplotlib's, found without importing it, as Pillow's own has few letters."""
    package = find_spec("matplotlib")
    file = Path((package and package.origin) or "").parent / "mpl-data/fonts/ttf/DejaVuSans.ttf"
    return ImageFont.truetype(file, pixels) if file.exists() else ImageFont.load_default(pixels)


def _dashes(points: Array, dash: float) -> Iterator[Array]:
    along = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
    for start in np.arange(0, along[-1], 2 * dash):
        first, last = np.searchsorted(along, [start, start + dash])
        stops = [start, *along[first:last], start + dash]
        yield np.column_stack([np.interp(stops, along, axis) for axis in points.T])


class _Canvas:
    def __init__(self, sheet: Sheet, under: "_Canvas | None" = None) -> None:
        self._factor = 2 if max(sheet.pixels) <= _MAX_SMOOTHED else 1
        self._scale = self._factor * sheet.scale
        self._origin = np.array([sheet.left, sheet.top])
        size = self._factor * sheet.pixels[0], self._factor * sheet.pixels[1]
        self._image: Image.Image = under._image.copy() if under else Image.new("RGB", size, FLOOR)
        self._draw = ImageDraw.Draw(self._image, "RGBA")

    def finished(self) -> Image.Image:
        return self._image.reduce(self._factor)

    def _at(self, points: Array) -> list[float]:
        return list(((points - self._origin) * self._scale).ravel().tolist())

    def _pen(self, pen: float) -> int:
        return max(round(pen * self._scale), 1)

    def cells(self, mask: Array, fill: str) -> None:
        left, top, right, bottom = map(round, self._at(np.array([(0, 0), mask.shape[::-1]])))
        size = max(right - left, 1), max(bottom - top, 1)
        stencil = Image.fromarray(mask.astype(np.uint8) * 255)
        stencil = stencil.resize(size, Image.Resampling.NEAREST)
        self._image.paste(fill, (left, top), stencil)

    def polygon(self, corners: Array, fill: str) -> None:
        self._draw.polygon(self._at(corners), fill)

    def disc(
        self, centre: Array, r: float, fill: str | None, edge: str | None = None, pen: float = 0
    ) -> None:
        (x, y), r = self._at(centre), (r + pen / 2) * self._scale
        self._draw.ellipse((x - r, y - r, x + r, y + r), fill, edge, self._pen(pen))

    def line(
        self, points: Array, colour: str, pen: float, opacity: float = 1, dash: float = 0
    ) -> None:
        ink = (*ImageColor.getrgb(colour), round(255 * opacity))
        joint = "curve" if opacity > 0.5 else None
        if len(points) > 2 and not dash and (points[0] == points[-1]).all():
            points = np.vstack([points, points[1]])  # so that the first corner has a joint too
        for piece in _dashes(points, dash) if dash else [points]:
            self._draw.line(self._at(piece), ink, self._pen(pen), joint)

    def text(
        self, place: Array, words: str, size: float, colour: str, centred: bool = True
    ) -> None:
        (x, y), font = self._at(place), _font(self._pen(size * 0.94))  # a wide typeface
        self._draw.text((x, y), printable(words), colour, font, "mm" if centred else "lm")


def png(scene: Scene) -> bytes:
    sheet, out = Sheet(scene, _STILL_PIXELS), io.BytesIO()
    canvas = _Canvas(sheet)
    drawing.still(sheet, canvas)
    canvas.finished().save(out, "PNG")
    return out.getvalue()


def _times(first: int, last: int) -> list[float]:
    """A short stretch gets frames between its steps; a long one skips steps."""
    steps = max(last - first, 1)
    pace = 1 / min(4, _MAX_FRAMES // steps) if steps <= _MAX_FRAMES else -(-steps // _MAX_FRAMES)
    return list(np.arange(first, last, pace).round(3).tolist())


def _with_true_floor(palette: Image.Image) -> bytes:
    """Its colours. Quantising tints the floor, which shows on a white page."""
    floor = Image.new("RGB", (1, 1), FLOOR)
    entry = floor.quantize(palette=palette, dither=Image.Dither.NONE).tobytes()[0]
    colours = bytearray(palette.getpalette() or ())
    colours[3 * entry : 3 * entry + 3] = floor.tobytes()
    return bytes(colours)


def gif(scene: Scene) -> bytes:
    sheet, out = Sheet(scene, _MOVING_PIXELS), io.BytesIO()
    backdrop = _Canvas(sheet)
    drawing.backdrop(sheet, backdrop)
    faults = (v.time for v in scene.violations[:_MAX_PAUSES] if v.time is not None)
    pauses = {0, scene.end, *faults}
    times = sorted({*_times(0, scene.steps), *_times(scene.steps, scene.end), *pauses})
    sample = _Canvas(sheet, backdrop)  # one palette for all frames, so that nothing flickers
    drawing.frame(sheet, sample, 0)
    drawing.alarms(sheet, sample, None)
    palette = sample.finished().quantize(255, Image.Quantize.MAXCOVERAGE)
    colours = _with_true_floor(palette)

    def frame(time: float) -> Image.Image:
        canvas = _Canvas(sheet, backdrop)
        drawing.frame(sheet, canvas, time)
        image = canvas.finished().quantize(palette=palette, dither=Image.Dither.NONE)
        image.putpalette(colours)
        return image

    images = map(frame, times)
    durations = [_PAUSE_MILLISECONDS if time in pauses else _FRAME_MILLISECONDS for time in times]
    next(images).save(out, "GIF", save_all=True, append_images=images, duration=durations, loop=0)
    return out.getvalue()
