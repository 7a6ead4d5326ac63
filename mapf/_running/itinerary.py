"""One robot's errands, as the states that a search goes through.

A state is the number layer × poses + pose. An errand has a layer for the way there, and one for
each step of its stay. Unlike `States`, this takes stops with a choice of places, and it builds no
table: its distances come from rows that the whole fleet shares.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mapf._graphs.safe_intervals import Trip
from mapf._model.tasks import Errand
from mapf._planning.stepping.guide import FAR
from mapf._running.floor import Floor
from mapf._running.schedule import LONGEST_STAY

NO_WAY = 1 << 28


class Stop(NamedTuple):
    job: int
    done: int  # of that job's errands, with this one
    errand: Errand


class Lazy(dict[int, Any]):
    """A table whose entries are worked out when they are first read."""

    def __init__(self, entry: Callable[[int], Any]) -> None:
        self._entry = entry

    def __missing__(self, key: int) -> Any:
        self[key] = found = self._entry(key)
        return found


class _Layer(NamedTuple):
    row: Any  # by pose: the distance to the next stop, if there is one
    rest: int  # the steps that are left besides
    target: frozenset[int] | None  # the poses that end it; None during a stay


class Itinerary:
    def __init__(self, floor: Floor, pose: int, errands: Sequence[Errand]) -> None:
        """Of a robot that is `able` to do them."""
        self._states, self._start, guide = floor.states, pose, floor.guide
        layers, after = [_Layer(None, 0, None)], []
        for index, (target, stay) in reversed(list(enumerate(errands))):
            after.append(len(layers))
            row, rest, _ = layers[-1]
            layers += [_Layer(row, rest + 1 + n, None) for n in range(min(stay, LONGEST_STAY))]
            there = floor.own_poses(pose, target)
            there = there[floor.able(errands[index + 1 :])[there]]
            onward = min(max(row[p], 1) for p in there.tolist()) if row else 0
            places = tuple(np.unique(guide.places[there % floor.states.vertices]).tolist())
            is_whole = len(there) == len(floor.own_poses(pose, places))  # whichever way it comes
            row = (guide.row(places) if is_whole else guide.row_to(there)).data
            layers.append(_Layer(row, layers[-1].rest + onward, frozenset(there.tolist())))
        self._layers = layers[::-1]
        #: The first state after each errand.
        self.ends = [(len(layers) - count) * floor.states.poses for count in reversed(after)]
        self._left, self._place = Lazy(self._distance), Lazy(floor.states.vertices.__rmod__)

    def _distance(self, state: int) -> int:
        layer, pose = divmod(state, self._states.poses)
        row, rest, _ = self._layers[layer]
        if row is None:
            return rest
        return rest + (row[pose] or 1) if row[pose] < FAR else NO_WAY

    def _exits(self, state: int) -> list[int]:
        """Those into the next layer come first. To pass a stop need not be to call at it."""
        poses = self._states.poses
        layer, pose = divmod(state, poses)
        _, rest, target = self._layers[layer]
        if target is None and rest:
            return [state + poses]
        onward = [state - pose + ahead for ahead in self._states.pose_exits(pose)]
        if target is None or self._left[state] > rest + 1:
            return onward
        return [s + poses for s in (state, *onward) if s % poses in target] + onward

    def trip(self, begin: int, parks: bool) -> Trip:
        rules = NO_WAY, parks, 0, begin, self._states.no_waiting
        return Trip(self._start, self._exits, self._left, self._place, *rules)

    @cached_property
    def ideal(self) -> list[int]:
        """Its states if it were alone."""
        trail, poses = [self._start], self._states.poses
        while self._left[state := trail[-1]]:
            exits = self._exits(state)
            calls = exits[0] // poses > state // poses
            trail.append(exits[0] if calls else min(exits, key=self._left.__getitem__))
        return trail
