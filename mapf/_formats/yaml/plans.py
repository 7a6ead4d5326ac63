"""The YAML schedules of libMultiRobotPlanning and its relatives."""

from collections.abc import Iterator

import numpy as np

from mapf._errors import InputError
from mapf._formats.common.embedded import DAMAGE
from mapf._formats.common.request import Output, Request, check_plan_size
from mapf._formats.common.setting import Places, Route, Setting
from mapf._formats.common.shifts import shift_to_json, with_shift
from mapf._formats.common.source import Source, shown
from mapf._formats.yaml import instances as yaml_instances
from mapf._formats.yaml import keys as yaml_keys
from mapf._formats.yaml import maps as yaml_maps
from mapf._formats.yaml import states as yaml_states
from mapf._formats.yaml.tree import Node, parse
from mapf._model import Array, Graph, Instance, Label, Plan
from mapf._model.headings import HEADING_NAMES
from mapf._model.instance import all_zones, check_choice
from mapf._model.plan import annotated, is_shift
from mapf._model.rules import arrivals

_ALL_OR_NONE = "either every state has a heading, or none has"


def _route(node: Node, agents: int) -> tuple[Route, list[str]]:
    """With its headings, if it has any. An agent waits through any times that are skipped."""
    places: list[Label] = []
    headings: list[str] = []
    for state in node.items("a schedule"):
        fields = state.fields(yaml_keys.STATE, "t")
        at, time, known = yaml_states.place(state, fields), fields["t"].integer("t"), len(places)
        if time < known or (time and not known) or (known and type(at) is not type(places[0])):
            raise state.error("states must be of one kind, and their times rise from 0")
        check_plan_size(node.source, state.line, agents, time)
        places += [*places[-1:] * (time - known), at]
        if heading := _heading(fields):
            headings += [*headings[-1:] * (time - known), heading]
        if len(headings) not in (0, len(places)):
            raise state.error(_ALL_OR_NONE)
    if not places:
        raise node.error("this agent's schedule is empty")
    names = [at for at in places if isinstance(at, str)]
    return names or np.array(places, np.int64), headings


def _heading(fields: dict[str, Node]) -> str | None:
    if "heading" not in fields or (node := fields["heading"]).is_nothing:
        return None
    with node.source.at(node.line):
        check_choice("heading", heading := node.text("heading").lower(), HEADING_NAMES)
    return heading


def _heading_table(nodes: list[Node], rows: list[list[str]]) -> Array | None:
    """(agents, steps + 1), as long as the paths once they are padded."""
    if not any(rows):
        return None
    if [] in rows:
        raise nodes[rows.index([])].error(_ALL_OR_NONE)
    times = max(map(len, rows))
    return np.array([row + row[-1:] * (times - len(row)) for row in rows])


def _features_not_in(instance: Instance, top: dict[str, Node]) -> list[str]:
    """Those of which the plan's own copy has some, and the instance fewer or none."""
    listed = top["agents"].value if "agents" in top else ""
    agents = [] if isinstance(listed, str) else [node for node in listed if node.is_mapping]
    given = [node.pairs("an agent", fold=True) for node in agents]
    moving = top.get("dynamic_obstacles")
    obstacles = len(moving.pairs("dynamic_obstacles")) if moving and moving.is_mapping else 0

    def stated(key: str) -> list[Node]:
        return [fields[key] for fields in given if key in fields and not fields[key].is_nothing]

    unused = {
        "waypoints": any(node.value for node in stated("waypoints")) and not instance.waypoints,
        "potential_goals": any(len(node.value) != 1 for node in stated("potentialgoals"))
        and not instance.potential_goals,
        "dynamic_obstacles": obstacles > len(instance.dynamic_obstacles),
        "stays": not instance.stays
        and any(
            stop.is_mapping and "stay" in stop.pairs("a waypoint", fold=True)
            for node in stated("waypoints")
            for stop in node.items("waypoints")
        ),
        "zones": "zones" in top and bool(top["zones"].value) and not all_zones(instance),
    }
    for key in yaml_keys.NUMBERS:
        unused[f"{key}s"] = bool(stated(key)) and not getattr(instance, f"{key}s")
    return [feature for feature, is_unused in unused.items() if is_unused]


