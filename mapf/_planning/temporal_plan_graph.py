"""The temporal plan graph: in which order each agent sees its vertices, and vice versa.

Any timing that keeps both orders is free of collisions. A swap cannot arise, for it would need
each of the two agents to be first at the other's vertex, and so to have swapped before.
"""

from typing import NamedTuple

import numpy as np

from cnf.arrays import run_starts, sort_order
from mapf._graphs.states import TURNS, States
from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._model.rules import rules_of

_LOOP_PASSES = 6  # cutting a loop may uncover another; later passes find few


class _Visits(NamedTuple):
    """Sorted by agent, then by time of entry."""

    agent: Array
    vertex: Array
    time: Array
    stage: Array  # how many of its waypoints are left

    def before(self) -> Array:
        """The visit that last had the same vertex, or -1."""
        order = sort_order(self.vertex.astype(np.int64) * (self.time.max() + 1) + self.time)
        before = np.full(len(order), -1)
        same = self.vertex[order[1:]] == self.vertex[order[:-1]]
        before[order[1:][same]] = order[:-1][same]
        return before

    def without_loops(self) -> "_Visits":
        """An agent that returns to a vertex that nobody used meanwhile could have waited there."""
        before = self.before()
        returns = np.flatnonzero(
            (before >= 0) & (self.agent[before] == self.agent) & (self.stage[before] == self.stage)
        )
        kept = np.ones(len(before), bool)
        limit = len(before)
        for last, first in zip(returns[::-1].tolist(), before[returns[::-1]].tolist(), strict=True):
            if last <= limit:  # it does not overlap a loop already cut
                kept[first + 1 : last + 1] = False
                limit = first
        return _Visits(*(column[kept] for column in self))


def straightened(states: States, paths: Array) -> Array:
    """The plan without idle loops, and with every move made as early as its order allows.

    No agent arrives later than before. Moving obstacles keep their times, so among them it stays.
    """
    return paths if states.timetable else timed(states, paths)


def timed(states: States, paths: Array) -> Array:
    """Order first, timing second: the same, whatever obstacles there are.

    The paths may leave no time for turns, and under pebble motion be parallel without rotations.
    They are slowed down as far as that needs.
    """
    instance = states.instance
    entering = rules_of(instance).present(paths)
    entering[:, 1:] &= paths[:, 1:] != paths[:, :-1]
    agent, time = np.nonzero(entering)
    vertex = paths[agent, time]
    visits = _Visits(agent, vertex, time, _stages(states, agent, vertex))
    for _ in range(_LOOP_PASSES):
        count = len(visits.time)
        visits = visits.without_loops()
        if len(visits.time) == count:
            break
    times = _earliest(visits, _turns(states, visits), gap=rules_of(instance).gap)
    current = np.zeros((len(paths), times.max() + 1), np.int32)
    current[visits.agent, times] = np.arange(len(times))
    result: Array = visits.vertex[np.maximum.accumulate(current, axis=1)]
    return result


def _stages(states: States, agent: Array, vertex: Array) -> Array:
    stage = (states.starts // states.poses)[agent]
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


def _earliest(visits: _Visits, turns: Array, gap: int) -> Array:
    """Each visit starts after the agent's last one, and `gap` after the vertex was left."""
    before = visits.before()
    vanishes = np.append(visits.time[1:] == 0, True)[before]  # that visit was its agent's last
    leaving = np.where(before < 0, -1, before + ~vanishes)  # the visit that frees the vertex
    wait = np.where(before < 0, 0, gap + vanishes)
    times = np.zeros(len(before) + 1, np.int64)  # the spare entry is visit -1
    order = sort_order(visits.time)
    for step in np.split(order, run_starts(visits.time[order])[1:])[1:]:
        times[step] = times[step - 1] + 1 + turns[step]
        ahead, pause = leaving[step], wait[step]
        for _ in step:  # agents that moved together may depend on each other, in a chain
            needed = times[ahead] + pause
            held = needed > times[step]
            if not held.any():
                break
            times[step[held]] = needed[held]
    return times[:-1]
