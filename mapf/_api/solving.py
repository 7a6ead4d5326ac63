"""Solving."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mapf._api import checked, merged
from mapf._checking import check
from mapf._errors import InputError, SolverError
from mapf._model import Instance, Plan
from mapf._model.options import Options
from mapf._model.result import Progress, Result, Status
from mapf._strategies.run import Ending, run
from mapf._strategies.search import Search
from mapf._system.limits import MEGABYTE, Limits, cores
from mapf._system.output import PathLike

_MAX_DEFAULT_JOBS = 4
_PROOF_SECONDS = 120  # for a certificate, when there is no time limit


def solve(
    instance: Instance,
    options: Options | None = None,
    *,
    progress: Callable[[Progress], None] | None = None,
    certificate: PathLike | None = None,
    **changes: Any,
) -> Result:
    """Find the best plan. Any field of `Options` may be given as a keyword.

    `progress` is called on this thread, about ten times a second. `certificate` is a folder for
    evidence of the lower bound. A limit, or Ctrl-C, ends the search with the best plan so far.
    """
    instance, options = checked(instance), merged(options, changes)
    options = replace(options, jobs=options.jobs or min(cores(), _MAX_DEFAULT_JOBS))
    if options.strategy == "cbs" and instance.objective != "makespan":
        raise InputError("the cbs strategy optimises makespan, not soc")
    if certificate is not None:
        from mapf._proofs import writing

        writing.check_destination(instance, certificate)
    limits = Limits(options.time_limit, options.memory_limit)
    megabytes = limits.memory / MEGABYTE
    search = Search(instance, options, limits)
    result = _result(search, run(search, progress))
    if certificate is not None and result.plan is not None:
        seconds = limits.remaining if options.time_limit else _PROOF_SECONDS
        proving = Limits(0 if result.interrupted else seconds, megabytes)
        try:
            note = writing.certify(instance, search.board.bound, certificate, proving)
        except KeyboardInterrupt:
            return replace(result, interrupted=True, certificate="no proof: interrupted")
        result = replace(result, certificate=note, seconds=limits.elapsed)
    return result


def _result(search: Search, ending: Ending) -> Result:
    """Nothing is reported of a plan until the independent checker has passed it."""
    board, plan = search.board, None
    best, bound = board.best, board.bound
    status, reason = Status.UNKNOWN, ending.limit or "the search ended with no plan"
    if best is not None:
        plan = Plan(search.instance, best.paths)
        report = check(plan)
        if not report.valid:
            raise SolverError(
                f"the checker rejected the plan found: {report.violations[0].message}"
            )
        optimal = getattr(report, search.instance.objective) == bound.value
        status = Status.OPTIMAL if optimal else Status.FEASIBLE
        reason = bound.reason if optimal else ending.limit or "this strategy proves no more"
    elif board.impossible is not None:
        status, reason = Status.UNSOLVABLE, board.impossible
    return Result(
        status=status,
        plan=plan,
        lower_bound=bound.value,
        seconds=search.limits.elapsed,
        calls=tuple(search.oracle.calls),
        reason=reason,
        interrupted=ending.interrupted,
    )
