"""Which of the parked agents keep a pair from passing each other.

Sound because it only chooses what the next joint MDD assumes, and the resulting core says so.
"""

import numpy as np

from mapf._bounds.pairs import reachable
from mapf._graphs.distances import Distances
from mapf._graphs.layers import Layers, Span
from mapf._graphs.parking import Parked, Parking
from mapf._model import Array


def in_reach(
    distances: Distances, parking: Parking, agents: tuple[int, int], late: Array, span: Span
) -> Parked:
    """All on whom the two can run within the span, each as late as makes no difference."""
    found = []
    for agent in agents:
        deadline = int(distances.shortest[agent] + late[agent])
        state, first, left = distances.within(agent, deadline)
        vertex = distances.states.vertex(state)
        time = np.maximum(np.maximum(first, span[0]), parking.closing(vertex, late, agent))
        found.append(np.array([vertex, time])[:, time <= np.minimum(deadline - left, span[1])])
    return tuple(each for each in parking.parked_by(*np.hstack(found)) if each[0] not in agents)


def needed(
    distances: Distances, parking: Parking, pair: list[Layers], closed: list[Array]
) -> Parked:
    """Of the closed nodes that stop the pair, few that still do: those that it runs into both from
    the end of its span, and from the beginning."""
    backwards = _run_into(distances, [own.reversed() for own in pair], [c[::-1] for c in closed])
    hit = _run_into(distances, pair, [each[::-1] for each in backwards])
    places = [
        (own.vertex[its], own.time[its] + own.span[0]) for own, its in zip(pair, hit, strict=True)
    ]
    return parking.parked_by(*np.hstack(places))


def _run_into(distances: Distances, pair: list[Layers], closed: list[Array]) -> list[Array]:
    a, b = (own.keeping(~shut[own.tail]) for own, shut in zip(pair, closed, strict=True))
    times = {*a.time[closed[0]].tolist(), *b.time[closed[1]].tolist()}
    hit = [np.zeros_like(shut) for shut in closed]
    moments = range(max(times, default=-1) + 1)
    for time, ways in zip(moments, reachable(distances, a, b), strict=False):
        if time in times:
            hit[0][a.bounds[time] : a.bounds[time + 1]] = ways.any(axis=1)
            hit[1][b.bounds[time] : b.bounds[time + 1]] = ways.any(axis=0)
    return [its & shut for its, shut in zip(hit, closed, strict=True)]
