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
from mapf._model.rules import rules_of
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
    return solve_and_keep(instance, options, progress, certificate, lambda result: None)


def solve_and_keep(
    instance: Instance,
    options: Options,
    progress: Callable[[Progress], None] | None,
    certificate: PathLike | None,
    keep: Callable[[Result], None],
) -> Result:
    """`keep` gets the result before any work on a certificate, and again if that overturns it."""
    options = replace(options, jobs=options.jobs or min(cores(), _MAX_DEFAULT_JOBS))
    if options.strategy == "cbs" and rules_of(instance).sums_costs:
        raise InputError("the cbs strategy optimises makespan, not soc")
    if certificate is not None:
        from mapf._proofs import writing

        writing.check_destination(instance, certificate)
    limits = Limits(options.time_limit, options.memory_limit)
    megabytes = limits.memory / MEGABYTE
    search = Search(instance, options, limits)
    result = _result(search, run(search, progress))
    keep(result)
    if certificate is None or result.plan is None:
        return result
    seconds = limits.remaining if options.time_limit else _PROOF_SECONDS
    proving = Limits(0 if result.interrupted else seconds, megabytes)
    certified = _certified(search, result, certificate, proving)
    if certified.lower_bound != result.lower_bound:
        keep(certified)
    return replace(certified, seconds=limits.elapsed)


def _certified(search: Search, result: Result, folder: PathLike, limits: Limits) -> Result:
    """Whatever goes wrong here, the plan stays, and the result says why there is no proof."""
    from mapf._proofs.writing import Disproved, certify

    try:
        note = certify(search.instance, search.board.bound, folder, limits)
    except KeyboardInterrupt:
        return replace(result, interrupted=True, certificate="no proof: interrupted")
    except Disproved as error:
        note = f"no proof: {error}"
        bound = search.distances.bound
        result = replace(result, status=Status.FEASIBLE, lower_bound=bound, reason=str(error))
    except Exception as error:
        note = f"no proof: {str(error) or type(error).__name__}"
    return replace(result, certificate=note)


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
        reason = ending.limit or "this strategy proves no more"
        reason = bound.reason(search.instance) if optimal else reason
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
