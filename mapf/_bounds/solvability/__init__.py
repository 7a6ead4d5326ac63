"""Does any plan exist? A structural test for undirected graphs, then a bounded search.

Sound because each "no" rests on a quantity that no move can change, or on having tried every
configuration that the agents can reach. Other agents, and an instance's further rules, can only be
in the way. So a "no" for some agents under some of the rules carries over.
"""

from collections.abc import Sequence
from itertools import combinations
from math import perm

import numpy as np

from mapf._bounds.deadlines import missed
from mapf._bounds.evidence import NoPlan
from mapf._bounds.solvability.joint_states import JointSearch
from mapf._bounds.solvability.puzzle import decide
from mapf._bounds.solvability.verdict import SOLVABLE, UNDECIDED, Verdict
from mapf._graphs.components import components
from mapf._graphs.distances import Distances
from mapf._model import Array, Instance
from mapf._model.instance import who
from mapf._model.rules import NEVER

_MAX_CONFIGURATIONS = 10**9  # of a set of agents that is worth exploring
_MOST_AGENTS = 8  # with more, even one joint step has too many forms


def refute(distances: Distances) -> NoPlan | None:
    verdict = solvability(distances)
    if verdict.solvable is None and not distances.states.plain:
        return refute_agents(distances, distances.everyone.tolist())
    return NoPlan(verdict.reason) if verdict.solvable is False else None


def refute_agents(
    distances: Distances, agents: list[int], allowed: Array | None = None
) -> NoPlan | None:
    """By a search for these agents alone, on the `allowed` vertices."""
    if len(agents) > _MOST_AGENTS:
        return None
    never = np.full_like(distances.due, NEVER)
    if JointSearch(distances, allowed, never).solvable(agents) is False:
        return NoPlan(_stuck(distances.instance, agents))
    pressed = distances.due[agents].min() < NEVER
    if pressed and JointSearch(distances, allowed, distances.due).solvable(agents) is False:
        return missed(distances.instance, agents)
    return None


def solvability(distances: Distances) -> Verdict:
    """Never wrong, but sometimes undecided. Each agent must be able to reach its goal alone."""
    instance, search = distances.instance, JointSearch(distances)
    overall = SOLVABLE if distances.states.plain else UNDECIDED
    starts = {a: int(instance.starts[a]) for a in range(instance.agents) if instance.goals[a] >= 0}
    for component in components(instance.graph, list(starts.values()), distances.limits):
        agents = [a for a, start in starts.items() if start in component.depth]
        verdict = UNDECIDED
        if not instance.graph.directed and len(set(instance.goals[agents])) == len(agents):
            verdict = decide(instance, component, agents)
            if verdict.solvable is False and not distances.states.conflicts.parks:
                verdict = UNDECIDED  # vanishing only helps, so just "solvable" carries over
        if verdict.solvable is None:
            verdict = _explore(instance, search, agents, len(component.order))
        if verdict.solvable is False:
            return verdict
        if verdict.solvable is None:
            overall = UNDECIDED
    return overall


def _explore(instance: Instance, search: JointSearch, agents: list[int], vertices: int) -> Verdict:
    """Pairs first, since they are quick to try."""
    for pair in combinations(agents, 2) if len(agents) > 2 and vertices**2 <= search.budget else ():
        if (found := search.solvable(pair)) is False:
            return Verdict(False, _stuck(instance, pair))
        if found is None:
            break
    if perm(vertices, min(len(agents), 20)) > _MAX_CONFIGURATIONS:
        return UNDECIDED
    found = search.solvable(agents)
    return Verdict(found, _stuck(instance, agents) if found is False else "")


def _stuck(instance: Instance, agents: Sequence[int]) -> str:
    cannot = f"cannot {'both' if len(agents) == 2 else 'all'} reach their goals"
    return f"{who(instance, *agents)} {cannot}: every configuration they can get into was tried"
