"""Guessing why cells do not fit a map."""

from collections.abc import Iterable, Sequence
from typing import Any

from mapf._model.graph import Graph, layout_of

TRANSPOSED = "row, column instead of x, y"
NOT_METRES = (
    "places are cells from the top left, not metres, and `mapf show MAP` numbers them; "
    "for metres, write {x: 1.5, y: -2}"
)


def misfit_hint(graph: Graph, labels: Sequence[Any]) -> str:
    """To follow the message about one of them. Empty if nothing explains them all."""
    try:
        cells = [(x.__index__(), y.__index__()) for x, y in labels]
    except (TypeError, ValueError, AttributeError):
        return ""
    if graph.free is None:
        return ""
    free, (height, width) = graph.free, graph.free.shape

    def all_are(wanted: bool, places: Iterable[tuple[int, int]]) -> bool:
        return all(0 <= x < width and 0 <= y < height and free[y, x] == wanted for x, y in places)

    hints = {
        f"every cell fits if transposed: they may give {TRANSPOSED}": all_are(
            True, ((y, x) for x, y in cells)
        ),
        "every cell is on a wall: the map may be inverted, as true or non-zero means blocked": (
            all_are(False, cells) and len(set(cells)) > 1
        ),
    }
    found = [hint for hint, applies in hints.items() if applies]
    if not found and all_are(True, ((x, height - 1 - y) for x, y in cells)):
        found = ["every cell fits if y is inverted: it counts from the top"]
    if layout_of(graph).frame:
        found.append(NOT_METRES)
    return "".join(f"; {hint}" for hint in found)
