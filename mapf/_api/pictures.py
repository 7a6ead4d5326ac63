"""Pictures."""

import os
from importlib import import_module

from mapf._errors import InputError
from mapf._model import Graph, Instance, Plan
from mapf._model.instance import check_choice, provenance
from mapf._model.result import Result
from mapf._pictures.scene import Scene
from mapf._pictures.style import Style
from mapf._system import output

RENDERERS = {
    "html": ("viewer.page", "render"),
    "svg": ("svg", "render"),
    "png": ("raster", "png"),
    "gif": ("raster", "gif"),
    "txt": ("terminal", "render"),
}


def show(
    thing: Graph | Instance | Plan | Result,
    path: output.PathLike | None = None,
    *,
    format: str | None = None,
    k: int | None = None,
    size: int | tuple[int, int] | None = None,
    trails: str = "auto",
    goal_lines: bool = False,
) -> bytes:
    """Draw as html, svg, png, gif or txt, shading the k-restricted graph if `k` is given.

    `size` is in pixels: the longer side, or (width, height). `trails` is "paths", "density",
    "waits", "none" or "auto". `goal_lines` joins each agent to its goal. A bare graph gets axes.

    Returns the picture, and writes it to `path` if there is one.
    """
    subject = thing.plan if isinstance(thing, Result) else thing
    if not isinstance(subject, Graph | Instance | Plan):
        raise InputError("only a graph, an instance, a plan, or a result with a plan can be drawn")
    format = format or (os.path.splitext(path)[1][1:].lower() if path else "txt")
    check_choice("a picture's format", format, tuple(RENDERERS))
    scene = Scene.of(subject, Style(format, k, size, trails, goal_lines))
    if path:
        output.check_writable(path, provenance(scene.instance).files)
    module, function = RENDERERS[format]
    picture: bytes = getattr(import_module(f"mapf._pictures.{module}"), function)(scene)
    if path:
        output.write(path, [picture])
    return picture
