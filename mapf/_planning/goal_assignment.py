"""A goal for each agent that has a choice. Left to itself, each takes the nearest, and the last
have the longest way."""

from dataclasses import replace

import numpy as np

from mapf._graphs.breadth_first import FAR
from mapf._graphs.choices import Choices
from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._model.rules import rules_of


def assigned(distances: Distances, choices: Choices, bound: int) -> Distances:
    """For the instance in which they have those goals; or the same, if that is unsolvable.

    Squared costs favour ways that are equally long, where nobody parks in front of another.
    """
    instance, squares = distances.instance, choices.cost.astype(float) ** 2
    if rules_of(instance).sums_costs:
        taken = choices.assignment(choices.cost * (squares.max() + 1) * instance.agents + squares)
    else:
        choices = choices.within(bound)
        taken = choices.assignment(choices.cost**2)
    goals = instance.goals.copy()
    goals[choices.agent[taken]] = choices.goal[taken]
    found = with_fixed_goals(distances, goals)
    return found if found.shortest.max() < FAR else distances


def with_fixed_goals(distances: Distances, goals: Array) -> Distances:
    """Idle agents stay free to end anywhere."""
    instance = distances.instance
    idle = tuple(own if own == () else None for own in instance.potential_goals)
    goals = np.where([own == () for own in idle], instance.goals, goals)
    narrowed = replace(instance, goals=goals, potential_goals=idle if () in idle else ())
    return Distances(narrowed, distances.limits)
