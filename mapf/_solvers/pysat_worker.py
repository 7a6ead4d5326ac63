"""The child process that runs PySAT's solvers. It does without numpy, to start quickly."""

from array import array
from itertools import repeat
from multiprocessing.connection import Connection
from typing import Any

from pysat.solvers import Solver


def main(parent: Connection) -> None:
    solvers: dict[int, Any] = {}
    while True:
        verb, handle, *arguments = parent.recv()
        if verb == "open":
            name, settings = arguments
            solvers[handle] = Solver(name=name)
            if settings:
                solvers[handle].configure(settings)
        elif verb == "add":
            add = solvers[handle].solver.add_clause
            for length, literals in arguments:
                for clause in zip(*repeat(iter(array("i", literals)), length), strict=True):
                    add(clause)
        elif verb == "solve":
            parent.send(_solve(solvers[handle], *arguments))
        elif verb == "prefer":
            solvers[handle].set_phases(*arguments)
        elif verb == "clear":
            while solvers:
                solvers.popitem()[1].delete()
        elif verb == "shrink":
            parent.send(_shrink(solvers[handle], *arguments))
        else:
            solvers.pop(handle).delete()


def _solve(
    solver: Any, assumptions: list[int], conflicts: int | None, decisions: int | None
) -> tuple[bool | None, bytes]:
    """The verdict, with the model or the failed assumptions."""
    if conflicts is None:
        verdict = solver.solve(assumptions)
    else:
        solver.conf_budget(conflicts)
        if decisions is not None:
            solver.dec_budget(decisions)
        verdict = solver.solve_limited(assumptions)
    literals = None
    if verdict and decisions is None:
        literals = solver.get_model()
    elif verdict is False and assumptions:
        literals = solver.get_core()
    return verdict, array("i", literals or ()).tobytes()


def _shrink(solver: Any, core: list[int], conflicts: int, decisions: int) -> bytes:
    for literal in list(core):
        if literal in core and len(core) > 1:
            solver.conf_budget(conflicts)
            solver.dec_budget(decisions)
            if solver.solve_limited([other for other in core if other != literal]) is False:
                core = solver.get_core() or core
    return array("i", core).tobytes()
