"""A* in the joint space, for a few agents or a tiny graph.

Sound because it tries every allowed step from every configuration, in the order of the cost so far
plus the agents' own distances, which never fall by more than a step costs. So when all below a cost
are done and none was the goal, no plan is cheaper.

It ignores moving obstacles and deadlines. That can only make a plan cheaper, so its bounds hold,
though its plan may not.
"""

from collections import defaultdict
from collections.abc import Iterator
from math import perm

import numpy as np

from cnf.arrays import join
from mapf._bounds.evidence import Bound, NoPlan, Refuted
from mapf._graphs.distances import Distances
from mapf._graphs.states import States
from mapf._model import Array
from mapf._model.rules import rules_of
from mapf._system.work import estimate

_MAX_PLACINGS = 2_000_000  # of the agents on the vertices: more takes longer than a solver would
_MAX_STATES = 200_000  # of all the agents, each alone
_BYTES_PER_VISITED, _BYTES_PER_QUEUED = 120, 16
_CHUNK = 1 << 15  # successors made at once: more is quicker for each, and dives less


def is_tiny(states: States) -> bool:
    """Plain agents with room to spare have too many steps to list, and are easy for a solver."""
    agents, size = states.instance.agents, states.vertices
    is_plain = states.are_vertices and not states.conflicts.footprints
    if agents * states.count > _MAX_STATES or (is_plain and size > 2 * agents):
        return False
    return (states.count + size + 1) ** agents < 1 << 63 and perm(size, agents) <= _MAX_PLACINGS


