"""The YAML instances of libMultiRobotPlanning and its relatives."""

from collections.abc import Iterator

import numpy as np

from mapf._formats import movingai, yaml_keys, yaml_limits
from mapf._formats.request import Agent, Request
from mapf._formats.source import Source, shown
from mapf._formats.stated import RULE_KEYS, read_rules, rule_entries
from mapf._formats.yaml_tree import Node, quoted
from mapf._model import Graph, Instance, Label
from mapf._model.graph import check_grid_size
from mapf._model.unsupported import EDGE_WEIGHTS


def _cell(node: Node, what: str) -> tuple[int, int]:
    x, y = node.items(what, 2)
    return x.integer(what), y.integer(what)


def _grid(node: Node) -> Graph:
    fields = node.fields(yaml_keys.MAP, "dimensions")
    width, height = _cell(fields["dimensions"], "dimensions")
    with node.source.at(fields["dimensions"].line):
        check_grid_size(width, height)
    blocked = np.zeros((height, width), bool)
    for obstacle in fields["obstacles"].items("obstacles") if "obstacles" in fields else ():
        x, y = _cell(obstacle, "an obstacle")
        if not (0 <= x < width and 0 <= y < height):
            raise obstacle.error(f"the obstacle ({x},{y}) is outside the {width}×{height} map")
        blocked[y, x] = True
    return Graph.from_array(blocked)


def _edge(node: Node) -> tuple[str, str]:
    if node.is_mapping:
        node.fields(yaml_keys.EDGE)
    ends = node.items("an edge")
    if len(ends) != 3:
        ends = node.items("an edge", 2)
    elif EDGE_WEIGHTS.asked_by(ends[2].leaves()):
        raise node.error(EDGE_WEIGHTS.refusal("an edge's third value"))
    return ends[0].text("a vertex"), ends[1].text("a vertex")


def _vertices(listed: Node) -> list[str]:
    if not listed.is_mapping:
        return [name.text("a vertex") for name in listed.items("vertices")]
    places = listed.pairs("vertices")  # names with their coordinates
    for place in places.values():
        if place.is_mapping:
            place.fields(yaml_keys.VERTEX)
    return list(places)


def _roadmap(node: Node) -> Graph:
    fields = node.fields(yaml_keys.ROADMAP, "edges", "undirected")
    if (waits := fields.get("allow_wait_actions")) and not waits.flag("allow_wait_actions"):
        raise waits.error("allow_wait_actions: false is not supported; agents may always wait")
    vertices = _vertices(fields["vertices"]) if "vertices" in fields else []
    nodes, listed = fields["edges"].items("edges"), set(vertices)
    edges = list(map(_edge, nodes))
    for edge, ends in zip(nodes, edges, strict=True):
        for name in ends:
            if listed and name not in listed:
                node.source.warn(edge.line, f"{shown(name)} is not among the vertices, so is added")
    directed = not fields["undirected"].flag("undirected")
    with node.source.at(node.line):
        return Graph.from_edges(edges, directed=directed, vertices=vertices)


def rules(source: Source, top: dict[str, Node]) -> dict[str, str]:
    return read_rules(source, {k: (top[k].line, top[k].text(k)) for k in RULE_KEYS if k in top})


def _graph(root: Node, top: dict[str, Node], request: Request) -> Graph:
    if request.map:
        if "map" in top and top["map"].is_mapping:
            top["map"].fields(yaml_keys.MAP)
        return movingai.graph_for(root.source, root.line, "", request)[0]
    if ("map" in top) == ("roadmap" in top):
        raise root.error("expected either a map or a roadmap")
    return _grid(top["map"]) if "map" in top else _roadmap(top["roadmap"])


def from_tree(root: Node, request: Request) -> Instance:
    is_plan = "schedule" in root.pairs("an instance", fold=True)
    source = root.source
    top = root.fields(yaml_keys.PLAN if is_plan else yaml_keys.INSTANCE, "agents")
    stated, graph = rules(source, top), _graph(root, top, request)
    nodes, agents, seen = top["agents"].items("agents"), [], set()
    for number, node in enumerate(nodes[: request.count(source, [node.line for node in nodes])]):
        fields = node.fields(yaml_keys.AGENT, "start", "goal")
        name = fields["name"].text("a name") if "name" in fields else f"agent{number}"
        if name in seen:
            raise node.error("this agent has the name of an earlier one")
        seen.add(name)
        start, goal = (
            fields[end].text(end) if graph.free is None else _cell(fields[end], end)
            for end in ("start", "goal")
        )
        agents.append(Agent(node.line, start, goal, name))
    return request.build(source, graph, agents, stated, len(nodes) > len(agents))


def read(source: Source, request: Request) -> Instance:
    return from_tree(yaml_limits.tree(source, request.wanted), request)


def _spelled(label: Label) -> str:
    return quoted(label) if isinstance(label, str) else f"[{label[0]}, {label[1]}]"


def agent_names(instance: Instance, count: int) -> list[str]:
    named = len(instance.names) == count
    return [quoted(instance.names[n]) if named else f"agent{n}" for n in range(count)]


def text(instance: Instance) -> Iterator[str]:
    graph = instance.graph
    yield from (f"{key}: {value}\n" for key, value in rule_entries(instance).items())
    if graph.free is not None:
        walls = np.argwhere(~graph.free).tolist()
        yield f"map:\n  dimensions: [{graph.free.shape[1]}, {graph.free.shape[0]}]\n"
        yield "  obstacles:\n" if walls else "  obstacles: []\n"
        yield from (f"    - [{x}, {y}]\n" for y, x in walls)
    else:
        names = [quoted(name) for name in graph.names]
        edges = [(u, v) for u, v in graph.edges.tolist() if graph.directed or u < v]
        yield f"roadmap:\n  undirected: {str(not graph.directed).lower()}\n"
        yield "  allow_wait_actions: true\n"
        yield f"  vertices: [{', '.join(names)}]\n" + ("  edges:\n" if edges else "  edges: []\n")
        yield from (f"    - [{names[u]}, {names[v]}]\n" for u, v in edges)
    yield "agents:\n"
    for agent, name in enumerate(agent_names(instance, instance.agents)):
        start, goal = (
            _spelled(graph.label(ends[agent])) for ends in (instance.starts, instance.goals)
        )
        yield f"  - name: {name}\n    start: {start}\n    goal: {goal}\n"
