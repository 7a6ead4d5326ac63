"""What stands under a picture: its caption, violations, a key to its symbols, and names."""

import textwrap
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from mapf._model import Array
from mapf._model.graph import layout_of
from mapf._model.instance import Obstacle
from mapf._pictures.canvas import Canvas, draw_agent, draw_mark, draw_obstacle
from mapf._pictures.lettering import LETTER, letters, shortened
from mapf._pictures.marks import OUTLINES, Mark, obstacle_tag
from mapf._pictures.palette import ALARM, GREY, INK, OVERLAY, ZONES
from mapf._pictures.scene import Scene
from mapf._pictures.traffic import Traffic

LETTERS = 84  # across a picture
_LISTED = 4  # violations: the first few explain most
_NAMED = 60  # agents: more names would take more room than the map
_NAMED_OBSTACLES = 12
_NAMED_ZONES = len(ZONES)  # then their colours repeat
_NAME_LETTERS = 28
_LEADING = 1.7  # between rows, in font sizes
_ICON, _GAP = 3, 2  # in letters

Icon = Callable[[Canvas, Array, float], None]  # draws at a centre, with a radius
Entry = tuple[Icon | None, str]


class Legend:
    """`rows` hold each entry with its column, in letters."""

    def __init__(self, scene: Scene, marks: list[Mark], traffic: Traffic | None) -> None:
        self._scene = scene
        notes = [v.message for v in scene.violations[:_LISTED]]
        notes += [f"and {len(scene.violations) - _LISTED} more"] * (len(scene.violations) > _LISTED)
        self._notes = [line for note in notes for line in textwrap.wrap(note, LETTERS, max_lines=2)]
        lists = _zones(scene), _names(scene), _obstacles(scene)
        groups = _key(scene, marks), _scale(scene, traffic), *lists
        self._rows = [row for group in groups for row in _flowed(group)]
        self.height = _LEADING * (1 + len(self._notes) + len(self._rows)) + 0.3  # in font sizes

    def _place(self, corner: Array, size: float, row: int, column: float = 0) -> Array:
        place: Array = corner + size * np.array([LETTER * column, _LEADING * (row + 0.7)])
        return place

    def caption(self, canvas: Canvas, corner: Array, size: float, time: float | None) -> None:
        clock = "" if time is None or self._scene.bare else f"; time {int(time)}"
        words = self._scene.caption + clock
        canvas.text(self._place(corner, size, 0), words, size, INK, centred=False)

    def draw(self, canvas: Canvas, corner: Array, size: float) -> None:
        for row, note in enumerate(self._notes, 1):
            canvas.text(self._place(corner, size, row), note, size, ALARM, centred=False)
        for row, entries in enumerate(self._rows, 1 + len(self._notes)):
            for column, (icon, words) in entries:
                if icon:
                    icon(canvas, self._place(corner, size, row, column + 1.1), size * 0.6)
                place = self._place(corner, size, row, column + _ICON * bool(icon))
                canvas.text(place, words, size * 0.92, INK, centred=False)


def _flowed(entries: Iterator[Entry]) -> list[list[tuple[int, Entry]]]:
    rows: list[list[tuple[int, Entry]]] = []
    column = LETTERS
    for icon, words in entries:
        width = _ICON * bool(icon) + letters(words)
        if column + width > LETTERS:
            rows.append([])
            column = 0
        rows[-1].append((column, (icon, words)))
        column += width + _GAP
    return rows


def _swatch(canvas: Canvas, centre: Array, r: float, colour: str) -> None:
    canvas.polygon(centre + r * OUTLINES["goal"], colour)


def _key(scene: Scene, marks: list[Mark]) -> Iterator[Entry]:
    angle = None if scene.plan.headings is None else 0.0
    moving = scene.style.format == "gif"
    if (moving or not scene.only_traffic) and not scene.bare:
        yield partial(draw_agent, text="", colour=GREY, angle=angle), "agent" if moving else "start"
    kinds = {mark.kind for mark in marks}
    meanings = {
        "goal": "goal",
        "choice": "potential goal",
        "waypoint": "waypoint (agent.order)",
        "rest": "obstacle stays",
        "exit": "obstacle vanishes",
    }
    for kind, words in meanings.items():
        if kind in kinds:
            yield partial(draw_mark, kind=kind, text="", colour=GREY), words
    if scene.style.k is not None:
        yield partial(_swatch, colour=OVERLAY), f"kept at k = {scene.style.k}"


def _scale(scene: Scene, traffic: Traffic | None) -> Iterator[Entry]:
    if traffic:
        yield None, f"{traffic.title}:"
        for floor, colour in zip(traffic.floors, traffic.colours, strict=True):
            yield partial(_swatch, colour=colour), f"{floor}+"


def _zones(scene: Scene) -> Iterator[Entry]:
    """Doors and lifts have their names on the map."""
    layout = layout_of(scene.instance.graph)
    zones = [zone for zone in scene.zones if zone.name not in (*layout.doors, *layout.lifts)]
    for zone in zones[:_NAMED_ZONES]:
        yield partial(_swatch, colour=zone.colour), f"zone {shortened(zone.name, _NAME_LETTERS)}"
    if len(zones) > _NAMED_ZONES:
        yield None, f"and {len(zones) - _NAMED_ZONES} more zones"


def _names(scene: Scene) -> Iterator[Entry]:
    if len(scene.errands) <= _NAMED:
        for agent, errand in enumerate(scene.errands):
            name = [shortened(name, _NAME_LETTERS) for name in scene.names[agent : agent + 1]]
            if words := ", ".join([*name, *errand.terms]):
                icon = partial(draw_agent, text=str(agent), colour=scene.colours[agent])
                yield icon, shortened(words, LETTERS - _ICON)


def _obstacles(scene: Scene) -> Iterator[Entry]:
    obstacles = scene.instance.dynamic_obstacles
    if len(obstacles) > _NAMED_OBSTACLES:
        yield partial(draw_obstacle, text=""), f"{len(obstacles)} moving obstacles"
        return
    for number, obstacle in enumerate(obstacles):
        words = f"{shortened(obstacle.name, _NAME_LETTERS)} ({lifetime(obstacle)})"
        yield partial(draw_obstacle, text=obstacle_tag(number)), words


def lifetime(obstacle: Obstacle) -> str:
    if obstacle.first == obstacle.last:
        return f"{'at' if obstacle.vanishes else 'from'} time {obstacle.first}"
    return f"times {obstacle.first} to {obstacle.last}"
