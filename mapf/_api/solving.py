"""Solving."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from mapf._api import checked, merged
from mapf._checking import check
from mapf._errors import InputError, SolverError
from mapf._graphs.footprints import own_paths
from mapf._model import Instance, Plan
from mapf._model.instance import need_plain, need_solvable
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
    cancel: threading.Event | None = None,
    **changes: Any,
) -> Result:
    """Find the best plan. Any field of `Options` may be given as a keyword.

    `progress` is called on this thread, about ten times a second. `certificate` is a folder for
    evidence of the lower bound. A limit, Ctrl-C, or setting `cancel` from another thread ends the
    search with the best plan so far.
    """
    instance, options = checked(instance), merged(options, changes)
    return solve_and_keep(instance, options, progress, certificate, cancel=_any_set(cancel))


async def solve_async(
    instance: Instance,
    options: Options | None = None,
    *,
    progress: Callable[[Progress], None] | None = None,
    certificate: PathLike | None = None,
    cancel: threading.Event | None = None,
    **changes: Any,
) -> Result:
    """`solve` on a thread of its own, with `progress` called in the event loop.

    Cancelling the task stops the search. To stop it and get the best plan so far, set `cancel`.
    """
    import asyncio
    from concurrent.futures import ThreadPoolExecutor

    instance, options = checked(instance), merged(options, changes)
    loop, abandoned = asyncio.get_running_loop(), threading.Event()
    cancelled = _any_set(cancel, abandoned)

    def report(state: Progress) -> None:
        if progress and not abandoned.is_set():
            loop.call_soon_threadsafe(progress, state)

    def work() -> Result:
        return solve_and_keep(instance, options, report, certificate, cancel=cancelled)

    pool = ThreadPoolExecutor(1)  # in the loop's own pool, long searches would starve other work
    running = loop.run_in_executor(pool, work)
    pool.shutdown(wait=False)
    try:
        return await asyncio.shield(running)
    except asyncio.CancelledError:
        abandoned.set()
        with suppress(Exception):
            await running  # until its solvers are gone
        raise


def _any_set(*events: threading.Event | None) -> Callable[[], bool] | None:
    given = [event for event in events if event is not None]
    for event in given:
        if not hasattr(event, "is_set"):
            raise InputError(f"cancel must be a threading.Event, not {type(event).__name__}")
    return (lambda: any(event.is_set() for event in given)) if given else None


def check_fit(instance: Instance, options: Options) -> None:
    """Refuse a strategy or an encoding that cannot express the instance."""
    need_solvable(instance)
    if options.strategy == "cbs":
        if rules_of(instance).sums_costs:
            raise InputError("the cbs strategy optimises makespan, not soc")
        need_plain(instance, "the cbs strategy", "use another strategy")
    if options.encoding == "action":
        need_plain(instance, "the action encoding", "use another encoding")


def solve_and_keep(
    instance: Instance,
    options: Options,
    progress: Callable[[Progress], None] | None,
    certificate: PathLike | None,
    keep: Callable[[Result], None] = lambda result: None,
    cancel: Callable[[], bool] | None = None,
) -> Result:
    """`keep` gets the result before any work on a certificate, and again if that overturns it."""
    options = replace(options, jobs=options.jobs or min(cores(), _MAX_DEFAULT_JOBS))
    if instance.close_starts and certificate is None:
        from mapf._api.close_starts import after_parting

        rest = partial(solve_and_keep, options=options, progress=progress, cancel=cancel)
        keep(result := after_parting(instance, partial(rest, certificate=None)))
        return result
    check_fit(instance, options)
    if certificate is not None:
        from mapf._proofs import writing

        writing.check_destination(instance, certificate)
    limits = Limits(options.time_limit, options.memory_limit, cancel)
    megabytes = limits.memory / MEGABYTE
    search = Search(instance, options, limits)
    result = _result(search, run(search, progress))
    keep(result)
    if certificate is None or result.plan is None:
        return result
    seconds = limits.remaining if options.time_limit else _PROOF_SECONDS
    proving = Limits(0 if result.interrupted else seconds, megabytes, limits.cancelled)
    certified = _certified(search, result, certificate, proving)
    if certified.lower_bound != result.lower_bound:
        keep(certified)
    return replace(certified, seconds=limits.elapsed)


def _certified(search: Search, result: Result, folder: PathLike, limits: Limits) -> Result:
    """Whatever goes wrong here, the plan stays, and the result says why there is no proof."""
    from mapf._proofs.writing import Disproved, certify

    try:
        note = certify(search.given, search.incumbent.bound, folder, limits)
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
    incumbent, plan = search.incumbent, None
    best, bound = incumbent.best, incumbent.bound
    status, reason = Status.UNKNOWN, ending.limit or "the search ended with no plan"
    if best is not None:
        plan = Plan(search.given, own_paths(search.instance, best.paths))
        report = check(plan)
        if not report.valid:
            fault = report.violations[0].message
            raise SolverError(f"the checker rejected the plan found: {fault}")
        optimal = getattr(report, search.instance.objective) == bound.value
        status = Status.OPTIMAL if optimal else Status.FEASIBLE
        reason = ending.limit or "this strategy proves no more"
        reason = bound.reason(search.instance) if optimal else reason
    elif incumbent.impossible is not None:
        status, reason = Status.UNSOLVABLE, incumbent.impossible
    return Result(
        status=status,
        plan=plan,
        lower_bound=bound.value,
        seconds=search.limits.elapsed,
        calls=tuple(search.oracle.calls),
        reason=reason,
        interrupted=ending.interrupted,
    )
