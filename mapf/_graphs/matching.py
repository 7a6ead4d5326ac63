"""Whether agents can each have a goal of their own (Hall's theorem)."""

import numpy as np

from cnf.arrays import Array


def short_of_goals(agent: Array, goal: Array) -> list[int]:
    """Given pairs of an agent and a goal that it may take: agents who outnumber their goals.

    None are listed if every agent in the pairs can be served.

    >>> short_of_goals(np.array([0, 1, 2, 2]), np.array([7, 7, 7, 8]))
    [0, 1]
    """
    from scipy.sparse import csgraph, csr_array

    if len(agent) == 0:
        return []
    wishes = csr_array((np.ones(len(agent), bool), (agent.astype(np.int32), goal.astype(np.int32))))
    taken = csgraph.maximum_bipartite_matching(wishes, perm_type="column").tolist()
    holder = {g: a for a, g in enumerate(taken)}
    crowd = [a for a in np.unique(agent).tolist() if taken[a] < 0][:1]
    for a in crowd:  # it grows: whoever holds a goal that one of them wants is in it too
        for g in wishes.indices[wishes.indptr[a] : wishes.indptr[a + 1]].tolist():
            if g in holder:
                crowd.append(holder.pop(g))
    return sorted(crowd)
