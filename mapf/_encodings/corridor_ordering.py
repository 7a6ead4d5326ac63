"""Clauses for the turns that agents take in a corridor. `_graphs/corridors.py` has the argument.

After(a, m, d) says that agent a is more than d late at its mark m; at its end, that is Late(a, d).
One variable chooses each turn's order. So a solver learns a wait of any length in one step, and
carries it on to all later turns, without any nodes.
"""

from collections import Counter, defaultdict
from collections.abc import Callable

import numpy as np

from cnf.arrays import ranges
from cnf.formula import Formula
from mapf._encodings.nodes import Nodes
from mapf._graphs.corridors import END, Meeting
from mapf._model import Array

_DEEPENING = 8  # delays that get variables together: more is done less often, and slows the solver

_Pair = tuple[int, int]


class CorridorOrdering:
    def __init__(self, formula: Formula, lates: Callable[[int, Array], Array]) -> None:
        self._formula, self._lates = formula, lates
        self._marks: dict[int, Array] = {}
        # (marks, 1 + delays). The first column is 0: an agent is always at least on time.
        self._after: dict[int, Array] = {}
        # By leader and follower, rows of: the literal of the other order, two marks' rows, steps.
        self._waits: dict[_Pair, Array] = {}
        self.least: Counter[int] = Counter()  # the delays that no order can spare

    def __contains__(self, agent: int) -> bool:
        return agent in self._after

    @property
    def depths(self) -> dict[int, int]:
        """How many of each agent's delays have variables. Beyond them, all delays are alike."""
        return {agent: after.shape[1] - 1 for agent, after in self._after.items()}

    def add(self, meeting: Meeting) -> None:
        for agent, marks in meeting.marks.items():
            if agent not in self:
                self._enter(agent, marks)
        rows = defaultdict(list)
        for turn in meeting.turns:
            order = int(self._formula.new("Order", 1)[0]) if len(turn) > 1 else 0
            for waits, unless in zip(turn, (order, -order), strict=False):
                for leader, first, follower, second, steps in waits:
                    rows[leader, follower].append((unless, first, second, steps))
                    self.least[follower] = max(self.least[follower], 0 if order else steps)
        for agents, listed in rows.items():
            new = np.array(listed)
            for column, agent in enumerate(agents, 1):
                new[:, column] = np.searchsorted(self._marks[agent], new[:, column])
            self._waits[agents] = np.vstack([self._waits.get(agents, new[:0]), new])
            self._pass_on(agents, new, (0, 0))

    def _enter(self, agent: int, marks: list[int]) -> None:
        """A delay holds at the next mark too, and so does one step less at the same one."""
        self._marks[agent] = np.array([*marks, END])
        self._after[agent] = np.zeros((len(marks) + 1, 1), np.int32)
        own = [row for k in range(len(marks)) for row in ((0, k, k + 1, 0), (0, k, k, -1))]
        self._waits[agent, agent] = np.array(own, int).reshape(-1, 4)
        self.deepen(agent, 0)

    def deepen(self, agent: int, delay: int) -> None:
        """Have variables up to this delay, if the agent takes turns."""
        if agent not in self or delay + 1 < (old := self._after[agent]).shape[1]:
            return
        known = {other: depth + 1 for other, depth in self.depths.items()}
        delays = np.arange(old.shape[1] - 1, (delay // _DEEPENING + 1) * _DEEPENING)
        fresh = self._formula.new("After", (len(old) - 1) * len(delays)).reshape(-1, len(delays))
        self._after[agent] = np.hstack([old, np.vstack([fresh, self._lates(agent, delays)])])
        for (a, b), waits in self._waits.items():
            if agent in (a, b):
                self._pass_on((a, b), waits, (known[a], known[b]))

    def _pass_on(self, agents: _Pair, waits: Array, known: _Pair) -> None:
        """A clause for each delay of the leader that holds the follower up, until that runs out of
        variables. Those within the first `known` columns of both have been written."""
        (ours, theirs), steps = map(self._after.__getitem__, agents), waits[:, 3]
        deepest = theirs.shape[1] - 1
        first = np.maximum(np.minimum(known[0], known[1] - steps), np.maximum(1 - steps, 0))
        counts = np.maximum(np.clip(deepest - steps, 0, ours.shape[1] - 1) + 1 - first, 0)
        (unless, lead, follow, steps), late = np.repeat(waits, counts, 0).T, ranges(first, counts)
        later = theirs[follow, np.minimum(late + steps, deepest)]
        self._formula.add("turn", unless, -ours[lead, late], later)

    def tie(self, agent: int, nodes: Nodes, fresh: Array) -> None:
        """A node is at least as late as the last mark that is no nearer to the goal. The first mark
        that the agent cannot have left yet is at least as late as the node."""
        if agent not in self:
            return
        time, delay, at = nodes.graph.time[fresh], nodes.graph.delay[fresh], nodes.variables[fresh]
        self.deepen(agent, int(delay.max(initial=0)))
        marks, after = self._marks[agent], self._after[agent]
        behind = np.searchsorted(marks, time - delay, "right") - 1
        ahead = np.searchsorted(marks, time)
        past, late = behind >= 0, (delay > 0) & (marks[ahead] < END)
        self._formula.add("turn", -at[past], -after[behind, delay + 1][past])
        self._formula.add("turn", -at[late], after[ahead, delay][late])
