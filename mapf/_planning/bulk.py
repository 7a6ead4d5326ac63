"""Prioritised planning in bulk, for many agents on a large map.

A beam search routes a whole batch around those before it. A path that collides with another of
its batch is searched again with the next. A beam may run into a dead end, so some are left over.
"""

from collections.abc import Iterator

import numpy as np

from mapf._model import Array
from mapf._model.instance import is_site
from mapf._planning.beam import Layer, best_distinct, traced
from mapf._planning.reservation_table import ReservationTable
from mapf._planning.sipp import Sipp
from mapf._system.work import estimate

_BATCH = 64  # more shares each step's overhead among more agents, who collide more with each other
_FEW_LEFT = 2  # agents, for whom SIPP is quicker than another batch
_LEAST_AGENTS = 450  # with fewer, SIPP is as quick
_MOST_BYTES = 400 << 20  # of the table
_LEAST_SUCCESS = 0.15  # of a batch: below, the traffic is too heavy for this method
_SLOTS = 8  # in a byte of the table
_DEAD = 1 << 20


def suits(routes: ReservationTable, horizon: int) -> bool:
    """It has no states for pauses. Where the search on bits is used, that is quicker."""
    states, memory = routes.distances.states, routes.distances.limits.memory
    if len(routes.paths) < _LEAST_AGENTS or states.pose_steps().shape[1] > _SLOTS:
        return False
    if states.obstacles or is_site(states.instance) or not isinstance(routes.low_level, Sipp):
        return False
    return horizon * states.vertices <= min(_MOST_BYTES, memory / 4)


class Bulk:
    def __init__(self, routes: ReservationTable, horizon: int, width: int) -> None:
        self._routes, self._distances, self._width = routes, routes.distances, width
        self._states, self._conflicts = routes.distances.states, routes.distances.states.conflicts
        size, steps = self._states.vertices, self._states.pose_steps()
        self._table = np.zeros((horizon + 2, size), np.uint8)  # a bit for each slot that is blocked
        self._clear = np.zeros(size, int)  # from when nobody passes each vertex
        self._waiting = np.zeros(size, bool)  # the starts of those who have no path yet
        self._waiting[self._states.instance.starts] = True
        # (poses, slots): where each step leads, with a wait for none; and the bit of a move
        poses = np.arange(len(steps))[:, None]
        slots = np.argsort(steps < 0, axis=1, kind="stable")[:, : (steps >= 0).sum(axis=1).max()]
        self._steps = np.where(steps >= 0, steps, poses)[poses, slots]
        self._heads = self._steps % size
        self._bits = ((self._heads != self._heads[:, :1]) << slots).astype(np.uint8)

    def plan(self, queue: list[int], deadlines: Array) -> Iterator[float]:
        """Takes agents from the end of the queue, and leaves those that it cannot route."""
        routes, failed = self._routes, list[int]()
        while len(queue) > _FEW_LEFT:
            before, batch, again = routes.work, queue[: -_BATCH - 1 : -1], []
            del queue[-_BATCH:]
            for agent, path in zip(batch, self._search(np.array(batch), deadlines), strict=True):
                if not len(path):
                    failed.append(agent)
                elif self._reserve(path):
                    routes.assign(agent, path.tolist())
                else:
                    again.append(agent)
            queue += reversed(again)
            yield routes.work - before
            if sum(bool(routes.paths[agent]) for agent in batch) < _LEAST_SUCCESS * len(batch):
                break
        queue += reversed(failed)

    def _reserve(self, path: Array) -> bool:
        """False if it conflicts with one that has been reserved since it was found."""
        claims = self._conflicts.claims(path)
        time, vertex, slot = claims.uses
        if len(path) <= self._clear[path[-1]] or (self._table[time, vertex] >> slot & 1).any():
            return False
        time, vertex, slot = claims.blocks
        np.bitwise_or.at(self._table, (time, vertex), (1 << slot).astype(np.uint8))
        self._waiting[path[0]] = False
        if self._conflicts.parks:
            self._table[len(path) :, path[-1]] = 1
            np.maximum.at(self._clear, vertex[slot == 0], time[slot == 0] + 1)
        return True

    def _search(self, batch: Array, deadlines: Array) -> list[Array]:
        """Each agent's vertices up to its arrival; none if it has not arrived by its deadline."""
        states, to_goal, table = self._states, self._distances.to_goal.reshape(-1), self._table
        rows, nodes, layers = np.arange(len(batch)), states.starts[batch, None], list[Layer]()
        arrival, dead = np.full(len(batch), -1), np.zeros(nodes.shape, bool)
        for time in range(1, len(table) - 1):
            self._distances.limits.check()
            agents, poses = batch[rows], nodes if states.stages == 1 else nodes % states.poses
            ahead, heads = self._steps.take(poses, axis=0), self._heads.take(poses, axis=0)
            barred = table[time - 1].take(heads[:, :, :1]) & self._bits.take(poses, axis=0)
            closed = (barred | table[time].take(heads) & 1 > 0) | dead[:, :, None]
            if time < states.headings + self._conflicts.gap:  # the others must turn and leave
                own = states.instance.starts[agents, None, None]
                closed |= self._waiting[heads] & (heads != own)
            if states.stages > 1:
                stage = (nodes // states.poses)[:, :, None]
                done = heads == states.stops[agents[:, None, None], stage]
                ahead += (stage - done) * states.poses
            ahead = ahead.reshape(len(rows), -1)
            cost = to_goal.take(ahead + agents[:, None] * states.count).astype(np.float32)
            np.putmask(cost, closed, _DEAD)
            columns = best_distinct(ahead, cost, self._width)
            kept = columns + np.arange(len(rows))[:, None] * cost.shape[1]
            nodes, cost = ahead.take(kept), cost.take(kept)
            layers.append(Layer(rows, nodes, columns // heads.shape[2]))
            self._routes.low_level.work += estimate(beam_layers=1, beam_nodes=ahead.size / 2)
            left, clear = cost[:, 0].astype(int), self._clear[nodes[:, 0] % states.vertices]
            home = (left == 0) & (time >= clear)
            arrival[rows[home]] = time
            going = ~home & (time + np.maximum(left, 1) <= deadlines[agents])
            rows, nodes, dead = rows[going], nodes[going], cost[going] >= _DEAD
            if not len(rows):
                break
        paths = states.vertex(traced(states.starts[batch], layers))
        return [path[: time + 1] for path, time in zip(paths, arrival.tolist(), strict=True)]
