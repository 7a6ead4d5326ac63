"""An instance: a graph, agents, and the rules that a plan is held to."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from mapf._errors import InputError, warn
from mapf._model.graph import Array, Graph, Zones, frozen, layout_of, vertex_array
from mapf._model.metres import radius_of
from mapf._model.sources import Provenance

if TYPE_CHECKING:
    import mapf

CHOSEN = -1  # in `goals`, for an agent that has potential goals instead
NO_GOAL = "an agent has no goal, nor potentialGoals"
_LISTED = 8  # agents in a message
#: An entry for each agent, or a mapping from some agents' numbers or names.
PerAgent = Iterable[Any] | Mapping[Any, Any]
#: What an agent may have beyond a start and a goal, and the entry of one that has not. Each field
#: is empty, or has an entry for each.
PER_AGENT: dict[str, Any] = {
    "waypoints": (),
    "potential_goals": None,
    "headings": "",
    "stays": (),
    "sizes": 1,
    "start_times": 0,
    "deadlines": None,
    "fleets": "",
    "came_from": None,
}
#: An agent's own key for each of those that it may be given.
AGENT_KEYS = {name: name for name in ("waypoints", "potential_goals", "came_from")}
AGENT_KEYS |= {key: key + "s" for key in ("heading", "size", "start_time", "deadline", "fleet")}
#: Every field that makes an instance more than plain, and its words.
FEATURE_WORDS = {name: name.replace("_", " ") for name in (*PER_AGENT, "zones")}
FEATURE_WORDS |= {"dynamic_obstacles": "moving obstacles", "close_starts": "close starts"}
FEATURE_WORDS |= {"came_from": "robots under way", "no_waiting": "places without waiting"}

#: Each rule's choices, the default first.
RULES = {
    "objective": ("makespan", "soc"),
    "motion": ("parallel", "pebble"),
    "at_goal": ("stay", "vanish"),
}


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


@dataclass(frozen=True)
class Obstacle:
    """A moving obstacle. It appears at time `first`, and stays where its path ends."""

    name: str
    first: int
    path: tuple[int, ...]  # a vertex for each time
    vanishes: bool = False  # instead of staying, one step after its path ends

    @property
    def last(self) -> int:
        return self.first + len(self.path) - 1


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
    # For each waypoint of an agent that stays at some.
    stays: tuple[tuple[int, ...], ...] = field(default=(), kw_only=True)
    sizes: tuple[int, ...] = field(default=(), kw_only=True)
    start_times: tuple[int, ...] = field(default=(), kw_only=True)
    deadlines: tuple[int | None, ...] = field(default=(), kw_only=True)
    fleets: tuple[str, ...] = field(default=(), kw_only=True)  # on a map that has several
    # The vertex before each one's start, where that forbids it some turn.
    came_from: tuple[int | None, ...] = field(default=(), kw_only=True)
    no_waiting: tuple[int, ...] = field(default=(), kw_only=True)  # with those of the map itself
    zones: Zones = field(default_factory=dict, kw_only=True)  # besides those of the map itself
    # Some agents start too close, or in one zone. They must get no nearer until they have parted.
    close_starts: bool = field(default=False, kw_only=True)
    warnings: tuple[str, ...] = field(default=(), kw_only=True)  # oddities in its file
    _provenance: Provenance = field(default=Provenance(), kw_only=True)

    def __post_init__(self) -> None:
        for rule, choices in RULES.items():
            check_choice(rule, getattr(self, rule), choices)
        for ends in ("starts", "goals"):
            object.__setattr__(self, ends, frozen(vertex_array(getattr(self, ends), ends)))
        if own := layout_of(self.graph).no_waiting:
            object.__setattr__(self, "no_waiting", tuple(sorted({*own, *self.no_waiting})))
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
        sizes: PerAgent = (),
        start_times: PerAgent = (),
        deadlines: PerAgent = (),
        zones: Mapping[Any, Iterable[Any]] | None = None,
        close_starts: bool = False,
        fleets: PerAgent = (),
        came_from: PerAgent = (),
        no_waiting: Iterable[Any] = (),
    ) -> "Instance":
        """An instance from each agent's start and goal: cells (x, y), or vertex names.

        An agent with `potential_goals` has None for its goal. A waypoint may be
        {"at": place, "stay": steps}. See docs/fleets.md and docs/sites.md.
        """
        from mapf._building.instances import build

        given = locals()
        features = {name: given[name] for name in FEATURE_WORDS if name != "stays"}
        return build(cls, graph, starts, goals, names, (objective, motion, at_goal), features)

    def around(self, plan: "mapf.Plan | mapf.Result") -> "Instance":
        """The same, with an existing plan's agents, and its obstacles, as moving obstacles."""
        from mapf._building.around import going_around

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
        given = {"objective": objective, "motion": motion, "at_goal": at_goal}
        rules: dict[str, Any] = {rule: value for rule, value in given.items() if value}
        return replace(self, **rules)

    @property
    def agents(self) -> int:
        return len(self.starts)

    def __repr__(self) -> str:
        rules = ", ".join(getattr(self, rule) for rule in RULES)
        return f"<Instance: {self.agents} agents on a {self.graph}; {rules}>"

    def _repr_svg_(self) -> str:
        import mapf  # the notebook's hook reaches pictures through the public API

        return mapf.show(self, format="svg").decode()


