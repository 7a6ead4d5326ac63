"""A set of paths being edited, with the reservations that they make."""

import numpy as np

from mapf._graphs.routing import Router, step_seconds
from mapf._graphs.traffic import Footprint, Traffic
from mapf._model import Array
from mapf._model.plan import arrivals, padded
from mapf._strategies.search import Search


class Timetable:
    def __init__(self, search: Search, horizon: int) -> None:
        self.search = search
        self.traffic = Traffic(search.instance, horizon, search.limits)
        self.paths = padded(search.instance.goals[:, None], horizon)
        self.footprints: dict[int, Footprint] = {}  # of the agents that are placed
        self.work = 0.0  # estimated seconds
        self._router: Router | None = None
        self._step_seconds = step_seconds(search.instance.graph)

    def place(self, agent: int, path: Array, footprint: Footprint | None = None) -> None:
        """Reserve a path of horizon + 1 vertices, whatever it collides with."""
        self.paths[agent] = path
        self.footprints[agent] = footprint or self.traffic.footprint(path)
        self._change(self.footprints[agent], 1)

    def lift(self, agent: int) -> Footprint:
        footprint = self.footprints.pop(agent)
        self._change(footprint, -1)
        return footprint

    def route(self, agent: int, deadline: int, through_parked: bool = False) -> Array | None:
        """The earliest path around everyone placed, for an agent that is not."""
        self.search.limits.check()
        if self._router is None:
            self._router = Router(self.traffic, self.search.random, self.search.allowed)
        self.work += 1e-4 + deadline * self._step_seconds
        parked = None
        if through_parked:
            parked, placed = np.full(len(self.paths), deadline + 1), list(self.footprints)
            parked[placed] = arrivals(self.paths)[placed]
        return self._router.route(agent, deadline, parked)

    def _change(self, footprint: Footprint, change: int) -> None:
        self.traffic.count[footprint.bars] += change
        self.work += 5e-5
        if self._router:
            self._router.update(footprint, change)
            self.work += len(footprint.bars) * self._step_seconds / 10
