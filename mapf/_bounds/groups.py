"""Asking a solver whether some agents have a plan within a cost.

Sound because every plan of those agents satisfies the encoding, and other agents can only be in
the way. The solver's "no" counts only if pruning removed no vertex that an agent could have used.
"""

from dataclasses import replace
from typing import NamedTuple

from mapf._bounds.evidence import Bound, Refuted, Scheduled
from mapf._graphs.expansion import Relaxation, usage
from mapf._model import Array
from mapf._solvers.oracle import Oracle


class Decision(NamedTuple):
    solvable: bool | None  # None: the budget of conflicts ran out
    paths: Array | None  # of those agents
    bound: Bound | None


def decide(
    oracle: Oracle,
    agents: Array,
    cost: int,
    conflicts: int | None = None,
    allowed: Array | None = None,
    k: int | None = None,
    scheduled: bool = False,
) -> Decision:
    """On the `allowed` vertices, which `k` names in reports; by default on the whole graph."""
    whole = Relaxation.of_cost(oracle.distances, agents, cost)
    outcome = oracle.ask(replace(whole, allowed=allowed, k=k, scheduled=scheduled), conflicts)
    refuted = outcome.solvable is False
    proven = refuted and (allowed is None or not usage(oracle.distances, whole)[~allowed].any())
    kind = Scheduled if scheduled else Refuted
    bound = kind(tuple(agents.tolist()), cost, str(oracle.solver)) if proven else None
    return Decision(outcome.solvable, outcome.paths, bound)
