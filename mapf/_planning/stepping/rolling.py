"""A plan for a crowd that vanishes, from the windows of a running fleet.

With nobody parked, such a crowd is a running fleet whose jobs are all known. Windows see turns,
which PIBT does not. The last agents may lock, and are left to another planner.
"""

from collections.abc import Generator
from random import Random

import numpy as np

from mapf._model import Array
from mapf._planning.stepping.guide import Guide
from mapf._planning.stepping.traffic_assignment import Guidance
from mapf._planning.stepping.windows import Leg, Windows
from mapf._system.work import estimate

_WINDOW = 4  # steps: more looks further, and is much slower
_LOCKED_STEPS = 30  # without an arrival at a stop: more leaves less to finish, later
_STOP = 30  # the cost that each further stop is taken to add: it only orders the agents


def rolled(guidance: Guidance, random: Random) -> Generator[float, None, Array]:
    """(agents, times): states without turns. Whoever is nearest the end goes first."""
    distances = guidance.distances
    states, unturned = distances.states, distances.without_turns.states
    places = states.pose_steps() % states.vertices  # a turn pays no surcharge
    costs = 1 + (places != places[:, :1]) * np.tile(guidance.surcharge, (states.headings, 1))
    guide = Guide(states, costs, distances.limits)
    windows, stops = Windows(states, costs, 0 * costs, _WINDOW, random), []
    for agent, route in enumerate(unturned.stops[:, :0:-1]):
        targets = [*route[route >= 0, None], states.goals(agent)]
        stops.append([guide.row(tuple(guide.places[own].tolist())).data for own in targets])
        yield estimate(dijkstra_calls=len(targets), dijkstra_vertices=len(targets) * states.poses)
    trail, away, since = list[list[int]](), list(range(len(stops))), 0
    while away and len(trail) < since + _LOCKED_STEPS:
        distances.limits.check()
        trail.append(poses := windows.poses)
        for agent in [agent for agent in away if not stops[agent][0][poses[agent]]]:
            since, stops[agent] = len(trail), stops[agent][1:]
            if not stops[agent]:
                away.remove(agent)
                windows.remove(agent)
        windows.aim([[*map(Leg, rows), windows.idle] for rows in stops])
        windows.extend()
        away.sort(key=lambda agent: stops[agent][0][poses[agent]] + _STOP * len(stops[agent]))
        before = windows.searches
        windows.claim(away)
        windows.advance()
        yield estimate(window_searches=windows.searches - before)
    paths = np.array(trail[:since] or trail).T % states.vertices
    return np.array([unturned.along(agent, path) for agent, path in enumerate(paths)])
