"""Going on from a plan: each robot where it then is, with what is left of its job or a new one."""

from collections.abc import Mapping
from typing import Any

from mapf._building.sites import whole
from mapf._checking import check
from mapf._errors import InputError
from mapf._model.instance import (
    AGENT_KEYS,
    NO_GOAL,
    RULES,
    Instance,
    has_forbidden_turns,
    names_of,
    stops_of,
    with_provenance,
)
from mapf._model.limits import MAX_HORIZON
from mapf._model.plan import Plan, costs_in, padded
from mapf._model.rules import calls, rules_of

#: By name: an agent's keys as in YAML, but for `potential_goals`.
Agents = dict[str, dict[str, Any]]
# By a robot that gets a new job, unless it is given them.
_KEPT = {"start", "heading", "size", "fleet", "came_from"}


class Continuation:
    """A plan from some time on, which is then time 0."""

    def __init__(self, plan: Plan, at: int) -> None:
        if not (report := check(plan)):
            raise InputError(f"an invalid plan cannot be continued: {report.violations[0].message}")
        self.old, self._at = plan.instance, whole(at, "the time to go on from", 0, MAX_HORIZON)
        self.rules: dict[str, Any] = {rule: getattr(self.old, rule) for rule in RULES}
        self.agents: Agents = {}
        self._routes: dict[str, tuple[int, ...]] = {}
        each = zip(names_of(self.old), costs_in(plan).tolist(), strict=True)
        for robot, (name, cost) in enumerate(each):
            if cost >= at or not rules_of(self.old).vanishing:
                path = padded(plan.paths[[robot]], cost)[0, : cost + 1]
                self._routes[name] = tuple(path[min(at, cost) :].tolist())
                self.agents[name] = self._rest(plan, robot, self._routes[name][0])

    def _rest(self, plan: Plan, robot: int, here: int) -> dict[str, Any]:
        old, at, label = self.old, self._at, self.old.graph.label
        own = {key: (getattr(old, n) or {robot: None})[robot] for key, n in AGENT_KEYS.items()}
        path, stops = plan.paths[robot], stops_of(old, robot)
        facing = path if plan.headings is None else plan.headings[robot]
        ends = calls(path, facing, stops, own["start_time"] or 0)
        choice, deadline = own["potential_goals"], own["deadline"]
        behind = [own["came_from"], *(v for v in path[:at].tolist() if v != here)][-1]
        is_guided = behind is not None and has_forbidden_turns(old.graph)
        return own | {
            "came_from": label(behind) if is_guided else None,
            "start": label(here),
            "goal": label(old.goals[robot]) if choice is None else None,
            "potential_goals": None if choice is None else list(map(label, choice)),
            "waypoints": [
                {"at": label(stop), "stay": min(stay, end - at)}
                for (stop, stay), end in zip(stops, ends, strict=True)
                if end > at
            ],
            "heading": own["heading"] and str(facing[min(at, len(facing) - 1)]),
            "start_time": max((own["start_time"] or 0) - at, 0),
            "deadline": None if deadline is None or deadline <= at else deadline - at,
        }

    @property
    def obstacles(self) -> dict[str, dict[int, Any]]:
        found, at = {}, self._at
        for o in self.old.dynamic_obstacles:
            if at <= o.last or not o.vanishes:
                rest = o.path[min(max(at - o.first, 0), len(o.path) - 1) :]
                places = [*map(self.old.graph.label, rest), *[None] * o.vanishes]
                found[o.name] = dict(enumerate(places, max(o.first - at, 0)))
        return found

    @property
    def zones(self) -> dict[str, list[Any]]:
        return {name: list(map(self.old.graph.label, own)) for name, own in self.old.zones.items()}

    def with_job(self, name: str, job: Mapping[str, Any]) -> dict[str, Any]:
        """An agent of the new instance. Its keys that are None have not been given.

        One that only has a new start or heading keeps its job.
        """
        given = {key: value for key, value in job.items() if value is not None}
        has_end = not given.keys().isdisjoint({"goal", "potential_goals"})
        if name not in self.agents:
            if "start" not in given:
                raise InputError(f"{name!r} is not in the plan at that time, so it needs a start")
        elif given.get("size", size := self.agents[name]["size"] or 1) != size:
            raise InputError(f"the plan has {name!r} with the size {size}: leave the size out")
        elif has_end or given.keys().isdisjoint(AGENT_KEYS.keys() - _KEPT):
            old = self.agents[name] | ({"came_from": None} if "start" in given else {})
            return ({key: old[key] for key in _KEPT} if has_end else old) | given
        if not has_end:
            raise InputError(NO_GOAL)
        return given

    def guessing(self, instance: Instance, changed: set[str]) -> Instance:
        """With the rest of the old plan as the search's first guess."""
        routes = tuple(() if name in changed else self._routes[name] for name in instance.names)
        return with_provenance(instance, guess=routes, altered=True)


def continued(plan: Plan, at: int, jobs: Mapping[str, Mapping[str, Any]]) -> Instance:
    """What `Plan.continued` does."""
    rest = Continuation(plan, at)
    for name, job in jobs.items():
        if not isinstance(job, Mapping) or job.keys() - {"start", "goal", *AGENT_KEYS}:
            keys = ", ".join(["start", "goal", *AGENT_KEYS])
            raise InputError(f"the job of {name!r} must map some of: {keys}")
    agents = rest.agents | {name: rest.with_job(name, job) for name, job in jobs.items()}
    starts, goals = ([own.get(end) for own in agents.values()] for end in ("start", "goal"))
    lists: dict[str, Any] = {
        n: [own.get(key) for own in agents.values()] for key, n in AGENT_KEYS.items()
    }
    lists |= {"dynamic_obstacles": rest.obstacles, "zones": rest.zones, "close_starts": True}
    lists["no_waiting"] = map(rest.old.graph.label, rest.old.no_waiting)
    instance = Instance.build(rest.old.graph, starts, goals, names=agents, **lists, **rest.rules)
    return rest.guessing(instance, set(jobs))
