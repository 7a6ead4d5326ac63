"""Improving a valid plan: lift a late agent and some in its way, and route them afresh."""

from collections.abc import Iterator

import numpy as np

from mapf._graphs.pruning import a_shortest_path
from mapf._model.plan import arrivals
from mapf._strategies.polish import hasten, loaded
from mapf._strategies.search import Search
from mapf._strategies.timetable import Timetable

_SLICE = 0.1
_SPARE_STEPS = 8
_SIZES = (2, 4, 8)


def cheapen(search: Search) -> Iterator[float]:
    """Lower the sum of costs. One pass hastens each agent alone; then neighbourhoods take over."""
    board, shortest = search.board, search.distances.shortest
    while board.best is None:
        yield _SLICE
    table = loaded(search, board.best.paths, board.best.paths.shape[1] + _SPARE_STEPS)
    alone = np.argsort(arrivals(table.paths) - shortest, kind="stable").tolist()
    while True:
        before, delays = table.work, (arrivals(table.paths) - shortest).tolist()
        while table.work < before + _SLICE and any(delays):
            if alone:
                hasten(table, alone.pop())
            else:
                _replan(table, search.random.choices(range(len(delays)), delays)[0])
        if arrivals(table.paths).sum() < board.best.cost:
            board.offer(table.paths)
        yield _SLICE


def _replan(table: Timetable, agent: int) -> None:
    search, horizon = table.search, table.traffic.horizon
    random, wanted = search.random, a_shortest_path(search.distances, agent, search.random)
    lag = random.randrange(3)
    ideal = wanted[np.clip(np.arange(horizon + 1) - lag, 0, len(wanted) - 1)]
    met = (table.paths == ideal).any(axis=1) | (table.paths[:, :-1] == ideal[1:]).any(axis=1)
    met |= (table.paths == table.paths[agent])[:, :-1].any(axis=1)
    others = [other for other in np.flatnonzero(met).tolist() if other != agent]
    group = [agent, *random.sample(others, min(len(others), random.choice(_SIZES)))]
    if random.random() < 0.5:
        random.shuffle(group)
    old = table.paths[group]
    spare = int((arrivals(old) - search.distances.shortest[group]).sum())
    footprints = [table.lift(member) for member in group]
    for member in group:
        shortest = int(search.distances.shortest[member])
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
