"""A set of paths being edited, with the reservations that they make."""

from random import Random
from typing import Self

import numpy as np

from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._model.plan import arrivals, padded
from mapf._planning.bit_sweep import BitSweep, step_seconds
from mapf._planning.reservation_table import Footprint, ReservationTable
from mapf._system.work import estimate

_FLIPS_PER_STEP = 10  # flipping this many bits costs as much as a step of the sweep


class PathTable:
    def __init__(
        self, distances: Distances, random: Random, horizon: int, allowed: Array | None = None
    ) -> None:
        self.distances, self.random, self.horizon = distances, random, horizon
        self._allowed, instance = allowed, distances.instance
        self.reservations = ReservationTable(instance, horizon, distances.limits)
        self.paths = padded(instance.goals[:, None], horizon)
        self.footprints: dict[int, Footprint] = {}  # of the agents that are placed
        self.work = 0.0  # estimated seconds
        self._sweep: BitSweep | None = None
        self._step_seconds = step_seconds(instance.graph)

    @classmethod
    def of(
        cls,
        distances: Distances,
        random: Random,
        paths: Array,
        horizon: int,
        allowed: Array | None = None,
    ) -> Self:
        table = cls(distances, random, horizon, allowed)
        for agent, path in enumerate(padded(paths, horizon)):
            table.place(agent, path)
        return table

    def place(self, agent: int, path: Array, footprint: Footprint | None = None) -> None:
        """Reserve a path of horizon + 1 vertices, whatever it collides with."""
        self.paths[agent] = path
        self.footprints[agent] = footprint or self.reservations.footprint(path)
        self._change(self.footprints[agent], 1)

    def lift(self, agent: int) -> Footprint:
        footprint = self.footprints.pop(agent)
        self._change(footprint, -1)
        return footprint

    def route(self, agent: int, deadline: int, through_parked: bool = False) -> Array | None:
        """The earliest path around everyone placed, for an agent that is not."""
        self.distances.limits.check()
        if self._sweep is None:
            self._sweep = BitSweep(self.reservations, self.random, self._allowed)
        self.work += estimate(routes=1) + deadline * self._step_seconds
        parked = None
        if through_parked:
            parked, placed = np.full(len(self.paths), deadline + 1), list(self.footprints)
            parked[placed] = arrivals(self.paths)[placed]
        return self._sweep.route(agent, deadline, parked)

    def _change(self, footprint: Footprint, change: int) -> None:
        self.reservations.count[footprint.blocks] += change
        self.work += estimate(table_changes=1)
        if self._sweep:
            self._sweep.update(footprint, change)
            self.work += len(footprint.blocks) * self._step_seconds / _FLIPS_PER_STEP
