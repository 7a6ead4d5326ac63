"""A counting argument against a horizon: more agents than a bottleneck can pass.

A *resource* is a set of moves of which a plan can hold only one. Put a toll on each. Sound because
a plan pays every toll at most once: if the agents' cheapest paths together cost more than all the
tolls, there is no plan. (This is the dual of the multi-commodity flow relaxation.)

Tolls are found in floating point: agents spread over their paths, preferring cheap ones, and
overused resources get dearer. The conclusion is then checked in integers.
"""

import numpy as np

from cnf.arrays import run_starts, sort_order
from mapf._bounds.evidence import Bound, FlowTolls
from mapf._graphs.expansion import Expansion
from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._model.rules import rules_of
from mapf._system.work import estimate

_RATE = 0.05  # of the tolls' response to overuse: faster oscillates
_MOMENTUM = 0.95
_LEAST_USE = 0.1  # caps how fast the toll on an idle resource falls
_ROUNDS_PER_CHECK = 10  # a check costs about one round
_CHECKS_REMEMBERED = 4  # over which the tolls' growth is measured
_FITS = 1.06  # with no resource used more than this, no tolls will be found
_PRECISION = 1 << 20


def _resources(graph: Expansion, moves: Array) -> tuple[Array, Array, Array]:
    """The resources, and pairs (index of one, index of a move that uses it).

    A move is (time, vertex, slot) in one number, and so is a resource.
    """
    roads = graph.instance.graph
    width = adjacency(roads).steps.shape[1]
    place, slot = np.divmod(moves, width)
    tail = place % len(roads)
    ahead = (place - tail + adjacency(roads).steps[tail, slot]) * width
    every, going, waiting = np.arange(len(moves)), np.flatnonzero(slot), np.flatnonzero(slot == 0)
    if rules_of(graph.instance).gap:
        # One agent at most touches a vertex during a step.
        pairs = [(place * width, every), (ahead[going], going)]
    else:
        # One agent at most ends a step at a vertex. And one at most waits at u, goes from u to v,
        # or comes from v to u: any two of these share u or swap.
        back = adjacency(roads).back_slots[tail[going], slot[going] - 1]
        pairs = [(ahead, every), (moves[going], going)]
        pairs.append(((ahead[going] + back + 1)[back >= 0], going[back >= 0]))
        pairs += [(moves[waiting] + edge, waiting) for edge in range(1, width)]
    keys, users = (np.concatenate(column) for column in zip(*pairs, strict=True))
    return *np.unique(keys, return_inverse=True), users


class FlowBound:
    def __init__(self, graph: Expansion) -> None:
        order = sort_order(graph.time)  # nodes are renumbered by time, and arcs sorted by tail
        position = np.empty(len(graph) + 1, np.int64)
        position[order + 1] = np.arange(len(graph))
        tail, slot = np.nonzero(graph.successors[order])
        head = position[graph.successors[order[tail], slot]]
        width = adjacency(graph.instance.graph).steps.shape[1]
        slot *= graph.moves[order[tail], slot] > 0  # to others, a turn is a wait
        moves, self._move = np.unique(graph.place[order[tail]] * width + slot, return_inverse=True)
        self._graph = graph
        self._names, self._resource, self._user = _resources(graph, moves)
        self._final = graph.final[order]
        self._agents = len(graph.starts)
        nodes = np.searchsorted(graph.time[order], np.arange(graph.horizon + 2)).tolist()
        arcs = np.searchsorted(tail, nodes).tolist()
        self._layers = [
            (
                slice(arcs[t], arcs[t + 1]),
                slice(nodes[t], nodes[t + 1]),
                slice(nodes[t + 1], nodes[t + 2]),
                tail[arcs[t] : arcs[t + 1]] - nodes[t],
                head[arcs[t] : arcs[t + 1]] - nodes[t + 1],
            )
            for t in range(graph.horizon)
            if arcs[t] < arcs[t + 1]
        ]
        self._tolls = self._previous = np.zeros(self._resource.max(initial=0) + 1)
        self._history = [self._tolls]
        self.hopeless = not self._layers
        self.paid = np.zeros(self._agents, np.int64)  # by each agent, under the last tolls tried
        one_round = estimate(flow_arcs=len(tail), flow_layers=len(self._layers))
        self.round_seconds = _ROUNDS_PER_CHECK * one_round

    def refute(self) -> Bound | None:
        """Improve the tolls for a while, and see if they now rule the horizon out."""
        for _ in range(_ROUNDS_PER_CHECK):
            if self.hopeless:
                return None
            tolls = np.maximum(self._tolls + _MOMENTUM * (self._tolls - self._previous), 0)
            with np.errstate(all="ignore"):
                use = self._use(tolls)
            if not np.isfinite(use).all():
                self.hopeless = True
                break
            self._previous = self._tolls
            self._tolls = np.maximum(tolls + _RATE * np.log(np.maximum(use, _LEAST_USE)), 0)
            self.hopeless = bool(use.max() < _FITS)
        # The direction in which tolls keep growing is a proof sooner than the tolls are.
        growth = np.maximum(self._tolls - self._history[0], 0)
        self._history = [*self._history, self._tolls][-_CHECKS_REMEMBERED:]
        early = len(self._history) < _CHECKS_REMEMBERED
        return self._check(growth) or (self._check(self._tolls) if early else None)

    def _move_costs(self, tolls: Array) -> Array:
        return np.bincount(self._user, tolls[self._resource])

    def _use(self, tolls: Array) -> Array:
        """Each resource's expected use, if agents draw paths with weight exp(-cost)."""
        flow = (np.exp(-self._move_costs(tolls)) / 2)[self._move]  # halved, against overflow
        onward = self._final.astype(float)  # the weight of all paths from a node
        for arcs, here, ahead, tails, heads in reversed(self._layers):
            flow[arcs] *= onward[ahead].take(heads)
            onward[here] += np.bincount(tails, flow[arcs], here.stop - here.start)
        share = np.zeros(len(onward))  # the chance of passing a node
        share[: self._agents] = 1
        for arcs, here, ahead, tails, heads in self._layers:
            flow[arcs] *= (share[here] / np.maximum(onward[here], 1e-300)).take(tails)
            share[ahead] = np.bincount(heads, flow[arcs], ahead.stop - ahead.start)
        return np.bincount(self._resource, np.bincount(self._move, flow)[self._user])

    def _check(self, tolls: Array) -> Bound | None:
        """The argument itself, exactly. Sums of whole numbers below 2**53 do not round."""
        whole = np.floor(tolls / max(tolls.max(), 1e-9) * _PRECISION)
        cost = self._move_costs(whole).astype(np.int64)[self._move]
        cheapest = np.zeros(len(self._final), np.int64)
        for arcs, here, ahead, tails, heads in reversed(self._layers):
            first = run_starts(tails)
            options = cost[arcs] + cheapest[ahead].take(heads)
            cheapest[here][tails[first]] = np.minimum.reduceat(options, first)
        self.paid = cheapest[: self._agents]
        if int(self.paid.sum()) <= int(whole.astype(np.int64).sum()):
            return None
        agents, tolled = tuple(self._graph.relaxation.agents.tolist()), np.flatnonzero(whole)
        steps = adjacency(self._graph.instance.graph).steps
        place, slot = np.divmod(self._names[tolled], steps.shape[1])
        time, vertex = np.divmod(place, len(steps))
        resources = np.column_stack([time, vertex, steps[vertex, slot]])
        evidence = resources, whole[tolled].astype(np.int64)
        return FlowTolls(agents, self._graph.horizon, "a flow bound", *evidence)
