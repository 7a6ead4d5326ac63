"""What a certificate says, and the formula that its proof is about."""

import hashlib
from dataclasses import dataclass

import numpy as np

from cnf.formula import Formula
from mapf._encodings import sat
from mapf._encodings.size import sized_expansion
from mapf._formats import embedded
from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Expansion, Relaxation
from mapf._model import Instance
from mapf._model.instance import subset
from mapf._model.options import Options
from mapf._system.limits import Limits

#: Stored proofs are about this version's exact clauses. If the compact encoding ever changes, the
#: old one must be kept for them; the sample certificate in the tests fails otherwise.
VERSION = 1
CLAIM, FORMULA, PROOF = "certificate.json", "formula.cnf", "proof.drat"


class Rejected(Exception):
    """The certificate does not prove the plan optimal."""


@dataclass(frozen=True)
class Claim:
    kind: str  # distance, drat, or none when no evidence was obtained
    lower_bound: int
    agents: list[int]
    instance: str  # a fingerprint
    note: str
    version: int = VERSION


def fingerprint(instance: Instance) -> str:
    """Covers all that decides which plans are valid."""
    data = embedded.instance_to_json(instance)
    parts = [data[key] for key in ("graph", "starts", "goals", "motion", "at_goal")]
    return hashlib.sha256(embedded.dumps(parts).encode()).hexdigest()


def group_formula(
    instance: Instance, agents: list[int], horizon: int, limits: Limits
) -> tuple[Formula, Expansion]:
    """Satisfiable if these agents, alone on the whole graph, can all arrive by the horizon."""
    group = subset(instance, np.array(agents)).with_rules(objective="makespan")
    distances, options = Distances(group, limits), Options(encoding="compact")
    relaxation = Relaxation.of_cost(distances, distances.everyone, horizon)
    graph = sized_expansion(distances, relaxation, options)
    return sat.formula(graph, options, limits)[0], graph
