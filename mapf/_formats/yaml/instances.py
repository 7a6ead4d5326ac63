"""The YAML instances of libMultiRobotPlanning and its relatives."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from mapf._building.sites import ZoneError, members_of, zones_from
from mapf._errors import InputError
from mapf._formats.common import maps
from mapf._formats.common.request import Agent, Listed, Map, OnlyAMap, Output, Place, Request
from mapf._formats.common.source import Source
from mapf._formats.common.stated import RULE_KEYS, read_rules, rule_entries, version_of_map
from mapf._formats.yaml import keys as yaml_keys
from mapf._formats.yaml import maps as yaml_maps
from mapf._formats.yaml import states as yaml_states
from mapf._formats.yaml.tree import Node, parse, quoted
from mapf._model import Graph, Instance
from mapf._model.graph import Label, Zones, layout_of, with_layout
from mapf._model.instance import NO_GOAL, PER_AGENT, all_zones, stops_of, with_provenance
from mapf._model.layout import access_of, junctions, places_named


def rules(source: Source, top: dict[str, Node]) -> dict[str, str]:
    return read_rules(source, {k: (top[k].line, top[k].text(k)) for k in RULE_KEYS if k in top})


def _map(root: Node, top: dict[str, Node], request: Request, is_copy: bool) -> Map:
    """The caller's map replaces the file's, but what is stated beside its name holds."""
    if request.continuation and not (request.map or top.keys() & {"map", "roadmap"}):
        return Map(request.continuation.old.graph)
    if not request.map:
        found = yaml_maps.read(root, top, request, is_copy)
    elif "map" in top and top["map"].is_mapping and (named := yaml_maps.named(top["map"])):
        found = named
    else:
        found = yaml_maps.Named(root.line, "")
    if isinstance(found, Graph):
        return Map(found)
    return maps.map_for(root.source, found.line, found.name, request, found.importing)


def _place(node: Node, graph: Graph, what: str) -> Place:
    if node.is_mapping:
        fields = node.fields(yaml_keys.POINT, "x", "y")
        level = {"level": fields["level"].text("level")} if "level" in fields else {}
        return {axis: fields[axis].number(axis) for axis in "xy"} | level
    return node.text(what) if graph.free is None else node.cell(what)


def _waypoint(node: Node, graph: Graph, what: str) -> Place:
    if not node.is_mapping or "x" in node.pairs("a waypoint", fold=True):
        return _place(node, graph, what)
    fields = node.fields(yaml_keys.WAYPOINT, "at")
    stay = fields["stay"].integer("stay") if "stay" in fields else 0
    return {"at": _place(fields["at"], graph, "at"), "stay": stay}


def _zones(node: Node | None, graph: Graph) -> dict[str, Listed]:
    def member(item: Node) -> Place:
        if graph.free is None and isinstance(item.value, list) and not item.is_mapping:
            return [end.text("a lane's end") for end in item.items("a lane", 2)]
        return _place(item, graph, "a zone's member")

    listed = node.pairs("zones") if node and node.value and not node.is_nothing else {}
    return {
        name: Listed(list(map(member, items)), [*(item.line for item in items), value.line])
        for name, value in listed.items()
        for items in [value.items("a zone")]
    }


def _agent(node: Node, number: int, graph: Graph, request: Request) -> Agent:
    needs_start = not (request.continuation or request.may_lack_starts)
    fields = node.fields(yaml_keys.AGENT, *["start"] * needs_start)
    if request.continuation and "name" not in fields:
        raise node.error("to go on from a plan, each agent needs a name")
    given = {key: value for key, value in fields.items() if not value.is_nothing}
    lines: dict[tuple[str, int], int] = {}

    def places(
        key: str, what: str, read: Callable[[Node, Graph, str], Place]
    ) -> list[Place] | None:
        if key.lower() not in given:
            return None
        items = given[key.lower()].items(key)
        lines.update({(what, entry): item.line for entry, item in enumerate(items)})
        return [read(item, graph, f"each of {key}") for item in items]

    choice = places("potentialGoals", "potential goal", _place)
    if choice is None and "goal" not in fields and not request.continuation:
        choice, lines[NO_GOAL, 0] = [], node.line
    single = given.keys() & {"heading", "speed", "fleet", *yaml_keys.NUMBERS}
    speed = given["speed"].number("speed") if "speed" in given else None
    if speed is not None and speed <= 0:
        raise given["speed"].error("speed must be above 0")
    has_goal = "goal" in (fields if choice is None else given)
    lines |= {(key, 0): given[key].line for key in single}
    numbers = {key: given[key].integer(key) for key in yaml_keys.NUMBERS if key in given}
    size, start_time, deadline = map(numbers.get, yaml_keys.NUMBERS)
    return Agent(
        node.line,
        _place(fields["start"], graph, "start") if "start" in fields else None,
        _place(fields["goal"], graph, "goal") if has_goal else None,
        name.text("a name") if (name := fields.get("name")) and name.value else f"agent{number}",
        waypoints=places("waypoints", "waypoint", _waypoint),
        potential_goals=choice,
        heading=given["heading"].text("heading") if "heading" in given else None,
        size=size,
        start_time=start_time,
        deadline=deadline,
        speed=speed,
        fleet=given["fleet"].text("fleet") if "fleet" in given else None,
        came_from=_place(given["came_from"], graph, "came_from") if "came_from" in given else None,
        lines=lines,
    )


def from_tree(root: Node, request: Request, is_copy: bool = False) -> Instance:
    is_plan = "schedule" in root.pairs("an instance", fold=True)
    source = root.source
    top = root.fields(yaml_keys.PLAN if is_plan else yaml_keys.INSTANCE)
    nodes = top["agents"].items("agents") if "agents" in top else []
    if not (nodes or request.continuation):
        kind = OnlyAMap if top.keys() & {"map", "roadmap"} and not is_plan else InputError
        raise kind("there are no agents", source.name, top.get("agents", root).line)
    stated, where = rules(source, top), _map(root, top, request, is_copy)
    count = request.count(source, [node.line for node in nodes]) if nodes else 0
    agents, seen = [], set()
    for number, node in enumerate(nodes[:count]):
        agents.append(_agent(node, number, where.graph, request))
        if agents[-1].name in seen:
            raise node.error("this agent has the name of an earlier one")
        seen.add(agents[-1].name)
    moving = top.get("dynamic_obstacles")
    movers = yaml_states.movers(moving, where.graph) if moving else {}
    zones = _zones(top.get("zones"), where.graph)
    close = "close_starts" in top and top["close_starts"].flag("close_starts")
    more, where = len(nodes) > len(agents), _with_parking(where, top)
    passed = list(map(where.graph.label, _vertices(top, "no_waiting", where.graph)))
    if request.may_lack_starts:
        agents = list(_with_starts(agents, where.graph, passed))
    instance = request.build(source, where, agents, stated, more, movers, zones, close, passed)
    return with_provenance(instance, parks="parking" in top)


def _with_starts(agents: list[Agent], graph: Graph, passed: list[Label]) -> Iterator[Agent]:
    """Parking places come first."""
    layout = layout_of(graph)
    taken: list[Place | None] = [*passed, *map(graph.label, layout.no_waiting)]
    taken += [place for agent in agents for place in (agent.start, agent.goal)]
    for agent in agents:
        arcs = access_of(graph, agent.fleet or "").arcs
        count = junctions(graph)
        own = range(count) if arcs is None else {v for _, v in arcs if v < count}
        places = map(graph.label, sorted(own, key=lambda v: (v not in layout.parking, v)))
        if agent.start is None:
            taken.append(start := next((place for place in places if place not in taken), None))
            agent = agent._replace(start=start)
        yield agent


def _vertices(top: dict[str, Node], key: str, graph: Graph) -> tuple[int, ...]:
    vertices = set[int]()
    for item in top[key].items(key) if key in top else ():
        place = _place(item, graph, f"each of {key}")
        with item.source.at(item.line):
            vertices.update(places_named(graph, place))
    return tuple(sorted(vertices))


def _with_parking(where: Map, top: dict[str, Node]) -> Map:
    """A file's parking places replace its map's."""
    if "parking" not in top:
        return where
    parking = _vertices(top, "parking", where.graph)
    return where._replace(graph=with_layout(where.graph, parking=parking))


def read(source: Source, request: Request) -> Instance:
    return from_tree(parse(source), request)


def read_map(source: Source, request: Request) -> Map:
    """The file's own, or the one that it names."""
    root = parse(source)
    rules(source, top := root.fields(yaml_keys.PLAN))  # which refuses a newer version
    found = yaml_maps.read(root, top, request)
    if isinstance(found, Graph):
        return _zoned(Map(found, source.path), top)
    if request.is_named:
        raise source.error(found.line, "this file is named as a map, but only names another")
    path = maps.named_file(source, found.line, found.name)
    asked = Request(importing=request.importing.over(found.importing), is_named=True)
    return _zoned(maps.read(path, asked), top)


