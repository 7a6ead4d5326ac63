"""The default strategy: a first plan early, then tasks that close the gap from both sides.

`portfolio` says what the tasks are. Turns go by their estimates of work and never by the clock, so
one process always does the same thing. docs/method.md tells the whole story.
"""

from collections.abc import Callable

from mapf._errors import LimitError
from mapf._model.rules import rules_of
from mapf._strategies.auto import portfolio
from mapf._strategies.search import Search, Task
from mapf._system.work import estimate

_COPIED_BYTES = 500 << 20  # each process has its own distances, so larger ones are not raced


Enough = Callable[[float], bool]  # whether to stop, after so many estimated seconds


def auto(search: Search, enough: Enough = lambda _: False) -> None:
    search.incumbent.activity = "looking for a first plan"
    several = (search.options.jobs or 1) > 1 and search.distances.to_goal.nbytes < _COPIED_BYTES
    # A sum of costs is seldom settled by the first plan, so other processes may as well get ready.
    search.racing = several and rules_of(search.instance).sums_costs
    first = portfolio.first_plan(search)
    next(first, None)
    if search.incumbent.settled or (search.incumbent.best is None and not search.possible()):
        return
    search.racing = several
    take_turns(search, portfolio.main_tasks(search, first), enough)


def take_turns(search: Search, running: list[Task], enough: Enough = lambda _: False) -> None:
    """Give each turn to the task that has had least. One that runs out of memory drops out."""
    spent = dict.fromkeys(running, 0.0)
    refusal = None
    # Some tasks give the others a head start, which is no work. So the least is counted for each.
    while spent and not (search.incumbent.settled or enough(min(spent.values()) * len(spent))):
        search.limits.check()
        task, measured = min(spent, key=spent.__getitem__), search.distances.work
        try:
            spent[task] += next(task) + estimate(turns=1) + search.distances.work - measured
        except StopIteration:
            del spent[task]
        except LimitError as error:
            refusal = error
            del spent[task]
    if refusal and not search.incumbent.settled:
        raise refusal
