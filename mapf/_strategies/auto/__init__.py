"""The default strategy: a first plan early, then efforts that close the gap from both sides.

An effort is a generator. It does a slice of work, posts what it finds on the board, and yields an
estimate of the seconds spent. Turns go by those estimates and never by the clock, so one process
always does the same thing. docs/method.md tells the whole story.
"""

from mapf._bounds.arrangements import Arrangements, is_tiny
from mapf._errors import LimitError
from mapf._model.rules import rules_of
from mapf._strategies.auto.first_plan import find_first_plan
from mapf._strategies.search import Effort, Search
from mapf._system.work import estimate

_PLANNERS_FIRST = 1.0  # seconds: less finds an impossible deadline sooner, and delays plans
_COPIED_BYTES = 500 << 20  # each process has its own distances, so larger ones are not raced


def auto(search: Search) -> None:
    search.board.activity = "looking for a first plan"
    several = (search.options.jobs or 1) > 1 and search.distances.to_goal.nbytes < _COPIED_BYTES
    # A sum of costs is seldom settled by the first plan, so other processes may as well get ready.
    search.racing = several and rules_of(search.instance).sums_costs
    first = find_first_plan(search)
    next(first, None)
    if search.board.settled or (search.board.best is None and not search.possible()):
        return
    search.racing = several
    proving, improve = efforts(search)
    running = [*proving, first] if search.racing else [*proving, improve, first]
    take_turns(search, [*running, try_all_arrangements(search), _deadlines(search)])


def _deadlines(search: Search) -> Effort:
    """Once the planners have had their chance, and for as long as they fail."""
    yield _PLANNERS_FIRST
    work = search.test_deadlines()
    while search.board.best is None and (seconds := next(work, None)) is not None:
        yield seconds


def try_all_arrangements(search: Search) -> Effort:
    if is_tiny(search.instance):
        yield from search.posting(Arrangements(search.instance, search.limits).search())


def efforts(search: Search) -> tuple[list[Effort], Effort]:
    """Those that raise the bound, of which the first is complete; and one for the plan."""
    if rules_of(search.instance).sums_costs:
        from mapf._strategies.auto import cheapening, soc_bounds

        proving = [soc_bounds.prove(search), soc_bounds.add_delays_to_the_assignment(search)]
        return proving, cheapening.improve_plan(search)
    from mapf._strategies.auto import makespan

    return [makespan.raise_bound(search)], makespan.improve_plan(search)


def take_turns(search: Search, running: list[Effort]) -> None:
    """Give each turn to the effort that has had least. One that runs out of memory drops out."""
    spent = dict.fromkeys(running, 0.0)
    refusal = None
    while spent and not search.board.settled:
        search.limits.check()
        effort = min(spent, key=spent.__getitem__)
        measured = search.distances.work
        try:
            spent[effort] += next(effort) + estimate(turns=1) + search.distances.work - measured
        except StopIteration:
            del spent[effort]
        except LimitError as error:
            refusal = error
            del spent[effort]
    if refusal and not search.board.settled:
        raise refusal
