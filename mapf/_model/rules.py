"""What the rules mean. Searches and encodings ask here, and never compare a rule's name.

The checker does not use this: it keeps its own reading, so that a mistake here cannot pass.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from mapf._model.graph import Array
from mapf._model.instance import Instance


def arrivals(paths: Array) -> Array:
    """The time of each path's last move."""
    moved = paths[:, 1:] != paths[:, :-1]
    last: Array = (moved * np.arange(1, paths.shape[1], dtype=np.int32)).max(axis=1, initial=0)
    return last


class Rules(NamedTuple):
    sums_costs: bool  # every agent's arrival counts, not only the last
    gap: int  # steps for which a vertex stays closed to others after an agent has left it
    vanishing: bool  # an agent leaves the graph one step after its last arrival

    @property
    def cost_name(self) -> str:
        return "sum of costs" if self.sums_costs else "makespan"

    def cost(self, arrivals: Array) -> int:
        return int(arrivals.sum() if self.sums_costs else arrivals.max())

    def clash(self, a_enters: Array, b_enters: Array) -> Array:
        """Whether a step is forbidden, given who moves to where the other just was."""
        return a_enters | b_enters if self.gap else a_enters & b_enters

    def present(self, paths: Array) -> Array:
        """(agents, times): whether the agent is on the graph. Paths end at their goals."""
        if self.vanishing:
            return np.arange(paths.shape[1]) <= arrivals(paths)[:, None]
        return np.ones(paths.shape, bool)


def rules_of(instance: Instance) -> Rules:
    return named(instance.objective, instance.motion, instance.at_goal)


@cache
def named(objective: str | None, motion: str | None = None, at_goal: str | None = None) -> Rules:
    return Rules(objective == "soc", int(motion == "pebble"), at_goal == "vanish")
