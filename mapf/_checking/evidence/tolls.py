"""Checking that agents must pay more in tolls than any plan within a horizon can."""

from collections import defaultdict
from typing import Any

import numpy as np

from mapf._checking.evidence.problem import Problem, Rejected, cheapest, number
from mapf._checking.evidence.states import StateGraph
from mapf._model import Array

_MAX_TOLL = 1 << 20  # so that no sum of them rounds
_UNPAYABLE = 1 << 60


def check_vertex_tolls(problem: Problem, agents: list[int], horizon: int, rows: Any) -> None:
    """Each row is a vertex and its toll, which every agent that stands there pays once."""
    tolls = np.zeros(problem.size, np.int64)
    for vertex, toll in rows:
        tolls[number(vertex, 0, problem.size - 1, "a vertex")] = number(
            toll, 0, _MAX_TOLL, "a toll"
        )
    network, owed = problem.network(tolls[problem.edges[:, 1]]), 0
    for agent in agents:
        start = problem.starts[agent]
        owed += int(tolls[start]) + int(cheapest(network, start)[problem.only_goal(agent)])
    # A vertex is idle until someone can be there, and once nobody could get home from it in time.
    plain = problem.network(np.ones(len(problem.edges)))
    backwards, collected = plain.T.tocsr(), 0
    starts, goals = ([ends[a] for a in agents] for ends in (problem.starts, problem.goals))
    spacing = 2 if problem.pebble else 1  # between two visitors
    for vertex in np.flatnonzero(tolls).tolist():
        idle = cheapest(backwards, vertex)[starts].min() + cheapest(plain, vertex)[goals].min()
        if idle <= horizon:
            collected += int(tolls[vertex]) * ((horizon - int(idle)) // spacing + 1)
    _compare(owed, collected)


def check_flow_tolls(problem: Problem, agents: list[int], horizon: int, rows: Any) -> None:
    """Each row is a step's time, vertices u and v, and a toll on moves of which only one can occur.

    If u is v, they are all that end on it; under pebble motion, all that begin there too. Else they
    are waiting at u, going from u to v, and going from v to u.
    """
    tails = np.append(np.arange(problem.size), problem.edges[:, 0])  # of each move
    heads = np.append(np.arange(problem.size), problem.edges[:, 1])
    moves = {move: k for k, move in enumerate(zip(tails.tolist(), heads.tolist(), strict=True))}
    by_time, collected = defaultdict(list), 0
    for time, u, v, toll in rows:
        ends = (
            number(u, 0, problem.size - 1, "a vertex"),
            number(v, -1, problem.size - 1, "a vertex"),
        )
        by_time[number(time, 0, horizon, "a time")].append(
            (*ends, number(toll, 0, _MAX_TOLL, "a toll"))
        )
        collected += toll
    payers: dict[StateGraph, list[int]] = defaultdict(list)  # those with the same waypoints
    for agent in agents:
        payers[problem.states(agent)].append(agent)
    ways = [_CheapestWays(problem, states, own, horizon) for states, own in payers.items()]
    for time in reversed(range(horizon)):
        on_vertex, price = np.zeros(problem.size, np.int64), np.zeros(len(tails), np.int64)
        for u, v, toll in by_time[time]:
            if u == v:
                on_vertex[u] += toll
            else:
                price[[moves[move] for move in ((u, u), (u, v), (v, u)) if move in moves]] += toll
        price += on_vertex[heads] + on_vertex[tails] * (problem.pebble & (tails != heads))
        for own in ways:
            own.step_back(time, price)
    _compare(sum(own.owed() for own in ways), collected)


class _CheapestWays:
    """For some agents, the least that each pays from every state, from the horizon backwards."""

    def __init__(
        self, problem: Problem, states: StateGraph, agents: list[int], horizon: int
    ) -> None:
        self._problem, self._states, self._agents = problem, states, agents
        self._home = np.zeros((states.count, len(agents)), bool)
        for column, agent in enumerate(agents):
            ends = [s for s in problem.home(agent).ravel().tolist() if problem.may_end(s, horizon)]
            self._home[ends, column] = True
        self._onward = np.where(self._home, 0, _UNPAYABLE)

    def step_back(self, time: int, price: Array) -> None:
        states = self._states
        paid = np.where(self._problem.forbidden(states, time), _UNPAYABLE, price[states.move])
        options = self._onward[states.heads] + paid[:, None]
        self._onward = np.minimum(np.minimum.reduceat(options, states.first[:-1]), _UNPAYABLE)
        if self._problem.vanish:
            self._onward[self._home] = 0

    def owed(self) -> int:
        starts = map(self._problem.start, self._agents)
        return sum(int(self._onward[start, column]) for column, start in enumerate(starts))


def _compare(owed: int, collected: int) -> None:
    if owed <= collected:
        raise Rejected(f"its agents need pay only {owed} of the {collected} that its tolls collect")
