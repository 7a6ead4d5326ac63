"""Where each agent is sent, and how far the plan takes it."""

from contextlib import suppress
from dataclasses import dataclass

from mapf._model import Plan

_MAX_FORKS = 8  # potential goals that each get a line: more would hide the map


@dataclass(frozen=True)
class Errand:
    goal: int | None  # of an agent with a choice, the one that it took, if any
    choices: tuple[int, ...] | None = None  # its potential goals; () is anywhere
    waypoints: tuple[int, ...] = ()
    visits: tuple[int, ...] = ()  # when it reaches each waypoint, as far as it does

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
    for agent, goal in enumerate(instance.goals.tolist()):
        choices = instance.potential_goals[agent] if instance.potential_goals else None
        if choices is not None:
            goal = ends[agent] if has_plan and (ends[agent] in choices or not choices) else None
        waypoints = instance.waypoints[agent] if instance.waypoints else ()
        visits = _visits(plan.paths[agent].tolist(), waypoints) if waypoints else ()
        errands.append(Errand(goal, choices, waypoints, visits))
    return errands


def _visits(path: list[int], waypoints: tuple[int, ...]) -> tuple[int, ...]:
    times = [0]
    with suppress(ValueError):
        for waypoint in waypoints:
            times.append(path.index(waypoint, times[-1]))
    return tuple(times[1:])
