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
    tolls, collected, spacing = _read_tolls(problem, rows), 0, 1 + problem.pebble
    owed = sum(_least_paid(problem, agents, tolls))
    for vertex, (before, after) in _idle_times(problem, agents, tolls).items():
        if before + after <= horizon:
            collected += int(tolls[vertex]) * ((horizon - int(before + after)) // spacing + 1)
    _compare(owed, collected)


def queued_delay(problem: Problem, agents: list[int], evidence: Any) -> int:
    """The least total delay. At time t a vertex charges its toll × (until - t), if that is above 0.

    An agent that is d late pays all its tolls by d after the time that it would if on time. So its
    payment and scale × d together are least at d = 0, or at the d from which it pays nothing.
    """
    tolls, spacing, owed = _read_tolls(problem, evidence["tolls"]), 1 + problem.pebble, 0
    until = number(evidence["until"], 0, _MAX_TOLL, "a time")
    scale = number(evidence["scale"], 1, _UNPAYABLE, "a scale")
    for agent, paid in zip(agents, _least_paid(problem, agents, tolls), strict=True):
        if paid:
            tail = problem.to_goal(agent).reshape(-1, problem.size)[:, tolls > 0].min()
            owed += min(paid, scale) * max(until - problem.distance(agent) + int(tail), 0)
    for vertex, (before, _) in _idle_times(problem, agents, tolls).items():
        rates = range(int(max(until - before, 0)), 0, -spacing)
        owed -= int(tolls[vertex]) * len(rates) * (rates[0] + rates[-1]) // 2 if rates else 0
    return max(-(-owed // scale), 0)


def _read_tolls(problem: Problem, rows: Any) -> Array:
    tolls = np.zeros(problem.size, np.int64)
    for vertex, toll in rows:
        vertex = number(vertex, 0, problem.size - 1, "a vertex")
        tolls[vertex] = number(toll, 0, _MAX_TOLL, "a toll")
    return tolls


def _least_paid(problem: Problem, agents: list[int], tolls: Array) -> list[int]:
    network = problem.network(tolls[problem.edges[:, 1]])
    ends = ((problem.starts[agent], problem.only_goal(agent)) for agent in agents)
    return [int(tolls[start]) + int(cheapest(network, start)[goal]) for start, goal in ends]


def _idle_times(
    problem: Problem, agents: list[int], tolls: Array
) -> dict[int, tuple[float, float]]:
    """Of each tolled vertex: until someone can be there, and what the nearest goal then takes."""
    plain = problem.network(np.ones(len(problem.edges)))
    starts, goals = (np.array(ends)[agents] for ends in (problem.starts, problem.goals))
    before, after = cheapest(plain, starts), cheapest(plain.T.tocsr(), goals)
    return {v: (before[v], after[v]) for v in np.flatnonzero(tolls).tolist()}


def check_flow_tolls(problem: Problem, agents: list[int], horizon: int, rows: Any) -> None:
    """Each row is a step's time, vertices u and v, and a toll on moves of which only one can occur.

    If u is v, they are all that end on it; under pebble motion, all that begin there too. Else they
    are waiting at u, going from u to v, and going from v to u.
    """
    if not problem.always_waits:
        raise Rejected("tolls on moves need agents that may wait anywhere")
    tails = np.append(np.arange(problem.size), problem.edges[:, 0])  # of each move
    heads = np.append(np.arange(problem.size), problem.edges[:, 1])
    moves = {move: k for k, move in enumerate(zip(tails.tolist(), heads.tolist(), strict=True))}
    by_time, collected = defaultdict(list), 0
    for time, u, v, toll in rows:
        u = number(u, 0, problem.size - 1, "a vertex")
        v = number(v, -1, problem.size - 1, "a vertex")
        time = number(time, 0, horizon, "a time")
        by_time[time].append((u, v, number(toll, 0, _MAX_TOLL, "a toll")))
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
            homes = problem.home(agent).ravel().tolist()
            ends = [state for state in homes if problem.may_end(agent, state, horizon)]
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
