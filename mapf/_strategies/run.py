"""Running a search under supervision.

The search has a thread of its own. The calling thread reports progress and watches the clock, so
a limit, Ctrl-C or cancelling takes effect at once, even in the middle of a long array operation.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from math import inf

from mapf._errors import LimitError
from mapf._model.result import Progress
from mapf._model.rules import rules_of
from mapf._planning.post_processing import post_processed
from mapf._planning.temporal_plan_graph import retimed_plan
from mapf._strategies import strategy
from mapf._strategies.search import Search
from mapf._system.limits import CANCELLED, Limits, Stopped

_TICK = 0.01  # seconds between looks at the clock: less answers sooner, but slows the search
_PROGRESS_SECONDS = 0.1
_HEAD_START = 0.15  # most instances are solved by then, and never pay for another process
# Other processes seldom help to prove a sum of costs, and slow the proof down by about a sixth.
_HEAD_START_FOR_SOC = 1.5  # more favours quick proofs over early improvements of the plan
_MOST_HEAD_START = 0.15  # as a share of the time limit, so that a short run still improves its plan
_GRACE = 0.2  # seconds for a stopped search to unwind


class Ending:
    limit: str | None = None  # which limit cut the search short
    interrupted: bool = False
    error: BaseException | None = None


def run(search: Search, progress: Callable[[Progress], None] | None) -> Ending:
    """Search until the bound meets the plan, the strategy is done, or something stops it."""
    ending, limits, done = Ending(), search.limits, threading.Event()
    # Not a daemon: Python aborts if it ends while a thread is inside scipy's compiled code.
    threading.Thread(target=_work, args=(search, ending, done)).start()
    race, reported, state = None, 0.0, None
    try:
        while not done.wait(_TICK) and limits.remaining > 0 and not limits.cancelled():
            if search.incumbent.settled and race:
                race.close()
                search.racing, race = False, None
            elif race:
                race.exchange()
            elif search.racing and limits.elapsed > _head_start(search):
                from mapf._strategies.auto.race import Race

                race = Race(search, search.options.jobs or 1)
            now = search.incumbent.bound.value, search.incumbent.best and search.incumbent.best.cost
            if progress and (now != state or limits.elapsed > reported + _PROGRESS_SECONDS):
                reported, state = limits.elapsed, now
                progress(_snapshot(search))
    except KeyboardInterrupt:
        ending.interrupted, ending.limit = True, "interrupted"
    finally:
        limits.stop()
        if race:
            race.close()
        done.wait(_GRACE)
    if ending.error:
        raise ending.error
    if not done.is_set():
        ending.limit = ending.limit or _why_stopped(limits)
    if progress and not ending.interrupted:
        try:
            progress(_snapshot(search))
        except KeyboardInterrupt:
            ending.interrupted = True
    return ending


def _head_start(search: Search) -> float:
    if search.congested or not rules_of(search.instance).sums_costs:
        return _HEAD_START
    longest = min(_HEAD_START_FOR_SOC, _MOST_HEAD_START * (search.options.time_limit or inf))
    return longest if search.incumbent.best else longest / 2


def _work(search: Search, ending: Ending, done: threading.Event) -> None:
    try:
        try:
            search.measure()
            if not search.incumbent.settled:
                with search.limits.unless(lambda: search.incumbent.settled):
                    strategy(search.options.strategy)(search)
        except LimitError as error:
            ending.limit = str(error)
        finally:
            search.close()
        with suppress(LimitError):
            post_process(search)
    except Stopped:
        ending.limit = ending.limit or _why_stopped(search.limits)
    except MemoryError:
        ending.limit = "the machine ran out of memory"
    except BaseException as error:
        if search.limits.stopped:  # a solver that we killed has not failed
            ending.limit = ending.limit or _why_stopped(search.limits)
        else:
            ending.error = error
    finally:
        done.set()


def _why_stopped(limits: Limits) -> str:
    return CANCELLED if limits.cancelled() else "the time limit ran out"


def post_process(search: Search) -> None:
    """Polish the best plan. Neither its makespan nor its sum of costs rises."""
    incumbent = search.incumbent
    if incumbent.best is None:
        return
    incumbent.activity = "polishing the plan"
    paths = retimed_plan(search.distances.states, incumbent.best.paths)
    incumbent.offer(paths)
    if not (incumbent.settled and rules_of(search.instance).sums_costs):
        incumbent.offer(post_processed(search.distances, search.random, paths, search.allowed))


def _snapshot(search: Search) -> Progress:
    incumbent = search.incumbent
    return Progress(
        seconds=search.limits.elapsed,
        lower_bound=incumbent.bound.value,
        cost=incumbent.best.cost if incumbent.best else None,
        activity=incumbent.activity,
        call=search.oracle.current,
    )
