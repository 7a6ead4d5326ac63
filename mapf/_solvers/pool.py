"""The solver processes of one search, each started when it is first needed."""

from mapf._model.options import Options
from mapf._solvers import catalog, clingo, lazy, sat
from mapf._solvers.backend import Backend
from mapf._solvers.embedded import Embedded
from mapf._system.limits import Limits


class Pool:
    def __init__(self, options: Options, objective: str, limits: Limits) -> None:
        self.solver, self._limits = catalog.choose(options, objective), limits
        self._backend: Backend | None = None
        self._incremental: Embedded | None = None

    def backend(self, options: Options) -> Backend:
        if self._backend is None:
            kind: type[Backend] = lazy.LazySat if options.conflicts == "lazy" else sat.OneShotSat
            if self.solver.name == "clingo":
                kind = clingo.MultiShotClingo if options.multi_shot else clingo.OneShotClingo
            self._backend = kind(self.solver, options, self._limits)
        return self._backend

    def incremental(self, options: Options) -> Embedded:
        if self._incremental is None:
            self._incremental = Embedded("cadical", options.solver_args, self._limits)
        return self._incremental

    def close_backend(self) -> None:
        if self._backend:
            self._backend.close()
            self._backend = None

    def close(self) -> None:
        self.close_backend()
        if self._incremental:
            self._incremental.close()
            self._incremental = None
