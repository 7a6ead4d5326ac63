"""Large neighbourhood search: lift a late agent and some in its way, and route them afresh."""

from random import Random

import numpy as np

from mapf._graphs.distances import Distances
from mapf._graphs.pruning import a_shortest_path
from mapf._model import Array
from mapf._model.plan import arrivals
from mapf._planning.path_table import PathTable
from mapf._planning.tidying import reroute

_SPARE_STEPS = 8  # that the makespan may grow by, for a lower sum
_SIZES = (2, 4, 8)  # of a neighbourhood: larger gains more, but fails more often
_LAGS = 3  # start times tried for the ideal path, to meet different agents


class Lns:
    def __init__(self, distances: Distances, random: Random, paths: Array) -> None:
        self._table = PathTable.of(distances, random, paths, paths.shape[1] + _SPARE_STEPS)
        self.paths = self._table.paths
        self._alone = np.argsort(arrivals(paths) - distances.shortest, kind="stable").tolist()

    def run(self, seconds: float) -> None:
        """Lower the sum of costs. One pass reroutes each agent alone; then groups take over."""
        table = self._table
        until, delays = (
            table.work + seconds,
            (arrivals(self.paths) - table.distances.shortest).tolist(),
        )
        while table.work < until and any(delays):
            if self._alone:
                reroute(table, self._alone.pop())
            else:
                _replan(table, table.random.choices(range(len(delays)), delays)[0])


def _replan(table: PathTable, agent: int) -> None:
    distances, random, horizon = table.distances, table.random, table.horizon
    wanted = a_shortest_path(distances, agent, random)
    lag = random.randrange(_LAGS)
    ideal = wanted[np.clip(np.arange(horizon + 1) - lag, 0, len(wanted) - 1)]
    met = (table.paths == ideal).any(axis=1) | (table.paths[:, :-1] == ideal[1:]).any(axis=1)
    met |= (table.paths == table.paths[agent])[:, :-1].any(axis=1)
    others = [other for other in np.flatnonzero(met).tolist() if other != agent]
    group = [agent, *random.sample(others, min(len(others), random.choice(_SIZES)))]
    if random.random() < 0.5:
        random.shuffle(group)
    old = table.paths[group]
    spare = int((arrivals(old) - distances.shortest[group]).sum())
    footprints = [table.lift(member) for member in group]
    for member in group:
        shortest = int(distances.shortest[member])
        path = table.route(member, min(shortest + spare, horizon))
        if path is None:
            break
        table.place(member, path)
        spare -= int(arrivals(path[None])[0]) - shortest
    else:
        return
    for member in group:
        if member in table.footprints:
            table.lift(member)
    for member, path, footprint in zip(group, old, footprints, strict=True):
        table.place(member, path, footprint)