def _zoned(where: Map, top: dict[str, Node]) -> Map:
    """What a file says of places is part of it when it serves as a map."""
    given = _zones(top.get("zones"), where.graph)
    try:
        zones = zones_from(where.graph, {name: zone.places for name, zone in given.items()})
    except ZoneError as error:
        raise top["zones"].source.error(given[error.name].lines[error.entry], error.cause) from None
    own = layout_of(where.graph)
    passed = tuple(sorted({*own.no_waiting, *_vertices(top, "no_waiting", where.graph)}))
    graph = with_layout(where.graph, zones={**own.zones, **zones}, no_waiting=passed)
    return _with_parking(where._replace(graph=graph), top)


def agent_names(instance: Instance, count: int) -> list[str]:
    named = len(instance.names) == count
    return [quoted(instance.names[n]) if named else f"agent{n}" for n in range(count)]


def _spelled(graph: Graph, vertex: int) -> str:
    return yaml_maps.flow(graph.label(vertex))


def _listed(graph: Graph, vertices: Iterable[int]) -> str:
    return yaml_maps.flow(list(map(graph.label, vertices)))


def _site_text(graph: Graph, zones: Zones, no_waiting: tuple[int, ...]) -> Iterator[str]:
    yield from yaml_maps.text(graph)
    layout = layout_of(graph)
    others = [name for name in zones if name not in (*layout.doors, *layout.lifts)]
    yield "zones:\n" * bool(others)
    yield from (f"  {quoted(n)}: {yaml_maps.flow(members_of(graph, zones[n]))}\n" for n in others)
    for key, vertices in (("parking", layout.parking), ("no_waiting", no_waiting)):
        yield f"{key}: {_listed(graph, vertices)}\n" * bool(vertices)


