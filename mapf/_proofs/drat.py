"""Checking a clausal proof of unsatisfiability, with drat-trim or dratify.

A checker gets only well-formed lines over the formula's variables, and may accept a lemma only by
unit propagation (RUP). Every such lemma follows from the formula, whatever the checker makes of
deletions. RAT lemmas do not: their soundness depends on exactly which clauses are left, and
checkers differ on that. The proofs that we write have none.
"""

import re
import shutil
import tempfile
from pathlib import Path

import numpy as np

from mapf._checking.evidence.problem import Rejected
from mapf._system import output
from mapf._system.children import Child
from mapf._system.limits import Limits

_STEPS = re.compile(rb"(?: *+(?:(?:d ++)?(?:-?[1-9][0-9]{0,8} ++)*+0 *+)?\n)*+")


def check_proof(text: bytes, proof: bytes) -> str:
    """The name of the checker that accepted it for this DIMACS text. Else raises Rejected."""
    proof = _well_formed(proof, variables=int(text.split(None, 3)[2]))
    trim = shutil.which("drat-trim")
    name = "drat-trim" if trim else "dratify"
    if not (_trim_accepts(trim, text, proof) if trim else _dratify_accepts(text, proof)):
        raise Rejected(f"{name} does not accept its proof")
    return name


def _well_formed(proof: bytes, variables: int) -> bytes:
    """The proof's steps, one to a line, without comments."""
    proof = re.sub(rb"(?m)^c.*", b"", proof.translate(bytes.maketrans(b"\r\t", b"  "))) + b"\n"
    steps = _STEPS.match(proof)
    if steps and steps.end() < len(proof):
        line = proof.count(b"\n", 0, steps.end()) + 1
        raise Rejected(f"line {line} of its proof is not a clause in text DRAT")
    if not re.search(rb"(?m)^ *0 *$", proof):
        raise Rejected("its proof does not reach the empty clause")
    if np.abs(np.fromstring(proof.replace(b"d", b" "), np.int32, sep=" ")).max() > variables:
        raise Rejected("its proof has variables that the formula has not")
    return proof


def _trim_accepts(executable: str, formula: bytes, proof: bytes) -> bool:
    with output.scratch_beside(Path(tempfile.gettempdir(), "proof")) as path:
        output.write(path, [proof])
        with Child([executable, "/dev/stdin", str(path), "-U"], Limits()) as child:
            child.write([formula])
            return re.search(rb"(?m)^\r?s VERIFIED", child.finish().output) is not None


def _dratify_accepts(formula: bytes, proof: bytes) -> bool:
    import dratify

    try:
        clauses = dratify.parse_dimacs(formula.decode())
        result = dratify.check_proof(clauses, proof.decode(), check_rat=False)
    except ValueError:
        return False
    return bool(result.ok and result.reached_empty)
