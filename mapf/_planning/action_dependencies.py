"""The order of moves: an action dependency graph (Hönig et al. 2019).

A moving robot holds what it holds at both ends. So a move needs the move by which the last holder
of each of its resources lets it go. Followed at any speeds, that cannot collide; and with no
cycle, it cannot lock.

A *row* is a move. Rows are sorted by robot and then by time, and each robot's first is where it
stands. A *cursor* has each robot's first row that is still to come.
"""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from cnf.arrays import distinct, ranges, run_starts, sort_order
from mapf._graphs.conflicts import Conflicts
from mapf._model import Array


class ActionDependencyGraph:
    def __init__(self, robot: Array, time: Array, waiting: Array, needed: Array) -> None:
        """Each row's robot and the planned time of its end; and pairs of a row and one it needs."""
        self.robot, self.time = robot, time
        self.first = run_starts(robot)
        self.ends = np.append(self.first[1:], len(robot))  # the cursor when all is done
        pairs = distinct(waiting.astype(np.int64) * len(robot) + needed)
        self._waiting, self._needed = np.divmod(pairs, len(robot))
        self._since = np.searchsorted(self._waiting, np.arange(len(robot) + 1))

    def needs(self, rows: Array) -> tuple[Array, Array]:
        """Pairs: an index into the rows, and a row that it needs."""
        counts = self._since[rows + 1] - self._since[rows]
        needed = self._needed[ranges(self._since[rows], counts)]
        return np.repeat(np.arange(len(rows)), counts), needed

    def waiting_before(self, passing: Array) -> tuple["ActionDependencyGraph", list[int]]:
        """The same, but what the `passing` rows need is waited for a row earlier, or more.

        Also the first row, if any, that needs a move which is planned too late for that.
        """
        waiting = np.maximum.accumulate(np.arange(len(passing)) * ~passing)[self._waiting]
        late = self._waiting[self.time[self._needed] > self.time[waiting]]
        graph = ActionDependencyGraph(self.robot, self.time, waiting, self._needed)
        return graph, late[:1].tolist()

    def ready(self, cursor: Array, robots: Array, together: bool = False) -> Array:
        """Those whose next moves need none that is to come; or none but each other's."""
        robots = robots[cursor[robots] < self.ends[robots]]
        while True:
            reach = cursor.copy()
            reach[robots] += together
            index, needed = self.needs(cursor[robots])
            late = index[needed >= reach[self.robot[needed]]]
            robots = np.delete(robots, late)
            if not (together and len(late)):
                return robots

    def rotation(self) -> list[int]:
        """The rows of a cycle, if there is one. Only moves of one step can need each other."""
        sorter = TopologicalSorter[int]()
        same = self.time[self._waiting] == self.time[self._needed]
        for row, needed in np.column_stack([self._waiting, self._needed])[same].tolist():
            sorter.add(row, needed)
        try:
            sorter.prepare()
        except CycleError as error:
            return list(error.args[1][1:])
        return []

    def earliest(self, cursor: Array, free: Array, durations: Array, gap: int = 1) -> Array:
        """When each move can end, if each robot is `free` from some time on.

        Without a gap a move may end with those that it needs; else it begins after them. An
        infinite duration stops all that depends on it. A second axis may hold several runs.
        """
        ends = np.zeros(durations.shape)
        ends[cursor - 1] = free
        rows = np.flatnonzero(np.arange(len(ends)) >= cursor[self.robot])
        rows = rows[sort_order(self.time[rows])]
        index, needed = self.needs(rows)
        waiting, steps = rows[index], np.append(run_starts(self.time[rows]), len(rows))
        after = durations[waiting] if gap else np.zeros_like(durations[waiting])
        spans = pairwise(np.searchsorted(index, steps).tolist())
        for (first, last), (a, b) in zip(pairwise(steps.tolist()), spans, strict=True):
            step = rows[first:last]
            ends[step] = ends[step - 1] + durations[step]
            while ((soonest := ends[needed[a:b]] + after[a:b]) > ends[waiting[a:b]]).any():
                np.maximum.at(ends, waiting[a:b], soonest)  # moves of one step may form a chain
        return ends


def dependencies(
    conflicts: Conflicts, rows: Array, vanishing: Array | None = None, obstacles: float = np.inf
) -> ActionDependencyGraph:
    """Of (3, rows): robots, times and vertices, which are negative off the map.

    The `vanishing` robots leave with their last moves. From the number `obstacles` on they are
    moving obstacles, which may pass through each other.
    """
    robot, time, vertex = rows
    held = np.where(vertex[:, None] >= 0, conflicts.resources(vertex), -1)
    row, resource = np.nonzero(held >= 0)[0], held[held >= 0].astype(np.int64)
    order = sort_order(resource * (time.max() + 1) + time[row])
    row, resource = row[order], resource[order]
    agents, others = (np.flatnonzero((robot[row] < obstacles) == kind) for kind in (True, False))
    # Each holder comes before the next that is no obstacle, and an obstacle after the last such.
    onward = np.append(agents, -1)[np.searchsorted(agents, np.arange(len(row)), side="right")]
    behind = np.append(agents, -1)[np.searchsorted(agents, others) - 1]
    earlier, later = np.append(np.arange(len(row)), behind), np.append(onward, others)
    linked = (np.minimum(earlier, later) >= 0) & (resource[earlier] == resource[later])
    leaving, waiting = row[earlier[linked]], row[later[linked]]
    stays = np.append(robot[1:] != robot[:-1], True)[leaving]  # it has no further move
    needed = leaving + ~stays
    kept = (robot[leaving] != robot[waiting]) & (time[waiting] > 0) & (time[needed] > 0)
    kept &= ~stays if vanishing is None else ~stays | vanishing[robot[leaving]]
    return ActionDependencyGraph(robot, time, waiting[kept], needed[kept])
