"""Checking that agents must pay more in tolls than any plan within a horizon can."""

from collections import defaultdict
from typing import Any

import numpy as np

from mapf._checking.evidence.problem import Problem, Rejected, cheapest, number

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
        owed += int(tolls[start]) + int(cheapest(network, start)[problem.goals[agent]])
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
    order = np.argsort(tails, kind="stable")
    first = np.searchsorted(tails[order], np.arange(problem.size))
    home = [problem.goals[agent] for agent in agents], np.arange(len(agents))
    onward = np.full((problem.size, len(agents)), _UNPAYABLE)  # the least that each pays from here
    onward[home] = 0
    for time in reversed(range(horizon)):
        on_vertex, price = np.zeros(problem.size, np.int64), np.zeros(len(tails), np.int64)
        for u, v, toll in by_time[time]:
            if u == v:
                on_vertex[u] += toll
            else:
                price[[moves[move] for move in ((u, u), (u, v), (v, u)) if move in moves]] += toll
        price += on_vertex[heads] + on_vertex[tails] * (problem.pebble & (tails != heads))
        options = onward[heads[order]] + price[order, None]
        onward = np.minimum(np.minimum.reduceat(options, first), _UNPAYABLE)
        if problem.vanish:
            onward[home] = 0
    owed = sum(int(onward[problem.starts[agent], k]) for k, agent in enumerate(agents))
    _compare(owed, collected)


def _compare(owed: int, collected: int) -> None:
    if owed <= collected:
        raise Rejected(f"its agents need pay only {owed} of the {collected} that its tolls collect")
