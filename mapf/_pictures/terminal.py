"""A small map as text, with a list of what its letters cannot say."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from string import ascii_uppercase

import numpy as np

from mapf._errors import InputError
from mapf._model.graph import describe, frame_of, layout_of
from mapf._model.instance import is_plain, who
from mapf._model.layout import given_edges, junctions
from mapf._model.plan import label_in
from mapf._pictures.axes import axes_of
from mapf._pictures.legend import lifetime
from mapf._pictures.lettering import printable
from mapf._pictures.palette import ALARM
from mapf._pictures.scene import Scene

_MAX_SIDE = 64
_MAX_LINES = 30
_MAX_PLACES = 12  # in a list of waypoints, of potential goals, or of an obstacle's stops
_ARROWS = {"east": "→", "south": "↓", "west": "←", "north": "↑"}

Sign = tuple[int, str, str | None]  # a vertex, two characters, and their colour


def render(scene: Scene, colour: bool = False) -> bytes:
    instance, on_grid = scene.instance, scene.instance.graph.free is not None
    picture = _grid(scene, colour) if on_grid else []
    if scene.bare:
        ground = _with_axes(scene, picture) if on_grid else _roads(scene)
        lines = [*ground, *_zones(scene), scene.caption]
        return "\n".join([*map(printable, lines), ""]).encode(errors="replace")
    listed = instance.names or not is_plain(instance) or not on_grid
    lists = _agents(scene) + _obstacles(scene) + _zones(scene) if listed else []
    verdict = [scene.caption, *_capped([f"! {v.message}" for v in scene.violations])]
    lines = [*verdict, *lists, *_key(scene)] if on_grid else [*lists, *verdict]
    if layout_of(instance.graph).lanes and scene.has_plan:
        lines.append("'u~v:n': in the lane between u and v, n steps from u")
    return "\n".join([*picture, *map(printable, lines), ""]).encode(errors="replace")


def _letter(agent: int) -> str:
    return ascii_uppercase[agent % len(ascii_uppercase)]


def _digit(number: int) -> str:
    return str(number) if number < 10 else "*"


def _grid(scene: Scene, colour: bool) -> list[str]:
    free = scene.vertices >= 0
    height, width = free.shape
    if max(height, width) > _MAX_SIDE:
        name = "map.png or -o map.html" if scene.bare else "plan.html"
        raise InputError(f"a {width}×{height} map is too large for a terminal: give -o {name}")
    cells = np.where(free, " .", "##").astype(object)
    for vertex, sign, shade in (*_trails(scene), *_signs(scene)):
        x, y = np.minimum(scene.points[vertex].astype(int), (width - 1, height - 1))
        if colour and shade:
            sign = "\x1b[1;38;2;{};{};{}m".format(*bytes.fromhex(shade[1:])) + sign + "\x1b[0m"
        cells[y, x] = sign
    return ["".join(row) for row in cells]


def _with_axes(scene: Scene, rows: list[str]) -> list[str]:
    """A cell is two characters wide. Metres are those of the cells' centres."""
    graph, (across, down) = scene.instance.graph, map(int, scene.size)
    every = 1 if across <= 10 else 2
    left, top = scene.window[0].tolist()
    columns = "".join(f"{x % 100:>2}".ljust(2 * every) for x in range(left, left + across, every))
    wide = max(2, len(str(top + down - 1)))
    lines = ["y\\x".ljust(wide + 1) + columns]
    lines += [f"{y:>{wide}} {row}" for y, row in enumerate(rows, top)]
    if layout_of(graph).frame:
        frame, axes = frame_of(graph)[0], axes_of(scene, 1)[2:]
        cells = np.stack(np.meshgrid(range(across), range(down)), axis=2)
        metres = frame.metres(cells + scene.window[0], frame_of(graph)[1]).round(3) + 0.0
        bottom, right = ("xy".index(axis.title[0]) for axis in axes)
        for y in range(down):
            lines[1 + y] += f"  {metres[y, -1, right]:g}"
        lines[0] = f"{lines[0].rstrip():<{wide + 1 + 2 * across}}  {axes[1].title}"
        labels = (f"{value:g}".ljust(8) for value in metres[-1, ::4, bottom])
        lines.append("    " + "|".ljust(8) * len(range(0, across, 4)))
        lines.append(f"    {''.join(labels)}{axes[0].title}")
    return [line.rstrip() for line in lines]


def _roads(scene: Scene) -> list[str]:
    graph = scene.instance.graph
    names = graph.names[: junctions(graph)]
    places = [repr(name) for name in names]
    if graph.positions is not None:
        placed = zip(names, graph.positions, strict=False)
        places = [f"{name!r} at ({x:g}, {y:g})" for name, (x, y) in placed]
    edges = [
        f"{names[u]!r} {arrow} {names[v]!r}" + f", {steps} steps" * (steps > 1)
        for arrow, two_way in (("--", True), ("->", False))
        for u, v, steps in given_edges(graph, two_way)
    ]
    return _capped(places) + _capped(edges)


