"""One broken rule, and its words."""

from dataclasses import dataclass

from mapf._model import Label, Plan
from mapf._model.instance import who
from mapf._model.plan import label_in, located_in


@dataclass(frozen=True)
class Violation:
    """One broken rule."""

    # instance, start, goal, position, move, vertex, swap, following, waypoint, turn, obstacle,
    # zone, size, radius, start_time, deadline, waiting, fleet, task, claim or certificate
    kind: str
    message: str
    agents: tuple[int, ...] = ()
    time: int | None = None
    cell: Label | None = None


def violation_at(plan: Plan, kind: str, agents: tuple[int, ...], time: int, what: str) -> Violation:
    """A violation where the first of the agents is; `what` has {} for that place."""
    vertex = int(plan.paths[agents[0], min(time, plan.paths.shape[1] - 1)])
    head, _, tail = what.partition("{}")
    message = f"time {time}: {who(plan.instance, *agents)} {head}{located_in(plan, vertex)}{tail}"
    return Violation(kind, message, tuple(map(int, agents)), time, label_in(plan, vertex))
