"""MovingAI maps."""

import re
from collections.abc import Iterator

import numpy as np

from mapf._building.terrain import walls_in_row
from mapf._formats.common.request import Map, Output, Request, need_grid
from mapf._formats.common.source import Source, shown
from mapf._model import Array, Graph, Instance
from mapf._model.limits import check_grid_size


def read(source: Source, request: Request) -> Map:
    lines, size, number = source.lines(), {}, 1
    for number, line in lines:
        key, *values = line.lower().split()
        if key == "map" and not values:
            break
        if key in ("height", "width") and len(values) == 1 and key not in size:
            size[key] = source.integer(number, values[0], key)
            with source.at(number):
                if len(size) == 2:
                    check_grid_size(size["width"], size["height"])
        elif key != "type":
            expected = "type, height, width or map, once each"
            raise source.error(number, f"a map's header has {expected}; not {shown(line)}")
        elif values not in ([], ["octile"]):
            source.warn(number, f"{shown(line)} is ignored: moves are 4-connected, of one step")
    if len(size) < 2:
        raise source.error(number, "the map's header needs a height and a width")
    rows: list[Array] = []
    for number, line in lines:
        if len(rows) == size["height"]:
            if re.match(r"(type|height|width)\s", line, re.I):  # the League's city of 2023 is so
                source.warn(number, "a second map begins here, and is ignored")
                break
            raise source.error(number, f"there are more rows than the height, {size['height']}")
        with source.at(number):
            rows.append(walls_in_row(line, size["width"]))
    if len(rows) < size["height"]:
        raise source.error(number, f"the map ends after {len(rows)} of {size['height']} rows")
    return Map(Graph.from_array(np.array(rows)), source.path)


def text(instance: Instance, output: Output) -> Iterator[str]:
    return map_text(instance.graph)


def map_text(graph: Graph) -> Iterator[str]:
    free = need_grid(graph, "map")
    yield f"type octile\nheight {free.shape[0]}\nwidth {free.shape[1]}\nmap\n"
    for row in np.where(free, b".", b"@"):
        yield row.tobytes().decode() + "\n"
