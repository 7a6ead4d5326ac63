"""The still and moving pictures, layer by layer."""

import numpy as np

from mapf._model import Array
from mapf._pictures import motion
from mapf._pictures.axes import true_radius
from mapf._pictures.canvas import Canvas, draw_agent, draw_mark, draw_obstacle
from mapf._pictures.ground import draw_ground
from mapf._pictures.marks import obstacle_tag
from mapf._pictures.palette import ALARM, INK
from mapf._pictures.sheet import RADIUS, Sheet

_CIRCLED = 200  # violations: more would hide the map
_OPAQUE = 100  # agents, above which paths are faint, so that they add up
_FILL = 2 * RADIUS  # the share of its cells that a symbol takes


def still(sheet: Sheet, canvas: Canvas) -> None:
    _under(sheet, canvas)
    if sheet.scene.style.goal_lines:
        _goal_lines(sheet, canvas, 0)
    _marks(sheet, canvas, badges=False)
    _obstacles(sheet, canvas, None)
    if not sheet.scene.only_traffic:
        _agents(sheet, canvas, 0)
    _marks(sheet, canvas, badges=True)
    alarms(sheet, canvas, None)
    sheet.legend.caption(canvas, sheet.corner, sheet.type, None)


def backdrop(sheet: Sheet, canvas: Canvas) -> None:
    """What all the frames share."""
    _under(sheet, canvas)
    _all_marks(sheet, canvas)


def frame(sheet: Sheet, canvas: Canvas, time: float) -> None:
    if sheet.scene.style.goal_lines:
        _goal_lines(sheet, canvas, time)
        _all_marks(sheet, canvas)  # again, as the lines would strike out their labels
    _obstacles(sheet, canvas, time)
    _agents(sheet, canvas, time)
    alarms(sheet, canvas, time)
    sheet.legend.caption(canvas, sheet.corner, sheet.type, time)


def alarms(sheet: Sheet, canvas: Canvas, time: float | None) -> None:
    """Circle the violations: all, or those at one time."""
    scene, r = sheet.scene, max(sheet.radius * 1.4, sheet.width / 60)
    for violation in [v for v in scene.violations if time in (None, v.time)][:_CIRCLED]:
        for vertex in scene.spots(violation):
            canvas.disc(scene.points[vertex], r, None, ALARM, max(sheet.width / 220, 0.05))


def _under(sheet: Sheet, canvas: Canvas) -> None:
    scene = sheet.scene
    draw_ground(sheet, canvas)
    sheet.legend.draw(canvas, sheet.corner, sheet.type)
    if scene.style.trails != "none" and not sheet.traffic:
        for obstacle in scene.instance.dynamic_obstacles:
            corners = _corners(scene.points, np.array(obstacle.path))
            canvas.line(corners, INK, _pen(sheet) * 0.8, 0.6, dash=_pen(sheet) * 2.5)
    if scene.trails == "paths":
        count = len(scene.colours)
        for agent, path in enumerate(scene.plan.paths):
            # Each path is shifted a little, so that shared stretches show all their agents.
            shift = ((agent * 0.618034 + 0.3) % 1 - 0.5) * min(0.14 * count, 0.56)
            corners = _corners(scene.points, path) + shift + scene.overhang[agent]
            opacity = 0.85 if count <= _OPAQUE else 0.4
            canvas.line(corners, scene.colours[agent], _pen(sheet), opacity)


def _pen(sheet: Sheet) -> float:
    return max(RADIUS * 0.2, 1.3 / sheet.scale)


def _corners(points: Array, path: Array) -> Array:
    """A path's ends, and where it turns."""
    stops = points[path[np.append(True, path[1:] != path[:-1])]]
    keep = np.ones(len(stops), bool)
    keep[1:-1] = np.abs(np.diff(stops, 2, axis=0)).sum(axis=1) > 1e-9
    corners: Array = stops[keep]
    return corners


def _goal_lines(sheet: Sheet, canvas: Canvas, time: float) -> None:
    """Straight from each agent, through the waypoints ahead of it, to its goal."""
    scene, pen = sheet.scene, _pen(sheet) * 0.6
    places, dash = motion.places(scene, time), pen * 3 * (scene.trails == "paths")
    for agent in motion.visible(scene, time).tolist():
        errand, colour = scene.errands[agent], scene.colours[agent]
        points = scene.points[[*errand.ahead(time), *errand.ends]] + scene.overhang[agent]
        ahead, ends = np.split(points, [len(errand.ahead(time))])
        stops = np.vstack([places[agent], ahead])
        canvas.line(stops, colour, pen, 0.7, dash)
        for end in ends:
            canvas.line(np.array([stops[-1], end]), colour, pen, 0.7, dash)


def _all_marks(sheet: Sheet, canvas: Canvas) -> None:
    _marks(sheet, canvas, badges=False)
    _marks(sheet, canvas, badges=True)


def _marks(sheet: Sheet, canvas: Canvas, badges: bool) -> None:
    """Badges are the small ones in a vertex's corners, which are no use without a label."""
    for mark in sheet.marks:
        if (mark.scale < 1) == badges and (sheet.labelled or not badges):
            centre = sheet.scene.points[mark.vertex] + np.array(mark.offset) * sheet.radius
            text = mark.text * sheet.labelled
            r = sheet.radius * mark.scale + mark.overhang * _FILL
            draw_mark(canvas, centre + mark.overhang, r, mark.kind, text, mark.colour)


def _obstacles(sheet: Sheet, canvas: Canvas, time: float | None) -> None:
    """At a time, or each where it first appears."""
    for number, obstacle in enumerate(sheet.scene.instance.dynamic_obstacles):
        when = obstacle.first if time is None else time
        if (place := motion.obstacle_place(sheet.scene, obstacle, when)) is not None:
            draw_obstacle(canvas, place, sheet.radius, obstacle_tag(number) * sheet.labelled)


def _agents(sheet: Sheet, canvas: Canvas, time: float) -> None:
    scene = sheet.scene
    places, angles = motion.places(scene, time), motion.angles(scene, time)
    reach = true_radius(scene)
    for agent in motion.visible(scene, time).tolist():
        angle, text = None if angles is None else angles[agent], str(agent) * sheet.labelled
        if reach:
            canvas.disc(places[agent], reach, None, scene.colours[agent], 1 / sheet.scale)
        r = sheet.radius + scene.overhang[agent] * _FILL
        draw_agent(canvas, places[agent], r, text, scene.colours[agent], angle)