def who(instance: "Instance", *agents: int) -> str:
    """Agents as a message names them: "agent 0 ('lifter')", or "agents 0, 2 and 4".

    The name agent0, which YAML gives an agent that has none, would say nothing.
    """
    names = instance.names
    words = [
        f"{a} ({names[a]!r})" if a < len(names) and names[a] != f"agent{a}" else str(a)
        for a in agents[:_LISTED]
    ]
    if len(agents) > _LISTED:
        words[-2:] = [f"{len(agents) + 2 - _LISTED} others"]
    if len(words) == 1:
        return f"agent {words[0]}"
    return f"agents {', '.join(words[:-1])} and {words[-1]}"


def names_of(instance: Instance) -> Sequence[str]:
    """Those of agents without any are what YAML files call them."""
    return instance.names or [f"agent{number}" for number in range(instance.agents)]


def provenance(instance: Instance) -> Provenance:
    return instance._provenance


def with_provenance(instance: Instance, **changes: Any) -> Instance:
    return replace(instance, _provenance=instance._provenance._replace(**changes))


def stops_of(instance: Instance, agent: int) -> list[tuple[int, int]]:
    """An agent's waypoints, each with its stay."""
    stops, stays = (own[agent] if own else () for own in (instance.waypoints, instance.stays))
    return list(zip_longest(stops, stays, fillvalue=0))


def unless_idle(name: str, entries: Sequence[Any]) -> tuple[Any, ...]:
    """The value of a field that has an entry for each agent."""
    return tuple(entries) if any(entry != PER_AGENT.get(name) for entry in entries) else ()


def subset(instance: Instance, agents: Array) -> Instance:
    """These agents, among the same obstacles."""
    lists: dict[str, Any] = {
        name: unless_idle(name, [entries[agent] for agent in agents])
        for name in ("names", *PER_AGENT)
        if (entries := getattr(instance, name))
    }
    instance = with_provenance(instance, guess=()) if provenance(instance).guess else instance
    return replace(instance, starts=instance.starts[agents], goals=instance.goals[agents], **lists)


def features(instance: Instance) -> list[str]:
    """What makes it more than a plain instance, in words. Lanes do not: they are just vertices."""
    own = [words for name, words in FEATURE_WORDS.items() if getattr(instance, name)]
    of_map = ["zones"] * bool(layout_of(instance.graph).zones and not instance.zones)
    of_map += ["forbidden turns"] * has_forbidden_turns(instance.graph)
    return own + of_map + ["a radius"] * (radius_of(instance.graph) is not None)


def all_zones(instance: Instance) -> Zones:
    return {**layout_of(instance.graph).zones, **instance.zones}


def has_footprints(instance: Instance) -> bool:
    """Whether an agent may hold more than its vertex."""
    graph = instance.graph
    return bool(instance.zones or instance.sizes or layout_of(graph).zones or radius_of(graph))


def fleet_of(instance: Instance, agent: int) -> str:
    """Empty on a map that has just one."""
    return instance.fleets[agent] if instance.fleets else ""


def has_forbidden_turns(graph: Graph) -> bool:
    return any(access.no_turns for access in layout_of(graph).fleets.values())


def is_restricted(instance: Instance) -> bool:
    """Whether some edge, turn or wait is not for every agent that comes by."""
    return bool(instance.fleets or instance.no_waiting) or has_forbidden_turns(instance.graph)


def is_site(instance: Instance) -> bool:
    timed = instance.stays or instance.start_times or instance.deadlines
    return bool(timed) or has_footprints(instance) or is_restricted(instance)


def only_moves(instance: Instance) -> bool:
    """Whether each agent need only get to its goal, and may take any edge at any time."""
    tasks = instance.waypoints or instance.headings or instance.start_times
    return not (tasks or instance.sizes or instance.dynamic_obstacles or is_restricted(instance))


def is_plain(instance: Instance) -> bool:
    return not features(instance)


def need_solvable(instance: Instance) -> None:
    """A running fleet's robots may have speeds, and no goals."""
    if instance.close_starts:
        raise InputError("agents that start too close have no formula and no certificate")
    if refusal := provenance(instance).only_runs:
        raise InputError(refusal[0], provenance(instance).file or "<stdin>", refusal[1])


def need_plain(instance: Instance, what: str, instead: str) -> None:
    if not is_plain(instance):
        raise InputError(f"{what} has no place for {' or '.join(features(instance))}; {instead}")
