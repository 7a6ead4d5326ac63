"""An instance: a graph, agents, and the rules that a plan is held to."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mapf._errors import InputError
from mapf._model.arguments import vertex_array
from mapf._model.graph import Array, Graph, describe, frozen
from mapf._model.limits import MAX_AGENTS
from mapf._model.provenance import Provenance

#: Each rule's choices, the default first.
RULES = {
    "objective": ("makespan", "soc"),
    "motion": ("parallel", "pebble"),
    "at_goal": ("stay", "vanish"),
}


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


class AgentError(InputError):
    """A fault in one agent, which a reader can place on that agent's line."""

    def __init__(self, agent: int, cause: str) -> None:
        super().__init__(cause)
        self.agent = agent


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A problem to solve. Get one from `mapf.load` or `Instance.build`."""

    graph: Graph
    starts: Array  # (agents,) vertices
    goals: Array
    names: tuple[str, ...] = ()  # the agents' names, if the input gave any
    objective: str = "makespan"
    motion: str = "parallel"
    at_goal: str = "stay"
    warnings: tuple[str, ...] = field(default=(), kw_only=True)  # oddities in its file
    _provenance: Provenance = field(default=Provenance(), kw_only=True)

    def __post_init__(self) -> None:
        for rule, choices in RULES.items():
            check_choice(rule, getattr(self, rule), choices)
        for ends in ("starts", "goals"):
            object.__setattr__(self, ends, frozen(vertex_array(getattr(self, ends), ends)))
        if self.starts.ndim != 1 or self.starts.shape != self.goals.shape:
            raise InputError("each agent needs one start and one goal vertex; see Instance.build")

    @classmethod
    def build(
        cls,
        graph: Graph,
        starts: Iterable[Any],
        goals: Iterable[Any],
        *,
        names: Iterable[str] = (),
        objective: str = "makespan",
        motion: str = "parallel",
        at_goal: str = "stay",
    ) -> "Instance":
        """An instance from each agent's start and goal: cells (x, y), or vertex names."""
        if not isinstance(graph, Graph):
            raise InputError("the first argument must be a Graph, such as Graph.from_array(walls)")
        ends = {"start": list(starts), "goal": list(goals)}
        if len(ends["start"]) != len(ends["goal"]):
            raise InputError(f"there are {len(ends['start'])} starts but {len(ends['goal'])} goals")
        vertices = np.zeros((2, len(ends["start"])), np.int32)
        for agent in range(vertices.shape[1]):
            for row, (end, labels) in enumerate(ends.items()):
                try:
                    vertices[row, agent] = graph.vertex(labels[agent])
                except InputError as error:
                    raise AgentError(agent, f"agent {agent}'s {end} {error.cause}") from None
        named = tuple(map(str, names))
        instance = cls(graph, vertices[0], vertices[1], named, objective, motion, at_goal)
        check_agents(instance)
        return instance

    def with_rules(
        self, *, objective: str | None = None, motion: str | None = None, at_goal: str | None = None
    ) -> "Instance":
        """The same agents and graph under other rules."""
        return replace(
            self,
            objective=objective or self.objective,
            motion=motion or self.motion,
            at_goal=at_goal or self.at_goal,
        )

    @property
    def agents(self) -> int:
        return len(self.starts)

    def __repr__(self) -> str:
        rules = ", ".join(getattr(self, rule) for rule in RULES)
        return f"<Instance: {self.agents} agents on a {self.graph}; {rules}>"

    def _repr_svg_(self) -> str:
        import mapf  # the notebook's hook reaches pictures through the public API

        return mapf.show(self, format="svg").decode()


def provenance(instance: Instance) -> Provenance:
    return instance._provenance


def with_provenance(instance: Instance, **changes: Any) -> Instance:
    return replace(instance, _provenance=replace(instance._provenance, **changes))


def subset(instance: Instance, agents: Array) -> Instance:
    names = tuple(instance.names[agent] for agent in agents) if instance.names else ()
    return replace(
        instance, starts=instance.starts[agents], goals=instance.goals[agents], names=names
    )


def check_agents(instance: Instance) -> None:
    """Refuse agents that no plan could hold. Vanishing agents may share a goal."""
    if not 0 < instance.agents <= MAX_AGENTS:
        raise InputError(f"there are {instance.agents:,} agents; 1 to {MAX_AGENTS:,} are allowed")
    if instance.names and not len(instance.names) == len(set(instance.names)) == instance.agents:
        raise InputError("each agent needs a name of its own")
    for end, vertices in (("start", instance.starts), ("goal", instance.goals)):
        seen: dict[int, int] = {}
        for agent, vertex in enumerate(vertices.tolist()):
            if not 0 <= vertex < len(instance.graph):
                raise AgentError(agent, f"agent {agent}'s {end} is not a vertex")
            other = seen.setdefault(vertex, agent)
            if other != agent and (end == "start" or instance.at_goal == "stay"):
                place = describe(instance.graph.label(vertex))
                cause = f"agents {other} and {agent} have the same {end} {place}"
                if end == "goal":
                    cause += ", which needs --at-goal vanish (at_goal: vanish)"
                raise AgentError(agent, cause)
