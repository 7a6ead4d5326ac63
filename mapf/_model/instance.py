"""An instance: a graph, agents, and the rules that a plan is held to."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from mapf._errors import InputError
from mapf._model.arguments import vertex_array
from mapf._model.graph import Array, Graph, describe, frozen
from mapf._model.headings import HEADING_NAMES
from mapf._model.hints import misfit_hint
from mapf._model.limits import MAX_AGENTS, MAX_WAYPOINTS
from mapf._model.matching import short_of_goals
from mapf._model.obstacles import Obstacle, ObstacleError, obstacles_from
from mapf._model.provenance import Provenance

if TYPE_CHECKING:
    from mapf._model.plan import Plan
    from mapf._model.result import Result

CHOSEN = -1  # in `goals`, for an agent that has potential goals instead
#: What an agent may have beyond a start and a goal. Each field is empty, or has an entry for each.
PER_AGENT = ("waypoints", "potential_goals", "headings")
_LISTED = 8  # agents in a message

#: An entry for each agent, or a mapping from some agents' numbers or names.
PerAgent = Iterable[Any] | Mapping[Any, Any]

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

    def __init__(self, agent: int, cause: str, part: tuple[str, int] = ("", 0)) -> None:
        super().__init__(cause)
        self.agent, self.part = agent, part  # such as ("waypoint", 2)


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
        names: Iterable[str] = (),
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
        instance = cls(graph, blank, blank, tuple(map(str, names)), objective, motion, at_goal)
        _check_names(instance)
        choices = _for_each_agent(instance, potential_goals, "potential_goals")
        ends = np.zeros((2, len(starts)), np.int32)
        try:
            for agent, (start, goal, choice) in enumerate(zip(starts, goals, choices, strict=True)):
                ends[0, agent] = _vertex(instance, agent, "start", start)
                if choice is None:
                    ends[1, agent] = _vertex(instance, agent, "goal", goal)
        except AgentError as error:
            places = [place for place in starts + goals if place is not None]
            raise AgentError(error.agent, error.cause + misfit_hint(graph, places)) from None
        for agent, (goal, choice) in enumerate(zip(goals, choices, strict=True)):
            if goal is not None and choice is not None:
                raise AgentError(
                    agent, f"{who(instance, agent)} has both a goal and potential goals"
                )
        instance = replace(instance, starts=ends[0], goals=ends[1])
        instance = with_features(instance, waypoints, choices, headings, dynamic_obstacles)
        check_agents(instance)
        return instance

    def around(self, plan: "Plan | Result") -> "Instance":
        """The same, with an existing plan's agents, and its obstacles, as moving obstacles."""
        from mapf._model.plan import as_obstacles

        taken, obstacles = {o.name for o in self.dynamic_obstacles}, list(self.dynamic_obstacles)
        for obstacle in as_obstacles(getattr(plan, "plan", plan), self.graph):
            if obstacle not in self.dynamic_obstacles:
                while obstacle.name in taken:
                    obstacle = replace(obstacle, name=obstacle.name + "'")
                taken.add(obstacle.name)
                obstacles.append(obstacle)
        instance = with_provenance(replace(self, dynamic_obstacles=tuple(obstacles)), altered=True)
        check_agents(instance)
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
    fields = (*PER_AGENT, "dynamic_obstacles")
    words = ("waypoints", "potential goals", "headings", "moving obstacles")
    return [word for word, name in zip(words, fields, strict=True) if getattr(instance, name)]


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


def who(instance: Instance, *agents: int) -> str:
    """Agents as a message names them: "agent 0 ('lifter')", or "agents 0, 2 and 4"."""
    names = instance.names
    words = [f"{a} ({names[a]!r})" if a < len(names) else str(a) for a in agents[:_LISTED]]
    if len(agents) > _LISTED:
        words[-2:] = [f"{len(agents) + 2 - _LISTED} others"]
    if len(words) == 1:
        return f"agent {words[0]}"
    return f"agents {', '.join(words[:-1])} and {words[-1]}"


def with_features(
    instance: Instance,
    waypoints: PerAgent = (),
    potential_goals: PerAgent = (),
    headings: PerAgent = (),
    dynamic_obstacles: Mapping[Any, Any] | None = None,
) -> Instance:
    """As `Instance.build` takes them. A choice of one goal becomes the goal."""
    stops = [
        _vertices(instance, agent, "waypoint", () if places is None else places)
        for agent, places in enumerate(_for_each_agent(instance, waypoints, "waypoints"))
    ]
    goals, choices = instance.goals.copy(), list[tuple[int, ...] | None]()
    for agent, places in enumerate(_for_each_agent(instance, potential_goals, "potential_goals")):
        choices.append(None)
        if places is not None:
            choice = tuple(dict.fromkeys(_vertices(instance, agent, "potential goal", places)))
            goals[agent], choices[agent] = (
                (choice[0], None) if len(choice) == 1 else (CHOSEN, choice)
            )
    facing = _for_each_agent(instance, headings, "headings")
    return replace(
        instance,
        goals=goals,
        waypoints=tuple(stops) if any(stops) else (),
        potential_goals=tuple(choices) if set(choices) - {None} else (),
        headings=tuple(str(h or "").lower() for h in facing) if any(facing) else (),
        dynamic_obstacles=obstacles_from(instance.graph, dynamic_obstacles or {}),
    )


