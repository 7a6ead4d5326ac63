"""What a certificate says."""

import hashlib
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

from mapf._checking.evidence.clauses import Clauses
from mapf._checking.evidence.goals import lengthened
from mapf._checking.evidence.groups import read_groups
from mapf._checking.evidence.problem import Problem
from mapf._formats.common import embedded
from mapf._model import Instance
from mapf._model.metres import radius_of, step_of

VERSION = 4
FILES = CLAIM, FORMULA, PROOF, HINTS = "certificate.json", "formula.cnf", "proof.drat", "hints.txt"
SCHEDULED = "scheduled"  # as the evidence of a refutation: its formula has those clauses too


@dataclass(frozen=True)
class Claim:
    kind: str  # see docs/certificates.md
    lower_bound: int
    agents: list[int]
    instance: str  # a fingerprint
    note: str
    version: int = 2
    objective: str = "makespan"
    evidence: Any = field(default=None)

    def least_version(self) -> int:
        """So that earlier releases read all that they can check."""
        groups = self.evidence if self.kind == "delays" else ()
        facts = (fact for group in groups for fact in group["pairs"] + group["mutexes"])
        assuming = any("least" in s or (s["span"] is None and s.get("parked")) for s in facts)
        assuming |= any("turns" in group for group in groups)
        new = assuming or self.scheduled or self.kind in ("queues", "priced-delays")
        return 3 if new else 2

    @property
    def scheduled(self) -> bool:
        return self.kind == "drat" and self.evidence == SCHEDULED

    def unpriced(self, instance: Instance) -> tuple[Instance, "Claim"]:
        """Priced delays are plain delays of another instance. Any other claim stays as it is."""
        if self.kind != "priced-delays":
            return instance, self
        longer, prices = lengthened(instance, self.evidence["prices"], self.lower_bound)
        bound, groups = self.lower_bound + prices, self.evidence["groups"]
        return longer, replace(self, kind="delays", lower_bound=bound, evidence=groups)

    def clauses(self, problem: Problem, stored_bytes: float = inf) -> Clauses:
        """What its proof must refute. With no claims in them, it needs no proof."""
        clauses = Clauses(problem, stored_bytes)
        if self.kind == "drat":
            clauses.claim_no_plan(problem.agents(self.agents), self.lower_bound - 1, self.scheduled)
        elif self.kind == "delays":
            for group in read_groups(problem, self.evidence, problem.slack(self.lower_bound)):
                if group.cores:
                    clauses.claim_cores(group)
        return clauses


def fingerprint(instance: Instance) -> str:
    """Covers all that decides which plans are valid."""
    data = embedded.instance_to_json(instance)
    parts = [data[key] for key in ("graph", "starts", "goals", "motion", "at_goal")]
    parts += [data["fleet"]] if "fleet" in data else []
    if radius := radius_of(instance.graph):
        geometry = (data["layout"].get(key) for key in ("positions", "curves", "floors"))
        parts += [radius, step_of(instance.graph), *filter(None, geometry)]
    parts += embedded.restrictions(instance.graph)
    return hashlib.sha256(embedded.dumps(parts).encode()).hexdigest()


def dimacs_text(variables: int, clauses: list[tuple[int, ...]]) -> bytes:
    lines = [f"p cnf {variables} {len(clauses)}", *(f"{' '.join(map(str, c))} 0" for c in clauses)]
    return ("\n".join(lines) + "\n").encode()
