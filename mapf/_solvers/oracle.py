"""The one question that strategies ask, of any solver: is this relaxation solvable?"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mapf._encodings.size import sized_expansion
from mapf._errors import SolverError
from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Expansion, Relaxation
from mapf._model import Array, Instance
from mapf._model.options import Options
from mapf._model.result import ANSWERS, Call
from mapf._model.rules import costs
from mapf._system.limits import Limits

if TYPE_CHECKING:
    from mapf._solvers.backend import Backend
    from mapf._solvers.catalog import Solver
    from mapf._solvers.embedded import Embedded


class Outcome(NamedTuple):
    solvable: bool | None  # None: the budget of conflicts ran out
    paths: Array | None = None  # (agents, horizon + 1), when solvable


class Oracle:
    def __init__(self, instance: Instance, options: Options, limits: Limits) -> None:
        self._instance, self._limits = instance, limits
        self.options = options
        self._backend: Backend | None = None
        self._incremental: Embedded | None = None
        # A mistake should show at once. With no wish to refuse, the solver is found when needed.
        wishes = options.solver, options.solver_args, options.encoding, options.multi_shot
        if any(wishes) and self.solver.name == "clingo" and options.encoding is None:
            self.options = replace(options, encoding="reach" if options.multi_shot else "aspif")
        self.calls: list[Call] = []
        self._distances: Distances | None = None
        self._running: tuple[Call, dict[str, Any], float] | None = None

    @cached_property
    def solver(self) -> "Solver":
        from mapf._solvers.catalog import choose  # many runs need no solver, nor the encodings

        return choose(self.options, self._instance.objective)

    @property
    def distances(self) -> Distances:
        self._distances = self._distances or Distances(self._instance, self._limits)
        return self._distances

    @property
    def current(self) -> Call | None:
        """The call under way, as far as it is known."""
        running = self._running
        if running is None:
            return None
        call, figures, began = running
        return replace(call, **figures, seconds=time.monotonic() - began)

    @contextmanager
    def recording(self, call: Call) -> Iterator[dict[str, Any]]:
        """Log a call. What is put in the yielded dictionary replaces its fields."""
        figures: dict[str, Any] = {}
        self._running = call, figures, time.monotonic()
        try:
            yield figures
        finally:
            done, self._running = self.current, None
            assert done is not None
            self.calls.append(done)

    def ask(self, relaxation: Relaxation, conflicts: int | None = None) -> Outcome:
        """Decide a relaxation, giving up after about `conflicts` conflicts."""
        agents, horizon, delay = len(relaxation.agents), relaxation.horizon, relaxation.delay
        call = Call(agents=agents, k=relaxation.k, horizon=horizon, vertices=0, delay=delay)
        with self.recording(call) as figures:
            graph = sized_expansion(self.distances, relaxation, self.options)
            allowed = relaxation.allowed
            figures["vertices"] = graph.states.vertices if allowed is None else int(allowed.sum())
            outcome = Outcome(False) if graph.stranded else self._solve(graph, conflicts, figures)
            figures["answer"] = ANSWERS[outcome.solvable]
        return outcome

    def _solve(self, graph: Expansion, conflicts: int | None, figures: dict[str, Any]) -> Outcome:
        self._limits.check()
        backend = self.warm_up()
        backend.figures = figures
        try:
            reply = backend.solve(graph, conflicts)
        except BaseException:
            self._backend = None
            backend.close()  # a kept process may be in the middle of an answer
            raise
        if reply.solvable is None and conflicts is None:
            raise SolverError(f"{self.solver} gave up without an answer")
        if not reply.solvable or reply.truth is None:
            return Outcome(reply.solvable)
        try:
            paths = graph.paths(reply.truth)
        except ValueError as error:
            raise SolverError(f"{self.solver} gave a false model: {error}") from None
        relaxation = graph.relaxation
        delay = np.sum(costs(graph.instance, paths) - graph.shortest[relaxation.agents])
        if relaxation.delay is not None and delay > relaxation.delay:
            raise SolverError(f"{self.solver} gave a false model: its agents are too late")
        if len(graph.states.conflicts.among(paths)):
            raise SolverError(f"{self.solver} gave a false model: its agents collide")
        return Outcome(True, paths)

    def warm_up(self) -> "Backend":
        """Let the solver start while other work goes on."""
        from mapf._solvers import clingo, lazy, sat

        kind: type[Backend] = lazy.LazySat if self.options.conflicts == "lazy" else sat.OneShotSat
        if self.solver.name == "clingo":
            kind = clingo.MultiShotClingo if self.options.multi_shot else clingo.OneShotClingo
        self._backend = self._backend or kind(self.solver, self.options, self._limits)
        return self._backend

    def start_incremental(self) -> "Embedded":
        """A cadical process kept for the whole search, for callers with formulas to grow.

        Ask for it early, and it gets ready while other work goes on.
        """
        from mapf._solvers.embedded import Embedded

        arguments = self.options.solver_args
        self._incremental = self._incremental or Embedded("cadical", arguments, self._limits)
        return self._incremental

    def close(self) -> None:
        for process in (self._backend, self._incremental):
            if process:
                process.close()
        self._backend = self._incremental = None