def _for_each_agent(instance: Instance, given: PerAgent | None, what: str) -> list[Any]:
    if isinstance(given, Mapping):
        by_number = {instance.agent(key): value for key, value in given.items()}
        return [by_number.get(agent) for agent in range(instance.agents)]
    if isinstance(given, str) or not isinstance(given, Iterable | None):
        raise InputError(f"{what} must be a list, with an entry for each agent")
    entries = [] if given is None else list(given)
    if len(entries) not in (0, instance.agents):
        raise InputError(f"there are {instance.agents} agents, but {what} for {len(entries)}")
    return entries or [None] * instance.agents


def _vertex(instance: Instance, agent: int, what: str, label: Any, entry: int = 0) -> int:
    try:
        return instance.graph.vertex(label)
    except InputError as error:
        cause = f"{who(instance, agent)}'s {what} {error.cause}"
        raise AgentError(agent, cause, (what, entry)) from None


def _vertices(instance: Instance, agent: int, what: str, labels: Any) -> tuple[int, ...]:
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise AgentError(agent, f"{who(instance, agent)}'s {what}s must be a list")
    return tuple(_vertex(instance, agent, what, label, n) for n, label in enumerate(labels))


def _check_names(instance: Instance) -> None:
    if not 0 < instance.agents <= MAX_AGENTS:
        raise InputError(f"there are {instance.agents:,} agents; 1 to {MAX_AGENTS:,} are allowed")
    if instance.names and not len(instance.names) == len(set(instance.names)) == instance.agents:
        raise InputError("each agent needs a name of its own")


def check_agents(instance: Instance) -> None:
    """Refuse agents that no plan could hold. Vanishing agents may share a goal."""
    _check_names(instance)
    choices = instance.potential_goals or [None] * instance.agents
    for end, vertices in (("start", instance.starts), ("goal", instance.goals)):
        seen: dict[int, int] = {}
        for agent, vertex in enumerate(vertices.tolist()):
            if end == "goal" and choices[agent] is not None and vertex == CHOSEN:
                continue
            if not 0 <= vertex < len(instance.graph):
                raise AgentError(agent, f"{who(instance, agent)}'s {end} is not a vertex")
            other = seen.setdefault(vertex, agent)
            if other != agent and (end == "start" or instance.at_goal == "stay"):
                place = describe(instance.graph.label(vertex))
                cause = f"{who(instance, other, agent)} have the same {end} {place}"
                if end == "goal":
                    cause += ", which needs --at-goal vanish (at_goal: vanish)"
                raise AgentError(agent, cause)
    if not is_plain(instance):
        _check_features(instance)
    if instance.potential_goals and instance.at_goal == "stay":
        _check_choices(instance)


def _check_features(instance: Instance) -> None:
    graph = instance.graph
    for lists in (instance.waypoints, instance.potential_goals):
        for agent, vertices in enumerate(lists):
            if vertices and not 0 <= min(vertices) <= max(vertices) < len(graph):
                raise AgentError(agent, f"{who(instance, agent)} is sent to what is not a vertex")
    for agent, choice in enumerate(instance.potential_goals):
        if choice is not None and instance.goals[agent] != CHOSEN:
            raise AgentError(agent, f"{who(instance, agent)} has both a goal and potential goals")
    for agent, stops in enumerate(instance.waypoints):
        if len(stops) > MAX_WAYPOINTS:
            cause = f"has {len(stops):,} waypoints, over the limit of {MAX_WAYPOINTS}"
            raise AgentError(agent, f"{who(instance, agent)} {cause}")
    for agent, heading in enumerate(instance.headings):
        if graph.free is None or heading not in HEADING_NAMES:
            cause = f"has the heading {heading[:40]!r}, not east, south, west or north"
            cause = cause if heading else "has no heading, though others do: give all one, or none"
            cause = "has a heading, which needs a grid" if heading and graph.free is None else cause
            raise AgentError(agent, f"{who(instance, agent)} {cause}", ("heading", 0))
    starters = {vertex: agent for agent, vertex in enumerate(instance.starts.tolist())}
    for obstacle in instance.dynamic_obstacles:
        if obstacle.first == 0 and obstacle.path[0] in starters:
            place = describe(graph.label(obstacle.path[0]))
            starter = who(instance, starters[obstacle.path[0]])
            cause = f"sits on {place} at time 0, the start of {starter}"
            raise ObstacleError(obstacle.name, 0, cause)


def _check_choices(instance: Instance) -> None:
    """An agent that may end anywhere always finds a vertex, since each has a start of its own."""
    lists = [
        [goal] if choice is None else choice
        for goal, choice in zip(instance.goals.tolist(), instance.potential_goals, strict=True)
    ]
    agent = np.repeat(np.arange(instance.agents), list(map(len, lists)))
    if crowd := short_of_goals(agent, np.array([goal for own in lists for goal in own], int)):
        count = f"{len(crowd) - 1} goal{'s' * (len(crowd) > 2)}"
        cause = f"{who(instance, *crowd)} have only {count} between them, so cannot all be served"
        raise AgentError(crowd[-1], cause)
