"""A scene laid out at a size in pixels, with room for its legend."""

import numpy as np

from mapf._pictures import axes
from mapf._pictures.legend import LETTERS, Legend
from mapf._pictures.lettering import LETTER
from mapf._pictures.marks import marks_of
from mapf._pictures.scene import Scene

RADIUS = 0.38  # of an agent, in cells
_MARGIN = 0.015  # of the width
_FEWEST_CELLS = 6  # along the default size: a smaller map gets a smaller picture
_LEGIBLE, _COMFORTABLE = 5, 8  # the radius in pixels at which a label can be read, and with ease
_SPECK = 1.6  # the least radius in pixels: being seen, against hiding the map
_CROWDING = 0.12  # the share of the map that symbols may cover, if enlarged to carry labels


class Sheet:
    """`left`, `top`, `width` and `height` are in cells, and `scale` in pixels for each."""

    def __init__(self, scene: Scene, default_pixels: int) -> None:
        self.scene, self.marks = scene, [] if scene.only_traffic else marks_of(scene)
        self.traffic = scene.traffic
        self.legend = Legend(scene, self.marks, self.traffic)
        across, down = scene.size
        span = max(across, down * 0.8)
        self.type = span / LETTERS / LETTER  # the legend's font size
        beside, above = axes.MARGIN * self.type * scene.bare
        self.corner = np.array([(across - span) / 2, down + above])  # and its top left
        margin = _MARGIN * span
        tall = down + 2 * above + self.type * self.legend.height
        needed = np.array([max(span, across + 2 * beside), tall]) + 2 * margin
        size = scene.style.size
        if isinstance(size, tuple):
            self.scale = float((size / needed).min())
        else:
            longer = needed.max() if size else max(needed.max(), _FEWEST_CELLS)
            self.scale = float((size or default_pixels) / longer)
            size = max(round(needed[0] * self.scale), 1), max(round(needed[1] * self.scale), 1)
        self.pixels = size
        self.width, self.height = size[0] / self.scale, size[1] / self.scale
        self.left = (across - self.width) / 2
        self.top = (needed[1] - self.height) / 2 - margin - above
        self.radius = self._radius()
        # SVG can be magnified, so its labels are worth having at any size.
        self.labelled = self.radius * self.scale >= _LEGIBLE or scene.style.format == "svg"

    def _radius(self) -> float:
        """On a large map, symbols outgrow their cells to be legible, if they are few enough."""
        across, down = self.scene.size
        symbols = max(len(self.scene.colours) + len(self.marks), 1)
        room = float(np.sqrt(_CROWDING * across * down / symbols)) / 2 * self.scale
        enlarged = room >= _LEGIBLE and not self.traffic
        return max(RADIUS, (min(room, _COMFORTABLE) if enlarged else _SPECK) / self.scale)
