"""Checking that two agents cannot both keep within given delays."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mapf._checking.evidence.problem import GONE, Problem, Rejected, cheapest, number
from mapf._model import Array

MAX_DELAY = 100_000
_MAX_JOINT_POSITIONS = 100_000_000


@dataclass(frozen=True)
class Layer:
    time: int
    ours: list[int]  # a's vertices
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

    @classmethod
    def read(cls, problem: Problem, data: Any) -> "Pair":
        a, b = data["agents"]
        problem.agents(sorted([a, b]))
        x, y = (number(delay, 0, MAX_DELAY, "a delay") for delay in data["delays"])
        if data["span"] is None:
            return cls(a, b, x, y, None)
        first, last = (number(time, 0, 1 << 30, "a time") for time in data["span"])
        parked = tuple((c, number(z, 0, MAX_DELAY, "a delay")) for c, z in data.get("parked", ()))
        problem.agents(sorted([a, b, *(c for c, _ in parked)]))
        return cls(a, b, x, y, (first, max(first, last)), parked)

    def check(self, problem: Problem) -> None:
        stuck = any(not layer.together.any() for layer in self.sweep(problem))
        if not (stuck if self.span else self._blocked(problem)):
            delays = f"delays of {self.delay_a} and {self.delay_b}"
            raise Rejected(
                f"nothing shows that agents {self.a} and {self.b} need more than {delays}"
            )

    def _blocked(self, problem: Problem) -> bool:
        """b is parked for good before a can reach that vertex, and a's way round is too long."""
        goal, parked = problem.goals[self.b], problem.distance(self.b) + self.delay_b
        if problem.vanish or problem.from_start(self.a)[goal] + problem.pebble < parked:
            return False
        without = problem.network(np.ones(len(problem.edges)), (problem.edges != goal).all(axis=1))
        around = cheapest(without, problem.starts[self.a])[problem.goals[self.a]]
        return bool(around > problem.distance(self.a) + self.delay_a)

    def sweep(self, problem: Problem) -> Iterator[Layer]:
        """Where the two can get to, from wherever they are at the first time of the span."""
        if self.span is None:
            return
        first, last = self.span
        deadlines = problem.distance(self.a) + self.delay_a, problem.distance(self.b) + self.delay_b
        first, last = min(first, max(deadlines) + 1), min(last, max(deadlines) + 1)
        ours, theirs = (
            _layers(problem, agent, deadline, first, last)
            for agent, deadline in zip((self.a, self.b), deadlines, strict=True)
        )
        for other, delay in () if problem.vanish else self.parked:
            closing = max(problem.distance(other) + delay - problem.pebble - first, 0)
            for layer in ours[closing:] + theirs[closing:]:
                layer[:] = [v for v in layer if v != problem.goals[other]]
        if sum(len(a) * len(b) for a, b in zip(ours, theirs, strict=True)) > _MAX_JOINT_POSITIONS:
            raise Rejected("a pair's sweep is too large to check")
        together = _apart(ours[0], theirs[0])
        yield Layer(first, ours[0], theirs[0], together)
        for t in range(1, len(ours)):
            moves_a = _moves(problem, self.a, ours[t - 1], ours[t])
            moves_b = _moves(problem, self.b, theirs[t - 1], theirs[t])
            step_a, step_b = (
                _matrix(moves_a, ours[t - 1 : t + 1]),
                _matrix(moves_b, theirs[t - 1 : t + 1]),
            )
            ways = step_a.T @ together.astype(np.float32) @ step_b
            for i, i_next, j, j_next in _forbidden(problem, moves_a, moves_b):
                ways[i_next, j_next] -= together[i, j]
            together = (ways > 0) & _apart(ours[t], theirs[t])
            yield Layer(first + t, ours[t], theirs[t], together)


_Move = tuple[int, int, int, int]  # from, to, and their indices in their layers


def _layers(problem: Problem, agent: int, deadline: int, first: int, last: int) -> list[list[int]]:
    layers = problem.places(agent, deadline, first, last)
    for time, layer in enumerate(layers, first):
        if problem.vanish and time > problem.distance(agent):
            layer.append(GONE)
        elif time > deadline:
            layer.append(problem.goals[agent])
    return layers


def _moves(problem: Problem, agent: int, here: list[int], there: list[int]) -> list[_Move]:
    index, ends = {v: k for k, v in enumerate(there)}, (GONE, problem.goals[agent])
    return [
        (u, v, k, index[v])
        for k, u in enumerate(here)
        for v in ([GONE] if problem.vanish and u in ends else problem.exits[u])
        if v in index
    ]


def _matrix(moves: list[_Move], layers: list[list[int]]) -> Array:
    matrix = np.zeros((len(layers[0]), len(layers[1])), np.float32)
    matrix[[move[2] for move in moves], [move[3] for move in moves]] = 1
    return matrix


def _apart(ours: list[int], theirs: list[int]) -> Array:
    column = np.array(ours)[:, None]
    apart: Array = (column != theirs) | (column == GONE)
    return apart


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
