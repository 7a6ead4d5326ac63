"""Checking a certificate against a plan."""

import json
import re
from collections import deque
from pathlib import Path

from cnf.dimacs import dimacs
from mapf._formats.embedded import DAMAGE
from mapf._formats.source import Source
from mapf._model import Instance
from mapf._model.graph import adjacency
from mapf._model.rules import rules_of
from mapf._proofs.claim import (
    CLAIM,
    FORMULA,
    PROOF,
    VERSION,
    Claim,
    Rejected,
    fingerprint,
    group_formula,
)
from mapf._proofs.drat import check_proof
from mapf._system import output
from mapf._system.limits import Limits


def check_certificate(instance: Instance, makespan: int, folder: output.PathLike) -> str:
    """What the certificate proves. Raises Rejected unless that is the optimality of `makespan`."""
    claim = _read(Source.read(Path(folder, CLAIM)))
    if claim.instance != fingerprint(instance):
        raise Rejected("it is for another instance, or for other rules")
    if rules_of(instance).sums_costs:
        raise Rejected("it is about makespan, but the objective is the sum of costs")
    if claim.kind not in ("distance", "drat"):
        raise Rejected(f"it holds no evidence ({claim.note!r})")
    if claim.lower_bound != makespan:
        raise Rejected(f"it is for the bound {claim.lower_bound}, but the makespan is {makespan}")
    agents = claim.agents
    if not agents or agents != sorted(set(agents) & set(range(instance.agents))):
        raise Rejected("its agents are not the instance's")
    if claim.kind == "distance":
        distance = _distance(instance, agents[0])
        if distance < makespan:
            raise Rejected(f"agent {agents[0]} is only {distance} moves from its goal")
        return f"agent {agents[0]} is {distance} moves from its goal"
    if makespan < 1:
        raise Rejected("there is no horizon below 0 to refute")
    formula = group_formula(instance, agents, makespan - 1, Limits())[0]
    stored = re.sub(rb"(?m)^c.*\n", b"", _contents(Path(folder, FORMULA)))
    if stored.split() != b"".join(dimacs(formula)).split():
        raise Rejected("its formula is not the one for this instance, these agents and this bound")
    checker = check_proof(formula, _contents(Path(folder, PROOF)))
    refuted = f"{len(agents)} of the agents have no plan of makespan {makespan - 1}"
    return f"{refuted} (checked by {checker})"


def _read(source: Source) -> Claim:
    try:
        data = json.loads(source.text)
        if data["version"] > VERSION:
            raise source.error(1, f"format version {data['version']} needs a newer mapf")
        claim = Claim(**data)
        if not all(type(number) is int for number in [claim.lower_bound, *claim.agents]):
            raise ValueError
    except DAMAGE:
        raise Rejected(f"its {CLAIM} is damaged") from None
    return claim


def _contents(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise Rejected(f"its {path.name} cannot be read: {error.strerror}") from None


def _distance(instance: Instance, agent: int) -> int:
    """By a plain search of its own, so that the vectorised one need not be trusted."""
    start, goal = int(instance.starts[agent]), int(instance.goals[agent])
    distance, queue = {start: 0}, deque([start])
    while goal not in distance:  # a valid plan gets there
        u = queue.popleft()
        for v in adjacency(instance.graph).successors[u].tolist():
            if v >= 0 and v not in distance:
                distance[v] = distance[u] + 1
                queue.append(v)
    return distance[goal]
