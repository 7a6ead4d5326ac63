"""How late two agents must be, from their joint MDD: the pairs of places that they can reach.

This settles in polynomial time what clause learning cannot, such as two agents without slack
that must cross in open space.

Sound because it goes through every pair of positions and every pair of moves in a span of time,
from wherever each could be at its beginning, and other agents can only be in the way. It drops a
pair of positions only if their footprints overlap. An agent ends no less late than it is at the end
of the span. Others may be assumed to keep within a delay, which from then on closes all that they
hold on their goals; the conclusion then names them too.

An agent never gets less late. So the two may also be assumed to be late already when the span
begins. That carries a wait at one door or corridor on to the next, however long it is.
"""

from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from cnf.arrays import matches, sort_order
from mapf._bounds.evidence import Bound, Mutex, PairCore, RefutedPair
from mapf._graphs.breadth_first import FAR
from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Relaxation, intervals
from mapf._graphs.layers import KeptLayers, Layers, Span, layers
from mapf._graphs.parking import Parked
from mapf._model import Array
from mapf._model.rules import rules_of
from mapf._system.work import estimate

_MAX_JOINT_POSITIONS = 12_000_000  # more settles pairs with more slack, in more time
_MAX_NODES = 100_000  # of one agent, likewise
_MUTEX_EVERY = 4  # steps, from the first; part of the certificate's format
_MAX_MUTEXES = 60_000  # of a pair: each is a clause


def refute_pair(distances: Distances, agents: Array, horizon: int) -> Bound | None:
    a, b = agents.tolist()
    slack_a, slack_b = (horizon - distances.shortest[agents]).tolist()
    found = joint_mdd(distances, (a, b), (slack_a, slack_b), (0, horizon))
    if found is None or found.possible.any():
        return None
    return RefutedPair((a, b), horizon, "a joint MDD", found.cores()[0])


class JointMdd(NamedTuple):
    agents: tuple[int, int]
    span: Span
    parked: Parked
    possible: Array  # (a's slack + 1, b's slack + 1): false if no plan has delays within these
    work: float
    least: tuple[int, int] = (0, 0)

    def cores(self) -> list[PairCore]:
        """The largest delays that are not possible."""
        ruled_out = np.pad(~self.possible, (0, 1))
        corners = np.argwhere(ruled_out[:-1, :-1] & ~ruled_out[1:, :-1] & ~ruled_out[:-1, 1:])
        corners = corners[(corners >= self.least).all(axis=1)].tolist()
        assumed = self.span, self.parked, self.least
        return [PairCore(self.agents, (x, y), *assumed) for x, y in corners]


def joint_mdd(
    distances: Distances,
    agents: tuple[int, int],
    slacks: tuple[int, int],
    span: Span,
    parked: Parked = (),
    least: tuple[int, int] = (0, 0),
    kept: KeptLayers | None = None,
) -> JointMdd | None:
    """None if the pair is too large, or one of the two has a choice of goals."""
    instance, rules = distances.instance, rules_of(distances.instance)
    if instance.goals[[*agents, *dict(parked)]].min() < 0:
        return None
    closing = np.full(len(instance.graph), FAR, np.int32)  # from when each vertex is closed
    for agent, delay in () if rules.vanishing else parked:
        closed = distances.states.conflicts.near(instance.goals[[agent]])[1]
        closing[closed] = closing[closed].clip(max=distances.shortest[agent] + delay - rules.gap)
    narrowed = _meeting(distances, _pair(distances, agents, slacks, least), span, closing)
    if narrowed is None:
        return None
    first, last = narrowed
    possible = np.full((slacks[0] + 1, slacks[1] + 1), first >= last)
    if first >= last:
        return JointMdd(agents, narrowed, parked, possible, estimate(joint_mdds=1))
    kept = kept or KeptLayers(distances)
    a, b = (
        kept.covering(*own, narrowed).within(narrowed, closing if parked else None)
        for own in zip(agents, least, slacks, strict=True)
    )
    joint = int(np.diff(a.bounds) @ np.diff(b.bounds))
    steps, together = deque(enumerate(reachable(distances, a, b)), 1)[0]
    i, j = np.nonzero(together)
    narrowed = first, first + steps
    possible[a.delay[a.bounds[-2] + i], b.delay[b.bounds[-2] + j]] = True
    possible = np.logical_or.accumulate(np.logical_or.accumulate(possible), axis=1)
    layers, nodes = last - first, len(a.time) + len(b.time)
    work = estimate(joint_mdds=1, pair_layers=layers, pair_nodes=nodes, joint_positions=joint)
    return JointMdd(agents, narrowed, parked, possible, work, least)


def mutexes(distances: Distances, wanted: Mutex) -> tuple[Mutex, Array] | None:
    """Rows of a time and two vertices at which the agents cannot both be, within the wanted span.

    They keep a solver from assuming that two paths have crossed, which it could not disprove.
    """
    assert distances.states.plain, "the rows must name nodes"
    agents, least = wanted.agents, wanted.least
    open_all = np.full(len(distances.instance.graph), FAR, np.int32)
    pair = _pair(distances, agents, least, least)
    under_way = wanted.span[0], min(wanted.span[1], int(pair.deadlines.min()))
    span = _meeting(distances, pair, under_way, open_all)
    if span is None or span[0] >= span[1]:
        return None
    a, b = (layers(distances, *own, span) for own in zip(agents, least, least, strict=True))
    rows = []
    for step, ways in islice(enumerate(reachable(distances, a, b)), 0, None, _MUTEX_EVERY):
        i, j = np.nonzero(ways == 0)
        u, v = a.vertex[a.bounds[step] + i], b.vertex[b.bounds[step] + j]
        rows.append(np.column_stack([np.full(len(u), span[0] + step), u, v])[u != v])
    found = np.concatenate(rows)
    return (Mutex(agents, span, least), found) if 0 < len(found) <= _MAX_MUTEXES else None


