"""One agent's nodes in order of time, with a node for each delay that it can have once done."""

from collections import OrderedDict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cnf.arrays import ranges, rows_by_key, sort_order
from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Relaxation, expand
from mapf._model import Array
from mapf._model.rules import rules_of

Span = tuple[int, int]  # the first and the last time

_MARGIN = 16  # steps built beyond a span: more serves more of the later spans
_MOST_SLACK = 4  # for that, as the layers are wide beyond
_KEPT_NODES = 500_000  # memory against building them again


@dataclass(frozen=True)
class Layers:
    span: Span
    time: Array  # of each node, from the beginning of the span; ascending
    vertex: Array  # negative for an agent that has vanished
    delay: Array
    tail: Array  # of each arc
    head: Array  # ascending

    @cached_property
    def bounds(self) -> Array:
        """Where each layer begins, and the last one ends."""
        return self.time.searchsorted(np.arange(self.span[1] - self.span[0] + 2))

    @cached_property
    def index(self) -> Array:
        """Of each node within its layer."""
        index: Array = np.arange(len(self.time)) - self.bounds[self.time]
        return index

    @cached_property
    def before(self) -> Array:
        """(slots, nodes): each predecessor's index in its layer, or -1."""
        return rows_by_key(self.head, self.index[self.tail], len(self.time), -1).T.copy()

    def keeping(self, arcs: Array) -> "Layers":
        return replace(self, tail=self.tail[arcs], head=self.head[arcs])

    def reversed(self) -> "Layers":
        """With time running backwards, and the nodes in the opposite order."""
        tail, head = len(self.time) - 1 - self.head, len(self.time) - 1 - self.tail
        time, order = self.span[1] - self.span[0] - self.time[::-1], sort_order(head)
        vertex, delay = self.vertex[::-1], self.delay[::-1]
        return Layers(self.span, time, vertex, delay, tail[order], head[order])

    def within(self, span: Span, closing: Array | None = None) -> "Layers":
        """`closing` has the time from which each vertex is closed."""
        first, last = span[0] - self.span[0], span[1] - self.span[0]
        begin, end = self.bounds[first], self.bounds[last + 1]
        arcs = slice(*self.head.searchsorted([self.bounds[first + 1], end]))
        time, vertex = self.time[begin:end] - first, self.vertex[begin:end]
        tail, head = self.tail[arcs] - begin, self.head[arcs] - begin
        if closing is not None:
            free = time + span[0] < closing[vertex]
            usable = free[tail] & free[head]
            tail, head = tail[usable], head[usable]
        return Layers(span, time, vertex, self.delay[begin:end], tail, head)


def layers(distances: Distances, agent: int, least: int, slack: int, span: Span) -> Layers:
    """For an agent that is from `least` to `slack` late."""
    instance, shortest = distances.instance, int(distances.shortest[agent])
    alone = np.array([agent]), np.array([shortest + slack])
    graph = expand(distances, Relaxation(*alone, span=span, least=np.array([least])))
    tail, slot = np.nonzero(graph.successors)
    head = graph.successors[tail, slot] - 1
    # Nodes of the agent that is done, from a step after its arrival.
    begin = np.maximum(shortest + np.arange(slack + 1) + 1, span[0])
    lengths = np.maximum(span[1] + 1 - begin, 0)
    lengths[:least] = 0
    done_time, done_delay = ranges(begin, lengths), np.repeat(np.arange(slack + 1), lengths)
    resting = len(graph) + np.flatnonzero(done_time < span[1])
    home = np.flatnonzero(graph.resting & (graph.time < span[1]))
    settled = len(graph) + (np.cumsum(lengths) - lengths)[graph.time[home] - shortest]
    where = -1 - agent if rules_of(instance).vanishing else instance.goals[agent]

    time = np.concatenate([graph.time, done_time]) - span[0]
    order = sort_order(time)
    number = np.empty(len(order), np.int64)
    number[order] = np.arange(len(order))
    head = number[np.concatenate([head, resting + 1, settled])]
    by_head = sort_order(head)
    return Layers(
        span,
        time[order],
        np.concatenate([graph.vertex, np.full(len(done_time), where)])[order],
        np.concatenate([graph.delay, done_delay])[order],
        number[np.concatenate([tail, resting, home])][by_head],
        head[by_head],
    )


class KeptLayers:
    """An agent is searched many times, with other partners and among other parked agents."""

    def __init__(self, distances: Distances) -> None:
        self._distances, self._nodes = distances, 0
        self._kept: OrderedDict[tuple[int, int, int], Layers] = OrderedDict()

    def covering(self, agent: int, least: int, slack: int, span: Span) -> Layers:
        known = self._kept.pop((agent, least, slack), None)
        self._nodes -= len(known.time) if known else 0
        if not known or span[0] < known.span[0] or span[1] > known.span[1]:
            margin = _MARGIN * (slack - least <= _MOST_SLACK)
            wider = max(span[0] - margin, 0), span[1] + margin
            known = layers(self._distances, agent, least, slack, wider)
        self._kept[agent, least, slack] = known
        self._nodes += len(known.time)
        while self._nodes > _KEPT_NODES:
            self._nodes -= len(self._kept.popitem(last=False)[1].time)
        return known
