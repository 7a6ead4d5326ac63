"""Checking a certificate against a plan."""

import json
import re
import shutil
from collections import deque
from pathlib import Path

from cnf.dimacs import dimacs
from mapf._errors import InputError
from mapf._formats.embedded import DAMAGE
from mapf._formats.source import Source
from mapf._model import Instance
from mapf._proofs.claim import CLAIM, FORMULA, PROOF, VERSION, Claim, fingerprint, group_formula
from mapf._system import output
from mapf._system.children import Child
from mapf._system.limits import Limits


class Rejected(Exception):
    """The certificate does not prove the plan optimal."""


def check_certificate(instance: Instance, makespan: int, folder: output.PathLike) -> str:
    """What the certificate proves. Raises Rejected unless that is the optimality of `makespan`."""
    claim = _read(Source.read(Path(folder, CLAIM)))
    if claim.instance != fingerprint(instance):
        raise Rejected("it is for another instance, or for other rules")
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
    formula = b"".join(dimacs(group_formula(instance, agents, makespan - 1, Limits())[0]))
    if re.sub(rb"(?m)^c.*\n", b"", _contents(Path(folder, FORMULA))).split() != formula.split():
        raise Rejected("its formula is not the one for this instance, these agents and this bound")
    checker = _check_proof(formula, Path(folder, PROOF))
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
        for v in instance.graph._successors[u].tolist():
            if v >= 0 and v not in distance:
                distance[v] = distance[u] + 1
                queue.append(v)
    return distance[goal]


def _check_proof(formula: bytes, path: Path) -> str:
    """Returns the checker's name. It is given the rebuilt formula, never the stored one."""
    proof = _contents(path)
    if not re.search(rb"(?m)^0\s*$", proof):
        raise Rejected("its proof does not reach the empty clause")
    if trim := shutil.which("drat-trim"):
        with Child([trim, "/dev/stdin", str(path.resolve())], Limits()) as child:
            child.write([formula])
            valid = re.search(rb"(?m)^\r?s VERIFIED", child.finish().output) is not None
    else:
        try:
            import dratify
        except ImportError:
            needs = "drat-trim on PATH, or the extra `proofs` (pip install dratify)"
            raise InputError(f"checking a proof needs {needs}") from None
        try:
            result = dratify.check_proof(dratify.parse_dimacs(formula.decode()), proof.decode())
            valid = result.ok and result.reached_empty
        except DAMAGE:
            valid = False
    name = "drat-trim" if trim else "dratify"
    if not valid:
        raise Rejected(f"{name} does not accept its proof")
    return name
