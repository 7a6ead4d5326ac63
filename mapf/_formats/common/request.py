"""What the caller asks of a reader or a writer, and the steps that all readers share."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from mapf._building.agent_checks import AgentError
from mapf._building.misfit_hints import NOT_METRES
from mapf._building.obstacles import ObstacleError, namesakes
from mapf._building.sites import ZoneError
from mapf._errors import InputError
from mapf._formats.common.source import Source
from mapf._model import Array, Graph, Instance, Label
from mapf._model.frame import ImportOptions
from mapf._model.instance import AGENT_KEYS, NO_GOAL, unless_idle, with_provenance
from mapf._model.limits import MAX_AGENTS, MAX_PLAN_POSITIONS
from mapf._model.metres import cell_size_of, import_options, with_import_options
from mapf._system.output import PathLike

if TYPE_CHECKING:
    from mapf._building.continuing import Continuation

#: As `Instance.build` takes one: also a point in metres, a waypoint with its stay, or a lane.
Place = Label | Mapping[str, Any] | list[str]
#: Where each choice for importing a map applies.
_WHERE_THEY_APPLY = {
    "cell_size": "a cell size can be chosen only for a ROS map's own YAML file",
    "step": "a step can be chosen only for a lane graph or a roadmap",
    "radius": "a radius can be chosen only for a lane graph, a roadmap or a ROS map's YAML file",
    "speed": "a speed needs a map in metres: a ROS map, a lane graph, or a roadmap with a step",
    "level": "a level can be chosen only for an Open-RMF or a LIF file",
    "fleet": "a fleet can be chosen only for an Open-RMF, a LIF or an openTCS file that has some",
    "lift_time": "a lift time is for a site's own lane graph; a roadmap's lengths include it",
    "door_time": "a door time is for a site's own lane graph; a roadmap's lengths include it",
    "load": "a load can be chosen only for a LIF file",
    "keep_out": "a keep-out mask can be laid only on a ROS map's own YAML file",
}
OWN_SPEED = "an agent's own speed is only for mapf run: in a plan, every move takes one step"


class Agent(NamedTuple):
    line: int
    start: Place | None  # None for one that goes on from a plan
    goal: Place | None
    name: str | None = None
    waypoints: Sequence[Place] | None = None
    potential_goals: Sequence[Place] | None = None
    heading: str | None = None
    size: int | None = None
    start_time: int | None = None
    deadline: int | None = None
    speed: float | None = None
    fleet: str | None = None
    came_from: Place | None = None
    lines: Mapping[tuple[str, int], int] = {}  # by `AgentError.part`


class Listed(NamedTuple):
    """As a file gives them: a zone's members; or a moving obstacle's places by time, then None."""

    places: Any
    lines: Sequence[int]  # of each of those


class Map(NamedTuple):
    """A graph with no agents, and the file that it came from."""

    graph: Graph
    file: str | None = None
    others: tuple[str, ...] = ()  # files read with it
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Request:
    map: PathLike | None = None
    agents: int | None = None  # exactly this many, from the top
    at_most: int | None = None  # without `agents`: this many, if there are as many
    in_scenario: int | None = None  # the same, but only where a file is a pool to draw from
    rules: Mapping[str, str] = field(default_factory=dict)  # these win over the file's
    unless_stated: Mapping[str, str] = field(default_factory=dict)  # the file's win over these
    instance: Callable[["Request"], Instance] | None = None  # reads the one given for a plan
    instance_file: str | None = None  # its name
    read_named: Callable[[PathLike, "Request"], Instance] | None = None  # one that a plan names
    importing: ImportOptions = field(default_factory=ImportOptions)  # how to read a map in metres
    is_named: bool = False  # the map was named by a file that was itself given as a map
    spare_map: Map | None = None  # for a plan that has none of its own
    only_paths: bool = False  # a plan's costs are not used, so its objective does not matter
    continuation: "Continuation | None" = None  # whose agents come before the file's
    lifelong: bool = False  # jobs come from elsewhere, so agents need no goals
    may_lack_starts: bool = False  # robots report where they are, so any free place stands in
    may_lack_goals: bool = False  # they are refused only if they come to be solved for
    amend: Callable[[Instance], Instance] | None = None  # applied to a plan's instance

    @property
    def wanted(self) -> int | None:
        """How many agents to read, if not all."""
        return self.agents or self.at_most

    def count(self, source: Source, lines: Sequence[int]) -> int:
        """How many to take, of the agents on these lines."""
        if not lines:
            raise source.error(source.last_line(), "there are no agents")
        if self.agents is not None and self.agents > len(lines):
            cause = f"{self.agents} agents were asked for, but the file has only {len(lines)}"
            raise source.error(lines[-1], cause)
        count = min(self.wanted or len(lines), len(lines))
        check_agents(source, lines[min(count - 1, MAX_AGENTS)], count)
        return count

    def check_import_options(self, graph: Graph, file: str | None) -> None:
        """A choice that was asked for is never ignored."""
        for name, asked in self.importing.given().items():
            used = getattr(import_options(graph), name)
            if used != (os.path.basename(asked) if name == "keep_out" else asked):
                other = f"it was made for the {name.replace('_', ' ')} {used}, not {asked}"
                raise InputError(_WHERE_THEY_APPLY[name] if used is None else other, file)

    def paced(self, graph: Graph) -> Graph:
        """A graph whose steps are fixed may still be told how long they are, and how fast."""
        asked, own = self.importing, import_options(graph)
        step = own.step or (asked.step if graph.positions is not None else None)
        if not (asked.speed and (step or own.cell_size)):
            return graph
        return with_import_options(graph, own._replace(step=step, speed=own.speed or asked.speed))

    def build(
        self,
        source: Source,
        where: Map,
        agents: Sequence[Agent],
        stated: Mapping[str, str],
        has_more: bool,
        movers: Mapping[str, Listed] | None = None,
        zones: Mapping[str, Listed] | None = None,
        close_starts: bool = False,
        no_waiting: Sequence[Place] = (),
    ) -> Instance:
        """The instance, with any fault placed on its own line. `stated`: the file's rules."""
        rules: dict[str, Any] = {**self.unless_stated, **stated, **self.rules}
        movers, zones, changed = movers or {}, zones or {}, {str(agent.name) for agent in agents}
        if rest := self.continuation:
            lines = [agents[0].line if agents else 1]
            earlier = {name: Listed(own, lines * len(own)) for name, own in rest.obstacles.items()}
            movers = earlier | {**movers}
            earlier = {name: Listed(own, lines * len(own)) for name, own in rest.zones.items()}
            zones = earlier | {**zones}
            agents, rules = _after(rest, source, where, agents), rest.rules | rules
            no_waiting = [*no_waiting, *map(where.graph.label, rest.old.no_waiting)]
        refuse_decimals(source, where.graph)
        refusals = [(OWN_SPEED, a.lines["speed", 0]) for a in agents if a.speed not in (None, 1)]
        refusals += [(NO_GOAL, a.line) for a in agents if (NO_GOAL, 0) in a.lines]
        if (only_runs := next(iter(refusals), None)) and not (self.lifelong or self.may_lack_goals):
            raise source.error(only_runs[1], only_runs[0])
        starts, goals = [agent.start for agent in agents], [agent.goal for agent in agents]
        keys = {"name": "names", **AGENT_KEYS}
        features: dict[str, Any] = {
            **{name: [getattr(agent, key) for agent in agents] for key, name in keys.items()},
            "dynamic_obstacles": {name: mover.places for name, mover in movers.items()},
            "zones": {name: zone.places for name, zone in zones.items()},
            "no_waiting": no_waiting,
            "close_starts": close_starts or self.lifelong or bool(rest or only_runs),
        }
        with source.at(agents[0].line if agents else 1):
            try:
                instance = Instance.build(where.graph, starts, goals, **features, **rules)
            except AgentError as error:
                agent = agents[error.agent]
                raise source.error(agent.lines.get(error.part, agent.line), error.cause) from None
            except ZoneError as error:
                raise source.error(zones[error.name].lines[error.entry], error.cause) from None
            except ObstacleError as error:
                raise source.error(movers[error.name].lines[error.entry], error.cause) from None
        for name, doubt in namesakes(instance.names, movers).items():
            source.warn(movers[name].lines[0], doubt)
        return with_provenance(
            rest.guessing(instance, changed) if rest else instance,
            file=source.path,
            map_file=where.file,
            others=where.others,
            stated=tuple(stated.items()),
            has_more=has_more,
            only_runs=only_runs,
            speeds=unless_idle("speeds", [agent.speed for agent in agents]),
        )


