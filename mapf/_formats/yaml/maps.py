"""The `map` or `roadmap` of a YAML file."""

import json
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mapf._building.arguments import checked_import_options
from mapf._building.buildings import BUILDING_KEYS, furnished, furniture
from mapf._building.lanes import EdgeError
from mapf._building.roadmaps import Roadmap
from mapf._errors import InputError
from mapf._formats.common.maps import named_file
from mapf._formats.common.request import Request
from mapf._formats.common.source import shown
from mapf._formats.yaml import keys as yaml_keys
from mapf._formats.yaml.tree import Node, quoted
from mapf._model import Graph
from mapf._model.frame import Frame, ImportOptions
from mapf._model.graph import frame_of, layout_of, with_layout
from mapf._model.layout import given_edges, is_mixed, junctions
from mapf._model.limits import check_grid_size
from mapf._model.metres import curves_of, import_options, radius_of, with_import_options

_Edge = tuple[str, str] | tuple[str, str, float]


@dataclass(frozen=True)
class Named:
    """A map that is in another file."""

    line: int
    name: str
    importing: ImportOptions = field(default_factory=ImportOptions)


def read(
    root: Node, top: dict[str, Node], request: Request, is_copy: bool = False
) -> Graph | Named:
    """`is_copy`: it is the map that a plan of ours was made on."""
    if ("map" in top) == ("roadmap" in top):
        raise root.error("expected either a map or a roadmap" + ", or --map" * ("map" not in top))
    if "roadmap" in top:
        graph = _roadmap(top["roadmap"], request.importing, is_copy)
        if not (is_copy or "zones" in top or radius_of(graph)):
            _warn_of_opposite_lanes(top["roadmap"], graph)
        return graph
    return named(top["map"]) or request.paced(_grid(top["map"]))


def named(node: Node) -> Named | None:
    """`map: NAME`, or `map: {file: NAME}` with import options."""
    if isinstance(node.value, str):
        return Named(node.line, node.text("the map"))
    fields = node.fields(yaml_keys.MAP)
    if "file" not in fields or "dimensions" in fields:
        return None
    for key in ("obstacles", "origin"):
        if key in fields:
            raise fields[key].error(f"a map that names a file cannot also have {key}")
    return Named(fields["file"].line, fields["file"].text("file"), _importing(fields))


def _importing(fields: dict[str, Node]) -> ImportOptions:
    given: dict[str, Any] = {}
    for key in filter(fields.__contains__, ImportOptions._fields):
        node = fields[key]
        with node.source.at(node.line):
            given |= checked_import_options(**{key: node.text(key)}).given()
    if mask := given.get("keep_out"):
        given["keep_out"] = str(named_file(node.source, fields["keep_out"].line, mask))
    return ImportOptions(**given)


def _grid(node: Node) -> Graph:
    fields = node.fields(yaml_keys.MAP, "dimensions")
    width, height = fields["dimensions"].cell("dimensions")
    with node.source.at(fields["dimensions"].line):
        check_grid_size(width, height)
    blocked = np.zeros((height, width), bool)
    for obstacle in fields["obstacles"].items("obstacles") if "obstacles" in fields else ():
        x, y = obstacle.cell("an obstacle")
        if not (0 <= x < width and 0 <= y < height):
            raise obstacle.error(f"the obstacle ({x},{y}) is outside the {width}×{height} map")
        blocked[y, x] = True
    if "file" in fields:
        node.source.warn(fields["file"].line, "file is ignored, since the map has dimensions")
    in_metres = {"cell_size", "speed", "radius"} if "cell_size" in fields else set()
    for key in _importing(fields).given().keys() - in_metres:
        raise fields[key].error(f"{key} is for a map that names a file in metres")
    if "cell_size" not in fields:
        if "origin" in fields:
            node.source.warn(fields["origin"].line, "origin is ignored without cell_size")
        return Graph.from_array(blocked)
    graph = with_layout(Graph.from_array(blocked), frame=frame(fields, "cell_size"))
    return with_import_options(graph, _importing(fields))


def frame(fields: dict[str, Node], size_key: str) -> Frame:
    """An `origin` is x, y and perhaps a yaw."""
    parts = fields["origin"].items("origin") if "origin" in fields else []
    if "origin" in fields and len(parts) not in (2, 3):
        raise fields["origin"].error("origin must be [x, y, yaw]")
    x, y, yaw = [*(part.number("origin") for part in parts), 0.0, 0.0, 0.0][:3]
    return Frame(fields[size_key].positive(size_key), x, y, yaw)


