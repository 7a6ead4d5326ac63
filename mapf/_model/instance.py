"""An instance: a graph, agents, and the rules that a plan is held to."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from mapf._errors import InputError
from mapf._model.arguments import vertex_array
from mapf._model.doubts import warn
from mapf._model.graph import Array, Graph, frozen
from mapf._model.obstacles import Obstacle, namesakes
from mapf._model.placing import PerAgent, for_each_agent, with_ends, with_features
from mapf._model.provenance import Provenance
from mapf._model.validation import CHOSEN as CHOSEN
from mapf._model.validation import AgentError as AgentError
from mapf._model.validation import check_agents as check_agents
from mapf._model.validation import check_names
from mapf._model.validation import who as who

if TYPE_CHECKING:
    from mapf._model.plan import Plan
    from mapf._model.result import Result

#: What an agent may have beyond a start and a goal. Each field is empty, or has an entry for each.
PER_AGENT = ("waypoints", "potential_goals", "headings")
#: Every field that makes an instance more than plain, and its words.
FEATURE_WORDS = {name: name.replace("_", " ") for name in PER_AGENT} | {
    "dynamic_obstacles": "moving obstacles"
}

#: Each rule's choices, the default first.
RULES = {
    "objective": ("makespan", "soc"),
    "motion": ("parallel", "pebble"),
    "at_goal": ("stay", "vanish"),
}


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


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
    waypoints: tuple[tuple[int, ...], ...] = field(default=(), kw_only=True)
    potential_goals: tuple[tuple[int, ...] | None, ...] = field(default=(), kw_only=True)
    headings: tuple[str, ...] = field(default=(), kw_only=True)  # at the start
    dynamic_obstacles: tuple[Obstacle, ...] = field(default=(), kw_only=True)
    warnings: tuple[str, ...] = field(default=(), kw_only=True)  # oddities in its file
    _provenance: Provenance = field(default=Provenance(), kw_only=True)

    def __post_init__(self) -> None:
        for rule, choices in RULES.items():
            check_choice(rule, getattr(self, rule), choices)
        for ends in ("starts", "goals"):
            object.__setattr__(self, ends, frozen(vertex_array(getattr(self, ends), ends)))
        if self.starts.ndim != 1 or self.starts.shape != self.goals.shape:
            raise InputError("each agent needs one start and one goal vertex; see Instance.build")
        for name in PER_AGENT:
            if len(getattr(self, name)) not in (0, self.agents):
                raise InputError(f"{name} needs an entry for each agent; see Instance.build")

    @classmethod
    def build(
        cls,
        graph: Graph,
        starts: Iterable[Any],
        goals: Iterable[Any],
        *,
        names: Iterable[str | None] = (),
        objective: str = "makespan",
        motion: str = "parallel",
        at_goal: str = "stay",
        waypoints: PerAgent = (),
        potential_goals: PerAgent = (),
        headings: PerAgent = (),
        dynamic_obstacles: Mapping[Any, Any] | None = None,
    ) -> "Instance":
        """An instance from each agent's start and goal: cells (x, y), or vertex names.

        An agent with `potential_goals` has None for its goal. See docs/fleets.md.
        """
        if not isinstance(graph, Graph):
            raise InputError("the first argument must be a Graph, such as Graph.from_array(walls)")
        starts, goals = list(starts), list(goals)
        if len(starts) != len(goals):
            raise InputError(f"there are {len(starts)} starts but {len(goals)} goals")
        blank = np.zeros(len(starts), np.int32)
        instance = cls(graph, blank, blank, _names(list(names)), objective, motion, at_goal)
        check_names(instance)
        choices = for_each_agent(instance, potential_goals, "potential_goals")
        instance = with_ends(instance, starts, goals, choices)
        instance = with_features(instance, waypoints, choices, headings, dynamic_obstacles)
        check_agents(instance)
        return instance

    def around(self, plan: "Plan | Result") -> "Instance":
        """The same, with an existing plan's agents, and its obstacles, as moving obstacles."""
        instance, doubts = going_around(self, getattr(plan, "plan", plan))
        for doubt in doubts:
            warn(doubt)
        return instance

    def agent(self, name: str | int) -> int:
        """The number of the agent with this name, or this number."""
        if isinstance(name, str) and name in self.names:
            return self.names.index(name)
        if hasattr(name, "__index__") and -self.agents <= int(name) < self.agents:
            return int(name) % self.agents
        raise InputError(f"there is no agent {name!r}")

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


def _names(given: list[str | None]) -> tuple[str, ...]:
    """Among agents with names, one without is called agent0, agent1 and so on, by its place."""
    if all(name is None for name in given):
        return ()
    return tuple(f"agent{n}" if name is None else str(name) for n, name in enumerate(given))


def going_around(instance: Instance, plan: object) -> tuple[Instance, list[str]]:
    """With warnings. An obstacle that the instance has already is not added again."""
    from mapf._model.plan import as_obstacles

    obstacles, added = list(instance.dynamic_obstacles), []
    taken, known = {o.name for o in obstacles}, {replace(o, name="") for o in obstacles}
    for obstacle in as_obstacles(plan, instance.graph):
        if replace(obstacle, name="") not in known:
            added.append(obstacle.name)
            while obstacle.name in taken:
                obstacle = replace(obstacle, name=obstacle.name + "'")
            taken.add(obstacle.name)
            obstacles.append(obstacle)
    instance = with_provenance(replace(instance, dynamic_obstacles=tuple(obstacles)), altered=True)
    check_agents(instance)
    return instance, list(namesakes(instance.names, added).values())


def provenance(instance: Instance) -> Provenance:
    return instance._provenance


def with_provenance(instance: Instance, **changes: Any) -> Instance:
    return replace(instance, _provenance=replace(instance._provenance, **changes))


def subset(instance: Instance, agents: Array) -> Instance:
    """These agents, among the same obstacles."""
    lists: dict[str, Any] = {
        name: tuple(entries[agent] for agent in agents)
        for name in ("names", *PER_AGENT)
        if (entries := getattr(instance, name))
    }
    if not any(lists.get("waypoints", ())):
        lists["waypoints"] = ()
    if all(choice is None for choice in lists.get("potential_goals", ())):
        lists["potential_goals"] = ()
    return replace(instance, starts=instance.starts[agents], goals=instance.goals[agents], **lists)


def features(instance: Instance) -> list[str]:
    """What makes it more than a plain instance, in words. Lanes do not: they are just vertices."""
    return [words for name, words in FEATURE_WORDS.items() if getattr(instance, name)]


def is_plain(instance: Instance) -> bool:
    return not (
        instance.waypoints
        or instance.potential_goals
        or instance.headings
        or instance.dynamic_obstacles
    )


def need_plain(instance: Instance, what: str, instead: str) -> None:
    if not is_plain(instance):
        raise InputError(f"{what} has no place for {' or '.join(features(instance))}; {instead}")
