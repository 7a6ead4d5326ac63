"""What the caller asks of a reader, and the steps that all readers share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mapf._errors import InputError
from mapf._formats.source import Source, shown
from mapf._model import Array, Graph, Instance, Label, Plan
from mapf._model.instance import RULES, AgentError, check_choice
from mapf._model.limits import MAX_AGENTS, MAX_PLAN_POSITIONS
from mapf._model.plan import padded
from mapf._system.output import PathLike

#: The version of what we add to the field's formats: header keys, rules and comments.
FORMAT_VERSION = 1

#: A path as a file gives it: an (steps + 1, 2) array of x and y, or vertex names.
Route = Array | list[str]


@dataclass(frozen=True)
class Agent:
    line: int
    start: Label
    goal: Label
    name: str | None = None


@dataclass(frozen=True)
class Request:
    map: PathLike | None = None
    agents: int | None = None  # exactly this many, from the top
    at_most: int | None = None  # without `agents`: this many, if there are as many
    in_scenario: int | None = None  # the same, but only where a file is a pool to draw from
    rules: Mapping[str, str] = field(default_factory=dict)
    instance: Callable[["Request"], Instance] | None = None  # reads the one given for a plan

    def with_stated(self, source: Source, stated: Mapping[str, tuple[int, str]]) -> "Request":
        """Add the rules that a file records, by key: line and value. The caller's own win."""
        if "mapf_format" in stated:
            line, version = stated["mapf_format"]
            if source.integer(line, version, "mapf_format") > FORMAT_VERSION:
                raise source.error(line, f"format version {version} needs a newer mapf")
        rules = {}
        for rule in RULES.keys() & stated.keys():
            line, value = stated[rule]
            with source.at(line):
                check_choice(rule, value.lower(), RULES[rule])
            rules[rule] = value.lower()
        return replace(self, rules={**rules, **self.rules})

    def chosen(self, source: Source, agents: Sequence[Agent]) -> Sequence[Agent]:
        if not agents:
            raise source.error(source.line_at(len(source.text.rstrip())), "there are no agents")
        if self.agents is not None and self.agents > len(agents):
            cause = f"{self.agents} agents were asked for, but the file has only {len(agents)}"
            raise source.error(agents[-1].line, cause)
        agents = agents[: self.agents or self.at_most]
        if len(agents) > MAX_AGENTS:
            raise source.error(agents[MAX_AGENTS].line, f"over the limit of {MAX_AGENTS:,} agents")
        return agents

    def build(self, source: Source, graph: Graph, agents: Sequence[Agent]) -> Instance:
        """The instance, with any fault placed on its agent's line."""
        agents = self.chosen(source, agents)
        starts, goals = [a.start for a in agents], [a.goal for a in agents]
        names = [a.name for a in agents if a.name is not None]
        with source.at(agents[0].line):
            try:
                instance = Instance.build(graph, starts, goals, names=names, **self.rules)
            except AgentError as error:
                cause = error.cause + _transposed_hint(graph, starts + goals)
                raise source.error(agents[error.agent].line, cause) from None
        return replace(instance, _file=source.path)


def _transposed_hint(graph: Graph, cells: list[Label]) -> str:
    def fit(labels: Iterable[object]) -> bool:
        try:
            for label in labels:
                graph.vertex(label)
        except InputError:
            return False
        return True

    if graph.free is not None and not fit(cells) and fit(cell[::-1] for cell in cells):
        return "; every cell fits if transposed: the file may give row, column instead of x, y"
    return ""


def stated_rules(instance: Instance) -> dict[str, object]:
    """What `Request.with_stated` reads."""
    return {"mapf_format": FORMAT_VERSION} | {rule: getattr(instance, rule) for rule in RULES}


def need_grid(graph: Graph, format_name: str) -> Array:
    if graph.free is None:
        raise InputError(f"the {format_name} format holds only grids; use yaml for other graphs")
    return graph.free


def check_plan_size(source: Source, line: int, agents: int, steps: int) -> None:
    if agents * (steps + 1) > MAX_PLAN_POSITIONS:
        cause = f"{agents:,} agents × {steps:,} steps is over the limit of {MAX_PLAN_POSITIONS:,}"
        raise source.error(line, cause)


class Places:
    """Turns labels into vertices. One that is no vertex gets a negative number, for the checker."""

    def __init__(self, source: Source, graph: Graph) -> None:
        self._source, self._graph = source, graph
        self.strays: dict[Label, int] = {}

    def vertices(self, route: Route) -> Array:
        graph = self._graph
        if isinstance(route, list) == (graph.free is not None):
            has, needs = ("vertex names", "grid") if isinstance(route, list) else ("cells", "graph")
            raise self._source.error(1, f"the plan gives {has}, but the instance is on a {needs}")
        if isinstance(route, list):
            known = graph._by_name
            return np.array([known[n] if n in known else self._stray(n) for n in route], np.int32)
        height, width = graph._by_cell.shape
        x, y = route.T
        inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
        found = np.where(inside, graph._by_cell[y * inside, x * inside], -1)
        lost = np.flatnonzero(found < 0)
        found[lost] = [self._stray((cx, cy)) for cx, cy in route[lost].tolist()]
        return found

    def _stray(self, label: Label) -> int:
        return self.strays.setdefault(label, -1 - len(self.strays))


def assemble(
    source: Source,
    where: Instance | Graph,
    routes: Sequence[Route],
    request: Request,
    ends: tuple[Route, Route] | None = None,
) -> Plan:
    """A plan on an instance. On a bare graph, agents start and end as `ends`, or as they do."""
    if not routes:
        raise source.error(source.line_at(len(source.text.rstrip())), "the plan has no paths")
    check_plan_size(source, 1, len(routes), max(map(len, routes)))
    places = Places(source, where.graph if isinstance(where, Instance) else where)
    paths = padded([places.vertices(route) for route in routes])
    if isinstance(where, Graph):
        starts, goals = map(places.vertices, ends) if ends else (paths[:, 0], paths[:, -1])
        if request.agents is not None and request.agents != len(starts):
            starts, goals = np.resize(starts, request.agents), np.resize(goals, request.agents)
        where = Instance(where, starts, goals).with_rules(**request.rules)
    return Plan(where, paths, _strays=tuple(places.strays))


def by_name(
    source: Source, instance: Instance, lines: Mapping[str, int], own: list[str]
) -> list[str]:
    """A plan's agent names in the instance's order. `own` are the names for a nameless instance."""
    wanted = list(instance.names) or own
    for spell in (str, str.lower):
        spelled = {spell(name): name for name in lines}
        if len(spelled) == len(lines) and spelled.keys() == set(map(spell, wanted)):
            return [spelled[spell(name)] for name in wanted]
    strangers = [name for name in lines if name not in wanted]
    if instance.names and len(lines) == len(wanted) and len(strangers) < len(lines):
        raise source.error(lines[strangers[0]], f"the instance has no agent {shown(strangers[0])}")
    return list(lines)