class Configurations:
    """A configuration is a number with a digit for each agent.

    A digit is a state; or else the agent is done, and pays no more. Then it is the states' count
    plus the vertex where it rests, or one more vertex if it is gone.
    """

    def __init__(self, distances: Distances) -> None:
        self._states = states = distances.states
        self._limits, self._sums = distances.limits, rules_of(states.instance).sums_costs
        self._agents, gone = distances.everyone, states.vertices
        self._vertex = np.append(states.places, np.arange(gone + 1))
        self._base = len(self._vertex)
        self._powers = self._base ** self._agents.astype(np.int64)
        home = states.is_home(self._agents[:, None], np.arange(states.count))
        self._left = np.pad(np.where(home, 0, distances.to_goal), ((0, 0), (0, gone + 1)))
        self._ahead = np.array([self._steps_of(*own) for own in enumerate(home)])
        self._ahead[self._left[self._agents[:, None, None], self._ahead] >= distances.far] = -1
        # Digits with the same vertex and the same vertices ahead are of one kind.
        heads = np.where(self._ahead < 0, -1, self._vertex[self._ahead])
        moves = np.dstack([np.broadcast_to(self._vertex, self._left.shape), heads])
        self._kinds, kind = np.unique(np.vstack(list(moves)), axis=0, return_inverse=True)
        self._kind = kind.reshape(self._left.shape)
        self._near, self._same = np.zeros((2, gone + 1, gone + 1), bool)
        self._near[states.conflicts.near(np.arange(gone))] = True
        self._same[np.diag_indices(gone)] = True

    def _steps_of(self, agent: int, home: Array) -> Array:
        """(digits, slots): where each leads, or -1. The last slot is for being done."""
        states, digits = self._states, np.arange(self._base)
        ahead = states.steps(np.full(states.count, agent), digits[: states.count])
        ahead = np.pad(ahead, ((0, self._base - states.count), (0, 1)), constant_values=-1)
        ahead[states.count :, -1], homes = digits[states.count :], np.flatnonzero(home)
        if not states.conflicts.parks:
            ahead[homes], ahead[homes, -1] = -1, digits[-1]
        elif self._sums:
            ahead[homes, -1] = states.count + states.places[homes]
        return ahead

    def search(self) -> Iterator[float | Array | Bound | NoPlan]:
        starts = self._states.starts[None]
        # By the least cost of a plan through it: rows of a configuration and its parent.
        queue: dict[int, list[Array]] = defaultdict(list)
        queue[int(self._estimates(starts)[0])].append(np.array([[starts[0] @ self._powers, -1]]))
        parents, queued, most = dict[int, int](), 1, 1
        while queue:
            size = len(parents) * _BYTES_PER_VISITED + queued * _BYTES_PER_QUEUED
            self._limits.require(size, "the search of configurations")
            cost = min(queue)
            agents = tuple(self._agents.tolist())
            yield Refuted(agents, cost - 1, "a search over all configurations")
            rows = _taken(queue[cost], most)
            numbers, queued = _admitted(rows, parents), queued - len(rows)
            if not queue[cost]:
                del queue[cost]
            digits = self._digits(numbers)
            if not (left := self._estimates(digits)).all():
                yield self._paths(int(numbers[left.argmin()]), parents)
                return
            row, after = self._successors(digits)
            price = (after < self._states.count).sum(axis=1) if self._sums else 1
            costs = cost - left[row] + price + self._estimates(after)
            rows = np.column_stack([after @ self._powers, numbers[row]])
            for value in np.unique(costs).tolist():
                own = rows[costs == value]
                queue[value].append(own[np.unique(own[:, 0], return_index=True)[1]])
                queued += len(queue[value][-1])
            most = min(2 * most, _CHUNK * (len(numbers) + 1) // (len(row) + 1) + 1)
            yield estimate(configuration_layers=1, configurations=after.size)
        yield NoPlan("the agents cannot all reach their goals: every configuration was tried")

    def _digits(self, numbers: Array) -> Array:
        digits: Array = numbers[:, None] // self._powers % self._base
        return digits

    def _estimates(self, digits: Array) -> Array:
        left = self._left[self._agents, digits].astype(np.int64)
        return np.asarray(left.sum(axis=1) if self._sums else left.max(axis=1))

    def _successors(self, digits: Array) -> tuple[Array, Array]:
        """Rows, and their digits after each allowed step. Those of the same kinds move alike."""
        kinds = self._kind[self._agents, digits]
        distinct, alike = np.unique(np.sort(kinds), axis=0, return_inverse=True)
        index, slots = self._joint_steps(self._kinds[distinct])
        step, row = join(index, alike.ravel())
        slots = slots[step[:, None], kinds.argsort().argsort()[row]]
        return row, self._ahead[self._agents, digits[row], slots]

    def _joint_steps(self, moves: Array) -> tuple[Array, Array]:
        """Of (rows, agents, 1 + slots) vertices: rows, and slots for their agents that agree."""
        conflicts, index = self._states.conflicts, np.arange(len(moves))
        entering = self._near if conflicts.gap else self._same
        slots = heads = np.empty((len(moves), 0), int)
        for agent in self._agents.tolist():
            self._limits.check()
            row, slot = np.nonzero(moves[index, agent, 1:] >= 0)
            tail, head = moves[index[row], agent, :1], moves[index[row], agent, 1 + slot][:, None]
            others, theirs = moves[index[row], :agent, 0], heads[row]
            met = conflicts.clash(entering[head, others], entering[theirs, tail])
            free = ~(met | self._near[head, theirs]).any(axis=1)
            index, heads = index[row[free]], np.hstack([theirs, head])[free]
            slots = np.column_stack([slots[row[free]], slot[free]])
        return index, slots

    def _paths(self, number: int, parents: dict[int, int]) -> Array:
        trail = [number]
        while (number := parents[number]) >= 0:
            trail.append(number)
        places = self._vertex[self._digits(np.array(trail[::-1]))]
        there = places < self._states.vertices
        paths: Array = np.where(there, places, places[there.sum(axis=0) - 1, self._agents]).T
        return paths


def _taken(stack: list[Array], most: int) -> Array:
    """The latest rows, as those are nearest to the goal."""
    parts = [stack.pop()]
    while stack and sum(map(len, parts)) < most:
        parts.append(stack.pop())
    rows = np.concatenate(parts)
    stack += [rows[most:]] * (len(rows) > most)
    return rows[:most]


def _admitted(rows: Array, parents: dict[int, int]) -> Array:
    """The configurations that are new. Their parents are noted."""
    new = {number: parent for number, parent in rows.tolist() if number not in parents}
    parents |= new
    return np.fromiter(new, np.int64, len(new))
