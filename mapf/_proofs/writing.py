"""Making a certificate for a proven bound."""

import json
import os
from dataclasses import asdict
from pathlib import Path

from cnf.dimacs import dimacs
from mapf._bounds.evidence import Bound, Distance, Refuted
from mapf._errors import InputError, LimitError
from mapf._model import Instance
from mapf._model.instance import provenance
from mapf._model.rules import rules_of
from mapf._proofs import pair_proof
from mapf._proofs.claim import CLAIM, FORMULA, PROOF, Claim, fingerprint, group_formula
from mapf._solvers import catalog
from mapf._solvers.sat import checked_answer
from mapf._system import output
from mapf._system.children import Child
from mapf._system.limits import Limits, Stopped


class Disproved(Exception):
    """The bound that was to be certified is false: a solver lied to the search."""


def check_destination(instance: Instance, folder: output.PathLike) -> None:
    """Refuse, before solving, what could not be certified or written."""
    if rules_of(instance).sums_costs:
        raise InputError("certificates cover the objective makespan, not soc")
    if os.fspath(folder) == "-" or (os.path.exists(folder) and not os.path.isdir(folder)):
        raise InputError("a certificate needs a folder", os.fspath(folder))
    if not os.path.isdir(folder):
        output.check_writable(Path(folder))
        return
    for name in (CLAIM, FORMULA, PROOF):
        output.check_writable(Path(folder, name), provenance(instance).files)


def certify(instance: Instance, bound: Bound, folder: output.PathLike, limits: Limits) -> str:
    """Write the certificate. Returns what it proves, or why it proves nothing."""
    agents = [bound.agent if isinstance(bound, Distance) else 0]
    Path(folder).mkdir(exist_ok=True)
    with output.scratch_beside(Path(folder, CLAIM)) as scratch:
        scratch.mkdir()
        kind, note = "distance", bound.reason(instance)
        if isinstance(bound, Refuted):
            kind, agents = "drat", list(bound.agents)
            note = f"{len(agents)} of the agents have no plan of makespan {bound.value - 1}"
            try:
                _refute(instance, agents, bound.value - 1, scratch, limits)
            except (Stopped, LimitError) as error:
                why = str(error) or "no proof of that was found in time"
                kind, note = "none", f"no proof: {bound.reason(instance)}, but {why}"
        claim = Claim(kind, bound.value, agents, fingerprint(instance), note)
        for name in (FORMULA, PROOF):
            if kind == "drat":
                (scratch / name).replace(Path(folder, name))
            else:
                Path(folder, name).unlink(missing_ok=True)
        output.write(Path(folder, CLAIM), [json.dumps(asdict(claim), indent=1).encode(), b"\n"])
    return note


def _refute(
    instance: Instance, agents: list[int], horizon: int, folder: Path, limits: Limits
) -> None:
    formula, graph = group_formula(instance, agents, horizon, limits)
    about = f"agents {' '.join(map(str, agents))} alone, horizon {horizon}"
    output.write(folder / FORMULA, limits.watching(dimacs(formula, [about])))
    if len(agents) == 2 and (layers := pair_proof.reachable_pairs(graph, limits)):
        output.write(folder / PROOF, limits.watching(pair_proof.proof(graph, layers)))
        return
    solver = next((s for s in map(catalog.find, ("kissat", "cadical")) if s.path), None)
    if solver is None:
        raise LimitError("writing a proof needs a kissat or cadical executable")
    files = [str(folder / FORMULA), str(folder / PROOF)]
    with Child(solver.command(("--no-binary", *files), limits), limits) as child:
        ended = child.finish()
    if checked_answer(str(solver), ended, formula, False).satisfiable:
        raise Disproved(f"{solver} satisfied a formula that the search had refuted")
