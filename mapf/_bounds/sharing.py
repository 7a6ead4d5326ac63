"""Delays that satisfy some cores of pairs, shared out greedily.

They prove nothing. They only give the negotiation its deadlines, so that it finds the next cores.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from mapf._bounds.evidence import PairCore


def shared_out(cores: Iterable[PairCore], earlier: Mapping[int, int]) -> dict[int, int]:
    """Near the earlier delays, and none can be less. Cores of propagated delays are left out."""
    late, of = defaultdict(int, earlier), defaultdict[int, list[dict[int, int]]](list)
    for core in (core for core in cores if not any(core.least)):
        limits = dict([*zip(core.agents, core.delays, strict=True), *core.parked])
        for agent in limits:
            of[agent].append(limits)
        more, nearest = min((limit + 1 - late[a], a) for a, limit in limits.items())
        late[nearest] += max(more, 0)
    for agent in sorted(late, key=late.__getitem__, reverse=True):
        left_to_it = (own for own in of[agent] if all(late[a] <= own[a] for a in own if a != agent))
        late[agent] = max((own[agent] + 1 for own in left_to_it), default=0)
    return dict(late)