def _after(rest: "Continuation", source: Source, where: Map, new: Sequence[Agent]) -> list[Agent]:
    """The plan's agents, of which the new ones replace those with their names."""
    if where.graph != rest.old.graph:
        raise source.error(1, f"the plan to go on from is for another map: a {rest.old.graph}")
    line = new[0].line if new else 1
    agents = {name: Agent(line, name=name, **own) for name, own in rest.agents.items()}
    for agent in new:
        with source.at(agent.line):
            if agent.name is None:
                raise InputError("to go on from a plan, each agent needs a name")
            agents[agent.name] = agent._replace(**rest.with_job(agent.name, agent._asdict()))
    return list(agents.values())


class Output(NamedTuple):
    """What a writer may need besides its instance or plan."""

    path: PathLike
    notes: Mapping[str, object] = {}  # of the search, for a header


def refuse_decimals(source: Source, graph: Graph) -> None:
    if source.decimal and (size := cell_size_of(graph)):
        line, word = source.decimal
        cause = f"{word} is ambiguous on a map in metres, whose cells are {size:g} m wide"
        raise source.error(line, f"{cause}: {NOT_METRES}")


class OnlyAMap(InputError):
    """A map was given where agents are needed."""


def need_grid(graph: Graph, format_name: str) -> Array:
    if graph.free is None:
        raise InputError(f"the {format_name} format holds only grids; use yaml for other graphs")
    return graph.free


def check_agents(source: Source, line: int, agents: int) -> None:
    if agents > MAX_AGENTS:
        raise source.error(line, f"over the limit of {MAX_AGENTS:,} agents")


def check_plan_size(source: Source, line: int, agents: int, steps: int) -> None:
    check_agents(source, line, agents)
    if agents * (steps + 1) > MAX_PLAN_POSITIONS:
        cause = f"{agents:,} agents × {steps:,} steps is over the limit of {MAX_PLAN_POSITIONS:,}"
        raise source.error(line, cause)
