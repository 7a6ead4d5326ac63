"""Loading a map alone."""

from typing import TypedDict, Unpack

from mapf._building.arguments import checked_import_options
from mapf._errors import warn
from mapf._formats import reading
from mapf._model import Graph
from mapf._system.output import PathLike


class MapChoices(TypedDict, total=False):
    """How to read a map in metres, besides its cell size. See docs/sites.md."""

    step: float | None
    radius: float | None
    speed: float | None
    level: str | None
    fleet: str | int | None
    keep_out: PathLike | None
    lift_time: float | None
    door_time: float | None
    load: str | None


def load_map(
    path: PathLike, cell_size: float | None = None, **choices: Unpack[MapChoices]
) -> Graph:
    """Read any kind of map, or an instance's. A ROS map's cells may be made `cell_size` metres.

    The `choices` are step, radius, speed, level, fleet, keep_out, lift_time, door_time and load.
    """
    found = reading.read_map(path, checked_import_options(cell_size=cell_size, **choices))
    for warning in found.warnings:
        warn(warning)
    return found.graph