def _edge(node: Node) -> _Edge:
    if node.is_mapping:
        node.fields(yaml_keys.EDGE)
    parts = node.items("an edge")
    if len(parts) not in (2, 3) and not (len(parts) == 4 and isinstance(parts[3].value, list)):
        raise node.error("an edge must be a list of 2 vertices, and perhaps a length and a curve")
    u, v = parts[0].text("a vertex"), parts[1].text("a vertex")
    if len(parts) == 2 or parts[2].is_nothing:
        return u, v
    return u, v, parts[2].positive(f"the length of the edge from {shown(u)} to {shown(v)}")


def _point(place: Node) -> list[float] | None:
    """[x, y], {x, y} or {pos: [x, y]}."""
    fields = place.fields(yaml_keys.VERTEX) if place.is_mapping else {}
    with suppress(InputError):
        parts = [fields[axis] for axis in "xy" if axis in fields]
        parts = parts or (fields.get("pos") or fields.get("position") or place).items("a position")
        return [part.number("a position") for part in parts[:2]] if len(parts) > 1 else None
    return None


def _vertices(listed: Node) -> dict[str, list[float] | None]:
    if not listed.is_mapping:
        return dict.fromkeys(name.text("a vertex") for name in listed.items("vertices"))
    return {name: _point(place) for name, place in listed.pairs("vertices").items()}


def _curve(edge: Node) -> list[list[float]]:
    points = [point for curve in edge.items("an edge")[3:] for point in curve.items("a curve")]
    pairs = (point.items("a curve's point", 2) for point in points)
    return [[part.number("a curve's point") for part in pair] for pair in pairs]


def _floors(node: Node | None, known: Collection[str]) -> dict[str, str]:
    floors: dict[str, str] = {}
    for floor, places in node.pairs("floors").items() if node else ():
        for place in places.items("a floor"):
            if (name := place.text("a vertex")) not in known or name in floors:
                raise place.error(f"{shown(name)} is no vertex, or is on another floor too")
            floors[name] = floor
    return floors


def _warn_of_opposite_lanes(node: Node, graph: Graph) -> None:
    """Ways of different lengths are different ways, unless one of the lengths is a slip."""
    straight = {(n.tail, n.head) for n in layout_of(graph).lanes if not (n.two_way or n.curved)}
    if opposite := sorted(straight & {(v, u) for u, v in straight}):
        u, v = (shown(graph.names[end]) for end in opposite[0])
        cause = f"the opposite lanes between {u} and {v} differ in length, so they are separate"
        advice = "if they are one aisle, give them one length, or put it in a zone"
        node.source.warn(node.line, f"{cause}, and robots pass each other there: {advice}")


def _roadmap(node: Node, asked: ImportOptions, is_copy: bool) -> Graph:
    source, fields = node.source, node.fields(yaml_keys.ROADMAP, "edges", "undirected")
    if (waits := fields.get("allow_wait_actions")) and not waits.flag("allow_wait_actions"):
        raise waits.error("allow_wait_actions: false is not supported; agents may always wait")
    points = _vertices(fields["vertices"]) if "vertices" in fields else {}
    importing, nodes = asked.over(_importing(fields)), fields["edges"].items("edges")
    directed = not fields["undirected"].flag("undirected")
    listed = len(nodes)
    nodes = nodes + (fields["one_way"].items("one_way") if "one_way" in fields else [])
    edges = list(map(_edge, nodes))
    for edge, ends in zip(nodes, edges, strict=True):
        for name in ends[:2]:
            if points and name not in points:
                raise edge.error(f"{shown(name)} is not among the vertices")
    unplaced = [name for name, point in points.items() if point is None]
    if 0 < len(unplaced) < len(points):
        cause = f"the coordinates are ignored, since {shown(unplaced[0])} has no pair of numbers"
        source.warn(fields["vertices"].line, cause)
    roadmap = Roadmap(
        edges[:listed],
        directed,
        one_way=edges[listed:],
        vertices=points,
        step=importing.step,
        positions=None if unplaced else points,
        radius=importing.radius,
        curves={e[:2]: curve for e, n in zip(edges, nodes, strict=True) if (curve := _curve(n))},
        floors=_floors(fields.get("floors"), points),
        is_copy=is_copy,
    )
    with source.at(node.line):
        try:
            graph = roadmap.graph()
        except EdgeError as error:
            raise nodes[error.edge].error(error.cause) from None
        if importing.speed and not importing.step:
            raise InputError("a speed needs the metres of a step")
    building = {key: _names(fields[key]) for key in BUILDING_KEYS if key in fields}
    graph = furnished(graph, building, lambda key, *path: fields[key].blame(*path))
    if not (importing.speed or asked.step):  # lengths are in steps by now
        return graph
    used = ImportOptions(step=importing.step, radius=importing.radius, speed=importing.speed)
    return with_import_options(graph, used)


