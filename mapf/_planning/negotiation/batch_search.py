"""Cheapest paths through time for a batch of agents, who share one table of prices."""

from functools import cache
from typing import NamedTuple

import numpy as np

from cnf.arrays import matches
from mapf._graphs.states import States
from mapf._model import Array

MAX_PRICE = 2000
BATCH = 16  # more shares each pass among more agents, who then collide more with each other
_UNREACHABLE = 28_000  # so that two prices more still fit 16 bits


@cache
def _repeated() -> Array:
    """Row p holds p for each agent. Taking its rows is several times faster than broadcasting."""
    return np.arange(MAX_PRICE + 1, dtype=np.int16)[:, None].repeat(BATCH, axis=1)


class Refunds(NamedTuple):
    """What an agent's own path adds to the price of standing somewhere. In order of time."""

    time: Array
    place: Array
    amount: Array


class BatchSearch:
    """Over some of the vertices, numbered afresh. A *place* is vertex × BATCH + agent's column."""

    def __init__(
        self, states: States, agents: Array, local: Array, prices: Array, space: Array
    ) -> None:
        """`local` is each vertex's new number, or -1.

        `prices` is (times, 1 + slots, those vertices): of standing there, then of each move.
        """
        self._states, self._agents, self._local, self._prices = states, agents, local, prices
        self._vanishing, self._size = not states.conflicts.parks, prices.shape[2]
        # (poses, 1 + slots): where each step leads; the pose itself if nowhere
        poses = np.flatnonzero(np.tile(local, states.headings) >= 0)
        steps = self._renumbered(states.pose_steps()[poses])
        self._steps = np.where(steps >= 0, steps, steps[:, :1])
        # (times, stages, headings, vertices, BATCH): the cheapest way on to each agent's goal
        shape = len(prices) - 1, states.stages, states.headings, self._size, BATCH
        self._values = space[: np.prod(shape)].reshape(shape)

    def _renumbered(self, states: Array) -> Array:
        plane, vertex = np.divmod(states, self._states.vertices)
        vertex = self._local[vertex]
        return np.where((states >= 0) & (vertex >= 0), plane * self._size + vertex, -1)

    def _homes(self) -> Array:
        """The places on which an agent may end."""
        states, places = self._states, []
        for column, agent in enumerate(self._agents.tolist()):
            goals = states.goals(agent)
            if states.obstacles and not self._vanishing:
                goals = goals[states.obstacles.clear[goals] < len(self._values)]
            places.append(self._local[goals[self._local[goals] >= 0]] * BATCH + column)
        return np.concatenate(places)

    def _ending(self, homes: Array, refunds: Refunds, penalty: int) -> Array:
        """(times, homes): the price of arriving there for good."""
        standing = self._prices[:-1, 0, homes // BATCH].astype(int)
        refund, home = matches(refunds.place, homes)
        standing[refunds.time[refund], home] -= refunds.amount[refund]
        staying = (standing * (not self._vanishing) - penalty)[::-1].cumsum(axis=0)[::-1]
        ending: Array = (staying + standing * self._vanishing).clip(-_UNREACHABLE, _UNREACHABLE)
        return ending.astype(np.int16)

    def backwards(self, refunds: Refunds, penalty: int) -> None:
        """Each step by which an agent is home for good before the horizon earns the penalty."""
        values, (times, stages, headings) = self._values, self._values.shape[:3]
        flat, homes = values.reshape(times, stages, headings, -1), self._homes()
        column, stage = np.nonzero(self._states.stops[self._agents] >= 0)
        stops = self._local[self._states.stops[self._agents[column], stage]] * BATCH + column
        by_stage = [(k, stops[stage == k]) for k in range(1, stages)]
        values[-1] = _UNREACHABLE
        flat[-1, 0][:, homes] = 0
        paid = np.empty((self._steps.shape[1], self._size, BATCH), np.int16)
        standing, repeated = paid[0].reshape(-1), _repeated()
        step_back = (_Moves if headings == 1 else _MovesAndTurns)(self._steps, paid[1:])
        cuts = np.searchsorted(refunds.time, np.arange(times + 1)).tolist()
        ending = self._ending(homes, refunds, penalty).repeat(headings, axis=1) if penalty else None
        ends = (homes[:, None] + np.arange(headings) * len(standing)).ravel()
        for time in range(times - 1, -1, -1):
            repeated.take(self._prices[time], 0, paid, "clip")
            own = slice(cuts[time], cuts[time + 1])
            standing[refunds.place[own]] -= refunds.amount[own]
            for k in range(stages if time < times - 1 else 0):
                step_back(values[time + 1, k], values[time, k])
            now = flat[time]
            if self._vanishing:
                now[0][:, homes] = 0
            now += standing
            if ending is not None:
                np.minimum.at(now.ravel(), ends, ending[time])
            for k, there in by_stage:  # to stand on a waypoint is to have done it
                now[k][:, there] = now[k - 1][:, there]

    def forwards(self) -> Array:
        """(times, agents): follow the values from the starts. The vertices are the new numbers."""
        states, size, width = self._states, self._size, self._steps.shape[1]
        stage, pose = np.divmod(self._renumbered(states.starts[self._agents]), len(self._steps))
        poses = np.empty((len(self._values), len(pose)), np.intp)
        column, slots = np.arange(len(pose)), np.arange(width) * size
        vertices = self._steps % size
        moves, leaving = vertices != vertices[:, :1], vertices[:, :1] + slots
        stops = self._renumbered(states.stops[self._agents])
        offset, first = (stage * len(self._steps) * BATCH + column)[:, None], column * width
        poses[0] = pose
        for time in range(len(poses) - 1):
            options = self._steps.take(pose, 0)
            cost = self._values[time + 1].take(options * BATCH + offset)
            cost += self._prices[time].take(leaving.take(pose, 0)) * moves.take(pose, 0)
            pose = poses[time + 1] = options.take(first + cost.argmin(axis=1))
            if states.stages > 1:
                stage = stage - (pose % size == stops[column, stage])
                offset = (stage * len(self._steps) * BATCH + column)[:, None]
        found: Array = poses % size
        return found


class _Moves:
    """A step back in time: each vertex takes the best of waiting and of its moves."""

    def __init__(self, steps: Array, leaving: Array) -> None:
        self._heads, self._leaving = steps.T[1:].copy(), leaving
        self._moving, self._ceiling = np.empty_like(leaving), np.full_like(leaving[0], _UNREACHABLE)
        self._options = list(self._moving)

    def __call__(self, ahead: Array, now: Array) -> None:
        ahead, best = ahead[0], now[0]
        ahead.take(self._heads, 0, self._moving, "clip")
        self._moving += self._leaving
        np.minimum(ahead, self._ceiling, out=best)
        for option in self._options:
            np.minimum(best, option, out=best)


class _MovesAndTurns:
    """The same where it moves only forwards. Headings 0 and 1 are opposite, and so are 2 and 3."""

    def __init__(self, steps: Array, leaving: Array) -> None:
        ways = np.arange(len(leaving))
        self._heads = steps.reshape(len(ways), -1, 1 + len(ways))[ways, :, 1 + ways]
        self._leaving, self._across = leaving, np.empty_like(leaving[:2])
        self._ceiling = np.full_like(self._across, _UNREACHABLE)

    def __call__(self, ahead: Array, now: Array) -> None:
        ahead.reshape(-1, BATCH).take(self._heads, 0, now, "clip")
        now += self._leaving
        np.minimum(now, ahead, out=now)
        np.minimum(ahead[2::-2], ahead[3::-2], out=self._across)
        np.minimum(self._across, self._ceiling, out=self._across)
        np.minimum(now[::2], self._across, out=now[::2])
        np.minimum(now[1::2], self._across, out=now[1::2])
