"""The map at the top of a course file: its rows and columns, then its cells."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from mapf._building.terrain import walls_in_row
from mapf._formats.common.source import Source, shown
from mapf._model import Graph
from mapf._model.limits import check_grid_size

OPENING = r"\A\s*\d+[ \t,]+\d+[ \t,]*\n\s*[.@#TGSEOW][ \t,.@#TGSEOW]*$"
_GAP = re.compile(r"[\s,]+")


def begins(source: Source) -> bool:
    return re.match(OPENING, source.head(1), re.I | re.M) is not None


def integers(source: Source, number: int, line: str, what: str) -> list[int]:
    """One for each of the names in `what`, which commas separate."""
    words, names = _GAP.sub(" ", line).split(), what.split(", ")
    if len(words) != len(names):
        raise source.error(number, f"expected {what}; not {shown(line)}")
    return [source.integer(number, word, name) for word, name in zip(words, names, strict=True)]


def parse(source: Source, lines: Iterator[tuple[int, str]]) -> Graph:
    """It leaves `lines` after the grid."""
    number, line = next(lines)
    height, width = integers(source, number, line, "rows, columns")
    with source.at(number):
        check_grid_size(width, height)
    rows = []
    for number, line in islice(lines, height):
        if line[0].isdigit():
            break
        with source.at(number):
            rows.append(walls_in_row("".join(line.replace(",", "").split()), width))
    if len(rows) < height:
        raise source.error(number, f"the map ends after {len(rows)} of {height} rows")
    return Graph.from_array(np.array(rows))
