"""Provably optimal multi-agent pathfinding over SAT and ASP.

>>> import mapf
>>> junction = mapf.Graph.from_text('''
...     ...
...     @.@
... ''')
>>> instance = mapf.Instance.build(junction, starts=[(0, 0), (2, 0)], goals=[(2, 0), (0, 0)])
>>> result = mapf.solve(instance)
>>> print(result.status, result.makespan, mapf.verify(result.plan).valid)
optimal 4 True

The names in `__all__` are the public API. Everything else, `cnf` and `asp` too, is private.
"""

from importlib import import_module

from mapf._errors import InputError, LimitError, MapfError, SolverError
from mapf._version import VERSION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mapf._api.executing import Executor
    from mapf._api.files import load, load_plan, load_plans, save
    from mapf._api.formulas import decode, encode
    from mapf._api.maps import load_map
    from mapf._api.pictures import show
    from mapf._api.running import Fleet, JobStatus, Step
    from mapf._api.solving import solve, solve_async
    from mapf._api.verifying import verify
    from mapf._checking import Report, Violation
    from mapf._experiments.generator import generate
    from mapf._export.writing import Formula
    from mapf._model import Graph, Instance, Plan
    from mapf._model.instance import Obstacle
    from mapf._model.options import Options
    from mapf._model.result import Call, Progress, Result, Status
    from mapf._model.tasks import Move
else:
    # Each name is imported on first use, so that a command pays only for what it needs.
    _HOMES = {
        "_api.executing": ("Executor",),
        "_api.files": ("load", "load_plan", "load_plans", "save"),
        "_api.formulas": ("decode", "encode"),
        "_api.maps": ("load_map",),
        "_api.pictures": ("show",),
        "_api.running": ("Fleet", "JobStatus", "Step"),
        "_api.solving": ("solve", "solve_async"),
        "_api.verifying": ("verify",),
        "_checking": ("Report", "Violation"),
        "_export.writing": ("Formula",),
        "_experiments.generator": ("generate",),
        "_model": ("Graph", "Instance", "Plan"),
        "_model.instance": ("Obstacle",),
        "_model.options": ("Options",),
        "_model.result": ("Call", "Progress", "Result", "Status"),
        "_model.tasks": ("Move",),
    }

    def __getattr__(name):
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"mapf.{home}"), name)
        raise AttributeError(f"module 'mapf' has no attribute {name!r}")

    def __dir__():
        return [*__all__, "__version__"]


__version__ = VERSION
__all__ = [
    "Call", "Executor", "Fleet", "Formula", "Graph", "InputError", "Instance", "JobStatus",
    "LimitError", "MapfError", "Move", "Obstacle", "Options", "Plan", "Progress", "Report",
    "Result", "SolverError", "Status", "Step", "Violation",
    "decode", "encode", "generate", "load", "load_map", "load_plan", "load_plans", "save", "show",
    "solve", "solve_async", "verify",
]  # fmt: skip
