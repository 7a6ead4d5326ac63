"""Making a valid plan better: no agent wanders or waits without need."""

import numpy as np

from mapf._graphs.routing import step_seconds
from mapf._graphs.schedule import straightened
from mapf._model import Array
from mapf._model.plan import arrivals, padded
from mapf._strategies.search import Search
from mapf._strategies.timetable import Timetable

_LEAST_SECONDS, _MOST_SECONDS, _SECONDS_PER_AGENT = 0.02, 0.5, 0.0006  # of estimated work
_LOADING_SWEEPS = 6  # setting up the reservations costs about this many sweeps


def loaded(search: Search, paths: Array, horizon: int) -> Timetable:
    table = Timetable(search, horizon)
    for agent, path in enumerate(padded(paths, horizon)):
        table.place(agent, path)
    return table


def hasten(table: Timetable, agent: int) -> bool:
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


def tidy(search: Search) -> None:
    """Polish the best plan within a small budget. No agent arrives later for it."""
    board, instance = search.board, search.instance
    if board.best is None:
        return
    board.activity = "tidying the plan"
    paths = straightened(instance, board.best.paths)
    board.offer(paths)
    delays = arrivals(paths) - search.distances.shortest
    horizon = paths.shape[1] - 1
    proven_soc = instance.objective == "soc" and board.settled
    budget = min(_LEAST_SECONDS + _SECONDS_PER_AGENT * instance.agents, _MOST_SECONDS)
    costly = _LOADING_SWEEPS * horizon * step_seconds(instance.graph) > budget
    if proven_soc or costly or not delays.any():
        return
    table = loaded(search, paths, horizon)
    table.work, improved = 0, True
    while improved:
        improved = False
        for agent in np.argsort(-delays, kind="stable")[: np.count_nonzero(delays)].tolist():
            if table.work < budget:
                improved |= hasten(table, agent)
        delays = arrivals(table.paths) - search.distances.shortest
    board.offer(straightened(instance, table.paths))
