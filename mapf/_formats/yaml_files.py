"""The YAML instances and schedules of libMultiRobotPlanning and its relatives."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mapf._formats import movingai
from mapf._formats.request import (
    Agent,
    Request,
    Route,
    assemble,
    by_name,
    check_plan_size,
    stated_rules,
)
from mapf._formats.source import Source
from mapf._formats.yaml_tree import Node, parse, quoted
from mapf._model import Graph, Instance, Label, Plan
from mapf._model.graph import check_grid_size
from mapf._model.instance import RULES


def _cell(node: Node, what: str) -> tuple[int, int]:
    x, y = node.items(what, 2)
    return x.integer(what), y.integer(what)


def _grid(node: Node) -> Graph:
    fields = node.fields("the map", "dimensions", only=("obstacles",))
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


def _roadmap(node: Node) -> Graph:
    optional = ("allow_wait_actions", "vertices")
    fields = node.fields("the roadmap", "edges", "undirected", only=optional)
    if (waits := fields.get("allow_wait_actions")) and not waits.flag("allow_wait_actions"):
        raise waits.error("allow_wait_actions: false is not supported; agents may always wait")
    vertices: list[str] = []
    if (listed := fields.get("vertices")) and listed.is_mapping:  # names with their coordinates
        vertices = list(listed.pairs("vertices"))
    elif listed:
        vertices = [name.text("a vertex") for name in listed.items("vertices")]
    ends = [edge.items("an edge", 2) for edge in fields["edges"].items("edges")]
    edges = [(u.text("a vertex"), v.text("a vertex")) for u, v in ends]
    directed = not fields["undirected"].flag("undirected")
    with node.source.at(node.line):
        return Graph.from_edges(edges, directed=directed, vertices=vertices)


def _with_rules(source: Source, top: dict[str, Node], request: Request) -> Request:
    keys = [key for key in ("mapf_format", *RULES) if key in top]
    return request.with_stated(source, {key: (top[key].line, top[key].text(key)) for key in keys})


def _graph(root: Node, top: dict[str, Node], request: Request) -> Graph:
    if request.map:
        return movingai.read_map(request.map)
    if ("map" in top) == ("roadmap" in top):
        raise root.error("expected either a map or a roadmap")
    return _grid(top["map"]) if "map" in top else _roadmap(top["roadmap"])


def read_instance(source: Source, request: Request) -> Instance:
    root = parse(source)
    top = root.fields("an instance", "agents")
    graph, agents, seen = _graph(root, top, request), [], set()
    for number, node in enumerate(top["agents"].items("agents")):
        fields = node.fields("this agent", "start", "goal")
        name = fields["name"].text("a name") if "name" in fields else f"agent{number}"
        if name in seen:
            raise node.error("this agent has the name of an earlier one")
        seen.add(name)
        start, goal = (
            fields[end].text(end) if graph.free is None else _cell(fields[end], end)
            for end in ("start", "goal")
        )
        agents.append(Agent(node.line, start, goal, name))
    return _with_rules(source, top, request).build(source, graph, agents)


def _route(node: Node, agents: int) -> Route:
    """An agent waits through any times that its schedule skips."""
    cells: list[tuple[int, int]] = []
    names: list[str] = []
    for state in node.items("a schedule"):
        named = "v" in state.fields("this state")
        fields = state.fields("this state", "t", *(("v",) if named else ("x", "y")))
        time, known = fields["t"].integer("t"), len(cells) + len(names)
        if time < known or (time and not known) or (cells if named else names):
            raise state.error("states must be of one kind, and their times rise from 0")
        check_plan_size(node.source, state.line, agents, time)
        if named:
            names += [*names[-1:] * (time - known), fields["v"].text("v")]
        else:
            cells += [
                *cells[-1:] * (time - known),
                (fields["x"].integer("x"), fields["y"].integer("y")),
            ]
    if not cells and not names:
        raise node.error("this agent's schedule is empty")
    return names or np.array(cells, np.int64)


def read_plan(source: Source, request: Request) -> list[Plan]:
    root = parse(source)
    top = root.fields("a plan", "schedule")
    request = _with_rules(source, top, request)
    nodes = top["schedule"].pairs("the schedule")
    where: Instance | Graph
    if request.instance:
        where = request.instance(replace(request, in_scenario=len(nodes)))
    elif "agents" in top:
        where = read_instance(source, request)
    elif request.map:
        where = movingai.read_map(request.map)
    else:
        raise root.error("the plan does not name its map: give --map or --instance")
    order = list(nodes)
    if isinstance(where, Instance):
        lines = {name: node.line for name, node in nodes.items()}
        order = by_name(source, where, lines, [f"agent{n}" for n in range(where.agents)])
    plan = assemble(source, where, [_route(nodes[name], len(nodes)) for name in order], request)
    figures = top | (top["statistics"].fields("statistics") if "statistics" in top else {})
    exact = "" if "mapf_format" in top else " or states"
    claims = [
        (claim + exact, figures[key].integer(key))
        for key, claim in (("cost", "soc"), ("makespan", "makespan"))
        if key in figures
    ]
    return [replace(plan, _claims=tuple(claims))]


def _spelled(label: Label) -> str:
    return quoted(label) if isinstance(label, str) else f"[{label[0]}, {label[1]}]"


def _names(instance: Instance, count: int) -> list[str]:
    named = len(instance.names) == count
    return [quoted(instance.names[n]) if named else f"agent{n}" for n in range(count)]


def instance_text(instance: Instance) -> Iterator[str]:
    graph = instance.graph
    yield from (f"{key}: {value}\n" for key, value in stated_rules(instance).items())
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
    for agent, name in enumerate(_names(instance, instance.agents)):
        start, goal = (
            _spelled(graph.label(ends[agent])) for ends in (instance.starts, instance.goals)
        )
        yield f"  - name: {name}\n    start: {start}\n    goal: {goal}\n"


def plan_text(plan: Plan) -> Iterator[str]:
    """The instance too, so that the file stands alone."""
    yield from instance_text(plan.instance)
    yield f"statistics:\n  cost: {plan.soc}\n  makespan: {plan.makespan}\nschedule:\n"
    for agent, name in enumerate(_names(plan.instance, len(plan.paths))):
        yield f"  {name}:\n"
        for time, at in enumerate(plan.path(agent)):
            place = f"v: {quoted(at)}" if isinstance(at, str) else f"x: {at[0]}, y: {at[1]}"
            yield f"    - {{{place}, t: {time}}}\n"
