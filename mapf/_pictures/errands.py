"""Where each agent is sent, and how far the plan takes it."""

from dataclasses import dataclass

from mapf._model import Plan
from mapf._model.instance import PER_AGENT, stops_of
from mapf._model.rules import calls

_MAX_FORKS = 8  # potential goals that each get a line: more would hide the map


@dataclass(frozen=True)
class Errand:
    goal: int | None  # of an agent with a choice, the one that it took, if any
    choices: tuple[int, ...] | None = None  # its potential goals; () is anywhere
    waypoints: tuple[int, ...] = ()
    visits: tuple[int, ...] = ()  # when it is done at each waypoint, as far as it gets
    size: int = 1
    stays: tuple[int, ...] = ()
    start_time: int = 0
    deadline: int | None = None

    @property
    def terms(self) -> list[str]:
        """Its size and its times, in words."""
        terms = [f"size {self.size}"] * (self.size > 1)
        terms += [f"starts at {self.start_time}"] * bool(self.start_time)
        terms += [f"stays {'+'.join(map(str, self.stays))}"] * bool(self.stays)
        return terms + [f"due by {self.deadline}"] * (self.deadline is not None)

    @property
    def ends(self) -> tuple[int, ...]:
        """Where its goal lines lead."""
        if self.goal is not None:
            return (self.goal,)
        return self.choices if self.choices and len(self.choices) <= _MAX_FORKS else ()

    def ahead(self, time: float) -> tuple[int, ...]:
        """The waypoints still to be visited."""
        return self.waypoints[sum(visit <= time for visit in self.visits) :]


def errands_of(plan: Plan, has_plan: bool) -> list[Errand]:
    instance, ends = plan.instance, plan.paths[:, -1].tolist()
    if instance.agents != len(ends):
        return list(map(Errand, ends))
    errands = []
    roaming = set(instance.potential_goals) == {()}  # a running fleet ends nowhere in particular
    for agent, goal in enumerate(instance.goals.tolist()):
        choices = instance.potential_goals[agent] if instance.potential_goals else None
        if choices is not None:
            taken = ends[agent] in choices if choices else not roaming
            goal = ends[agent] if has_plan and taken else None
        waypoints, stays, size, start_time, deadline = (
            entries[agent] if (entries := getattr(instance, name)) else PER_AGENT[name]
            for name in ("waypoints", "stays", "sizes", "start_times", "deadlines")
        )
        path, stops = plan.paths[agent], stops_of(instance, agent)
        facing = path if plan.headings is None else plan.headings[agent]
        visits = tuple(calls(path, facing, stops, start_time)) if waypoints else ()
        errands.append(Errand(goal, choices, waypoints, visits, size, stays, start_time, deadline))
    return errands
