"""Making a valid plan better: no agent wanders or waits without need."""

from random import Random

import numpy as np

from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._model.plan import arrivals
from mapf._planning import Planning
from mapf._planning.bit_sweep import step_seconds
from mapf._planning.path_table import PathTable
from mapf._planning.temporal_plan_graph import straightened

# Every run pays for tidying, so its estimated seconds trade a neat plan against a quick answer.
_LEAST_SECONDS = 0.02
_SECONDS_PER_AGENT = 0.0006
_MOST_SECONDS = 0.5
_LOADING_SWEEPS = 6  # setting up the reservations costs about this many sweeps


def reroute(table: PathTable, agent: int) -> bool:
    """Give an agent its earliest path around the others. Returns whether it arrives sooner."""
    old = table.paths[agent].copy()
    arrival = int(arrivals(old[None])[0])
    footprint = table.lift(agent)
    new = table.route(agent, arrival)
    if new is not None:
        sooner = bool(arrivals(new[None])[0] < arrival)
        if sooner or np.count_nonzero(np.diff(new)) < np.count_nonzero(np.diff(old)):
            table.place(agent, new)
            return sooner
    table.place(agent, old, footprint)
    return False


def reroute_everyone(distances: Distances, random: Random, paths: Array) -> Planning:
    table = PathTable.of(distances, random, paths, paths.shape[1] - 1)
    for agent in np.argsort(arrivals(paths), kind="stable").tolist():
        table.work = 0.0
        reroute(table, agent)
        yield table.work
    yield straightened(distances.instance, table.paths)


def tidied(distances: Distances, random: Random, paths: Array, allowed: Array | None) -> Array:
    """The latest agents rerouted on the `allowed` vertices, within a small budget."""
    instance, horizon = distances.instance, paths.shape[1] - 1
    delays = arrivals(paths) - distances.shortest
    budget = min(_LEAST_SECONDS + _SECONDS_PER_AGENT * instance.agents, _MOST_SECONDS)
    if _LOADING_SWEEPS * horizon * step_seconds(instance.graph) > budget or not delays.any():
        return paths
    table = PathTable.of(distances, random, paths, horizon, allowed)
    table.work, improved = 0, True
    while improved:
        improved = False
        for agent in np.argsort(-delays, kind="stable")[: np.count_nonzero(delays)].tolist():
            if table.work < budget:
                improved |= reroute(table, agent)
        delays = arrivals(table.paths) - distances.shortest
    return straightened(instance, table.paths)
