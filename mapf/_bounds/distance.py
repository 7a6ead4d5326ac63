"""The first bound. Sound because a move takes a step, so nobody beats a shortest path."""

import numpy as np

from mapf._bounds.evidence import Bound, Delays, Distance, NoPlan, Rough
from mapf._graphs.breadth_first import FAR, compact_distances, widened
from mapf._graphs.distances import Distances
from mapf._graphs.footprints import own_paths
from mapf._graphs.states import States
from mapf._model import Array
from mapf._model.floors import located
from mapf._model.instance import who
from mapf._model.rules import rules_of
from mapf._system.limits import Limits

_LANDMARKS = 4  # more come closer to the distances, and delay measuring them


def rough_bound(states: States, limits: Limits) -> Rough:
    """For as long as measuring takes. Sound by the triangle inequality: a leg from u to v is at
    least as long as v is further from a landmark than u is, or u is further to it than v."""
    instance, legs = states.instance, states.legs()
    agent, _, starts, goals = legs[:, legs[3] >= 0]
    least, nearest = np.zeros(len(agent), int), np.full(states.vertices, FAR)
    landmark = instance.starts[:1]
    for _ in range(_LANDMARKS):
        for reverse, near, far in ((False, starts, goals), (True, goals, starts)):
            away = widened(compact_distances(instance.graph, landmark, limits, reverse))[0]
            least = np.maximum(least, (away[far] - away[near]) * (away[far] < FAR))
        nearest = np.minimum(nearest, away % FAR)
        landmark = nearest.argmax(keepdims=True)
    return Rough(rules_of(instance).cost(np.bincount(agent, least, instance.agents).astype(int)))


def distance_bound(distances: Distances) -> Bound | NoPlan:
    shortest, instance = distances.shortest, distances.instance
    agent = int(shortest.argmax())
    if shortest[agent] >= FAR:
        return NoPlan(f"{who(instance, agent)} {_why_stranded(distances, agent)}")
    for late in np.flatnonzero(shortest > distances.due).tolist():
        cause = f"cannot meet its deadline of {distances.due[late]}"
        return NoPlan(f"{who(instance, late)} {cause}: it needs {shortest[late]} steps even alone")
    if rules_of(instance).sums_costs:
        return Delays(int(shortest.sum()))
    return longest_distance(distances)


def longest_distance(distances: Distances) -> Distance:
    return Distance(int(distances.shortest.argmax()), int(distances.shortest.max()))


def _why_stranded(distances: Distances, agent: int) -> str:
    instance, states = distances.instance, distances.states
    if distances.to_goal[agent, states.starts[agent]] < distances.far:
        return "has no way that keeps clear of the moving obstacles"

    def spelled(vertex: Array) -> str:
        return located(instance.graph, int(own_paths(instance, vertex)))

    place, first = spelled(instance.starts[agent]), distances.from_start(agent)[: states.unpaused]
    reached = first.reshape(states.stages, -1).min(axis=1) < FAR
    for left in range(states.left[agent], 0, -1):
        waypoint = spelled(states.stops[agent, left])
        if not reached[left - 1]:
            return f"has no way from {place} to its waypoint {waypoint}"
        place = waypoint
    if instance.goals[agent] < 0:
        return f"has no way from {place} to any of its potential goals"
    goal = spelled(instance.goals[agent])
    return f"has no way from {place} to its goal {goal}"
