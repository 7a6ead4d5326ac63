"""What each step of a window costs, and the cost that is left to each target."""

from collections.abc import Iterable
from random import Random

import numpy as np

from mapf._graphs.distances import Distances
from mapf._graphs.states import States
from mapf._graphs.weighted import Network
from mapf._model import Array, Instance
from mapf._model.graph import cells_of
from mapf._model.tasks import Target
from mapf._planning.stepping.traffic_assignment import assign
from mapf._system.limits import Limits

FAR = 65_535  # the cost to what is out of reach
_SMALL = 20_000  # poses: up to here steps have prices; beyond, measuring with them takes too long
_TRIPS = 1500  # random ones, from which lanes are learnt: more gives cleaner lanes, later
_LANES = 20  # the price of oncoming traffic, times the robots for each vertex
_KEPT_BYTES = 64 << 20  # of rows that nobody needs now


def is_small(states: States) -> bool:
    return states.poses <= _SMALL


def step_costs(states: States, surcharge: Array) -> Array:
    """(poses, 1 + slots). A turn pays no surcharge."""
    places = states.pose_steps() % states.vertices
    costs: Array = 1 + (places != places[:, :1]) * np.tile(surcharge, (states.headings, 1))
    return costs


def traffic_costs(states: States, random: Random, limits: Limits) -> Array:
    """(poses, 1 + slots). On a small map, going against the lanes of random traffic is dearer."""
    graph = states.instance.graph
    if not is_small(states):
        return np.ones(states.pose_steps().shape, np.float32)
    starts, goals = (np.array(random.choices(range(len(graph)), k=_TRIPS)) for _ in "sg")
    trips = Distances(Instance(graph, starts, goals, at_goal="vanish"), limits)
    steps = max(trips.shortest[trips.shortest < len(graph)].sum(), 1) / states.instance.agents
    learning = assign(trips, random, _LANES * states.instance.agents / len(graph), steps)
    while True:
        try:
            next(learning)
        except StopIteration as end:
            return step_costs(states, end.value.surcharge)


class Guide:
    """A *row* is the cost from every pose to a target. Rows are measured on request, and kept."""

    def __init__(self, states: States, costs: Array | None, limits: Limits) -> None:
        """Without `costs`, each step costs 1."""
        self._states, self._limits = states, limits
        self.is_small = is_small(states)
        self.rows: dict[Target, Array] = {}
        footprints = states.conflicts.footprints
        self.places = footprints.place if footprints else np.arange(states.vertices)
        self._has_copies = len(self.places) > self.places.max() + 1
        self._network = network = Network(states.pose_steps()[:, 1:])
        self._costs = None
        if costs is not None and self.is_small:
            self._costs = costs[network.tails, 1 + network.slots]

    def vertices(self, target: Target) -> Array:
        """With their copies, for other sizes and in runs."""
        if not self._has_copies:
            return np.array(target)
        return np.flatnonzero(np.isin(self.places, target))

    def poses(self, target: Target) -> Array:
        planes = np.arange(self._states.planes)[:, None] * self._states.vertices
        poses: Array = (planes + self.vertices(target)).ravel()
        return poses

    def measure(self, targets: Iterable[Target]) -> None:
        missing = [target for target in dict.fromkeys(targets) if target not in self.rows]
        size = 4 * (len(self.rows) + len(missing)) * self._states.poses
        self._limits.require(size * bool(missing), "the distances")
        for target in missing:
            self.rows[target] = self.row_to(self.poses(target))

    def row_to(self, poses: Array) -> Array:
        """It is not kept."""
        if self._costs is not None:
            return self._network.to_nearest(self._costs, poses).clip(max=FAR).astype(np.float32)
        return self._network.steps_to_nearest(poses).clip(max=FAR).astype(np.uint16)

    def row(self, target: Target) -> Array:
        self.measure([target])
        return self.rows[target]

    def keep_only(self, targets: set[Target]) -> None:
        """And as many of the newest others as there is room for."""
        spare = [target for target in self.rows if target not in targets]
        for target in spare[: -max(_KEPT_BYTES // (4 * self._states.poses), 1)]:
            del self.rows[target]

    def estimates(self, poses: Array, target: Target) -> Array:
        """On a large grid, by coordinates. Otherwise they are exact."""
        graph = self._states.instance.graph
        if self.is_small or graph.free is None:
            exact: Array = self.row(target)[poses]
            return exact
        offsets = cells_of(graph)[self.places[poses % len(graph)]] - cells_of(graph)[target[0]]
        apart: Array = np.abs(offsets).sum(axis=1)
        return apart
