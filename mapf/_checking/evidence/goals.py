"""Checking bounds that rest on one fact: no two agents stay on the same goal."""

from typing import Any

import numpy as np

from mapf._checking.evidence.problem import Problem, Rejected, number

_MAX_PRICE = 1 << 30  # so that no sum of them rounds


def check_too_few_goals(problem: Problem, agents: list[int], horizon: int) -> None:
    _need_staying(problem)
    goals = {
        g for a in agents for g in problem.goals_of(a)[problem.arrivals(a) <= horizon].tolist()
    }
    if len(goals) >= len(agents):
        raise Rejected(f"its {len(agents)} agents have {len(goals)} goals within reach")


def priced_bound(problem: Problem, rows: Any) -> int:
    """Each row is a goal and its price, which a plan pays at most once."""
    _need_staying(problem)
    prices = np.zeros(problem.size, np.int64)
    for goal, price in rows:
        prices[number(goal, 0, problem.size - 1, "a goal")] = number(
            price, 0, _MAX_PRICE, "a price"
        )
    bargains = (
        problem.arrivals(agent) + prices[problem.goals_of(agent)]
        for agent in range(len(problem.starts))
    )
    return sum(int(own.min()) for own in bargains) - int(prices.sum())


def _need_staying(problem: Problem) -> None:
    if problem.vanish:
        raise Rejected("agents that vanish may share a goal")
