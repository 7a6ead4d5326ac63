"""The efforts at a sum of costs' bound that come before the groups, or beside them."""

from contextlib import closing
from itertools import chain

from mapf._bounds.assignment import assignment_bound, plus_delays, with_tails
from mapf._bounds.evidence import GoalPrices
from mapf._model.instance import is_site
from mapf._strategies.auto import cheapening
from mapf._strategies.auto.jams import count_tolls
from mapf._strategies.auto.soc import raise_bound
from mapf._strategies.search import Effort, Search


def prove(search: Search) -> Effort:
    search.crowded |= cheapening.is_jammed(search, cheapening.ABOVE)
    work = [cheapening.another_start(search), _queues(search)]
    # In a large crowd another start takes many seconds, and queues can add a quarter to the bound.
    yield from chain(*(reversed(work) if cheapening.is_large_crowd(search) else work))
    yield from raise_bound(search)


def _queues(search: Search) -> Effort:
    if cheapening.is_jammed(search):
        yield from count_tolls(search, int(search.distances.shortest.max()))


def add_delays_to_the_assignment(search: Search) -> Effort:
    """The groups of an instance whose distances hold the prices of the goals."""
    priced = search.choices and assignment_bound(search.distances, search.choices)
    if not isinstance(priced, GoalPrices) or not len(priced.goals):
        return
    if search.instance.headings or is_site(search.instance):
        return
    longer = with_tails(search.instance, priced.goals, priced.prices)
    with closing(Search(longer, search.options, search.limits)) as inner:
        inner.oracle.calls = search.oracle.calls
        for seconds in raise_bound(inner):
            search.board.prove(plus_delays(priced, inner.board.bound))
            yield seconds
