"""What the caller asks of a reader, and the steps that all readers share."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mapf._errors import InputError
from mapf._formats.source import Source
from mapf._model import Array, Graph, Instance, Label
from mapf._model.instance import AgentError, with_provenance
from mapf._model.limits import MAX_AGENTS, MAX_PLAN_POSITIONS
from mapf._system.output import PathLike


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
    rules: Mapping[str, str] = field(default_factory=dict)  # these win over the file's
    unless_stated: Mapping[str, str] = field(default_factory=dict)  # the file's win over these
    instance: Callable[["Request"], Instance] | None = None  # reads the one given for a plan
    instance_file: str | None = None  # its name
    read_named: Callable[[PathLike, "Request"], Instance] | None = None  # one that a plan names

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

    def build(
        self,
        source: Source,
        graph: Graph,
        agents: Sequence[Agent],
        stated: Mapping[str, str],
        has_more: bool,
    ) -> Instance:
        """The instance, with any fault placed on its agent's line. `stated`: the file's rules."""
        starts, goals = [a.start for a in agents], [a.goal for a in agents]
        names = [a.name for a in agents if a.name is not None]
        rules: dict[str, Any] = {**self.unless_stated, **stated, **self.rules}
        with source.at(agents[0].line):
            try:
                instance = Instance.build(graph, starts, goals, names=names, **rules)
            except AgentError as error:
                cause = error.cause + _transposed_hint(graph, starts + goals)
                raise source.error(agents[error.agent].line, cause) from None
        return with_provenance(
            instance,
            file=source.path,
            map_file=os.path.abspath(self.map) if self.map else None,
            stated=tuple(stated.items()),
            has_more=has_more,
        )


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
