"""Does any plan exist? A structural test for undirected graphs, then a bounded search.

Sound because each "no" rests on a quantity that no move can change, or on having tried every
arrangement that the agents can reach.
"""

from itertools import combinations
from math import perm

from mapf._bounds.evidence import NoPlan
from mapf._bounds.solvability.exhaustive import Explorer
from mapf._bounds.solvability.puzzle import decide
from mapf._bounds.solvability.structure import components
from mapf._bounds.solvability.verdict import SOLVABLE, UNDECIDED, Verdict, listed
from mapf._model import Instance
from mapf._model.rules import rules_of
from mapf._system.limits import Limits

_MAX_ARRANGEMENTS = 10**9  # of a set of agents that is worth exploring


def refute(instance: Instance, limits: Limits) -> NoPlan | None:
    verdict = solvability(instance, limits)
    return NoPlan(verdict.reason) if verdict.solvable is False else None


def solvability(instance: Instance, limits: Limits) -> Verdict:
    """Never wrong, but sometimes undecided. Each agent must be able to reach its goal alone."""
    overall = SOLVABLE
    explorer = Explorer(instance, limits)
    for component in components(instance.graph, instance.starts.tolist(), limits):
        agents = [a for a, start in enumerate(instance.starts.tolist()) if start in component.depth]
        verdict = UNDECIDED
        if not instance.graph.directed and len(set(instance.goals[agents])) == len(agents):
            verdict = decide(instance, component, agents)
            if verdict.solvable is False and rules_of(instance).vanishing:
                verdict = UNDECIDED  # vanishing only helps, so just "solvable" carries over
        if verdict.solvable is None:
            verdict = _explore(explorer, agents, len(component.order))
        if verdict.solvable is False:
            return verdict
        if verdict.solvable is None:
            overall = UNDECIDED
    return overall


def _explore(explorer: Explorer, agents: list[int], vertices: int) -> Verdict:
    """Pairs first: other agents can only be in the way, so a stuck pair settles it."""
    why = "cannot all reach their goals: every arrangement they can get into was tried"
    if len(agents) > 2 and vertices**2 <= explorer.budget:
        for pair in combinations(agents, 2):
            found = explorer.solvable(pair)
            if found is False:
                return Verdict(False, f"{listed(pair)} {why.replace('all', 'both', 1)}")
            if found is None:
                break
    if perm(vertices, min(len(agents), 20)) > _MAX_ARRANGEMENTS:
        return UNDECIDED
    found = explorer.solvable(agents)
    return Verdict(found, f"{listed(agents)} {why}" if found is False else "")
