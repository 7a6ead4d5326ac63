"""Checking bounds that rest on one fact: no two agents stay on the same goal."""

from dataclasses import replace
from typing import Any

import numpy as np

from mapf._checking.evidence.problem import Problem, Rejected, number
from mapf._model import Graph, Instance
from mapf._model.adjacency import from_pairs
from mapf._model.instance import is_site

_MAX_PRICE = 1 << 30  # so that no sum of them rounds
_MAX_ADDED = 1_000_000  # vertices


def check_too_few_goals(problem: Problem, agents: list[int], horizon: int) -> None:
    _need_staying(problem)
    in_time = (problem.goals_of(agent)[problem.arrivals(agent) <= horizon] for agent in agents)
    goals = {goal for own in in_time for goal in own.tolist()}
    if len(goals) >= len(agents):
        raise Rejected(f"its {len(agents)} agents have {len(goals)} goals within reach")


def priced_bound(problem: Problem, rows: Any) -> int:
    """Each row is a goal and its price, which a plan pays at most once."""
    _need_staying(problem)
    prices = np.zeros(problem.size, np.int64)
    for goal, price in rows:
        goal = number(goal, 0, problem.size - 1, "a goal")
        prices[goal] = number(price, 0, _MAX_PRICE, "a price")
    agents = range(len(problem.starts))
    bargains = (problem.arrivals(agent) + prices[problem.goals_of(agent)] for agent in agents)
    return sum(int(own.min()) for own in bargains) - int(prices.sum())


def lengthened(instance: Instance, rows: Any, most: int) -> tuple[Instance, int]:
    """An instance whose least sum of costs is at most this one's plus the prices; and their sum.

    Each row's goal gets a one-way chain of new vertices, as many as its price, at whose end it now
    lies. An agent of any plan can go on along that chain, which nobody else enters. Turns are left
    out, as an agent may wait instead. No price above the `most` that a plan costs can be of use.
    """
    _need_staying(Problem(instance))
    if is_site(instance):
        raise Rejected("its argument does not cover a site's keys")
    arcs, count = [(u, v) for u, v in instance.graph.edges.tolist()], len(instance.graph)
    ends: dict[int, int] = {}
    for goal, price in dict(rows).items():
        end = number(goal, 0, len(instance.graph) - 1, "a goal")
        if count + number(price, 0, most, "a price") > len(instance.graph) + _MAX_ADDED:
            raise Rejected("its prices are too large to check")
        for _ in range(price):
            arcs.append((end, count))
            end, count = count, count + 1
        ends[goal] = end
    graph = Graph(from_pairs(arcs, count, True), names=tuple(map(str, range(count))))
    goals = np.array([ends.get(goal, goal) for goal in instance.goals.tolist()])
    lists = tuple(own and tuple(ends.get(g, g) for g in own) for own in instance.potential_goals)
    longer = replace(instance, graph=graph, goals=goals, potential_goals=lists, headings=())
    return longer, count - len(instance.graph)


def _need_staying(problem: Problem) -> None:
    if problem.vanish:
        raise Rejected("agents that vanish may share a goal")
