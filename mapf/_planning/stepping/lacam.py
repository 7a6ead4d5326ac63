"""A first plan, quickly: step after step, in the depth-first search of LaCAM (Okumura 2023).

On coming back to a configuration, the search forces other moves on its first agents. It is blind to
moving obstacles.
"""

from collections import deque
from random import Random
from typing import NamedTuple

import numpy as np

from mapf._graphs.distances import Distances
from mapf._graphs.pruning import Noise, noise
from mapf._model import Array
from mapf._planning.stepping.pibt import Forced, Pibt
from mapf._planning.temporal_plan_graph import retimed
from mapf._system.work import estimate

_RETIMED_POSITIONS = 2_000_000  # a larger plan is wanted at once, and is retimed later
_BYTES_PER_NODE = 2000
_BYTES_PER_AGENT = 16
_STEPS_PER_MOVE = 4  # of the longest distance, before a first attempt is given up
_SPARE_STEPS = 100
# Once so few are away, a step counts so much: the last mostly get home by chance, given time.
_NEARLY_DONE, _LAST_STEP = 0.03, 0.3


def enough_steps(distances: Distances) -> int:
    return _STEPS_PER_MOVE * int(distances.shortest.max()) + len(distances.everyone) + _SPARE_STEPS


class _Node(NamedTuple):
    states: Array
    urgency: Array  # steps since each agent was last home
    parent: "_Node | None"
    untried: deque[Forced]


class Lacam:
    def __init__(self, distances: Distances, random: Random, begun: Array | None = None) -> None:
        """`begun` is (agents, times): the states, without turns, of steps to go on from."""
        self._real, distances = distances.states, distances.without_turns
        self._distances, self._random, instance = distances, random, distances.instance
        self._states, self._vanishing = distances.states, not distances.states.conflicts.parks
        self._begun = self._states.starts[:, None] if begun is None else begun
        shape = instance.agents, self._states.pose_steps().shape[1]
        self._rank = distances.shortest + noise(random, instance.agents)
        self._noise = Noise(random)
        # Where each step from `_looked_from` leads, and how good that is. Reading a table is slow.
        self._ahead, self._left = np.zeros(shape, np.int32), np.zeros(shape, np.float32)
        self._looked_from = np.full(instance.agents, -1)
        self._away = np.zeros(instance.agents, bool)
        first = self._begun[:, -1].astype(np.int32)
        self._stack = [_Node(first, np.zeros(instance.agents, np.int32), None, deque([()]))]
        self._seen = {first.tobytes(): self._stack[0]}
        self._pibt = Pibt(self._states, distances.to_goal)
        self._slowed = self._real.conflicts.gap or self._real.headings > 1 or self._real.pauses
        self.work = 0.0

    def run(self, steps: float) -> Array | None:
        limits, agents = self._distances.limits, self._distances.instance.agents
        while steps > 0:
            limits.check()
            self.work += estimate(pibt_steps=1, pibt_moves=agents)
            size = len(self._seen) * (_BYTES_PER_AGENT * agents + _BYTES_PER_NODE)
            limits.require(size, "the first plan")
            if not self._stack:
                return None
            node = self._stack[-1]
            self._look_from(node.states)
            if not (away := np.count_nonzero(self._away)):
                return self._paths(node)
            steps -= _LAST_STEP if away < _NEARLY_DONE * agents else 1
            if not node.untried:
                self._stack.pop()
            elif (step := self._next_step(node)) is not None:
                urgency = np.where(self._away, node.urgency + 1, 0)
                child = _Node(step, urgency, node, deque([()]))
                self._stack.append(self._seen.setdefault(step.tobytes(), child))
        return None

    def _look_from(self, states: Array) -> None:
        distances, moved = self._distances, np.flatnonzero(states != self._looked_from)
        ahead = self._states.steps(moved, states[moved])
        steps, ahead[:, 0] = ahead >= 0, np.where(ahead[:, 0] < 0, states[moved], ahead[:, 0])
        left = distances.to_goal[moved[:, None], ahead]
        self._ahead[moved], self._looked_from, self._away[moved] = ahead, states, left[:, 0] > 0
        self._left[moved] = np.where(steps & (left < distances.far), left, np.inf)

    def _next_step(self, node: _Node) -> Array | None:
        away, forced = self._away, node.untried.popleft()
        order = np.lexsort((-self._rank, -node.urgency, ~away))
        movers = order[: np.count_nonzero(away)].tolist()
        options = self._states.vertex(self._ahead)
        if len(forced) < len(movers if self._vanishing else order):
            agent = int(order[len(forced)])
            moves = options[agent, self._left[agent] < np.inf].tolist()
            self._random.shuffle(moves)
            node.untried.extend((*forced, (agent, v)) for v in moves)
        # Among equally good moves, spare those who are home: shifting them makes them late.
        parked = np.zeros(self._states.vertices, bool)
        parked[options[~away, 0]] = not self._vanishing
        costs = 2 * self._left + parked[options] + self._noise(*options.shape)
        costs[~away, 0] = -np.inf
        step = self._pibt.step(node.states, self._ahead, costs, movers, forced)
        is_stuck = step is not None and ((step == node.states) & (self._left[:, 0] == np.inf)).any()
        return None if is_stuck and not self._slowed else step  # else retiming decides who waits

    def _paths(self, last: _Node) -> Array:
        steps = []
        while last.parent:
            steps.append(last.states)
            last = last.parent
        paths = self._states.vertex(np.column_stack([self._begun, *steps[::-1]]))
        is_worth_it = paths.size <= _RETIMED_POSITIONS and not self._real.no_waiting
        return retimed(self._real, paths) if self._slowed or is_worth_it else paths
