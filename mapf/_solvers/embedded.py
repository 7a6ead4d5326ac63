"""PySAT's solvers in a child process: the fallback for executables, and the incremental ones."""

from itertools import count
from typing import Any, NamedTuple

import numpy as np

from cnf.arrays import without_padding
from mapf._model import Array
from mapf._solvers.arguments import embedded_settings
from mapf._solvers.catalog import EMBEDDED
from mapf._system.limits import Limits
from mapf._system.workers import Worker

CADICAL_SETTINGS = {
    **dict.fromkeys(("phase", "lucky", "elim", "probe", "subsume", "vivify", "walk"), 0),
    "stabilizeonly": 1,
}
# For many short calls: quick restarts find cores sooner, and a long search ends later.
_FOCUSED = {"stabilize": 0, "chrono": 0, "ilb": 0, "restartint": 20}
_BATCH_LITERALS = 20_000  # in a message: more spares messages, but the solver starts on them later


class Verdict(NamedTuple):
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
        self._settings = CADICAL_SETTINGS if name == "cadical" else {}
        self._wishes = embedded_settings(name, arguments)
        self._worker = Worker.spare_or_new("mapf._solvers.pysat_worker", name, limits)
        self._limits = limits
        self._at_ease = True  # no exchange with it is under way
        self._handles = count()

    def open(self, focused: bool = False) -> int:
        """cadical's `focused` mode suits many short calls on a large formula."""
        handle, mode = next(self._handles), _FOCUSED if focused else {}
        self._send(("open", handle, self._engine, self._settings | mode | self._wishes))
        return handle

    def add(self, handle: int, blocks: list[Array]) -> None:
        batch, size = [], 0
        for block in blocks:
            for clauses in without_padding(block):
                batch.append((clauses.shape[1], clauses.tobytes()))
                if (size := size + clauses.size) > _BATCH_LITERALS:
                    self._send(("add", handle, *batch))
                    batch, size = [], 0
        if batch:
            self._send(("add", handle, *batch))

    def solve(
        self,
        handle: int,
        assumptions: list[int],
        conflicts: int | None,
        decisions: int | None = None,
    ) -> Verdict:
        """A budget of `decisions` is for a caller that only wants a core, and gets no model."""
        self._send(("solve", handle, assumptions, conflicts, decisions))
        satisfiable, literals = self._receive()
        return Verdict(satisfiable, np.frombuffer(literals, np.int32))

    def shrink(self, handle: int, core: list[int], conflicts: int, decisions: int) -> Verdict:
        """Failed assumptions, without those that a try within these budgets can do without."""
        self._send(("shrink", handle, core, conflicts, decisions))
        return Verdict(False, np.frombuffer(self._receive(), np.int32))

    def prefer(self, handle: int, literals: list[int]) -> None:
        """Have the solver try these values first, from now on."""
        self._send(("prefer", handle, literals))

    def drop(self, handle: int) -> None:
        self._send(("drop", handle))

    def close(self) -> None:
        if self._at_ease and not self._limits.stopped:
            self._worker.bind(Limits())
            self._worker.send(("clear", 0))
            self._worker.keep_as_spare()
        else:
            self._worker.close()

    def _send(self, message: tuple[object, ...]) -> None:
        self._at_ease = False
        self._worker.send(message)
        self._at_ease = message[0] not in ("solve", "shrink")

    def _receive(self) -> Any:
        answer = self._worker.receive()
        self._at_ease = True
        return answer
