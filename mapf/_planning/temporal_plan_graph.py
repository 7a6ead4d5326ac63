"""The temporal plan graph: in which order each agent sees its vertices, and vice versa.

Any timing that keeps both orders is free of collisions. A swap cannot arise, for it would need
each of the two agents to be first at the other's vertex, and so to have swapped before.
"""

from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cnf.arrays import run_starts, sort_order
from mapf._graphs.states import TURNS, States
from mapf._model import Array
from mapf._model.graph import adjacency

_LOOP_PASSES = 6  # cutting a loop may uncover another; later passes find few


class _Visits(NamedTuple):
    """Sorted by agent, then by time of entry."""

    agent: Array
    vertex: Array
    time: Array
    stage: Array  # how many of its waypoints are left

    def before(self, held: Array) -> Array:
        """For each of the (visits, most) resources: the last visit to have held it, or -1."""
        flat, most = held.ravel(), held.shape[1]
        order = sort_order((flat + np.int64(1)) * (self.time.max() + 1) + self.time.repeat(most))
        before = np.full(len(order), -1)
        same = (flat[order[1:]] == flat[order[:-1]]) & (flat[order[1:]] >= 0)
        before[order[1:][same]] = order[:-1][same] // most
        return before.reshape(held.shape)

    def without_loops(self) -> "_Visits":
        """An agent that returns to a vertex that nobody used meanwhile could have waited there."""
        before = self.before(self.vertex[:, None])[:, 0]
        same = (self.agent[before] == self.agent) & (self.stage[before] == self.stage)
        returns = np.flatnonzero((before >= 0) & same)
        kept = np.ones(len(before), bool)
        limit = len(before)
        for last, first in zip(returns[::-1].tolist(), before[returns[::-1]].tolist(), strict=True):
            if last <= limit:  # it does not overlap a loop already cut
                kept[first + 1 : last + 1] = False
                limit = first
        return _Visits(*(column[kept] for column in self))


def retimed_plan(states: States, paths: Array) -> Array:
    """The plan without idle loops, and with every move made as early as its order allows.

    No agent arrives later than before. Moving obstacles keep their times, a stay might move to
    another visit, and a wait to where there is none, so with those the plan is left as it is.
    """
    is_timed = states.obstacles or states.instance.stays or states.no_waiting
    return paths if is_timed else retimed(states, paths)


def retimed(states: States, paths: Array) -> Array:
    """The same, whatever obstacles there are: only the order of visits is kept.

    The paths may leave no time for turns and pauses, and under pebble motion be parallel without
    rotations. They are slowed down as far as that needs.
    """
    entering, conflicts = np.ones(paths.shape, bool), states.conflicts
    entering[:, 1:] = paths[:, 1:] != paths[:, :-1]
    agent, time = np.nonzero(entering)
    vertex = paths[agent, time]
    visits = _Visits(agent, vertex, time, _stages(states, agent, vertex))
    keeps_loops = conflicts.footprints or states.instance.stays or states.access
    for _ in range(0 if keeps_loops else _LOOP_PASSES):
        count = len(visits.time)
        visits = visits.without_loops()
        if len(visits.time) == count:
            break
    held, pauses = conflicts.resources(visits.vertex), _pauses(states, visits)
    times = _earliest(visits, held, _turns(states, visits), pauses, conflicts.gap)
    current = np.zeros((len(paths), (times + pauses).max() + 1), np.int32)
    current[visits.agent, times] = np.arange(len(times))
    result: Array = visits.vertex[np.maximum.accumulate(current, axis=1)]
    return result


def _stages(states: States, agent: Array, vertex: Array) -> Array:
    stage: Array = states.left[agent]
    for left in range(states.stages - 1, 0, -1):
        there = np.cumsum((stage == left) & (vertex == states.stops[agent, left]))
        first = run_starts(agent)
        stage = stage - (there > there[first][agent])
    return stage


def _turns(states: States, visits: _Visits) -> Array:
    """The quarter turns before the move that begins each visit."""
    if states.headings == 1:
        return np.zeros(len(visits.time), np.int32)
    exits = adjacency(states.instance.graph).successors[np.roll(visits.vertex, 1)]
    way = (exits == visits.vertex[:, None]).argmax(axis=1)
    way[visits.time == 0] = states.facing
    turns: Array = TURNS[np.roll(way, 1), 1 + way]
    return turns


def _pauses(states: States, visits: _Visits) -> Array:
    """The steps for which each visit must stand still. A stay is made at the first chance."""
    pauses, firsts = np.zeros(len(visits.time), np.int64), np.flatnonzero(visits.time == 0)
    pauses[firsts] = states.start_times
    vertices = visits.vertex.tolist() if states.instance.stays else []
    borders = pairwise([*firsts.tolist(), len(vertices)])
    for route, (visit, end) in zip(states.routes, borders, strict=False):
        with suppress(ValueError):  # the path may not be finished
            for vertex, stay in route:
                pauses[visit := vertices.index(vertex, visit, end)] += stay
    return pauses


def _earliest(visits: _Visits, held: Array, turns: Array, pauses: Array, gap: int) -> Array:
    """Each visit starts after the agent's last one, and `gap` after what it holds was let go."""
    before = visits.before(held)
    before[visits.agent[before] == visits.agent[:, None]] = -1
    vanishes = np.append(visits.time[1:] == 0, True)[before]  # that visit was its agent's last
    leaving = np.where(before < 0, -1, before + ~vanishes)  # the visit that lets go
    wait = np.where(before < 0, 0, gap + vanishes * (1 + pauses[before]))
    times = np.zeros(len(before) + 1, np.int64)  # the spare entry is visit -1
    order = sort_order(visits.time)
    for step in np.split(order, run_starts(visits.time[order])[1:])[1:]:
        times[step] = times[step - 1] + pauses[step - 1] + 1 + turns[step]
        ahead, pause = leaving[step], wait[step]
        for _ in step:  # agents that moved together may depend on each other, in a chain
            needed = (times[ahead] + pause).max(axis=1)
            late = needed > times[step]
            if not late.any():
                break
            times[step[late]] = needed[late]
    return times[:-1]
