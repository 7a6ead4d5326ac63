"""A graph's measures in the real world, and the options with which it was cut into steps."""

import math

from mapf._model.frame import ImportOptions
from mapf._model.graph import Array, Graph, cells_of, frame_of, layout_of, with_layout


def has_metres(graph: Graph) -> bool:
    return layout_of(graph).frame is not None or graph.positions is not None


def cell_size_of(graph: Graph) -> float | None:
    """In metres, on a ROS map."""
    frame = layout_of(graph).frame
    return frame.cell_size if frame else None


def step_of(graph: Graph) -> float:
    """The longest move, in the units of `points_of`."""
    return cell_size_of(graph) or layout_of(graph).importing.step or 1


def radius_of(graph: Graph) -> float | None:
    """Of discs that must be kept apart.

    On a grid, agents come nearest when one follows another round a corner: half a cell's
    diagonal. Discs that are no wider than that need no rule of their own.
    """
    radius, cell = layout_of(graph).importing.radius, cell_size_of(graph)
    return None if radius and cell and 2 * radius <= cell / math.sqrt(2) else radius


def points_of(graph: Graph) -> Array:
    """(vertices, 2), on a map in metres."""
    if graph.positions is not None:
        return graph.positions
    frame, rows = frame_of(graph)
    return frame.metres(cells_of(graph), rows)


def curves_of(graph: Graph) -> dict[tuple[int, int], Array]:
    """By its ends, the points of the vertices inside each curved lane."""
    return {(n.tail, n.head): points_of(graph)[n.inner] for n in layout_of(graph).lanes if n.curved}


def import_options(graph: Graph) -> ImportOptions:
    return layout_of(graph).importing._replace(cell_size=cell_size_of(graph))


def with_import_options(graph: Graph, importing: ImportOptions) -> Graph:
    return with_layout(graph, importing=importing._replace(cell_size=None))
