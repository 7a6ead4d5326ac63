"""Graphs and instances as JSON, inside files that must stand alone."""

import json
from itertools import zip_longest
from typing import Any

import numpy as np

from mapf._building.arguments import checked_import_options, positive
from mapf._building.buildings import furnished, furniture
from mapf._building.roadmaps import Roadmap
from mapf._building.sites import vertices_named
from mapf._errors import InputError
from mapf._model import Graph, Instance
from mapf._model.frame import Frame
from mapf._model.graph import frame_of, layout_of, with_layout
from mapf._model.instance import CHOSEN, FEATURE_WORDS, PER_AGENT, RULES, all_zones, is_plain
from mapf._model.layout import is_mixed, junctions
from mapf._model.limits import check_grid_size
from mapf._model.metres import curves_of, import_options, radius_of, with_import_options

#: What using well-formed JSON of the wrong shape can raise.
DAMAGE = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)


def dumps(value: object) -> str:
    """One line of ASCII. It never holds ":(", which plan viewers take for a step."""
    return json.dumps(value, separators=(",", ":")).replace("(", "\\u0028")


def graph_to_json(graph: Graph) -> dict[str, Any]:
    if graph.free is None:
        return {"names": list(graph.names), "arcs": graph.edges.tolist()}
    height, width = graph.free.shape
    return {"width": width, "height": height, "free": np.packbits(graph.free).tobytes().hex()}


def layout_to_json(graph: Graph) -> dict[str, Any]:
    """What a graph has besides vertices and edges. Empty for most."""
    layout: dict[str, Any] = {}
    if lanes := layout_of(graph).lanes:
        layout["lanes"] = [[lane.tail, lane.head, len(lane.inner) + 1] for lane in lanes]
    if is_mixed(graph):  # those come first
        layout["two_way"] = sum(lane.two_way for lane in lanes)
    if importing := import_options(graph)._replace(cell_size=None).given():
        layout["survey"] = importing
    if graph.positions is not None:
        layout["positions"] = graph.positions[: junctions(graph)].tolist()
    if curves := curves_of(graph):
        layout["curves"] = [[*ends, points.tolist()] for ends, points in curves.items()]
    if floors := layout_of(graph).floors:
        layout["floors"] = list(floors)
    if building := furniture(graph):
        layout["building"] = building
    if graph.free is None and layout_of(graph).parking:
        layout["parking"] = list(map(graph.label, layout_of(graph).parking))
    if layout_of(graph).frame:
        layout["frame"] = list(frame_of(graph)[0])
        if radius_of(graph):
            layout["apart"] = True
    return layout


def restrictions(graph: Graph) -> list[Any]:
    """Of a building, what decides which plans are valid. Empty for any other map."""
    layout = layout_of(graph)
    fleets = [
        [name, sorted(access.arcs or ()), sorted(access.no_turns)]
        for name, access in sorted(layout.fleets.items())
        if name or access.no_turns
    ]
    return [*fleets, *sorted(layout.lifts.values())]


def graph_from_json(data: Any) -> Graph:
    if "names" in data:
        names = [str(name) for name in data["names"]]
        edges = [(names[u], names[v]) for u, v in data["arcs"]]
        return Graph.from_edges(edges, directed=True, vertices=names)
    width, height = int(data["width"]), int(data["height"])
    check_grid_size(width, height)
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(data["free"]), np.uint8))
    if len(bits) // 8 != (width * height + 7) // 8:
        raise InputError("the embedded map is damaged")
    return Graph.from_array(1 - bits[: width * height].reshape(height, width))


def laid_out(graph: Graph, layout: Any) -> Graph:
    if not layout:
        return graph
    importing = checked_import_options(**layout.get("survey", {}))
    if graph.free is None:
        if importing.radius and "positions" not in layout:
            raise InputError("the embedded map has a radius, but no positions")
        graph = furnished(_with_lanes(graph, layout), layout.get("building", {}))
        parking = vertices_named(graph, layout.get("parking", ()), "parking")
        return with_layout(graph, importing=importing, parking=parking)
    size, x, y, yaw = np.asarray_chkfinite(layout["frame"], float).tolist()
    frame = Frame(positive(size, "the cell size"), x, y, yaw)
    graph = with_import_options(with_layout(graph, frame=frame), importing)
    if radius_of(graph) and not layout.get("apart"):  # in version 3, it only moved the walls
        return with_import_options(graph, importing._replace(radius=None))
    return graph


