"""The child process that writes a certificate's formula, and has cadical refute it."""

import tempfile
from itertools import pairwise
from multiprocessing.connection import Connection
from pathlib import Path
from typing import IO

import pysolvers
from pysat.solvers import Cadical195

from mapf._checking.evidence.problem import Problem
from mapf._model import Instance
from mapf._proofs.claim import FORMULA, HINTS, PROOF, Claim, dimacs_text


def main(parent: Connection) -> None:
    while True:
        request = parent.recv()
        parent.send(_refuted(*request))


def _refuted(instance: Instance, claim: Claim, settings: dict[str, int], folder: Path) -> bool:
    clauses = claim.clauses(Problem(instance))
    formula = clauses.whole()
    (folder / FORMULA).write_bytes(dimacs_text(clauses.variables, formula))
    solver = Cadical195()
    solver.configure(settings | {"lrat": 1, "binary": 0})
    with tempfile.TemporaryFile(dir=folder) as trace:
        # PySAT's own `with_proof` starts tracing before the format can be chosen. cadical numbers
        # clauses as we do provided that they all come first, and that only the last is a unit.
        stream = pysolvers.cadical195_tracepr(solver.cadical, trace)
        for clause in formula:
            solver.add_clause(clause)
        implied = _implied(claim)
        claims = (fails for k, fails in enumerate(clauses.failures) if k not in implied)
        refuted = not any(solver.solve([fails]) for fails in claims) and not solver.solve()
        if refuted:
            pysolvers.flushpr(stream)
            trace.seek(0)
            _write_proof(trace, len(formula), folder)
    solver.delete()
    return refuted


def _implied(claim: Claim) -> set[int]:
    """The cores that need no call of their own, as the next is one step more of the same wait."""
    groups = claim.evidence if claim.kind == "delays" else []
    cores = [core for group in groups for core in group["cores"]]
    alone = (core[0][0] if len(core) == 1 else None for core in cores)
    return {k for k, (x, y) in enumerate(pairwise(alone)) if x is not None and x == y}


def _write_proof(trace: IO[bytes], given: int, folder: Path) -> None:
    """The lemmas of an LRAT trace that the empty clause needs, and their hints, renumbered."""
    lemmas: dict[int, tuple[bytes, bytes]] = {}
    for line in trace:
        name, _, rest = line.partition(b" ")
        if not rest.startswith(b"d"):
            literals, _, hints = (b" " + rest).partition(b" 0 ")
            lemmas[int(name)] = literals, hints
            if not literals:
                break
    needed = {next(reversed(lemmas))}
    for number in reversed(lemmas):
        if number in needed:
            needed.update(map(int, lemmas[number][1].split()))
    kept = [number for number in lemmas if number in needed]
    names = {b"%d" % old: b"%d" % new for new, old in enumerate(kept, given + 1)}
    with open(folder / PROOF, "wb") as proof, open(folder / HINTS, "wb") as hinted:
        for number in kept:
            literals, hints = lemmas[number]
            words = hints.split()[:-1]
            proof.write((literals + b" 0\n").lstrip())
            hinted.write(b" ".join(map(names.get, words, words)) + b"\n")
