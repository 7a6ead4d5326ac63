"""The first bound. Sound because a move takes a step, so nobody beats a shortest path."""

from mapf._bounds.evidence import Bound, Delays, Distance, NoPlan
from mapf._graphs.breadth_first import FAR
from mapf._graphs.distances import Distances
from mapf._model.graph import describe
from mapf._model.rules import rules_of


def distance_bound(distances: Distances) -> Bound | NoPlan:
    shortest, instance = distances.shortest, distances.instance
    agent = int(shortest.argmax())
    if shortest[agent] >= FAR:
        start = describe(instance.graph.label(instance.starts[agent]))
        goal = describe(instance.graph.label(instance.goals[agent]))
        return NoPlan(f"agent {agent} has no way from {start} to its goal {goal}")
    if rules_of(instance).sums_costs:
        return Delays(int(shortest.sum()))
    return Distance(agent, int(shortest[agent]))