def map_text(graph: Graph) -> Iterator[str]:
    """To edit, and then to give as a map or to add agents to."""
    yield f"mapf_format: {version_of_map(graph)}\n"
    yield from _site_text(graph, layout_of(graph).zones, layout_of(graph).no_waiting)


def text(instance: Instance, output: Output, with_jobs: bool = False) -> Iterator[str]:
    spelled, listed = partial(_spelled, instance.graph), partial(_listed, instance.graph)
    yield from (f"{key}: {value}\n" for key, value in rule_entries(instance, with_jobs).items())
    yield from _site_text(instance.graph, all_zones(instance), instance.no_waiting)
    yield "close_starts: true\n" * instance.close_starts
    yield "agents:\n"
    for agent, name in enumerate(agent_names(instance, instance.agents)):
        yield f"  - name: {name}\n    start: {spelled(instance.starts[agent])}\n"
        if instance.fleets:
            yield f"    fleet: {quoted(instance.fleets[agent])}\n"
        if instance.came_from and (before := instance.came_from[agent]) is not None:
            yield f"    came_from: {spelled(before)}\n"
        if instance.headings:
            yield f"    heading: {instance.headings[agent]}\n"
        if instance.waypoints and instance.waypoints[agent]:
            stops = (
                f"{{at: {spelled(vertex)}, stay: {stay}}}" if stay else spelled(vertex)
                for vertex, stay in stops_of(instance, agent)
            )
            yield f"    waypoints: [{', '.join(stops)}]\n"
        for key in yaml_keys.NUMBERS:
            if (own := getattr(instance, key + "s")) and own[agent] != PER_AGENT[key + "s"]:
                yield f"    {key}: {own[agent]}\n"
        if instance.potential_goals and (choice := instance.potential_goals[agent]) is not None:
            yield f"    potentialGoals: {listed(choice)}\n"
        else:
            yield f"    goal: {spelled(instance.goals[agent])}\n"
    yield from yaml_states.obstacles_text(instance)