def _pair(
    distances: Distances, agents: tuple[int, ...], slacks: tuple[int, ...], least: tuple[int, ...]
) -> Relaxation:
    pair = np.array(agents)
    late = np.array(least) if any(least) else None
    return Relaxation(pair, distances.shortest[pair] + slacks, least=late)


def _meeting(distances: Distances, pair: Relaxation, span: Span, closing: Array) -> Span | None:
    """The part of the span in which the two can touch, or meet a closed vertex.

    None if they are too large there."""
    found = intervals(distances, pair)
    staying = (found.remaining == 0) & (not rules_of(distances.instance).vanishing)
    begin, end = found.begin, np.where(staying, FAR, found.begin + found.length)
    ours, vertex = np.count_nonzero(found.row == 0), distances.states.vertex(found.state)
    row, near = distances.states.conflicts.near(vertex[:ours])
    i, j = matches(near, vertex[ours:])
    i, j, shut = row[i], j + ours, end > closing[vertex]
    arrive = np.append(np.maximum(begin[i], begin[j]), np.maximum(begin, closing[vertex])[shut])
    leave = np.append(np.minimum(end[i], end[j]), end[shut])
    touching = (arrive <= leave) & (arrive <= span[1] + 1) & (leave >= span[0])
    if not touching.any():
        return 0, 0
    first = max(int(arrive[touching].min()) - 1, span[0], 0)
    last = min(int(leave[touching].max()), span[1], pair.horizon + 1)
    # (2, times): each agent's nodes, from where its intervals open and close
    times = max(last - first, 0) + 2
    opening, ending = (
        np.bincount(found.row * times + np.clip(edge - first, 0, times - 1), minlength=2 * times)
        for edge in (begin, end)
    )
    widths = (opening - ending).reshape(2, times).cumsum(axis=1)
    small = widths.sum(axis=1).max() <= _MAX_NODES and widths[0] @ widths[1] <= _MAX_JOINT_POSITIONS
    return (first, last) if small else None


def reachable(distances: Distances, a: Layers, b: Layers) -> Iterator[Array]:
    """For each time, (a's nodes, b's nodes): non-zero if the two can be there together.

    Each layer counts the ways into every pair of nodes, and takes off those that are forbidden.
    It stops early if nothing is left.
    """
    rules, instance = rules_of(distances.instance), distances.instance
    size = len(instance.graph) + instance.agents  # with room for those who have vanished

    def places(own: Layers, when: Array, where: Array) -> Array:
        keys: Array = own.time[when] * size + own.vertex[where] + instance.agents
        return keys

    # Pairs of nodes at one time that share a resource.
    present = np.flatnonzero(a.vertex >= 0)
    row, near = distances.states.conflicts.near(a.vertex[present])
    i, j = matches(a.time[present[row]] * size + near, b.time * size + b.vertex)
    i = present[row[i]]
    shared_i, shared_j, shared = a.index[i], b.index[j], np.searchsorted(i, a.bounds).tolist()
    # Pairs of arcs in which a enters the vertex that b had; and the reverse, if that is forbidden.
    p, q = matches(places(a, a.tail, a.head), places(b, b.tail, b.tail))
    b_enters = b.vertex[b.head[q]] == a.vertex[a.tail[p]]
    p, q = (arcs[~b_enters if rules.gap else b_enters] for arcs in (p, q))
    if rules.gap:
        more = matches(places(a, a.tail, a.tail), places(b, b.tail, b.head))
        order = sort_order(np.append(p, more[0]))
        p, q = np.append(p, more[0])[order], np.append(q, more[1])[order]
    tails = a.index[a.tail[p]], b.index[b.tail[q]]
    ends = np.array([*tails, a.index[a.head[p]], b.index[b.head[q]]])
    banned = np.searchsorted(a.head[p], a.bounds).tolist()

    kind = np.uint8 if len(a.before) * len(b.before) < 256 else np.uint32
    rows, columns = a.bounds.tolist(), b.bounds.tolist()
    ways = np.ones((rows[1], columns[1]), kind)
    for t in range(len(rows) - 1):
        if t:
            distances.limits.check()
            before = np.zeros((len(ways) + 1, ways.shape[1] + 1), kind)  # index -1 reads 0
            np.minimum(ways, 1, out=before[:-1, :-1])
            half = np.add.reduce(before.take(a.before[:, rows[t] : rows[t + 1]], 0), 0, kind)
            sources = b.before[:, columns[t] : columns[t + 1]]
            ways = np.add.reduce(half.T.take(sources, 0), 0, kind).T
            if banned[t] < banned[t + 1]:
                from_i, from_j, to_i, to_j = ends[:, banned[t] : banned[t + 1]]
                np.subtract.at(ways, (to_i, to_j), before[from_i, from_j])
        if shared[t] < shared[t + 1]:
            ways[shared_i[shared[t] : shared[t + 1]], shared_j[shared[t] : shared[t + 1]]] = 0
        yield ways
        if shared[t] < shared[t + 1] and not ways.any():
            return
