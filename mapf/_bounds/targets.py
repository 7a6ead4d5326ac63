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
    """For plain instances. If not `exact`, the detour is bounded from below, with no search."""
    instance, rules = distances.instance, rules_of(distances.instance)
    goal, first = instance.goals[owner], distances.from_start(passer)
    wait = int(first[goal] - distances.shortest[owner]) + rules.gap
    if rules.vanishing or wait < 0 or first[goal] >= FAR:
        return None
    if exact:
        around = np.full((1, len(first)), FAR, np.int32)
        around[0, instance.starts[passer]] = 0
        spread(instance.graph, around, False, distances.limits.check, avoiding=int(goal))
        length = around[0, instance.goals[passer]] if first[goal] else FAR
    elif first[goal] <= distances.shortest[passer]:
        # A path passes every distance from its start up to its goal's, so this one too.
        level = np.flatnonzero(first == first[goal])
        length = first[goal] + widened(distances.to_goal[passer, level[level != goal]]).min(
            initial=FAR
        )
    else:
        return None
    detour = min(int(length - distances.shortest[passer]), _LONGEST_DETOUR)
    return PairCore((passer, owner), (detour - 1, wait), None) if detour > 0 else None
