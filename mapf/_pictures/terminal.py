"""A small map as text."""

import numpy as np

from mapf._errors import InputError
from mapf._model.graph import describe
from mapf._model.plan import label_in
from mapf._pictures.scene import Scene

_MAX_SIDE = 64
_MAX_LINES = 30
_LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"


def render(scene: Scene, colour: bool = False) -> bytes:
    plan, graph = scene.plan, scene.instance.graph
    lines = _listing(scene) if graph.free is None else _grid(scene, colour)
    lines.append(scene.caption)
    lines += [f"! {violation.message}" for violation in scene.violations[:_MAX_LINES]]
    if graph.free is not None:
        legend = "A, B, ...: where agents 0, 1, ... start; a, b, ...: their goals"
        legend += "; letters repeat" * (len(plan.paths) > len(_LETTERS))
        lines.append(
            legend + "; +: paths" * scene.has_plan + "; ~: kept at k" * (scene.k is not None)
        )
    return "\n".join([*lines, ""]).encode(errors="replace")


def _grid(scene: Scene, colour: bool) -> list[str]:
    graph, paths = scene.instance.graph, scene.plan.paths
    assert graph.free is not None
    height, width = graph.free.shape
    if max(height, width) > _MAX_SIDE:
        raise InputError(f"a {width}×{height} map is too large for a terminal: give -o plan.html")
    cells = np.where(graph.free, " .", "##").astype(object)

    def mark(vertex: int, letter: str, shade: str | None) -> None:
        x, y = np.minimum(scene.points[vertex].astype(int), (width - 1, height - 1))
        if colour and shade:
            letter = "\x1b[1;38;2;{};{};{}m".format(*bytes.fromhex(shade[1:])) + letter + "\x1b[0m"
        cells[y, x] = " " + letter

    for vertex in np.flatnonzero(scene.kept).tolist() if scene.kept is not None else ():
        mark(vertex, "~", None)
    for path, shade in zip(paths, scene.colours, strict=True):
        for vertex in set(path.tolist()):
            mark(vertex, "+", shade)
    for ends, letters in ((scene.goals, _LETTERS.lower()), (paths[:, 0], _LETTERS)):
        for agent, vertex in enumerate(ends.tolist()):
            mark(vertex, letters[agent % len(letters)], scene.colours[agent])
    for violation in scene.violations:
        if (spot := scene.spot(violation)) is not None:
            mark(spot, "!", "#ff2020")
    return ["".join(row) for row in cells]


def _listing(scene: Scene) -> list[str]:
    plan, lines = scene.plan, []
    for agent in range(min(len(plan.paths), _MAX_LINES)):
        stops = plan.path(agent) + [label_in(plan, scene.goals[agent])] * (not scene.has_plan)
        lines.append(
            f"agent {agent}: " + (" -> " if scene.has_plan else " to ").join(map(describe, stops))
        )
    return lines + [f"and {len(plan.paths) - _MAX_LINES} more"] * (len(plan.paths) > _MAX_LINES)