def _trails(scene: Scene) -> Iterator[Sign]:
    if (kept := scene.kept) is not None:
        yield from ((vertex, " ~", None) for vertex in np.flatnonzero(kept).tolist())
    yield from ((vertex, " =", None) for zone in scene.zones for vertex in zone.vertices)
    if scene.trails == "paths":
        for path, shade in zip(scene.plan.paths, scene.colours, strict=True):
            yield from ((vertex, " +", shade) for vertex in set(path.tolist()))
    if traffic := scene.traffic:
        vertices = traffic.places[:, 0].tolist()
        for vertex, level in zip(vertices, traffic.levels.tolist(), strict=True):
            yield vertex, f" {level + 1}", None
    elif scene.style.trails != "none":
        for obstacle in scene.instance.dynamic_obstacles:
            yield from ((vertex, " :", None) for vertex in set(obstacle.path))


def _signs(scene: Scene) -> Iterator[Sign]:
    """Each covers those before it."""
    plan, colours, wanted = scene.plan, scene.colours, set()
    for agent, errand in enumerate(scene.errands):
        for vertex in errand.choices or ():
            shared = vertex in wanted
            yield (vertex, " ?", None) if shared else (vertex, _small(agent) + "?", colours[agent])
            wanted.add(vertex)
    for agent, errand in enumerate(scene.errands):
        for number, vertex in enumerate(errand.waypoints, 1):
            yield vertex, _small(agent) + _digit(number), colours[agent]
    for number, obstacle in enumerate(scene.instance.dynamic_obstacles, 1):
        yield obstacle.path[0], "%" + _digit(number), None
    for agent, errand in enumerate(scene.errands):
        if errand.goal is not None:
            yield errand.goal, " " + _small(agent), colours[agent]
    for agent, vertex in enumerate(plan.paths[:, 0].tolist()):
        arrow = " " if plan.headings is None else _ARROWS[plan.headings[agent, 0]]
        yield vertex, arrow + _letter(agent), colours[agent]
    for violation in scene.violations:
        yield from ((vertex, " !", ALARM) for vertex in scene.spots(violation))


def _small(agent: int) -> str:
    return _letter(agent).lower()


def _key(scene: Scene) -> list[str]:
    instance = scene.instance
    first = ["A, B, ...: where agents 0, 1, ... start", "a, b, ...: their goals"]
    first += ["letters repeat"] * (len(scene.colours) > len(ascii_uppercase))
    first += ["+: paths"] * (scene.trails == "paths")
    first += ["~: kept at k"] * (scene.style.k is not None)
    second = ["a1, a2, ...: A's waypoints"] * bool(instance.waypoints)
    second += ["a?: its potential goals (?: shared)"] * any(instance.potential_goals)
    second += ["%1: a moving obstacle, and ':' its way"] * bool(instance.dynamic_obstacles)
    second += ["=: a zone"] * bool(scene.zones)
    if scene.traffic:
        floors = enumerate(scene.traffic.floors, 1)
        title = scene.traffic.title if scene.trails == "waits" else "moves into a cell"
        second.append(f"{title}: " + ", ".join(f"{n} is {least}+" for n, least in floors))
    return ["; ".join(line) for line in (first, second) if line]


def _capped(lines: list[str], most: int = _MAX_LINES) -> list[str]:
    return lines[:most] + [f"and {len(lines) - most} more"] * (len(lines) > most)


def _places(scene: Scene, vertices: Iterable[int]) -> str:
    places = [describe(label_in(scene.plan, vertex)) for vertex in vertices]
    return " ".join(_capped(places, _MAX_PLACES))


def _agents(scene: Scene) -> list[str]:
    plan, on_grid, lines = scene.plan, scene.instance.graph.free is not None, []
    for agent, errand in enumerate(scene.errands[:_MAX_LINES]):
        words = _places(scene, plan.paths[agent, :1].tolist())
        if plan.headings is not None:
            words += f" facing {plan.headings[agent, 0]}"
        words += f" via {_places(scene, errand.waypoints)}" * bool(errand.waypoints)
        if errand.choices is None:
            words += f" to {_places(scene, errand.ends)}"
        else:
            words += f" to any of {_places(scene, errand.choices)}" * bool(errand.choices)
            words += " to anywhere" * (not errand.choices)
            words += f"; took {_places(scene, errand.ends)}" * (errand.goal is not None)
        if scene.has_plan and not on_grid:
            path = " -> ".join(map(describe, plan.path(agent)))
            words = path if errand.choices is None and not errand.waypoints else f"{words}: {path}"
        words += "".join(f"; {term}" for term in errand.terms)
        lines.append(f"{_letter(agent)}: " * on_grid + f"{who(scene.instance, agent)}: {words}")
    return lines + [f"and {len(plan.paths) - _MAX_LINES} more"] * (len(plan.paths) > _MAX_LINES)


def _zones(scene: Scene) -> list[str]:
    return _capped([f"zone {z.name!r}: {_places(scene, z.vertices)}" for z in scene.zones])


def _obstacles(scene: Scene) -> list[str]:
    on_grid, lines = scene.instance.graph.free is not None, []
    for number, obstacle in enumerate(scene.instance.dynamic_obstacles, 1):
        stops = [vertex for vertex, _ in groupby(obstacle.path)]
        way = _places(scene, stops)
        if on_grid and len(stops) > 1:
            way = f"{_places(scene, stops[:1])} to {_places(scene, stops[-1:])}"
        words = f"{way}, {lifetime(obstacle)}, then {'vanishes' if obstacle.vanishes else 'stays'}"
        lines.append(f"%{_digit(number)}: " * on_grid + f"obstacle {obstacle.name!r}: {words}")
    return _capped(lines)
