"""PySAT's solvers in a child process: the fallback for executables, and the incremental ones."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from cnf.arrays import without_padding
from mapf._model import Array
from mapf._solvers.arguments import embedded_settings
from mapf._solvers.catalog import EMBEDDED
from mapf._system.children import Worker
from mapf._system.limits import Limits

_CADICAL_SETTINGS = {
    **dict.fromkeys(("phase", "lucky", "elim", "probe", "subsume", "vivify", "walk"), 0),
    "stabilizeonly": 1,
}


@dataclass(frozen=True)
class Verdict:
    satisfiable: bool | None
    literals: Array  # the model, or the assumptions that failed

    def truth(self, variables: int) -> Array:
        truth = np.zeros(variables + 1, bool)
        truth[self.literals[self.literals > 0]] = True
        return truth


class Embedded:
    """One process that holds any number of solvers, each under a handle."""

    def __init__(self, name: str, arguments: tuple[str, ...], limits: Limits) -> None:
        self._engine = EMBEDDED[name][0]
        self._settings = dict(_CADICAL_SETTINGS) if name == "cadical" else {}
        self._settings |= embedded_settings(name, arguments)
        self._worker = Worker("mapf._solvers.pysat_worker", name, limits)
        self._handles = count()

    def open(self) -> int:
        handle = next(self._handles)
        self._worker.send(("open", handle, self._engine, self._settings))
        return handle

    def add(self, handle: int, blocks: list[Array]) -> None:
        for block in blocks:
            for clauses in without_padding(block):
                self._worker.send(("add", handle, clauses.shape[1], clauses.tobytes()))

    def solve(
        self, handle: int, assumptions: list[int], conflicts: int | None, model: bool = True
    ) -> Verdict:
        self._worker.send(("solve", handle, assumptions, conflicts, model))
        satisfiable, literals = self._worker.receive()
        return Verdict(satisfiable, np.frombuffer(literals, np.int32))

    def drop(self, handle: int) -> None:
        self._worker.send(("drop", handle))

    def close(self) -> None:
        self._worker.close()
