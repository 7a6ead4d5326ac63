"""Graphs and instances as JSON, inside files that must stand alone."""

import json
from typing import Any

import numpy as np

from mapf._errors import InputError
from mapf._model import Graph, Instance
from mapf._model.graph import check_grid_size
from mapf._model.instance import RULES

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


def instance_to_json(instance: Instance) -> dict[str, Any]:
    return {
        "graph": graph_to_json(instance.graph),
        "starts": instance.starts.tolist(),
        "goals": instance.goals.tolist(),
        "names": list(instance.names),
    } | {rule: getattr(instance, rule) for rule in RULES}


def instance_from_json(data: Any) -> Instance:
    graph = graph_from_json(data["graph"])
    starts, goals = ([graph.label(v) for v in data[ends]] for ends in ("starts", "goals"))
    return Instance.build(graph, starts, goals, names=data["names"], **{r: data[r] for r in RULES})
