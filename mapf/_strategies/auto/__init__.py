"""The default strategy: a first plan early, then efforts that close the gap from both sides.

An effort is a generator. It does a slice of work, posts what it finds on the board, and yields an
estimate of the seconds spent. Turns go by those estimates and never by the clock, so one process
always does the same thing. docs/method.md tells the whole story.
"""

from mapf._errors import LimitError
from mapf._model.rules import rules_of
from mapf._planning.lacam import Lacam
from mapf._strategies.auto.crowding import is_jammed
from mapf._strategies.search import Effort, Search
from mapf._system.work import estimate

_RETRIES = 12  # first plans on a jammed instance: more may be luckier, but delay repair
_STEPS_PER_MOVE = 4  # of the longest distance, before a first attempt is given up
_SPARE_STEPS = 100


def auto(search: Search) -> None:
    search.board.activity = "looking for a first plan"
    first = find_first_plan(search, _RETRIES)
    next(first, None)
    if search.board.settled or (search.board.best is None and not search.possible()):
        return
    search.racing = (search.options.jobs or 1) > 1
    prove, improve = efforts(search)
    take_turns(search, [prove, first] if search.racing else [prove, improve, first])


def efforts(search: Search) -> tuple[Effort, Effort]:
    """One effort that raises the bound and is complete, and one that improves the plan."""
    if rules_of(search.instance).sums_costs:
        from mapf._strategies.auto import soc

        return soc.raise_bound(search), soc.improve_plan(search)
    from mapf._strategies.auto import makespan

    return makespan.raise_bound(search), makespan.improve_plan(search)


def take_turns(search: Search, running: list[Effort]) -> None:
    """Give each turn to the effort that has had least. One that runs out of memory drops out."""
    spent = dict.fromkeys(running, 0.0)
    refusal = None
    while spent and not search.board.settled:
        search.limits.check()
        effort = min(spent, key=spent.__getitem__)
        try:
            spent[effort] += next(effort) + estimate(turns=1)
        except StopIteration:
            del spent[effort]
        except LimitError as error:
            refusal = error
            del spent[effort]
    if refusal and not search.board.settled:
        raise refusal


def find_first_plan(search: Search, retries: int = 0) -> Effort:
    """Start afresh with more patience each time, since one bad choice can cost a long search.

    On a large, jammed instance, luck also moves the makespan more than repair can in the same
    time. There, a plan is followed by `retries` more attempts.
    """
    board, instance = search.board, search.instance
    steps = _STEPS_PER_MOVE * int(search.distances.shortest.max()) + instance.agents + _SPARE_STEPS
    while board.best is None or ((retries := retries - 1) >= 0 and is_jammed(instance, board)):
        paths = Lacam(search.distances, search.random).run(steps)
        if paths is not None:
            board.offer(paths)
        taken = steps if paths is None else paths.shape[1]
        yield estimate(pibt_steps=taken, pibt_moves=taken * instance.agents)
        steps += steps // 2 * (paths is None)
