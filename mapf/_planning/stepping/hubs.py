"""The cost that is left, for more targets than can have a row each.

Some hundred places are *hubs*, and have rows. A robot makes for the hub that is nearest to its
target. Once it is close, it gets the exact costs within a *ball* round the target, which are quick
to measure and take little room. On a small map every place is a hub.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from mapf._graphs.states import States
from mapf._graphs.weighted import Network
from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._model.tasks import Target
from mapf._planning.stepping.guide import FAR, Guide
from mapf._system.limits import Limits

_HUB_BYTES = 400 << 20  # for their rows: more gives shorter detours, after a longer preparation
_DRAWS = 8  # in which hubs are chosen, each far from those before: more spreads them more evenly
_CLOSE = 30  # the cost within which a robot gets a ball: more gives shorter detours, in more time
_MARGIN = 5  # between a robot and the rim of its ball, so that it can be pushed


class Ball(dict[int, float]):
    """By pose: the cost to a target, or the `limit` if that is less."""

    def __init__(self, costs: Array, limit: float) -> None:
        poses = np.flatnonzero(costs < limit).astype(np.int32)
        self.limit, self._poses, self._costs = limit, poses.data, costs[poses].astype("f4").data

    def __missing__(self, pose: int) -> float:
        index = bisect_left(self._poses, pose)
        if index == len(self._poses) or self._poses[index] != pose:
            return self.limit
        self[pose] = cost = self._costs[index]
        return cost

    def covers(self, pose: int) -> bool:
        return self[pose] + _MARGIN < self.limit or self.limit == FAR


def _zones(states: States, count: int) -> tuple[Array, Array]:
    """(vertices,) twice: the nearest hub that leads to each, or itself; and the steps from there.

    They are drawn as the centres of k-means++ are.
    """
    size, random = states.vertices, np.random.default_rng(0)
    if count >= size:
        return np.arange(size), np.zeros(size)
    network = Network(adjacency(states.instance.graph).predecessors)
    hubs, spread = list[int](), np.ones(size)
    for _ in range(_DRAWS):
        weights = spread.clip(1, size) ** 2
        hubs += random.choice(size, count // _DRAWS or 1, p=weights / weights.sum()).tolist()
        spread, _, hub = network.toward_nearest(1, np.unique(hubs))
    return np.where(hub < 0, np.arange(size), hub), np.where(hub < 0, 0, spread)


class HubGuide(Guide):
    def __init__(self, states: States, costs: Array, limits: Limits) -> None:
        super().__init__(states, costs, limits)
        hub, spread = _zones(states, _HUB_BYTES // (4 * states.poses))
        first = np.unique(self.places, return_index=True)  # of each place's copies
        hubs = zip(self.places[hub[first[1]]].tolist(), spread[first[1]].tolist(), strict=True)
        self._zone = dict(zip(first[0].tolist(), hubs, strict=True))
        self._hubs = {(place,): None for place in self.places[hub].tolist()}
        self._balls = WeakValueDictionary[Target, Ball]()  # while some robot has them

    def measure_hubs(self, on_row: Callable[[float], None]) -> None:
        for count, hub in enumerate(self._hubs):
            on_row(count / len(self._hubs))
            self.row(hub)

    def forget(self) -> None:
        self.keep_only(self._hubs)

    def toward(self, target: Target, pose: int, has_time: Callable[[], bool]) -> Any:
        """By pose: what is left, for a robot that is here. Without time, it keeps to the hub."""
        ball = self._balls.get(target)
        limit: float = _CLOSE
        if ball is not None and ball.covers(pose):
            return ball
        if len(target) == 1 and target[0] in self._zone:
            hub, spread = self._zone[target[0]]
            row = self.row((hub,)).data
            if not spread or (row[pose] < FAR and (row[pose] > _CLOSE + spread or not has_time())):
                return row
            limit = row[pose] + spread + 2 * _MARGIN
        while ball is None or not ball.covers(pose):
            costs = 1 if self._costs is None else self._costs
            ball = Ball(self._network.to_nearest(costs, self.poses(target), limit), min(limit, FAR))
            limit *= 3
        self._balls[target] = ball
        return ball

    def estimates(self, poses: Array, targets: Sequence[Target]) -> Array:
        """To each one's hub, less the steps from there; or by coordinates, if that is more."""
        zones = [self._zone.get(own[0]) if len(own) == 1 else None for own in targets]
        hubs = [zone[:1] if zone else own for own, zone in zip(targets, zones, strict=True)]
        rows = {hub: self.row(hub)[poses] for hub in set(hubs)}
        spread = np.array([[zone[1] if zone else 0.0] for zone in zones])
        ways: Array = np.array([rows[hub] for hub in hubs]) - spread
        has_cells = self._states.instance.graph.free is not None and spread.any()
        least = self._cells_apart(poses, targets) * (spread > 0) if has_cells else 0
        return np.maximum(ways, least, out=ways)