def _with_lanes(graph: Graph, layout: Any) -> Graph:
    """Built again with its lanes, which must give the very same vertices and edges."""
    lanes = layout.get("lanes", [])
    names = graph.names[: len(graph) - sum(steps - 1 for *_, steps in lanes)]
    short = [(u, v, 1) for u, v in graph.edges[(graph.edges < len(names)).all(axis=1)].tolist()]
    shared, two_way = layout.get("two_way", 0), [] if graph.directed else short + lanes
    one_way = short + lanes[shared:] if graph.directed else []
    rebuilt = Roadmap(
        [(names[u], names[v], steps) for u, v, steps in two_way or lanes[:shared]],
        one_way=[(names[u], names[v], steps) for u, v, steps in one_way],
        vertices=names,
        positions=dict(zip(names, layout.get("positions", ()), strict=False)),
        curves={(names[u], names[v]): points for u, v, points in layout.get("curves", ())},
        floors=dict(zip(names, map(str, layout.get("floors", ())), strict=False)),
        is_copy=True,
    ).graph()
    if rebuilt != graph:
        raise InputError("the embedded lanes do not fit the embedded map")
    return rebuilt


def fleet_to_json(instance: Instance) -> dict[str, Any]:
    """The features that it has. Places are cells or names, so they can be laid on another map."""

    def labels(vertices: Any) -> Any:
        return None if vertices is None else list(map(instance.graph.label, vertices))

    fleet = {
        "waypoints": list(map(labels, instance.waypoints)),
        "potential_goals": list(map(labels, instance.potential_goals)),
        "headings": list(instance.headings),
        "stays": list(map(list, instance.stays)),
        "sizes": list(instance.sizes),
        "start_times": list(instance.start_times),
        "deadlines": list(instance.deadlines),
        "fleets": list(instance.fleets),
        "came_from": [v if v is None else instance.graph.label(v) for v in instance.came_from],
        "no_waiting": labels(instance.no_waiting),
        "close_starts": instance.close_starts,
        "zones": {name: labels(members) for name, members in all_zones(instance).items()},
        "dynamic_obstacles": {
            o.name: {"first": o.first, "path": labels(o.path), "vanishes": o.vanishes}
            for o in instance.dynamic_obstacles
        },
    }
    return {feature: value for feature, value in fleet.items() if value}


def fleet_from_json(data: Any) -> dict[str, Any]:
    """As keywords of `Instance.build`."""
    if strange := data.keys() - FEATURE_WORDS.keys():
        raise InputError(f"{min(strange)[:40]!r} is no feature of a fleet")
    obstacles = {
        name: dict(enumerate([*o["path"], *[None] * bool(o["vanishes"])], o["first"]))
        for name, o in data.get("dynamic_obstacles", {}).items()
    }
    keywords = {**data, "dynamic_obstacles": obstacles}
    if stays := keywords.pop("stays", None):
        keywords["waypoints"] = [
            [{"at": at, "stay": stay} for at, stay in zip_longest(places, own, fillvalue=0)]
            for places, own in zip(data["waypoints"], stays, strict=True)
        ]
    return keywords


def features_not_in(instance: Instance, fleet: Any) -> list[str]:
    """The features of which a fleet's JSON states something that the instance does not."""
    own = json.loads(dumps(fleet_to_json(instance)))

    def holds(feature: str) -> bool:
        if feature in (*PER_AGENT, "close_starts", "no_waiting"):
            return bool(fleet[feature] == own.get(feature))
        paths = set(map(dumps, own.get(feature, {}).values()))
        return paths.issuperset(map(dumps, fleet[feature].values()))

    fleet_from_json(fleet)  # refuses what is no feature
    return [feature for feature in fleet if not holds(feature)]


def instance_to_json(instance: Instance) -> dict[str, Any]:
    """Certificates hash parts of this, so `layout` and `fleet` are there only when needed."""
    data = {
        "graph": graph_to_json(instance.graph),
        "starts": instance.starts.tolist(),
        "goals": instance.goals.tolist(),
        "names": list(instance.names),
    } | {rule: getattr(instance, rule) for rule in RULES}
    if layout := layout_to_json(instance.graph):
        data["layout"] = layout
    return data if is_plain(instance) else data | {"fleet": fleet_to_json(instance)}


def instance_from_json(data: Any) -> Instance:
    graph = laid_out(graph_from_json(data["graph"]), data.get("layout"))
    return Instance.build(
        graph,
        [graph.label(v) for v in data["starts"]],
        [None if v == CHOSEN else graph.label(v) for v in data["goals"]],
        names=data["names"],
        **{rule: data[rule] for rule in RULES},
        **fleet_from_json(data.get("fleet", {})),
    )
