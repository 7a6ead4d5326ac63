"""Loading a map alone."""

from mapf._building.arguments import positive
from mapf._errors import warn
from mapf._formats import reading
from mapf._model import Graph
from mapf._system.output import PathLike


def load_map(path: PathLike, cell_size: float | None = None) -> Graph:
    """Read any kind of map, or an instance's. A ROS map's cells may be made `cell_size` metres."""
    found = reading.read_map(path, checked_cell_size(cell_size))
    for warning in found.warnings:
        warn(warning)
    return found.graph


def checked_cell_size(cell_size: float | None) -> float | None:
    return None if cell_size is None else positive(cell_size, "the cell size")