def _names(node: Node, in_a_list: bool = False) -> Any:
    """Places stay text. Only how to drive, which is a mapping in a list, has numbers."""
    if isinstance(node.value, str) or (node.is_mapping and in_a_list):
        return node.data(typed=node.is_mapping)
    if node.is_mapping:
        return {key: _names(value) for key, value in node.pairs("this").items()}
    return [_names(item, in_a_list=True) for item in node.value]


def flow(value: Any) -> str:
    """Plain data on one line."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{quoted(key)}: {flow(own)}" for key, own in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(flow, value))}]"
    return quoted(value) if isinstance(value, str) else json.dumps(value)


def _block(data: Mapping[str, Any], indent: str) -> Iterator[str]:
    for key, value in data.items():
        yield f"{indent}{key if key.isidentifier() and not indent[2:] else quoted(key)}:"
        if isinstance(value, Mapping):
            yield "\n"
            yield from _block(value, indent + "  ")
        elif all(isinstance(entry, str) for entry in value):
            yield f" {flow(value)}\n"
        else:
            yield "".join(f"\n{indent}  - {flow(entry)}" for entry in value) + "\n"


def text(graph: Graph) -> Iterator[str]:
    if graph.free is None:
        yield from _roadmap_text(graph)
        return
    walls = np.argwhere(~graph.free).tolist()
    yield f"map:\n  dimensions: [{graph.free.shape[1]}, {graph.free.shape[0]}]\n"
    if layout_of(graph).frame:
        at = frame_of(graph)[0]
        yield f"  cell_size: {_numbers(at.cell_size)}\n  origin: [{_numbers(at.x, at.y, at.yaw)}]\n"
        for key, value in (("radius", radius_of(graph)), ("speed", import_options(graph).speed)):
            yield f"  {key}: {_numbers(value)}\n" if value else ""
    yield "  obstacles:\n" if walls else "  obstacles: []\n"
    yield from (f"    - [{x}, {y}]\n" for y, x in walls)


def _numbers(*values: float) -> str:
    """With no exponents, which some YAML readers take for text."""
    return ", ".join(np.format_float_positional(value, trim="-") for value in values)


def _roadmap_text(graph: Graph) -> Iterator[str]:
    names, importing = list(map(quoted, graph.names[: junctions(graph)])), import_options(graph)
    undirected = is_mixed(graph) or not graph.directed
    yield f"roadmap:\n  undirected: {str(undirected).lower()}\n"
    for key in ("step", "radius", "speed"):
        yield from (f"  {key}: {_numbers(value)}\n" for value in [getattr(importing, key)] if value)
    yield "  allow_wait_actions: true\n"
    if graph.positions is None:
        yield f"  vertices: [{', '.join(names)}]\n"
    else:
        yield "  vertices:\n"
        for name, point in zip(names, graph.positions.tolist(), strict=False):
            yield f"    {name}: [{_numbers(*point)}]\n"
    yield "  floors:\n" * bool(floors := layout_of(graph).floors)
    for floor in dict.fromkeys(floors):
        places = (name for name, own in zip(names, floors, strict=True) if own == floor)
        yield f"    {quoted(floor)}: [{', '.join(places)}]\n"
    curves = curves_of(graph)
    for key, two_way in [("edges", undirected), *[("one_way", False)] * is_mixed(graph)]:
        edges = given_edges(graph, two_way)
        yield f"  {key}:\n" if edges else f"  {key}: []\n"
        for u, v, steps in edges:
            length = f", {_numbers(round(steps * (importing.step or 1), 12))}" * (steps > 1)
            passed = ", ".join(f"[{_numbers(*point)}]" for point in curves.get((u, v), ()))
            yield f"    - [{names[u]}, {names[v]}{length}{passed and f', [{passed}]'}]\n"
    yield from _block(furniture(graph), "  ")
