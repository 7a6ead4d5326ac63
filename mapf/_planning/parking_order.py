"""Prioritised planning for lanes, where a robot that has parked closes a road to all who follow.

Those whose goals are least in the way go first. Each steers clear of the parked, unless that is a
long way round. It then drives through, and they are planned again around it. Two that keep undoing
each other's paths take random excursions, so that in the end one is out of the other's way.
"""

from collections import Counter
from functools import cache
from random import Random

import numpy as np

from mapf._graphs.breadth_first import FAR
from mapf._graphs.distances import Distances
from mapf._graphs.pruning import a_shortest_path
from mapf._graphs.weighted import Network
from mapf._model import Array
from mapf._model.rules import NEVER
from mapf._planning import Planning
from mapf._planning.reservation_table import ReservationTable
from mapf._planning.sipp import Sipp
from mapf._system.work import estimate

_PATHS_EACH = 6  # for each robot, before it gives up: more delays the other planners
_DETOUR = 100  # steps that are worth it, for each place that a parked robot closes
_HEURISTIC_WEIGHT = 8  # more gives a dearer plan sooner
_STUBBORN = 3  # paths of one robot, after which it is careful and random: fewer searches more
_REACH = 10  # steps for each of them, of an excursion and of those who are taken to box it in


def in_parking_order(distances: Distances, random: Random, patience: float = 1) -> Planning:
    routes = ReservationTable(distances, random, low_level=(sipp := Sipp(distances, random)))
    states, rank, tries = distances.states, _ranks(distances, random), Counter[int]()
    sipp.heuristic_weight, queue, every = _HEURISTIC_WEIGHT, set(rank), np.arange(states.count)
    networks = cache(lambda agent: Network(states.steps(0 * every + agent, every)[:, 1:]))
    boxed_in = list[int]()  # these go before the queue, the last first
    while queue and tries.total() < patience * _PATHS_EACH * len(rank):
        before = routes.work
        agent = boxed_in.pop() if boxed_in else min(queue, key=rank.__getitem__)
        tries[agent] += 1
        routes.assign(agent, [])
        network, reach, stubborn = networks(agent), _REACH * tries[agent], tries[agent] > _STUBBORN
        costs = 1 + _DETOUR * _closed_too_soon(routes, agent, queue)[network.heads]
        rows = [network.to_nearest(costs, np.flatnonzero(distances.to_goal[agent] == 0))]
        if stubborn and random.getrandbits(1):
            aside = random.choice(np.flatnonzero(distances.from_start(agent) <= reach))
            rows.insert(0, network.steps_to_nearest(np.array([aside])))
        rows = [row.clip(max=FAR).astype(np.int32) for row in rows]
        if path := (stubborn and sipp.along(agent, rows, False)) or sipp.along(agent, rows, True):
            queue = queue - {agent} | set(routes.in_the_way(path))
            routes.assign(agent, path)
        elif len(rows) == 1:
            ideal = a_shortest_path(distances, agent, random).tolist()[:reach]
            standing = ideal[:1] * reach
            others = {*routes.in_the_way(ideal, False), *routes.in_the_way(standing, False)}
            for other in others:
                routes.assign(other, [])
            queue |= others
            waiting = sorted(others.union(boxed_in))
            boxed_in = [*random.sample(waiting, len(waiting)), agent]
        yield routes.work - before + estimate(dijkstra_calls=1, dijkstra_vertices=states.count)
    if not queue:
        yield routes.table()


def _ranks(distances: Distances, random: Random) -> dict[int, int]:
    """Of those who are left, the next is passed least and soonest, and passes most itself."""
    goals, left = distances.instance.goals, distances.everyone.tolist()
    passing = np.zeros((len(left), len(left)))  # when each last passes each other's goal
    for agent in left:
        last = np.zeros(distances.states.vertices + 1)  # the spare entry is for a choice of goals
        time, closed = distances.states.conflicts.near(a_shortest_path(distances, agent, random))
        last[closed] = time + 1
        passing[agent] = last[goals] * (distances.everyone != agent)
    ranks: dict[int, int] = {}
    while left:
        among = passing[np.ix_(left, left)]
        nuisance = among.sum(axis=0) / (1 + among.sum(axis=1))
        ranks[left.pop(np.lexsort((nuisance, distances.due[left]))[0])] = len(ranks)
    return ranks


def _closed_too_soon(routes: ReservationTable, agent: int, moving: set[int]) -> Array:
    """(states,): whether someone has parked there before the agent can come. One that has a
    deadline takes no notice."""
    distances, states = routes.distances, routes.distances.states
    closing = np.full(states.vertices, NEVER)
    for other, path in enumerate(routes.paths):
        if other not in moving and states.conflicts.parks and distances.due[agent] == NEVER:
            closing[list(states.conflicts.closed_by(path[-1]))] = len(path)
    return closing[states.places] <= distances.from_start(agent)
