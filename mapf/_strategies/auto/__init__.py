"""The default strategy: a first plan early, then efforts that close the gap from both sides.

An effort is a generator. It does a slice of work, posts what it finds on the board, and yields an
estimate of the seconds spent. Turns go by those estimates and never by the clock, so one process
always does the same thing. docs/method.md tells the whole story.
"""

from collections.abc import Iterator

from mapf._errors import LimitError
from mapf._strategies.auto.first_plan import FirstPlan
from mapf._strategies.search import Search

_RETRIES = 12


def auto(search: Search) -> None:
    search.board.activity = "looking for a first plan"
    first = find_first_plan(search, _RETRIES)
    next(first, None)
    if search.board.settled or (search.board.best is None and not search.possible()):
        return
    search.racing = (search.options.jobs or 1) > 1
    prove, improve = efforts(search)
    take_turns(search, [prove, first] if search.racing else [prove, improve, first])


def efforts(search: Search) -> tuple[Iterator[float], Iterator[float]]:
    """One effort that raises the bound and is complete, and one that improves the plan."""
    if search.instance.objective == "soc":
        from mapf._strategies.auto import neighbourhoods, soc

        return soc.raise_bound(search), neighbourhoods.cheapen(search)
    from mapf._strategies.auto import makespan

    return makespan.raise_bound(search), makespan.shorten(search)


def take_turns(search: Search, running: list[Iterator[float]]) -> None:
    """Give each turn to the effort that has had least. One that runs out of memory drops out."""
    spent = dict.fromkeys(running, 0.0)
    refusal = None
    while spent and not search.board.settled:
        search.limits.check()
        effort = min(spent, key=spent.__getitem__)
        try:
            spent[effort] += next(effort) + 1e-4
        except StopIteration:
            del spent[effort]
        except LimitError as error:
            refusal = error
            del spent[effort]
    if refusal and not search.board.settled:
        raise refusal


def find_first_plan(search: Search, retries: int = 0) -> Iterator[float]:
    """Start afresh with more patience each time, since one bad choice can cost a long search.

    On a large, jammed instance, luck also moves the makespan more than repair can in the same
    time. There, a plan is followed by `retries` more attempts.
    """
    board, instance = search.board, search.instance
    steps = 4 * int(search.distances.shortest.max()) + instance.agents + 100
    while board.best is None or ((retries := retries - 1) >= 0 and search.jammed):
        attempt = FirstPlan(search)
        paths = attempt.run(steps)
        if paths is not None:
            board.offer(paths)
        yield 2 * attempt.step_seconds * (steps if paths is None else paths.shape[1])
        steps += steps // 2 * (paths is None)
