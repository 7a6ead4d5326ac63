"""The still and moving pictures, in shapes that any canvas can draw."""

import textwrap
from typing import Protocol

import numpy as np

from mapf._model import Array
from mapf._model.graph import vertices_by_cell
from mapf._pictures.scene import ALARM, FLOOR, INK, LINE, OVERLAY, WALL, Scene

_LISTED = 4  # violations under a picture
_CIRCLED = 200
_LETTERS = 78  # across a picture
_MARGIN = 0.015


class Canvas(Protocol):
    def box(
        self,
        x: float,
        y: float,
        w: float,
        h: float,
        fill: str | None,
        edge: str | None = None,
        pen: float = 0,
    ) -> None: ...
    def cells(self, mask: Array, fill: str) -> None: ...
    def disc(
        self,
        x: float,
        y: float,
        r: float,
        fill: str | None,
        edge: str | None = None,
        pen: float = 0,
    ) -> None: ...
    def line(self, points: Array, colour: str, pen: float, opacity: float = 1) -> None: ...
    def text(
        self, x: float, y: float, words: str, size: float, colour: str, centred: bool = True
    ) -> None: ...


class Sheet:
    """A scene with room for its caption: `left`, `top`, `width` and `height` are in cells."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        across, down = scene.size
        span = max(across, down * 0.8)
        self._type = span / _LETTERS / 0.56
        self._margin = _MARGIN * span
        self._indent = (across - span) / 2
        notes = [v.message for v in scene.violations[:_LISTED]]
        notes += [f"and {len(scene.violations) - _LISTED} more"] * (len(scene.violations) > _LISTED)
        self._notes = [
            line for note in notes for line in textwrap.wrap(note, _LETTERS, max_lines=2)
        ]
        self.left, self.top = self._indent - self._margin, -self._margin
        self.width = span + 2 * self._margin
        self.height = down + 2 * self._margin + self._type * (1.4 * len(self._notes) + 1.7)
        self._detailed = max(across, down) <= 48

    def background(self, canvas: Canvas) -> None:
        scene, graph = self.scene, self.scene.instance.graph
        (across, down), kept = scene.size, scene.kept
        if graph.free is None:
            self._roadmap(canvas, kept)
        else:
            if kept is not None:
                canvas.cells(graph.free & kept[vertices_by_cell(graph)], OVERLAY)
            for x in range(1, int(across)) if self._detailed else ():
                canvas.line(np.array([[x, 0], [x, down]]), LINE, 0.025)
            for y in range(1, int(down)) if self._detailed else ():
                canvas.line(np.array([[0, y], [across, y]]), LINE, 0.025)
            canvas.cells(~graph.free, WALL)
            canvas.box(0, 0, across, down, None, WALL, self.width / 500)
        r = scene.marker * 1.08
        for (x, y), colour in zip(scene.points[scene.goals].tolist(), scene.colours, strict=True):
            canvas.box(
                x - r, y - r, 2 * r, 2 * r, None, colour, r * (0.15 if self._detailed else 0.35)
            )

    def _roadmap(self, canvas: Canvas, kept: Array | None) -> None:
        points, graph = self.scene.points, self.scene.instance.graph
        for x, y in points[: len(graph)][kept].tolist() if kept is not None else ():
            canvas.disc(x, y, 0.62, OVERLAY)
        arcs = set(map(tuple, graph.edges.tolist()))
        for u, v in sorted(arcs):
            if (v, u) not in arcs:
                along = (points[v] - points[u]) / max(
                    float(np.linalg.norm(points[v] - points[u])), 1e-9
                )
                tip, side = points[v] - 0.55 * along, np.array([along[1], -along[0]])
                barbs = [tip - 0.22 * along + 0.14 * side, tip, tip - 0.22 * along - 0.14 * side]
                canvas.line(np.array(barbs), WALL, 0.04)
            if u < v or (v, u) not in arcs:
                canvas.line(points[[u, v]], WALL, 0.03, 0.6)
        for vertex, name in enumerate(graph.names):
            (x, y), (left, top) = points[vertex], self.scene.label_points[vertex]
            canvas.disc(x, y, 0.16, FLOOR, WALL, 0.04)
            if self._detailed:
                canvas.text(left, top, name if len(name) < 13 else name[:10] + "...", 0.24, INK)

    def trails(self, canvas: Canvas) -> None:
        """Each path is shifted a little, so that shared stretches show all their agents."""
        scene, count = self.scene, len(self.scene.colours)
        pen = scene.marker * (0.22 if self._detailed else 0.4)
        for agent, path in enumerate(scene.plan.paths):
            shift = ((agent * 0.618034 + 0.3) % 1 - 0.5) * min(0.14 * count, 0.56)
            points = scene.points[path[np.append(True, path[1:] != path[:-1])]] + shift
            if len(points) > 1:
                steps = np.diff(points, axis=0)
                turns = np.abs(np.diff(steps, axis=0)).sum(axis=1) > 1e-9
                corners = points[np.concatenate([[True], turns, [True]])]
                canvas.line(corners, scene.colours[agent], pen, 0.85 if count <= 100 else 0.4)

    def agents(self, canvas: Canvas, time: float) -> None:
        scene, paths, r = self.scene, self.scene.plan.paths, self.scene.marker
        step, part = int(time), time % 1
        here, there = (scene.points[paths[:, min(t, paths.shape[1] - 1)]] for t in (step, step + 1))
        places = (here + (there - here) * part).tolist()
        for agent in scene.visible(time).tolist():
            x, y = places[agent]
            canvas.disc(x, y, r, scene.colours[agent], FLOOR if self._detailed else None, r * 0.1)
            if self._detailed:
                canvas.text(x, y, str(agent), r * (1.15 if agent < 100 else 0.85), FLOOR)

    def alarms(self, canvas: Canvas, time: float | None = None) -> None:
        """Circle the violations: all, or those at one time."""
        scene = self.scene
        r = max(0.52, self.width / 60)
        for violation in [v for v in scene.violations if time in (None, v.time)][:_CIRCLED]:
            if (vertex := scene.spot(violation)) is not None:
                x, y = scene.points[vertex]
                canvas.disc(x, y, r, None, ALARM, max(self.width / 220, 0.05))

    def caption(self, canvas: Canvas, time: float | None = None) -> None:
        scene = self.scene
        words = scene.caption + (f"; shaded: k = {scene.k}" if scene.k is not None else "")
        words += "" if time is None else f"; time {int(time)}"
        lines = [(words, INK), *((note, ALARM) for note in self._notes)]
        for row, (line, colour) in enumerate(lines):
            y = scene.size[1] + self._type * (1.2 + 1.4 * row)
            canvas.text(self._indent, y, line, self._type, colour, centred=False)

    def still(self, canvas: Canvas) -> None:
        self.background(canvas)
        self.trails(canvas)
        self.agents(canvas, 0)
        self.alarms(canvas)
        self.caption(canvas)
