"""The first bound. Sound because a move takes a step, so nobody beats a shortest path."""

from mapf._bounds.evidence import Bound, Delays, Distance, NoPlan
from mapf._graphs.breadth_first import FAR
from mapf._graphs.distances import Distances
from mapf._model.graph import describe
from mapf._model.instance import who
from mapf._model.rules import rules_of


def distance_bound(distances: Distances) -> Bound | NoPlan:
    shortest, instance = distances.shortest, distances.instance
    agent = int(shortest.argmax())
    if shortest[agent] >= FAR:
        return NoPlan(f"{who(instance, agent)} {_why_stranded(distances, agent)}")
    if rules_of(instance).sums_costs:
        return Delays(int(shortest.sum()))
    return Distance(agent, int(shortest[agent]))


def _why_stranded(distances: Distances, agent: int) -> str:
    instance, states = distances.instance, distances.states
    if distances.to_goal[agent, states.starts[agent]] < distances.far:
        return "has no way that keeps clear of the moving obstacles"
    place = describe(instance.graph.label(instance.starts[agent]))
    reached = distances.from_start(agent).reshape(states.stages, -1).min(axis=1) < FAR
    for left in range(states.starts[agent] // states.poses, 0, -1):
        waypoint = describe(instance.graph.label(states.stops[agent, left]))
        if not reached[left - 1]:
            return f"has no way from {place} to its waypoint {waypoint}"
        place = waypoint
    if instance.goals[agent] < 0:
        return f"has no way from {place} to any of its potential goals"
    goal = describe(instance.graph.label(instance.goals[agent]))
    return f"has no way from {place} to its goal {goal}"
