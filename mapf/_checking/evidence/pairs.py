"""Checking that two agents cannot both keep within given delays."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mapf._checking.evidence.problem import GONE, Problem, Rejected, cheapest, number
from mapf._model import Array

MAX_DELAY = 100_000
_MAX_JOINT_POSITIONS = 100_000_000


@dataclass(frozen=True)
class Layer:
    time: int
    ours: list[int]  # a's states
    theirs: list[int]
    together: Array  # (ours, theirs): whether the two can be there at once


@dataclass(frozen=True)
class Pair:
    a: int
    b: int
    delay_a: int
    delay_b: int
    span: tuple[int, int] | None
    parked: tuple[tuple[int, int], ...] = ()  # provided that these others keep within their delays
    least: tuple[int, int] = (0, 0)  # and that a and b are already this late when the span begins

    @classmethod
    def read(cls, problem: Problem, data: Any) -> "Pair":
        a, b = data["agents"]
        problem.agents(sorted([a, b]))
        x, y = (number(delay, 0, MAX_DELAY, "a delay") for delay in data["delays"])
        parked = tuple((c, number(z, 0, MAX_DELAY, "a delay")) for c, z in data.get("parked", ()))
        problem.agents(sorted([a, b, *(c for c, _ in parked)]))
        if data["span"] is None:
            return cls(a, b, x, y, None, parked)
        first, last = (number(time, 0, 1 << 30, "a time") for time in data["span"])
        u, v = (number(delay, 0, MAX_DELAY, "a delay") for delay in data.get("least", (0, 0)))
        return cls(a, b, x, y, (first, max(first, last)), parked, (u, v))

    def within(self, slack: int) -> "Pair":
        """What this says of plans in which nobody is later than that."""
        return replace(self, delay_a=min(self.delay_a, slack), delay_b=min(self.delay_b, slack))

    def check(self, problem: Problem) -> None:
        stuck = any(not layer.together.any() for layer in self.joint_mdd(problem))
        if not (stuck if self.span else self._blocked(problem)):
            delays = f"delays of {self.delay_a} and {self.delay_b}"
            agents = f"agents {self.a} and {self.b}"
            raise Rejected(f"nothing shows that {agents} need more than {delays}")

    def _blocked(self, problem: Problem) -> bool:
        """a's way round b and the other parked agents is too long.

        A state that a cannot reach before it closes is of no use. Without it others are reached
        later, so that more may be of no use.
        """
        if problem.vanish:
            return False
        states, closing = problem.states(self.a), np.full(problem.size, np.inf)
        for owner, delay in (self.b, self.delay_b), *self.parked:
            shut = list(problem.excluded(self.a, owner, problem.only_goal(owner)))
            closing[shut] = closing[shut].clip(max=problem.distance(owner) + delay - problem.pebble)
        closing = np.tile(closing, states.count // problem.size)
        soonest, useless = problem.from_start(self.a), np.zeros(states.count, bool)
        while (more := np.isfinite(soonest) & (soonest >= closing) & ~useless).any():
            useless |= more
            soonest = cheapest(states.network(~useless[states.tails]), problem.start(self.a))
        return bool(soonest[problem.home(self.a)].min() > problem.distance(self.a) + self.delay_a)

    def joint_mdd(self, problem: Problem) -> Iterator[Layer]:
        """Where the two can get to, from wherever they are at the first time of the span."""
        if self.span is None:
            return
        first, last = self.span
        deadlines = problem.distance(self.a) + self.delay_a, problem.distance(self.b) + self.delay_b
        first, last = min(first, max(deadlines) + 1), min(last, max(deadlines) + 1)
        ours, theirs = (
            _layers(problem, agent, least, deadline, first, last)
            for agent, least, deadline in zip((self.a, self.b), self.least, deadlines, strict=True)
        )
        for other, delay in () if problem.vanish else self.parked:
            closing = max(problem.distance(other) + delay - problem.pebble - first, 0)
            for agent, own in (self.a, ours), (self.b, theirs):
                shut = problem.excluded(agent, other, problem.only_goal(other))
                for layer in own[closing:]:
                    layer[:] = [state for state in layer if _vertex(problem, state) not in shut]
        if sum(len(a) * len(b) for a, b in zip(ours, theirs, strict=True)) > _MAX_JOINT_POSITIONS:
            raise Rejected("a pair's joint MDD is too large to check")
        together = self._apart(problem, ours[0], theirs[0])
        yield Layer(first, ours[0], theirs[0], together)
        for t in range(1, len(ours)):
            moves_a = _moves(problem, self.a, deadlines[0], first + t - 1, ours[t - 1 : t + 1])
            moves_b = _moves(problem, self.b, deadlines[1], first + t - 1, theirs[t - 1 : t + 1])
            step_a = _matrix(moves_a, ours[t - 1 : t + 1])
            step_b = _matrix(moves_b, theirs[t - 1 : t + 1])
            ways = step_a.T @ together.astype(np.float32) @ step_b
            for i, i_next, j, j_next in _forbidden(problem, moves_a, moves_b):
                ways[i_next, j_next] -= together[i, j]
            together = (ways > 0) & self._apart(problem, ours[t], theirs[t])
            yield Layer(first + t, ours[t], theirs[t], together)

    def _apart(self, problem: Problem, ours: list[int], theirs: list[int]) -> Array:
        apart, columns = np.ones((len(ours), len(theirs)), bool), defaultdict(list)
        for j, state in enumerate(theirs):
            columns[_vertex(problem, state)].append(j)
        for i, vertex in enumerate(_vertex(problem, state) for state in ours):
            for shut in () if vertex == GONE else problem.excluded(self.b, self.a, vertex):
                if shut in columns:
                    apart[i, columns[shut]] = False
        return apart


_Move = tuple[int, int, int, int]  # two vertices, and the indices of the states in their layers


def _vertex(problem: Problem, state: int) -> int:
    return GONE if state == GONE else state % problem.size


def _layers(
    problem: Problem, agent: int, least: int, deadline: int, first: int, last: int
) -> list[list[int]]:
    """After the deadline, the goal itself stands for any state on it. Nobody gets less late."""
    layers, goal = problem.places(agent, deadline, first, last), problem.only_goal(agent)
    soonest, left = problem.distance(agent) + least, problem.to_goal(agent)
    for time, layer in enumerate(layers, first):
        if least:
            layer[:] = [state for state in layer if time + left[state] >= soonest]
        if problem.vanish and time > soonest:
            layer.append(GONE)
        elif time > deadline:
            layer.append(goal)
    return layers


def _moves(
    problem: Problem, agent: int, deadline: int, time: int, layers: list[list[int]]
) -> list[_Move]:
    index, left = {state: k for k, state in enumerate(layers[1])}, problem.to_goal(agent)

    def onward(state: int) -> list[int]:
        if problem.vanish and (state == GONE or left[state] == 0):
            return [GONE]
        return [problem.goals[agent]] if time >= deadline else problem.onward(agent, state, time)

    return [
        (_vertex(problem, state), _vertex(problem, after), k, index[after])
        for k, state in enumerate(layers[0])
        for after in onward(state)
        if after in index
    ]


def _matrix(moves: list[_Move], layers: list[list[int]]) -> Array:
    matrix = np.zeros((len(layers[0]), len(layers[1])), np.float32)
    matrix[[move[2] for move in moves], [move[3] for move in moves]] = 1
    return matrix


def _forbidden(problem: Problem, ours: list[_Move], theirs: list[_Move]) -> set[_Move]:
    """Pairs of moves that swap; under pebble motion, in which either enters the other's vertex."""
    leaving, entering = defaultdict(list), defaultdict(list)
    for move in theirs:
        leaving[move[0]].append(move)
        entering[move[1]].append(move)
    found = set()
    for u, v, i, i_next in ours:
        clashing = [move for move in leaving[v] if v != GONE and (problem.pebble or move[1] == u)]
        clashing += entering[u] if problem.pebble and u != GONE else []
        found |= {(i, i_next, j, j_next) for _, _, j, j_next in clashing}
    return found
