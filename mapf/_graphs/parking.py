"""An agent that has a deadline is parked from then on, which closes its goal to the others."""

import numpy as np

from mapf._graphs.breadth_first import FAR
from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._model.rules import rules_of

Parked = tuple[tuple[int, int], ...]  # agents, each with its delay


class Parking:
    def __init__(self, distances: Distances) -> None:
        instance, rules = distances.instance, rules_of(distances.instance)
        self._goals = instance.goals
        self._owners = np.flatnonzero((instance.goals >= 0) & (not rules.vanishing))
        self._soonest = distances.shortest - rules.gap  # when each one's goal closes, with no delay
        self.owner = np.full(len(instance.graph), -1, np.int32)  # one who closes each vertex
        row, closed = distances.states.conflicts.near(instance.goals[self._owners])
        self.owner[closed] = self._owners[row]

    def closing(self, vertices: Array, late: Array, but: int) -> Array:
        """From when each is closed to agent `but`, if all others keep within these delays."""
        times = np.append(self._soonest + late, FAR)
        times[but] = FAR
        closing: Array = times.take(self.owner.take(vertices))
        return closing

    def parked_by(self, vertices: Array, times: Array) -> Parked:
        """Their owners, each as late as it can be while these goals are closed at these times."""
        owners = self.owner[vertices]
        rows = zip(owners.tolist(), (times - self._soonest[owners]).tolist(), strict=True)
        return tuple(sorted(dict(sorted(rows, reverse=True)).items()))
