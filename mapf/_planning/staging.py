"""Keeping corridors clear until the end.

Agents whose goals lie in a corridor must enter it in the right order, after all who pass through.
Neither PIBT nor negotiation gets that right. So they wait outside: pushing them out of the
corridors from their goals gives places to wait at, and those moves played backwards end the plan.
"""

from dataclasses import replace

import numpy as np

from mapf._graphs.states import States
from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._planning.pebbles import Pebbles
from mapf._system.limits import Limits

_MOUTH = 2  # steps around a corridor that are cleared too: more eases traffic, and ends later
_MOST_CLEARED = 0.1  # of the vertices: with more, the last moves take longer than they save
_FEW_GOALS = 4  # in corridors: so few get into order by themselves


def last_moves(states: States, limits: Limits) -> Array | None:
    """(agents, times): from where they wait to their goals. None if there is no call for it."""
    instance, conflicts = states.instance, states.conflicts
    if instance.graph.directed or instance.goals.min() < 0:
        return None
    if conflicts.footprints or not conflicts.parks:
        return None
    exits = adjacency(instance.graph).successors
    narrow = np.append((exits >= 0).sum(axis=1) <= 2, False)
    cleared = np.append(narrow[:-1] & narrow[exits].any(axis=1), False)
    if cleared[instance.goals].sum() <= _FEW_GOALS:
        return None
    for _ in range(_MOUTH):
        cleared[:-1] |= cleared[exits].any(axis=1)
    if cleared.mean() > _MOST_CLEARED:
        return None
    pebbles = Pebbles(replace(instance, starts=instance.goals), limits)
    kept = set(np.flatnonzero(cleared).tolist())
    for vertex in sorted(kept):
        pebbles.push(vertex, lambda _: False, kept)
    return pebbles.paths()[:, ::-1]
