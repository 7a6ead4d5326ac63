"""Can two agents both arrive in time? A sweep over their joint positions.

This settles in polynomial time what clause learning cannot, such as two agents without slack
that must cross in open space.

Sound because it goes through every pair of positions and every pair of moves, and other agents
can only be in the way.
"""

import numpy as np

from mapf._bounds.evidence import Bound, Refuted
from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Relaxation, expand, usage
from mapf._model import Array
from mapf._model.rules import rules_of

_MAX_JOINT_POSITIONS = 3_000_000  # more settles pairs with more slack, in more time
_MAX_NODES = 150_000  # a pair with more would be over that, so it is not even expanded


def refute_pair(distances: Distances, agents: Array, horizon: int) -> Bound | None:
    stuck = pair_is_stuck(distances, agents, np.full(2, horizon))
    return Refuted(tuple(agents.tolist()), horizon, "a joint sweep") if stuck else None


def pair_is_stuck(distances: Distances, agents: Array, deadlines: Array) -> bool:
    """True only if no plan brings both agents home by their deadlines. Large pairs get False."""
    relaxation = Relaxation(agents, deadlines)
    if usage(distances, relaxation).sum() > _MAX_NODES:
        return False
    graph = expand(distances, relaxation)
    if graph.stranded:
        return True
    layers = [
        np.split(layer, [np.searchsorted(graph.agent[layer], agents[1])])
        for layer in graph.layers()
    ]
    if sum(len(a) * len(b) for a, b in layers) > _MAX_JOINT_POSITIONS:
        return False
    rules = rules_of(graph.instance)
    position = np.full(len(graph) + 1, -1)  # of each node among its agent's nodes at that time
    vertex = np.append(-1, graph.vertex)
    # good: (a's nodes + 1, b's nodes + 1), whether the two can finish from there
    good = np.zeros((1, 1), bool)
    for a, b in reversed(layers):
        next_a, next_b = graph.successors[a], graph.successors[b]
        at_a, at_b, to_a, to_b = graph.vertex[a], graph.vertex[b], vertex[next_a], vertex[next_b]
        rows, columns = position[next_a], position[next_b]
        now = good[rows.T].any(axis=0).T[columns.T].any(axis=0).T
        # Where one can step onto the other's vertex, their moves are judged pair by pair.
        onto_b = (to_a.T[:, :, None] == at_b).any(axis=0)
        if rules.gap:
            onto_b |= (to_b.T[:, None, :] == at_a[:, None]).any(axis=0)
        i, j = np.nonzero(onto_b & now)
        if len(i):
            a_enters = (to_a[i] == at_b[j, None])[:, :, None]
            b_enters = (to_b[j] == at_a[i, None])[:, None, :]
            banned = rules.clash(a_enters, b_enters)
            now[i, j] = (good[rows[i][:, :, None], columns[j][:, None, :]] & ~banned).any(
                axis=(1, 2)
            )
        now |= graph.final[a][:, None] | graph.final[b]  # an agent alone can always finish
        good = np.zeros((len(a) + 1, len(b) + 1), bool)
        good[:-1, :-1] = now & (at_a[:, None] != at_b)
        position[a + 1], position[b + 1] = np.arange(len(a)), np.arange(len(b))
    return not good[0, 0]
