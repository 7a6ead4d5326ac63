"""Taking the waste out of a plan that is only meant to have a short makespan."""

from math import inf
from random import Random

from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._model.rules import costs
from mapf._planning.lns import Lns
from mapf._planning.reservation_table import ReservationTable, low_level_for
from mapf._planning.temporal_plan_graph import retimed_plan
from mapf._system.work import estimate

# Every run pays for this, so its estimated seconds trade a neat plan against a quick answer.
_LEAST_SECONDS = 0.02
_SECONDS_PER_AGENT = 0.0006
_MOST_SECONDS = 0.5
_SAVED_SECONDS = 0.1  # of what rerouting leaves over, so that small plans do not wait for LNS
_WEIGHT = 1  # of the heuristic: an exact search takes three times as long
_NEAT = 1.02  # a sum of costs within this of the distances is left alone in a large plan


def post_processed(
    distances: Distances, random: Random, paths: Array, allowed: Array | None
) -> Array:
    """Late agents rerouted on the `allowed` vertices. Neither cost rises."""
    instance = distances.instance
    total, least = costs(instance, paths).sum(), distances.shortest.sum()
    budget = min(_LEAST_SECONDS + _SECONDS_PER_AGENT * instance.agents, _MOST_SECONDS)
    neat = total <= least * (_NEAT if budget > _SAVED_SECONDS else 1)
    if neat or estimate(interval_changes=total) > budget:
        return paths
    routes = ReservationTable(distances, random, low_level_for(distances, random, allowed))
    routes.load(paths)
    routes.low_level.heuristic_weight, until, before = _WEIGHT, routes.work + budget, inf
    while (lns := Lns(routes, paths.shape[1] - 1)).cost() < before and routes.work < until:
        before = lns.cost()
        lns.run_alone(until - routes.work)
    lns.run(until - routes.work - _SAVED_SECONDS)
    return retimed_plan(distances.states, routes.table())
