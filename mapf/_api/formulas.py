"""Formulas out, and models back in."""

from typing import Any

from mapf._api import checked, merged
from mapf._checking import check
from mapf._errors import SolverError, warn
from mapf._export import header as formula_header
from mapf._export.decoding import follow, true_positions
from mapf._export.writing import Bounds, Formula, export
from mapf._formats.common.source import Source
from mapf._graphs.states import States
from mapf._model import Array, Instance, Plan
from mapf._model.instance import need_solvable
from mapf._model.options import Options
from mapf._planning.temporal_plan_graph import retimed_plan
from mapf._system.output import PathLike

_OF_SEARCH = ("strategy", "solver", "solver_args", "conflicts", "multi_shot", "time_limit", "jobs")


def encode(
    instance: Instance,
    format: str = "dimacs",
    options: Options | None = None,
    *,
    horizon: int | None = None,
    delay: int | None = None,
    k: int | None = None,
    facts_only: bool = False,
    **changes: Any,
) -> Formula:
    """The instance as dimacs, wcnf, asp or aspif; by default at the lower bound, unpruned.

    `delay` bounds the sum of costs, counted above the sum of the agents' distances.
    """
    bounds, options = Bounds(horizon, delay, k), merged(options, changes)
    need_solvable(checked(instance))
    formula = export(instance, format, bounds, options, facts_only)
    unused = _OF_SEARCH + ("cardinality",) * (format in ("asp", "aspif"))
    if ignored := [name for name in unused if getattr(options, name) != getattr(Options, name)]:
        warn(f"encoding as {format} ignores {', '.join(ignored)}")
    return formula


def decode(formula: PathLike, solver_output: PathLike) -> Plan | None:
    """The checked plan in a solver's answer to a saved formula. None if that was unsatisfiable."""
    header = formula_header.read(formula)
    positions = true_positions(header, Source.read(solver_output))
    if positions is None:
        return None

    def checked_plan(paths: Array) -> Plan:
        plan = Plan(header.instance, paths)
        if violations := check(plan).violations:
            raise SolverError(f"the model is false: {violations[0].message}")
        return plan

    decoded = checked_plan(follow(header, positions))  # first, so that retiming hides no fault
    return checked_plan(retimed_plan(States(header.instance), decoded.paths))
