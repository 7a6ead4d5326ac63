"""The YAML schedules of libMultiRobotPlanning and its relatives."""

from collections.abc import Iterator

import numpy as np

from mapf._formats import yaml_instances, yaml_keys, yaml_limits
from mapf._formats.request import Request, check_plan_size
from mapf._formats.setting import Places, Route, Setting
from mapf._formats.source import Source, shown
from mapf._formats.yaml_tree import Node, quoted
from mapf._model import Instance, Plan
from mapf._model.plan import annotated


def _route(node: Node, agents: int) -> Route:
    """An agent waits through any times that its schedule skips."""
    cells: list[tuple[int, int]] = []
    names: list[str] = []
    for state in node.items("a schedule"):
        fields = state.fields(yaml_keys.STATE, "t")
        named = "v" in fields
        if named == ("x" in fields) or named == ("y" in fields):
            raise state.error("a state has either x and y, or v")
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
    root = yaml_limits.tree(source)
    top = root.fields(yaml_keys.PLAN, "schedule")
    setting = Setting(source, request, yaml_instances.rules(source, top))
    nodes = top["schedule"].pairs("the schedule")
    if not nodes:
        raise top["schedule"].error("the plan has no paths")
    routes = {name: _route(node, len(nodes)) for name, node in nodes.items()}
    instance = setting.given(len(nodes))
    if instance is None and "agents" in top:
        instance = yaml_instances.from_tree(root, setting.own)
    if instance is None:
        plan = setting.plan(setting.given_map(), list(routes.values()), "paths")
    else:
        plan = setting.plan(instance, [routes[n] for n in _order(instance, nodes, routes)], "copy")
    places = [top, top["statistics"].fields(yaml_keys.STATISTICS) if "statistics" in top else {}]
    exact = "" if "mapf_format" in top else " or states"
    claims = [
        (claim + exact, figures[key].integer(key))
        for figures in places
        for key, claim in (("cost", "soc"), ("makespan", "makespan"))
        if key in figures
    ]
    return [annotated(plan, claims=tuple(claims))]


def text(plan: Plan) -> Iterator[str]:
    """The instance too, so that the file stands alone."""
    yield from yaml_instances.text(plan.instance)
    yield f"statistics:\n  cost: {plan.soc}\n  makespan: {plan.makespan}\nschedule:\n"
    for agent, name in enumerate(yaml_instances.agent_names(plan.instance, len(plan.paths))):
        yield f"  {name}:\n"
        for time, at in enumerate(plan.path(agent)):
            place = f"v: {quoted(at)}" if isinstance(at, str) else f"x: {at[0]}, y: {at[1]}"
            yield f"    - {{{place}, t: {time}}}\n"
