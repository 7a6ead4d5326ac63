"""The cost that is left to each target."""

from collections.abc import Collection, Sequence

import numpy as np

from mapf._graphs.states import States
from mapf._graphs.weighted import Network
from mapf._model import Array
from mapf._model.graph import cells_of
from mapf._model.tasks import Target
from mapf._system.limits import Limits

FAR = 65_535  # the cost to what is out of reach
_SMALL = 20_000  # poses: beyond this, a row for each target takes too long to measure
_KEPT_BYTES = 64 << 20  # of rows that nobody needs now


def is_small(states: States) -> bool:
    return states.poses <= _SMALL


class Guide:
    """A *row* is the cost from every pose to a target. Rows are measured on request, and kept."""

    def __init__(self, states: States, costs: Array | None, limits: Limits) -> None:
        """`costs` are as `states.pose_steps`. Without them, each step costs 1."""
        self._states, self._limits = states, limits
        self.rows: dict[Target, Array] = {}
        footprints = states.conflicts.footprints
        self.places = footprints.place if footprints else np.arange(states.vertices)
        self._has_copies = len(self.places) > self.places.max() + 1
        self._network = network = Network(states.pose_steps()[:, 1:])
        self._costs = None
        if costs is not None and (costs != 1).any():
            self._costs = costs[network.tails, 1 + network.slots].astype(float)

    def vertices(self, target: Target) -> Array:
        """With their copies, for other sizes and in runs."""
        if not self._has_copies:
            return np.array(target)
        return np.flatnonzero(np.isin(self.places, target))

    def poses(self, target: Target) -> Array:
        planes = np.arange(self._states.planes)[:, None] * self._states.vertices
        poses: Array = (planes + self.vertices(target)).ravel()
        return poses

    def row_to(self, poses: Array) -> Array:
        """It is not kept."""
        if self._costs is not None:
            return self._network.to_nearest(self._costs, poses).clip(max=FAR).astype(np.float32)
        return self._network.steps_to_nearest(poses).clip(max=FAR).astype(np.uint16)

    def row(self, target: Target) -> Array:
        if target not in self.rows:
            self._limits.require(4 * (len(self.rows) + 1) * self._states.poses, "the distances")
            self.rows[target] = self.row_to(self.poses(target))
        return self.rows[target]

    def keep_only(self, targets: Collection[Target]) -> None:
        """And as many of the newest others as there is room for."""
        spare = [target for target in self.rows if target not in targets]
        for target in spare[: -max(_KEPT_BYTES // (4 * self._states.poses), 1)]:
            del self.rows[target]

    def estimates(self, poses: Array, targets: Sequence[Target]) -> Array:
        """(targets, poses). On a large grid, by coordinates. Otherwise they are exact."""
        if is_small(self._states) or self._states.instance.graph.free is None:
            return np.array([self.row(target)[poses] for target in targets], float)
        return self._cells_apart(poses, targets)

    def _cells_apart(self, poses: Array, targets: Sequence[Target]) -> Array:
        cells, vertices = cells_of(self._states.instance.graph), poses % self._states.vertices
        ours, theirs = cells[self.places[vertices]].T, cells[[target[0] for target in targets]].T
        apart: Array = abs(ours[0] - theirs[0, :, None]) + abs(ours[1] - theirs[1, :, None])
        return apart
