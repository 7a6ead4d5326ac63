"""The child process of multi-shot solving: it grounds each relaxation onto the ones before."""

import time
from multiprocessing.connection import Connection

from clingo import Control, Function, Number


def main(parent: Connection) -> None:
    arguments, base = parent.recv()
    control = Control(["--warn=none", *arguments])
    control.add("base", [], base)
    control.ground([("base", [])])
    while True:
        shot, facts, conflicts = parent.recv()
        began = time.monotonic()
        control.add(f"facts{shot}", [], facts)
        control.ground([(f"facts{shot}", [])])
        control.ground([("relaxation", [Number(shot)])])
        active = Function("active", [Number(shot)])
        control.assign_external(active, True)
        control.configuration.solve.solve_limit = str(conflicts or "umax")  # type: ignore[union-attr]
        with control.solve(yield_=True) as search:
            model = search.model()
            atoms = str(model) if model else ""
            satisfiable = True if model else search.get().satisfiable
        report = control.statistics
        problem, solving = report["problem"]["generator"], report["summary"]["times"]["solve"]
        kinds = ("constraints", "constraints_binary", "constraints_ternary")
        statistics = {
            "variables": int(problem["vars"]),
            "constraints": int(sum(problem[kind] for kind in kinds)),
            "conflicts": int(report["solving"]["solvers"]["conflicts"]),
            "ground_seconds": time.monotonic() - began - solving,
            "solve_seconds": solving,
        }
        parent.send((satisfiable, atoms, statistics))
        control.release_external(active)
