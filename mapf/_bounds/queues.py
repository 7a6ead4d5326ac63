"""A bound on the sum of costs under congestion: agents queue at doors, and their waits add up.

It takes the tolls of `tolls`, and lets them run out: at time t, a vertex charges its toll times
(until - t) / scale. Sound because a vertex holds one agent at a time, which limits what it can
collect. An agent that is on time has left the last tolled vertex by some time, so it pays at least
its cheapest path's tolls at that time's rate. Each step that it is late saves it a known part of
that. So an agent's delay and its payment together have a least value, and what the vertices cannot
collect of the sum must be delay. That holds for any tolls, any `until` and any scale.
"""

import numpy as np

from mapf._bounds.evidence import Queues
from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._model.rules import rules_of

_SCALES = 9  # tried, among what the agents pay: more gains little


def queue_bound(distances: Distances, tolls: Array, paid: Array, earliest: Array) -> Queues:
    """`paid` is the least that each agent pays in tolls, and `earliest` is for each vertex."""
    tolled, payers = np.flatnonzero(tolls), np.flatnonzero(paid)
    best = Queues(distances.bound, 0, tolled, tolls[tolled], 0, 1)
    if not len(payers):
        return best
    by_vertex = distances.to_goal[:, : distances.states.unpaused].reshape(len(paid), -1, len(tolls))
    tails = by_vertex[:, :, tolled].min(axis=(1, 2))[payers]
    spacing, paid = 1 + rules_of(distances.instance).gap, paid[payers]
    until = np.arange(spacing * len(payers) + distances.shortest.max() + 1)
    span = np.maximum(until[:, None] - earliest[tolled], 0)
    visits = -(-span // spacing)
    collected = (visits * span - spacing * visits * (visits - 1) // 2) @ tolls[tolled]
    rates = np.maximum(until[:, None] - (distances.shortest[payers] - tails), 0)
    for scale in np.quantile(paid, np.linspace(0, 1, _SCALES), method="lower").tolist():
        delays = -((collected - rates @ np.minimum(paid, scale)) // scale)
        if delays.max() > best.delay:
            found = int(delays.max()), tolled, tolls[tolled], int(delays.argmax()), scale
            best = Queues(distances.bound, *found)
    return best
