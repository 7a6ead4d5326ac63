"""What the rules mean. Searches and encodings ask here, and never compare a rule's name.

The checker does not use this: it keeps its own reading, so that a mistake here cannot pass.
"""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from mapf._model.graph import Array
from mapf._model.headings import HEADING_NAMES, headings_along
from mapf._model.instance import Instance, stops_of

NEVER = 1 << 29


def arrivals(paths: Array) -> Array:
    """The time of each path's last move."""
    moved = paths[:, 1:] != paths[:, :-1]
    last: Array = (moved * np.arange(1, paths.shape[1], dtype=np.int32)).max(axis=1, initial=0)
    return last


def calls(path: Array, facing: Array, stops: Iterable[tuple[int, int]], release: int) -> list[int]:
    """The soonest times at which a path has done each of these waypoints with its stay.

    It waits where it ends. The list ends before a stop that is missed.
    """
    changes = np.flatnonzero((path[1:] != path[:-1]) | (facing[1:] != facing[:-1])) + 1
    begins = np.append(0, changes)
    spells = zip(path[begins].tolist(), begins.tolist(), [*changes.tolist(), NEVER], strict=True)
    (here, begin, end), time, times = next(spells), 0, list[int]()
    for vertex, stay in stops:
        while here != vertex or max(time, begin, release * (stay > 0)) + stay >= end:
            if end == NEVER:
                return times
            here, begin, end = next(spells)
        times.append(time := max(time, begin, release * (stay > 0)) + stay)
    return times


def costs(instance: Instance, paths: Array, headings: Array | None = None) -> Array:
    """Each path's last move, or the end of its last stay. Its start tells whose path it is."""
    times = arrivals(paths)
    if not instance.stays:
        return times
    for row, agent in np.argwhere(paths[:, :1] == instance.starts).tolist():
        path, stops = paths[row], stops_of(instance, agent)
        if any(stay and vertex == path[-1] for vertex, stay in stops):
            facing = path if headings is None else headings[row]
            if instance.headings and headings is None:
                first = np.array([HEADING_NAMES.index(instance.headings[agent])])
                facing = headings_along(instance.graph, first, path[None])[0]
            release = instance.start_times[agent] if instance.start_times else 0
            times[row] = max([times[row], *calls(path, facing, stops, release)])
    return times


def present(instance: Instance, paths: Array) -> Array:
    """(agents, times): whether the agent is on the graph. Paths end at their goals."""
    if rules_of(instance).vanishing:
        return np.arange(paths.shape[1]) <= costs(instance, paths)[:, None]
    return np.ones(paths.shape, bool)


def due(instance: Instance) -> Array:
    """(agents,): each one's deadline, or NEVER."""
    if not instance.deadlines:
        return np.full(instance.agents, NEVER)
    return np.array([NEVER if time is None else time for time in instance.deadlines])


class Rules(NamedTuple):
    sums_costs: bool  # every agent's arrival counts, not only the last
    gap: int  # steps for which a vertex stays closed to others after an agent has left it
    vanishing: bool  # an agent leaves the graph one step after its last arrival

    @property
    def cost_name(self) -> str:
        return "sum of costs" if self.sums_costs else "makespan"

    def cost(self, arrivals: Array) -> int:
        return int(arrivals.sum() if self.sums_costs else arrivals.max())


def rules_of(instance: Instance) -> Rules:
    return named(instance.objective, instance.motion, instance.at_goal)


@cache
def named(objective: str | None, motion: str | None = None, at_goal: str | None = None) -> Rules:
    return Rules(objective == "soc", int(motion == "pebble"), at_goal == "vanish")
