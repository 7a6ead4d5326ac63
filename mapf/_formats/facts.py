"""Logic-program facts: the paper's instances, and asprilo's instances and plans. One-based."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mapf._errors import InputError
from mapf._formats import movingai
from mapf._formats.request import Agent, Request, assemble, check_plan_size, need_grid, stated_rules
from mapf._formats.source import Source, shown
from mapf._model import Array, Graph, Instance, Plan
from mapf._model.graph import check_grid_size

_N, _ID = r"(-?[0-9]{1,9})", r"(\w+)"
_AT = rf",value\(at,\({_N},{_N}\)\)\)"
#: For each kind of fact: how it begins, and its whole form. Other facts are passed over.
_FORMS = {
    "node": (r"node\(", rf"node\({_N},{_N}\)"),
    "start": (r"start\(", rf"start\({_ID},{_N},{_N}\)"),
    "goal": (r"goal\((?!robot\()", rf"goal\({_ID},{_N},{_N}\)"),
    "cell": (r"init\(object\(node,", rf"init\(object\(node,\w+\){_AT}"),
    "robot": (r"init\(object\(robot,.*value\(at,", rf"init\(object\(robot,{_ID}\){_AT}"),
    "shelf": (r"init\(object\(shelf,.*value\(at,", rf"init\(object\(shelf,{_ID}\){_AT}"),
    "target": (r"goal\(robot\(", rf"goal\(robot\({_ID}\),\({_N},{_N}\)\)"),
    "move": (
        r"occurs\(.*move",
        rf"occurs\(object\(robot,{_ID}\),action\(move,\({_N},{_N}\)\),{_N}\)",
    ),
}
_KINDS = re.compile("|".join(f"(?P<{kind}>{begin})" for kind, (begin, _) in _FORMS.items()))
_Cell = tuple[int, int]


class _Facts:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.of: dict[str, list[tuple[int, tuple[str, ...]]]] = {kind: [] for kind in _FORMS}
        comments = r"%\*.*?(?:\*%|\Z)|%[^\n]*"
        text = re.sub(comments, lambda c: "\n" * c[0].count("\n"), source.text.lower(), flags=re.S)
        line = 1
        *statements, rest = re.split(r"(?<!\.)\.(?!\.)", text)
        for statement in statements:
            line += statement.count("\n")
            self._take(line - statement.lstrip().count("\n"), statement)
        if rest.strip():
            line += rest.rstrip().count("\n")
            raise source.error(line, f"{shown(rest.strip())} does not end with a full stop")

    def _take(self, line: int, statement: str) -> None:
        fact = re.sub(r"\s*([(),])\s*", r"\1", statement.strip())
        begun = _KINDS.match(fact)
        if begun and begun.lastgroup and (whole := re.fullmatch(_FORMS[begun.lastgroup][1], fact)):
            self.of[begun.lastgroup].append((line, whole.groups()))
        elif begun or re.search(r"\)\s*\w|:-|^#include", fact):
            raise self.source.error(line, f"{shown(fact)} is not a plain fact of a known form")

    def places(self, kind: str, row_first: bool = False) -> dict[str, tuple[int, _Cell]]:
        found: dict[str, tuple[int, _Cell]] = {}
        for line, (name, a, b) in self.of[kind]:
            cell = (int(b) - 1, int(a) - 1) if row_first else (int(a) - 1, int(b) - 1)
            if found.setdefault(name, (line, cell))[1] != cell:
                raise self.source.error(line, f"{kind} {name} is given two different places")
        return found

    def graph(self) -> Graph:
        source = self.source
        cells = [(line, int(x), int(y)) for line, (x, y) in self.of["cell"]]
        cells += [(line, int(x), int(y)) for line, (y, x) in self.of["node"]]
        if not cells:
            raise source.error(1, "there are no nodes")
        lines, x, y = np.array(cells).T
        if (low := np.minimum(x, y)).min() < 1:
            raise source.error(int(lines[low.argmin()]), "coordinates count from 1")
        size = {"x": int(x.max()), "y": int(y.max())}
        for axis, value in re.findall(r"%\s*grid size ([xy]):\s*([0-9]{1,9})", source.text.lower()):
            size[axis] = max(size[axis], int(value))
        with source.at(int(lines[np.maximum(x, y).argmax()])):
            check_grid_size(size["x"], size["y"])
        blocked = np.ones((size["y"], size["x"]), bool)
        blocked[y - 1, x - 1] = False
        return Graph.from_array(blocked)

    def request(self, request: Request) -> Request:
        stated = re.finditer(r"^% *(\w+) *= *(\w+) *$", self.source.text.lower(), re.M)
        keys = {m[1]: (self.source.line_at(m.start()), m[2]) for m in stated}
        return request.with_stated(self.source, keys if "mapf_format" in keys else {})

    def instance(self, request: Request) -> Instance:
        starts = self.places("start", True) | self.places("robot")
        assigned = self.places("goal", True) | self.places("target")
        for name in assigned.keys() - starts.keys():
            raise self.source.error(assigned[name][0], f"agent {name} has a goal but no start")
        goals = self.places("shelf") | assigned
        order = sorted(starts, key=lambda name: (not name.isdecimal(), len(name), name))
        plain = order == [str(number + 1) for number in range(len(order))]
        agents = []
        for name in order:
            line, start = starts[name]
            if name not in goals:
                raise self.source.error(
                    line, f"agent {name} has no goal, nor a shelf of its number"
                )
            agents.append(Agent(line, start, goals[name][1], None if plain else name))
        graph = movingai.read_map(request.map) if request.map else self.graph()
        return request.build(self.source, graph, agents)


def read_instance(source: Source, request: Request) -> Instance:
    facts = _Facts(source)
    return facts.instance(facts.request(request))


def read_plan(source: Source, request: Request) -> list[Plan]:
    facts = _Facts(source)
    request = facts.request(request)
    own = facts.instance(replace(request, agents=None)) if facts.of["robot"] else None
    if request.instance:
        numbers = [int(m[0]) for _, m in facts.of["move"] if re.fullmatch("[0-9]{1,9}", m[0])]
        count = own.agents if own else max(numbers, default=None)
        instance = request.instance(replace(request, in_scenario=count))
    elif own:
        instance = facts.instance(request)
    else:
        raise source.error(1, "moves need their instance: give --instance")
    origin = own or instance
    with source.at(1):
        need_grid(origin.graph, "asprilo")
    rows = {str(row + 1): row for row in range(origin.agents)}
    if all(move[0] in origin.names for _, move in facts.of["move"]) and origin.names:
        rows = {name: row for row, name in enumerate(origin.names)}
    moves: dict[tuple[int, int], _Cell] = {}
    for line, (name, dx, dy, time) in facts.of["move"]:
        if name not in rows:
            raise source.error(line, f"there is no robot {name} among {origin.agents} agents")
        if int(time) < 1:
            raise source.error(line, "time counts from 1")
        check_plan_size(source, line, origin.agents, int(time))
        if moves.setdefault((rows[name], int(time)), (int(dx), int(dy))) != (int(dx), int(dy)):
            raise source.error(line, f"robot {name} has two moves at time {time}")
    steps = np.zeros((origin.agents, max((t for _, t in moves), default=0) + 1, 2), np.int64)
    steps[:, 0] = origin.graph._cells[origin.starts]
    for place, move in moves.items():
        steps[place] = move
    return [assemble(source, instance, list(steps.cumsum(axis=1)), request)]


def _opening(instance: Instance, format_name: str) -> tuple[str, Array, Array]:
    """The comments, each node's (x, y), and each agent's start and goal, all one-based."""
    height, width = need_grid(instance.graph, format_name).shape
    comments = [f"{key}={value}" for key, value in stated_rules(instance).items()]
    comments += [f"Grid size X: {width}", f"Grid size Y: {height}"]
    cells = instance.graph._cells + 1
    ends = np.hstack([cells[instance.starts], cells[instance.goals]])
    return "".join(f"% {comment}\n" for comment in comments), cells, ends


def paper_text(instance: Instance, horizon: int | None) -> Iterator[str]:
    comments, cells, ends = _opening(instance, "facts")
    yield comments
    yield from (f"node({y},{x}).\n" for x, y in cells.tolist())
    for agent, (sx, sy, gx, gy) in enumerate(ends.tolist(), 1):
        yield f"start({agent},{sy},{sx}). goal({agent},{gy},{gx}).\n"
    if horizon is not None:
        yield f"makespan({horizon}).\n"


def asprilo_text(instance: Instance) -> Iterator[str]:
    comments, cells, ends = _opening(instance, "asprilo")
    yield comments
    for node, (x, y) in enumerate(cells.tolist(), 1):
        yield f"init(object(node,{node}),value(at,({x},{y}))).\n"
    for robot, (sx, sy, gx, gy) in enumerate(ends.tolist(), 1):
        yield f"init(object(robot,{robot}),value(at,({sx},{sy}))).\n"
        yield f"init(object(shelf,{robot}),value(at,({gx},{gy}))).\n"
        yield f"goal(robot({robot}),({gx},{gy})).\n"


def asprilo_plan_text(plan: Plan) -> Iterator[str]:
    """The instance too, as asprilo's viewer wants."""
    if not np.array_equal(plan.paths[:, 0], plan.instance.starts):
        raise InputError("moves cannot express a plan that begins away from its starts")
    yield from asprilo_text(plan.instance)
    yield "% plan\n"
    for robot, steps in enumerate(np.diff(plan.cells, axis=1).tolist(), 1):
        for time, (dx, dy) in enumerate(steps, 1):
            if dx or dy:
                yield f"occurs(object(robot,{robot}),action(move,({dx},{dy})),{time}).\n"
