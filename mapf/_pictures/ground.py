"""The map: a grid or a roadmap, with its traffic and its k-restricted graph."""

import numpy as np

from mapf._model.layout import junctions
from mapf._pictures import axes
from mapf._pictures.canvas import Canvas
from mapf._pictures.marks import occupied
from mapf._pictures.palette import FLOOR, GREY, INK, LINE, OVERLAY, PALE_WALL, PANEL, WALL
from mapf._pictures.roadmap import (
    NAME_SIZE,
    ZONE_REACH,
    barbs,
    between_floors,
    label_points,
    labels,
)
from mapf._pictures.sheet import Sheet
from mapf._pictures.signs import panels_of, signs_of

_RULED = 10  # pixels to a cell, below which grid lines would be a grey wash
_BARB_PIXELS = 26  # to a unit, below which arrowheads keep their size so as to be seen
_SIGN_SIZE = 0.7  # of the legend's letters: more is easier to read, and leaves more signs out
_NAME_PIXELS = 6.5  # the least at which a vertex's name can be read


def draw_ground(sheet: Sheet, canvas: Canvas) -> None:
    if sheet.scene.instance.graph.free is None:
        _roadmap(sheet, canvas)
    else:
        _grid(sheet, canvas)
    if sheet.scene.bare:
        lines, words = axes.lettered(sheet.scene, sheet.type)
        for line in lines:
            canvas.line(line, INK, sheet.type / 14)
        for centre, text in words:
            canvas.text(centre, text, sheet.type, INK)


def _grid(sheet: Sheet, canvas: Canvas) -> None:
    scene, traffic, vertices = sheet.scene, sheet.traffic, sheet.scene.vertices
    free, (down, across) = vertices >= 0, vertices.shape
    if (kept := scene.kept) is not None:
        canvas.cells(free & kept[vertices], OVERLAY)
    for zone in scene.zones:
        canvas.cells(np.isin(vertices, zone.vertices), zone.colour)
    if traffic:
        for level, colour in enumerate(traffic.colours):
            canvas.cells(np.isin(vertices, traffic.places[traffic.levels == level]), colour)
    elif sheet.scale >= _RULED:
        for x in range(1, across):
            canvas.line(np.array([[x, 0], [x, down]]), LINE, 0.025)
        for y in range(1, down):
            canvas.line(np.array([[0, y], [across, y]]), LINE, 0.025)
    canvas.cells(~free, scene.walls)
    border = np.array([[0, 0], [across, 0], [across, down], [0, down], [0, 0]])
    canvas.line(border, WALL, sheet.width / 500)


def _roadmap(sheet: Sheet, canvas: Canvas) -> None:
    scene, traffic = sheet.scene, sheet.traffic
    points, graph, pixel = scene.points, scene.instance.graph, 1 / sheet.scale
    for (left, top), (right, foot) in panels_of(scene).values():
        canvas.polygon(np.array([[left, top], [right, top], [right, foot], [left, foot]]), PANEL)
    if (kept := scene.kept) is not None:
        for point in points[: len(graph)][kept]:
            canvas.disc(point, 0.62, OVERLAY)
    between = between_floors(graph)
    for zone in scene.zones:
        for vertex in (vertex for vertex in zone.vertices if not between[vertex]):
            canvas.disc(points[vertex], ZONE_REACH, zone.colour)
    for edge in np.unique(np.sort(graph.edges, axis=1), axis=0):
        shade = PALE_WALL if between[edge].any() else GREY
        canvas.line(points[edge], shade, max(0.03, 0.8 * pixel))
    for level, colour in enumerate(traffic.colours if traffic else ()):
        assert traffic
        width = max(0.2, 2 * pixel) * (1 + level / 4)
        for u, v in traffic.places[traffic.levels == level]:
            if u == v:
                canvas.disc(points[u], 1.5 * width, colour)
            else:
                canvas.line(points[[u, v]], colour, width)
    enlarged = max(1, _BARB_PIXELS * pixel)
    for barb in barbs(graph, points):
        canvas.line(barb[1] + (barb - barb[1]) * enlarged, WALL, 0.04 * enlarged)
    for point in points[: len(graph)][~between][junctions(graph) :]:
        canvas.disc(point, 0.06, GREY)
    for point in points[: junctions(graph)]:
        canvas.disc(point, 0.16, FLOOR, WALL, 0.04)
    for sign in signs_of(scene, sheet.type * _SIGN_SIZE):
        canvas.line(np.array([sign.place, sign.centre]), sign.colour, pixel, 0.3)
        canvas.text(sign.centre, sign.text, sheet.type * _SIGN_SIZE, sign.colour)
    if _NAME_PIXELS * pixel <= NAME_SIZE or scene.style.format == "svg":
        places = label_points(graph, points, occupied(scene))
        for place, name in zip(places, labels(graph), strict=True):
            canvas.text(place, name, NAME_SIZE, INK)
