"""What facts mean: the paper's instances, and asprilo's instances and plans."""

import json
import re

import numpy as np

from mapf._formats.common import maps
from mapf._formats.common.request import Agent, Map, Request, check_plan_size, need_grid
from mapf._formats.common.setting import Setting
from mapf._formats.common.source import Source, shown
from mapf._formats.common.stated import marked_rules
from mapf._formats.facts.scanning import Facts, agent_order
from mapf._model import Array, Graph, Instance, Plan
from mapf._model.graph import cells_of

_Cell = tuple[int, int]


def _places(facts: Facts, *kinds: str) -> dict[str, tuple[int, _Cell]]:
    """By name: the line, and the zero-based cell. The paper's facts give the row first."""
    found: dict[str, tuple[int, _Cell]] = {}
    for kind in kinds:
        for line, (name, a, b) in facts.of[kind]:
            x, y = (b, a) if kind in ("start", "goal") else (a, b)
            cell = int(x) - 1, int(y) - 1
            if found.setdefault(name, (line, cell))[1] != cell:
                raise facts.source.error(line, f"{kind} {name} is given two different places")
    return found


def _graph(facts: Facts) -> Graph:
    single = [(int(x), int(y)) for _, (x, y) in facts.of["cell"]]
    single += [(int(x), int(y)) for _, (y, x) in facts.of["node"]]
    if not single and not facts.nodes:
        raise facts.source.error(1, "there are no nodes")
    blocked = np.ones((facts.size["y"], facts.size["x"]), bool)
    for cells in [np.array(single, np.int64).reshape(-1, 2), *facts.nodes]:
        blocked[cells[:, 1] - 1, cells[:, 0] - 1] = False
    return Graph.from_array(blocked)


def _rules(facts: Facts) -> dict[str, str]:
    for line, written, meant in facts.misspelt:
        cause = f"{shown(written)} is no rule: did you mean {meant}?"
        if "mapf_format" in facts.header:
            raise facts.source.error(line, cause)
        facts.source.warn(line, cause)
    return marked_rules(facts.source, facts.header)


def _stored_names(facts: Facts) -> dict[str, str]:
    """By each agent's number. They are in a comment of ours, whose letter case counts."""
    found = re.search(r"^% *names=(\[.*\])", facts.source.text, re.I | re.M)
    if not found or "mapf_format" not in facts.header:
        return {}
    try:
        return {str(number): str(name) for number, name in enumerate(json.loads(found[1]), 1)}
    except (ValueError, RecursionError):
        raise facts.source.error(1, "the list of names is damaged") from None


def _instance(facts: Facts, request: Request) -> Instance:
    source, starts = facts.source, _places(facts, "start", "robot")
    assigned = _places(facts, "goal", "target")
    for name in assigned.keys() - starts.keys():
        raise source.error(assigned[name][0], f"agent {name} has a goal but no start")
    goals = _places(facts, "shelf") | assigned
    order = sorted(starts, key=agent_order)
    plain = order == [str(number + 1) for number in range(len(order))]
    names = _stored_names(facts) if plain else {name: name for name in order}
    agents = []
    for name in order[: request.count(source, [starts[name][0] for name in order])]:
        line, start = starts[name]
        if name not in goals:
            raise source.error(line, f"agent {name} has no goal, nor a shelf of its number")
        agents.append(Agent(line, start, goals[name][1], names.get(name)))
    where = maps.map_for(source, 1, "", request) if request.map else Map(_graph(facts))
    return request.build(source, where, agents, _rules(facts), len(order) > len(agents))


def read_instance(source: Source, request: Request) -> Instance:
    return _instance(Facts(source), request)


def read_plan(source: Source, request: Request) -> list[Plan]:
    """Robots set out from where the plan's own facts put them, which the checker then judges."""
    facts = Facts(source)
    setting = Setting(source, request, _rules(facts))
    robots = _places(facts, "start", "robot") if facts.of["robot"] else {}
    movers = {move[0] for _, move in facts.of["move"]}
    numbers = [int(name) for name in movers if re.fullmatch("[0-9]{1,9}", name)]
    instance = setting.given(len(robots) or max(numbers, default=None))
    if instance is None:
        if not robots:
            raise source.error(1, "moves need their instance: give --instance")
        instance = _instance(facts, setting.own)
    with source.at(1):
        need_grid(instance.graph, "asprilo")
    names = sorted(robots, key=agent_order) or list(instance.names)
    starts = cells_of(instance.graph)[instance.starts]
    if robots:
        starts = np.array([robots[name][1] for name in names])
    if not names or not movers <= set(names):
        names = [str(row + 1) for row in range(len(starts))]
    return [setting.plan(instance, list(_paths(facts, names, starts)), "copy")]


def _paths(facts: Facts, names: list[str], starts: Array) -> Array:
    """(robots, steps + 1, 2): x and y."""
    source, rows = facts.source, {name: row for row, name in enumerate(names)}
    moves: dict[tuple[int, int], _Cell] = {}
    for line, (name, dx, dy, time) in facts.of["move"]:
        if name not in rows:
            raise source.error(line, f"there is no robot {name} among {len(names)} agents")
        if int(time) < 1:
            raise source.error(line, "time counts from 1")
        check_plan_size(source, line, len(names), int(time))
        if moves.setdefault((rows[name], int(time)), (int(dx), int(dy))) != (int(dx), int(dy)):
            raise source.error(line, f"robot {name} has two moves at time {time}")
    steps = np.zeros((len(names), max((t for _, t in moves), default=0) + 1, 2), np.int64)
    steps[:, 0] = starts
    for place, move in moves.items():
        steps[place] = move
    return steps.cumsum(axis=1)
