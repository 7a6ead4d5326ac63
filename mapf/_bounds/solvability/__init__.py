"""Does any plan exist? A structural test for undirected graphs, then a bounded search.

Sound because each "no" rests on a quantity that no move can change, or on having tried every
arrangement that the agents can reach. A plan for a fleet is also a plan for those of its agents
that have one goal, with none of its other keys; so a "no" for those carries over.
"""

from itertools import combinations
from math import perm

from mapf._bounds.evidence import NoPlan
from mapf._bounds.solvability.exhaustive import Explorer
from mapf._bounds.solvability.joint_states import explore
from mapf._bounds.solvability.puzzle import decide
from mapf._bounds.solvability.verdict import SOLVABLE, UNDECIDED, Verdict, searched
from mapf._graphs.components import components
from mapf._graphs.distances import Distances
from mapf._model import Instance
from mapf._model.instance import is_plain
from mapf._model.rules import rules_of
from mapf._system.limits import Limits

_MAX_ARRANGEMENTS = 10**9  # of a set of agents that is worth exploring


def refute(distances: Distances) -> NoPlan | None:
    verdict = solvability(distances.instance, distances.limits)
    if verdict.solvable is None and not distances.states.plain:
        return refute_agents(distances, distances.everyone.tolist())
    return NoPlan(verdict.reason) if verdict.solvable is False else None


def refute_agents(distances: Distances, agents: list[int]) -> NoPlan | None:
    """Other agents can only be in the way, so a few that are stuck settle it."""
    verdict = explore(distances, agents)
    return NoPlan(verdict.reason) if verdict.solvable is False else None


def solvability(instance: Instance, limits: Limits) -> Verdict:
    """Never wrong, but sometimes undecided. Each agent must be able to reach its goal alone."""
    overall = SOLVABLE if is_plain(instance) else UNDECIDED
    starts = {a: int(instance.starts[a]) for a in range(instance.agents) if instance.goals[a] >= 0}
    explorer = Explorer(instance, limits)
    for component in components(instance.graph, list(starts.values()), limits):
        agents = [a for a, start in starts.items() if start in component.depth]
        verdict = UNDECIDED
        if not instance.graph.directed and len(set(instance.goals[agents])) == len(agents):
            verdict = decide(instance, component, agents)
            if verdict.solvable is False and rules_of(instance).vanishing:
                verdict = UNDECIDED  # vanishing only helps, so just "solvable" carries over
        if verdict.solvable is None:
            verdict = _explore(instance, explorer, agents, len(component.order))
        if verdict.solvable is False:
            return verdict
        if verdict.solvable is None:
            overall = UNDECIDED
    return overall


def _explore(instance: Instance, explorer: Explorer, agents: list[int], vertices: int) -> Verdict:
    """Pairs first: other agents can only be in the way, so a stuck pair settles it."""
    if len(agents) > 2 and vertices**2 <= explorer.budget:
        for pair in combinations(agents, 2):
            found = explorer.solvable(pair)
            if found is False:
                return searched(instance, pair, found)
            if found is None:
                break
    if perm(vertices, min(len(agents), 20)) > _MAX_ARRANGEMENTS:
        return UNDECIDED
    return searched(instance, agents, explorer.solvable(agents))
