"""Prioritised planning in bulk, for many agents on a large map.

A beam search routes a whole batch around those before it. A path that collides with another of
its batch is searched again with the next. A beam may run into a dead end, so some are left over.
"""

from collections.abc import Iterator

import numpy as np

from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._model.instance import is_site
from mapf._model.rules import rules_of
from mapf._planning.beam import Layer, best_distinct, traced
from mapf._planning.routing import Routes
from mapf._planning.sipp import Sipp
from mapf._system.work import estimate

_BATCH = 64  # more shares each step's overhead among more agents, who collide more with each other
_FEW_LEFT = 2  # agents, for whom a router is quicker than another batch
_LEAST_AGENTS = 450  # with fewer, a router is as quick
_MOST_BYTES = 400 << 20  # of the table
_LEAST_SUCCESS = 0.15  # of a batch: below, the traffic is too heavy for this method
_STANDING = 255  # in the table. An agent that has just come is marked with the slot back.
_DEAD = 1 << 20


def suits(routes: Routes, horizon: int) -> bool:
    """A sweep is quicker where it is used, and the table knows no moving obstacles or sites."""
    states, memory = routes.distances.states, routes.distances.limits.memory
    if not isinstance(routes.router, Sipp) or len(routes.paths) < _LEAST_AGENTS:
        return False
    if states.timetable or is_site(states.instance):
        return False
    narrow = adjacency(states.instance.graph).steps.shape[1] < _STANDING
    return narrow and horizon * states.vertices <= min(_MOST_BYTES, memory / 4)


class Bulk:
    def __init__(self, routes: Routes, horizon: int, width: int) -> None:
        self._routes, self._distances, self._width = routes, routes.distances, width
        self._states, self._rules = routes.distances.states, rules_of(routes.distances.instance)
        self._exits, size = adjacency(self._states.instance.graph).steps, self._states.vertices
        self._table = np.zeros((horizon + 2, size), np.uint8)  # (times, vertices); 0 where free
        self._clear = np.zeros(size, int)  # from when nobody passes each vertex
        self._waiting = np.zeros(size, bool)  # the starts of those who have no path yet
        self._waiting[self._states.instance.starts] = True
        steps = self._states.pose_steps()
        # (poses, slots): where each step leads, with a wait for none; and the mark that bars it
        poses = np.arange(len(steps))[:, None]
        slots = np.argsort(steps < 0, axis=1, kind="stable")[:, : (steps >= 0).sum(axis=1).max()]
        self._steps = np.where(steps >= 0, steps, poses)[poses, slots]
        self._heads = self._steps % size
        moving = self._heads != self._heads[:, :1]
        self._oncoming = np.where(moving, slots, _STANDING - 1).astype(np.uint8)

    def plan(self, queue: list[int], deadlines: Array) -> Iterator[float]:
        """Takes agents from the end of the queue, and leaves those that it cannot route."""
        routes, failed = self._routes, list[int]()
        while len(queue) > _FEW_LEFT:
            before, batch, again = routes.work, queue[: -_BATCH - 1 : -1], []
            del queue[-_BATCH:]
            for agent, path in zip(batch, self._search(np.array(batch), deadlines), strict=True):
                if not len(path):
                    failed.append(agent)
                elif self._is_free(path):
                    self._reserve(path)
                    routes.assign(agent, path.tolist())
                else:
                    again.append(agent)
            queue += reversed(again)
            yield routes.work - before
            if sum(bool(routes.paths[agent]) for agent in batch) < _LEAST_SUCCESS * len(batch):
                break
        queue += reversed(failed)

    def _marks(self, tails: Array, heads: Array) -> Array:
        """The slot of each step; 0 for a wait, and where there is no such edge."""
        slots: Array = (self._exits[tails] == heads[:, None]).argmax(axis=1)
        return slots

    def _is_free(self, path: Array) -> bool:
        times, slots = np.arange(1, len(path)), self._marks(path[:-1], path[1:])
        swaps = (self._table[times, path[:-1]] == slots) & (slots > 0)
        early = len(path) <= self._clear[path[-1]]
        return not (early or self._table[times, path[1:]].any() or swaps.any())

    def _reserve(self, path: Array) -> None:
        times, gap = np.arange(len(path)), self._rules.gap
        self._waiting[path[0]] = False
        back = self._marks(path[1:], path[:-1])
        self._table[times[1:], path[1:]] = np.where(back > 0, back, _STANDING)
        if gap:
            self._table[times + 1, path] = self._table[times[:-1], path[1:]] = _STANDING
        if not self._rules.vanishing:
            self._table[len(path) :, path[-1]] = _STANDING
            np.maximum.at(self._clear, path, times + 1 + gap)

    def _search(self, batch: Array, deadlines: Array) -> list[Array]:
        """Each agent's vertices up to its arrival; none if it has not arrived by its deadline."""
        states, to_goal, table = self._states, self._distances.to_goal.reshape(-1), self._table
        rows, nodes, layers = np.arange(len(batch)), states.starts[batch, None], list[Layer]()
        arrival, dead = np.full(len(batch), -1), np.zeros(nodes.shape, bool)
        for time in range(1, len(table) - 1):
            self._distances.limits.check()
            agents, poses = batch[rows], nodes if states.stages == 1 else nodes % states.poses
            ahead, heads = self._steps.take(poses, axis=0), self._heads.take(poses, axis=0)
            closed = table[time].take(heads[:, :, :1]) == self._oncoming.take(poses, axis=0)
            closed |= (table[time].take(heads) > 0) | dead[:, :, None]
            if time < states.headings + self._rules.gap:  # they need that long to turn and leave
                closed |= self._waiting[heads] & (
                    heads != states.instance.starts[agents, None, None]
                )
            if states.stages > 1:
                stage = (nodes // states.poses)[:, :, None]
                ahead += (
                    stage - (heads == states.stops[agents[:, None, None], stage])
                ) * states.poses
            ahead = ahead.reshape(len(rows), -1)
            cost = to_goal.take(ahead + agents[:, None] * states.count).astype(np.float32)
            np.putmask(cost, closed, _DEAD)
            columns = best_distinct(ahead, cost, self._width)
            kept = columns + np.arange(len(rows))[:, None] * cost.shape[1]
            nodes, cost = ahead.take(kept), cost.take(kept)
            layers.append(Layer(rows, nodes, columns // heads.shape[2]))
            self._routes.router.work += estimate(beam_layers=1, beam_nodes=ahead.size / 2)
            left, clear = cost[:, 0].astype(int), self._clear[nodes[:, 0] % states.vertices]
            home = (left == 0) & (time >= clear)
            arrival[rows[home]] = time
            going = ~home & (time + np.maximum(left, 1) <= deadlines[agents])
            rows, nodes, dead = rows[going], nodes[going], cost[going] >= _DEAD
            if not len(rows):
                break
        paths = states.vertex(traced(states.starts[batch], layers))
        return [path[: time + 1] for path, time in zip(paths, arrival.tolist(), strict=True)]
