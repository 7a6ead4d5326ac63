"""Prioritised planning: one agent after another, each around those before it.

The shortest distance goes first, so that few agents have to wait for their goals to be clear. Only
those who have little slack go before them. An agent that is left without a path evicts those in
its way, who are planned again next.
"""

from math import inf

import numpy as np

from mapf._graphs.pruning import a_shortest_path
from mapf._planning import Planning
from mapf._planning.bulk import Bulk, suits
from mapf._planning.reservation_table import ReservationTable
from mapf._system.work import estimate

_TIGHT = 0.1  # slack, as a share of the horizon: more fails less, but keeps more goals waiting
_MANY = 150  # agents: with fewer, the tight ones can evict those in their way
_PATIENCE = 100  # steps late: beyond that, evicting others is likely to cost less
# It gives up where the traffic is heavy, since LaCAM and negotiation do better there.
_EVICTIONS = 0.3  # for each agent planned
_SPARE_EVICTIONS = 10
_FAILURES = 4  # of one agent: by then it is in a deadlock with another
_EXPANSIONS = 3  # in estimated work, for each move planned and each heading
_SPARE_SECONDS = 0.5


def prioritised(routes: ReservationTable, horizon: float = inf, beam: int = 0) -> Planning:
    """Completes the routes within the horizon, unless it gives up. Many begin in bulk."""
    distances, low_level, shortest = routes.distances, routes.low_level, routes.shortest
    queue = np.argsort(-distances.shortest, kind="stable").tolist()  # taken from its end
    queue = [agent for agent in queue if not routes.paths[agent]]
    if len(queue) >= _MANY:
        queue.sort(key=lambda agent: max(shortest[agent] - (1 - _TIGHT) * horizon, 0))
    if choices := distances.instance.potential_goals:  # the idle go last: they can give way
        queue.sort(key=lambda agent: choices[agent] != ())
    if distances.instance.deadlines:
        queue.sort(key=(distances.shortest - distances.due).clip(-_PATIENCE).__getitem__)
    failures = [0] * len(shortest)
    deadlines = np.minimum(distances.shortest + _PATIENCE, horizon).astype(int)
    if beam and len(queue) == len(shortest) and suits(routes, deadlines.max()):
        yield from Bulk(routes, deadlines.max(), beam).plan(queue, deadlines)
    evicted, allowance = 0, routes.work + _SPARE_SECONDS
    while queue:
        if routes.work > allowance:
            return
        distances.limits.check()
        agent, before = queue.pop(), routes.work
        deadline = int(min(max(shortest[agent], low_level.clear_from(agent)) + _PATIENCE, horizon))
        path = low_level.route(agent, deadline)
        if path is None:
            path = low_level.route(agent, deadline, through_parked=True)
            path = path or a_shortest_path(distances, agent, routes.random).tolist()
            others = routes.in_the_way(path)
            evicted += len(others)
            failures[agent] += 1
            allowed = _SPARE_EVICTIONS + _EVICTIONS * (len(shortest) - len(queue))
            if failures[agent] > _FAILURES or evicted > allowed:
                return
            for other in others:
                routes.assign(other, [])
            queue += routes.random.sample(others, len(others))
        routes.assign(agent, path)
        allowance += estimate(expansions=_EXPANSIONS * distances.states.headings * len(path))
        yield routes.work - before
    yield routes.table()
