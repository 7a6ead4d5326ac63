"""Bounds for agents that compete for goals.

Sound because no two agents stay on one goal, and no agent gets to a goal sooner than it could
alone. So agents that outnumber the goals within their reach rule a horizon out (Hall's theorem).
And if each goal has a price, a plan pays each at most once: its sum of costs is at least what the
agents' best bargains add up to, less all the prices. That holds for any prices.

Delays can be added to that. Give each priced goal a one-way tail, as long as its price, and move
the goal to the end. Any plan carries over, as its agents can go on alone along their tails, and
then costs at most all the prices more. So a bound on that instance holds here, less the prices.
"""

from bisect import bisect_left
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cnf.arrays import distinct, run_starts
from mapf._bounds.evidence import Bound, Delays, GoalPrices, NoPlan, Outnumbered, PricedDelays
from mapf._graphs.choices import Choices
from mapf._graphs.distances import Distances
from mapf._graphs.matching import short_of_goals
from mapf._model import Array, Graph, Instance
from mapf._model.adjacency import from_pairs
from mapf._model.instance import who
from mapf._model.rules import rules_of


def assignment_bound(distances: Distances, choices: Choices) -> Bound | NoPlan | None:
    if crowd := short_of_goals(choices.agent, choices.goal):
        agents = who(distances.instance, *crowd)
        return NoPlan(f"{agents} can reach and stay on too few goals for all to have one")
    if rules_of(distances.instance).sums_costs:
        return _priced(distances, choices, _prices(distances, choices))
    return _bottleneck(distances, choices)


def _bottleneck(distances: Distances, choices: Choices) -> Bound | None:
    def crowd(horizon: int) -> list[int]:
        near = choices.within(horizon)
        return short_of_goals(near.agent, near.goal)

    horizons = range(distances.bound, int(choices.cost.max()))
    refuted = horizons[: bisect_left(horizons, True, key=lambda horizon: not crowd(horizon))]
    if not refuted:
        return None
    return Outnumbered(tuple(crowd(refuted[-1])), refuted[-1], "counting the goals within reach")


def _prices(distances: Distances, choices: Choices) -> Array:
    """(vertices,): the least prices at which all like their goal in a cheapest assignment best."""
    taken, prices = choices.assignment(choices.cost), np.zeros(distances.states.vertices, np.int64)
    own = taken[np.searchsorted(choices.agent[taken], choices.agent)]
    for _ in taken:
        distances.limits.check()
        needed = prices[choices.goal[own]] + choices.cost[own] - choices.cost
        if (needed <= prices[choices.goal]).all():
            break
        np.maximum.at(prices, choices.goal, needed)
    return prices


def with_tails(instance: Instance, goals: Array, prices: Array) -> Instance:
    """Its distances add up to the bargains. It has no headings, which only makes it cheaper."""
    size, arcs = len(instance.graph), list(map(tuple, instance.graph.edges.tolist()))
    moved = list(range(size))
    for goal, price in zip(goals.tolist(), prices.tolist(), strict=True):
        arcs += pairwise([goal, *range(size, size + price)])
        moved[goal], size = size + price - 1, size + price
    return replace(
        instance,
        graph=Graph(from_pairs(arcs, size, True), names=tuple(map(str, range(size)))),
        goals=np.array([goal if goal < 0 else moved[goal] for goal in instance.goals.tolist()]),
        potential_goals=tuple(
            own and tuple(moved[goal] for goal in own) for own in instance.potential_goals
        ),
        headings=(),
    )


def plus_delays(bound: GoalPrices, of_tails: Bound) -> Bound | None:
    return PricedDelays(bound.goals, bound.prices, of_tails) if type(of_tails) is Delays else None


def _priced(distances: Distances, choices: Choices, prices: Array) -> Bound:
    """The argument itself. Those who may end anywhere are let off the prices."""
    paid = distances.shortest.copy()
    bargains = choices.cost + prices[choices.goal]
    paid[distinct(choices.agent)] = np.minimum.reduceat(bargains, run_starts(choices.agent))
    goals = np.flatnonzero(prices)
    return GoalPrices(int(paid.sum()), goals, prices[goals])
