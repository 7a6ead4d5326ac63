"""An agent that has arrived for good closes its goal to the others (target reasoning).

Sound because if the owner is home by the earliest time at which the passer could be there, the
passer can never use that vertex, and is as late as its shortest way round.
"""

import numpy as np

from mapf._bounds.evidence import PairCore
from mapf._graphs.breadth_first import FAR, spread, widened
from mapf._graphs.distances import Distances
from mapf._model.rules import rules_of

_LONGEST_DETOUR = 1000  # is assumed where there is no way round, since a core needs a number


def target_core(distances: Distances, passer: int, owner: int, exact: bool) -> PairCore | None:
    """The owner has one goal. If not `exact`, the detour is bounded from below, with no search.

    The search ignores turns, waypoints and obstacles, which can only make the way round shorter.
    """
    instance, rules, states = distances.instance, rules_of(distances.instance), distances.states
    goal, first, left = (
        instance.goals[owner],
        distances.from_start(passer),
        distances.to_goal[passer],
    )
    soonest = int(states.least_on(first, np.array([goal]))[0])
    wait = soonest - int(distances.shortest[owner]) + rules.gap
    if rules.vanishing or wait < 0 or soonest >= FAR or instance.goals[passer] < 0:
        return None
    if exact:
        around = np.full((1, states.vertices), FAR, np.int32)
        around[0, instance.starts[passer]] = 0
        spread(instance.graph, around, False, distances.limits.check, avoiding=int(goal))
        length = around[0, instance.goals[passer]] if soonest else FAR
    elif soonest <= left[states.starts[passer]]:
        # A path passes every distance from its start up to its goal's, so this one too.
        level = np.flatnonzero(first == soonest)
        length = soonest + widened(left[level[states.vertex(level) != goal]]).min(initial=FAR)
    else:
        return None
    detour = min(int(length - distances.shortest[passer]), _LONGEST_DETOUR)
    return PairCore((passer, owner), (detour - 1, wait), None) if detour > 0 else None