def _order(instance: Instance, nodes: dict[str, Node], routes: dict[str, Route]) -> list[str]:
    """The schedule's names in the instance's order.

    libMultiRobotPlanning writes agent0, agent1, ... by position, whatever the input's names.
    """
    source = next(iter(nodes.values())).source

    def matching(wanted: list[str]) -> list[str]:
        for spell in (str, str.lower):
            spelled = {spell(name): name for name in nodes}
            if len(spelled) == len(nodes) and spelled.keys() == set(map(spell, wanted)):
                return [spelled[spell(name)] for name in wanted]
        return []

    def begins_right(order: list[str]) -> bool:
        places = Places(source, instance.graph)
        firsts = [places.vertices(routes[name][:1])[0] for name in order]
        return np.array_equal(firsts, instance.starts)

    named = matching(list(instance.names))
    numbered = matching([f"agent{n}" for n in range(len(nodes))])
    if named and numbered not in ([], named) and begins_right(numbered):
        source.warn(nodes[numbered[0]].line, "the agents are matched by position, not by name")
        return numbered
    if named or numbered or len(nodes) != instance.agents:
        return named or numbered or list(nodes)
    known = set(instance.names)
    strangers = [name for name in nodes if name not in known]
    line, cause = nodes[strangers[0]].line, f"the instance has no agent {shown(strangers[0])}"
    if len(strangers) < len(nodes):
        raise source.error(line, cause)
    if known:
        source.warn(line, f"{cause}, so the agents are matched in the file's order")
    return list(nodes)


def read(source: Source, request: Request) -> list[Plan]:
    root = parse(source)
    top = root.fields(yaml_keys.PLAN, "schedule")
    setting = Setting(source, request, yaml_instances.rules(source, top))
    nodes = top["schedule"].pairs("the schedule")
    if not nodes:
        raise top["schedule"].error("the plan has no paths")
    routes, headings = {}, {}
    for name, node in nodes.items():
        routes[name], headings[name] = _route(node, len(nodes))
    instance = given = setting.given(len(nodes))
    if instance is None and "agents" in top:
        instance = yaml_instances.from_tree(root, setting.own, "mapf_format" in top)
    order = list(nodes) if instance is None else _order(instance, nodes, routes)
    plan = setting.plan(
        instance or setting.given_map(),
        [routes[name] for name in order],
        "paths" if instance is None else "copy",
        headings=_heading_table([nodes[n] for n in order], [headings[n] for n in order]),
    )
    if "shift" in top:
        with source.at(top["shift"].line):
            try:
                plan = with_shift(plan, top["shift"].data(), [[*nodes].index(n) for n in order])
            except DAMAGE:
                raise InputError("the shift is damaged") from None
    if given:
        setting.warn_of_unused(root.line, _features_not_in(plan.instance, top))
    if (given or request.map) and "mapf_format" in top and top.keys() & {"map", "roadmap"}:
        copy = yaml_maps.read(root, top, Request(), is_copy=True)
        if isinstance(copy, Graph):
            plan = setting.compared_with(top.get("map", root).line, copy, plan)
    places = [top, top["statistics"].fields(yaml_keys.STATISTICS) if "statistics" in top else {}]
    exact = "" if "mapf_format" in top else " or states"
    claims = [
        (claim + exact, figures[key].integer(key))
        for figures in places
        for key, claim in (("cost", "soc"), ("makespan", "makespan"))
        if key in figures
    ]
    return [annotated(plan, claims=tuple(claims))]


def text(plan: Plan, output: Output) -> Iterator[str]:
    """The instance too, so that the file stands alone."""
    yield from yaml_instances.text(plan.instance, output, is_shift(plan))
    yield "shift:\n" * is_shift(plan)
    for key, entries in shift_to_json(plan).items():
        yield f"  {key}:{' []' * (not entries)}\n"
        yield from (f"    - {yaml_maps.flow(entry)}\n" for entry in entries)
    yield f"statistics:\n  cost: {plan.soc}\n  makespan: {plan.makespan}\nschedule:\n"
    for agent, name in enumerate(yaml_instances.agent_names(plan.instance, len(plan.paths))):
        yield f"  {name}:\n"
        path, headings = plan.path(agent), []
        last = plan.makespan if is_shift(plan) else 0
        if plan.headings is not None:  # it may still turn after its last move
            last = max(last, arrivals(plan.headings[agent, None])[0])
            headings = [f", heading: {heading}" for heading in plan.headings[agent].tolist()]
        for time, at in enumerate(path + path[-1:] * (last + 1 - len(path))):
            yield yaml_states.state_text(at, time, headings[time] if headings else "")
