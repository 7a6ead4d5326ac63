"""The moves that are planned, and where a new plan takes over from them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cnf.arrays import ranges
from mapf._graphs.states import States
from mapf._model import Array
from mapf._planning.action_dependencies import ActionDependencyGraph, dependencies

#: The columns of a move: whose it is, the planned time of its end, its pose, and its steps if it
#: is a stay. Then the job that it serves, or NONE; and if it ends an errand, how many are done.
ROBOT, TIME, POSE, STAY, JOB, DONE = COLUMNS = range(6)
NONE = -1  # for a job; or for the pose of a robot that has left
#: A longer stay is planned as this long: more foresees more, in wider tables. Only timing suffers.
LONGEST_STAY = 1000


def as_moves(rows: Sequence[tuple[int, ...]]) -> Array:
    return np.array(rows, np.int64).reshape(-1, len(COLUMNS))


class Cut(NamedTuple):
    """The fleet as it will be some steps on. Times are counted from there."""

    steps: int
    committed: Array  # the moves before it, with their times from now
    rest: Array
    poses: Array  # (robots,)
    delays: Array  # (robots,): until each has made the moves before it

    @property
    def last(self) -> int:
        """The moves that come after it are put in order from this time on."""
        return int(self.committed[self.committed[:, STAY] == 0, TIME].max(initial=self.steps))


class Schedule:
    def __init__(self, states: States, poses: Array, moves: Array, in_turn: bool = False) -> None:
        """From these poses. Moves `in_turn` part robots that stand too close, one at a time."""
        self._vertices, self.in_turn = states.vertices, in_turn
        starts = np.zeros((len(poses), len(COLUMNS)), np.int64)
        starts[:, ROBOT], starts[:, POSE], starts[:, JOB] = range(len(poses)), poses, NONE
        rows = np.vstack([starts, moves])
        self.rows = rows = rows[np.lexsort((rows[:, TIME], rows[:, ROBOT]))]
        #: (rows,): whether a move leaves a place without waiting, and so goes with the one before.
        enters = ~states.waits[rows[:, POSE] % states.vertices]
        self.passing = np.roll(enters, 1) & (rows[:, TIME] > 0)
        if in_turn:
            turns = np.argsort(rows[:, TIME])[len(poses) :]
            self.graph = ActionDependencyGraph(rows[:, ROBOT], rows[:, TIME], turns[1:], turns[:-1])
        else:
            places = np.where(rows[:, POSE] == NONE, NONE, rows[:, POSE] % states.vertices)
            self.graph = dependencies(states.conflicts, np.vstack([rows.T[[ROBOT, TIME]], places]))

    def coming(
        self, cursor: Array, busy: Array, void: Array | bool, steps: int, gap: int
    ) -> tuple[Array, Array]:
        """The moves that can begin within so many steps, and the rest, with their times from now.

        The robots are `busy` for some steps first. The `void` rows are left out, with all that
        depends on them.
        """
        durations = self.rows[:, STAY].clip(1, LONGEST_STAY)
        ends = self.graph.earliest(
            cursor, busy[: len(cursor)], np.where(void, np.inf, durations), gap
        )
        coming = (np.arange(len(ends)) >= cursor[self.graph.robot]) & (ends < np.inf)
        entry = np.maximum.accumulate(np.arange(len(ends)) * ~self.passing)
        moves, begins = self.rows[coming], np.where(coming, ends - durations, -1)[entry[coming]]
        moves[:, TIME] = ends[coming]
        return moves[begins < steps], moves[begins >= steps]

    def cut(
        self, cursor: Array, poses: Array, busy: Array, void: Array, steps: int, gap: int
    ) -> Cut:
        """The robots will be at `poses` after `busy` steps, and then make the moves to come."""
        committed, rest = self.coming(cursor, busy, void, steps, gap)
        steps = int(min(steps, np.r_[0, committed[:, TIME], rest[:, TIME]].max()))
        poses, free = poses.copy(), busy.copy()
        poses[committed[:, ROBOT]], free[committed[:, ROBOT]] = committed.T[[POSE, TIME]]
        rest[:, TIME] -= steps
        return Cut(steps, committed, rest, poses, (free - steps).clip(0))

    def arcs(self) -> Array:
        """(rows,): the vertex that each move leaves × vertices + the one that it enters."""
        places = self.rows[:, POSE] % self._vertices
        arcs: Array = np.roll(places, 1) * self._vertices + places
        return arcs

    def caught_up(self, old: "Schedule", then: Array, now: Array) -> Array | None:
        """Its cursor, if it begins with the moves given from the old one since it was asked for."""
        graph, given = self.graph, now - then
        cursor = graph.first + 1
        cursor[: len(given)] += given
        if (cursor > graph.ends).any():
            return None
        rows = ranges(graph.first[: len(given)] + 1, given)
        ours, theirs = self.rows[rows], old.rows[ranges(then, given)]
        same = (ours == theirs)[:, [POSE, STAY, DONE]].all()
        same &= (ours == theirs)[ours[:, DONE] > 0, JOB].all()
        needed = graph.needs(rows)[1]
        return cursor if same and (needed < cursor[graph.robot[needed]]).all() else None
