"""Cheapest paths through time for a batch of agents, who share one table of prices."""

from functools import cache
from typing import NamedTuple

import numpy as np

from mapf._model import Array

MAX_PRICE = 2000
_UNREACHABLE = 28_000  # so that two prices more still fit 16 bits


@cache
def _repeated(batch: int) -> Array:
    """Row p holds p for each agent. Taking its rows is several times faster than broadcasting."""
    return np.arange(MAX_PRICE + 1, dtype=np.int16)[:, None].repeat(batch, axis=1)


class Sweep(NamedTuple):
    steps: Array  # (vertices, 1 + slots): where each leads; the vertex itself if nowhere
    prices: Array  # (times, 1 + slots, vertices): of standing there, then of each move
    values: Array  # (times, vertices, batch): filled with the cheapest way on to each agent's goal

    def backwards(
        self, goals: Array, vanishing: bool, places: list[Array], refunds: list[Array]
    ) -> None:
        """At each time, the `refunds` are taken off these `places` in the flattened values."""
        values, flat = self.values, self.values.reshape(len(self.values), -1)
        home = goals * values.shape[2] + np.arange(len(goals))
        values[-1] = _UNREACHABLE
        flat[-1, home] = 0
        heads, repeated = self.steps.T[1:].copy(), _repeated(values.shape[2])
        paid = np.empty((self.steps.shape[1], *values.shape[1:]), np.int16)
        moving, ceiling = np.empty_like(paid[1:]), np.full_like(paid[0], _UNREACHABLE)
        standing, leaving, options = paid[0], paid[1:], list(moving)
        for time in range(len(values) - 2, -1, -1):
            ahead, best = values[time + 1], values[time]
            repeated.take(self.prices[time], 0, paid, "clip")
            ahead.take(heads, 0, moving, "clip")
            moving += leaving
            np.minimum(ahead, ceiling, out=best)
            for option in options:
                np.minimum(best, option, out=best)
            if vanishing:
                flat[time, home] = 0
            best += standing
            flat[time][places[time]] -= refunds[time]

    def forwards(self, starts: Array) -> Array:
        """(times, agents): follow the values from the starts."""
        (size, width), batch = self.steps.shape, self.values.shape[2]
        paths = np.empty((len(self.values), len(starts)), np.intp)
        here = paths[0] = starts
        column, slots = np.arange(len(starts))[:, None], np.arange(width) * size
        first, moves = column[:, 0] * width, slots > 0
        for time in range(len(paths) - 1):
            options = self.steps.take(here, 0)
            cost = self.values[time + 1].take(options * batch + column)
            cost += self.prices[time].take(here[:, None] + slots) * moves
            here = paths[time + 1] = options.take(first + cost.argmin(axis=1))
        return paths
