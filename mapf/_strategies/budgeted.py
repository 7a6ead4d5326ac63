"""The default strategy as a subroutine. Its budget is counted work, so it repeats itself."""

from contextlib import closing, suppress

from mapf._errors import LimitError
from mapf._model import Instance
from mapf._model.options import Options
from mapf._strategies.auto import auto
from mapf._strategies.incumbent import Incumbent
from mapf._strategies.run import post_process
from mapf._strategies.search import Search
from mapf._system.limits import Limits


def best_within(instance: Instance, limits: Limits, patience: float, polish: float) -> Incumbent:
    """It stops after `patience` estimated seconds; or after `polish`, once it has a plan."""
    search = Search(instance, Options(jobs=1), limits)
    incumbent = search.incumbent
    with suppress(LimitError), closing(search), limits.unless(lambda: incumbent.settled):
        search.measure()
        if not incumbent.settled:
            auto(search, lambda spent: spent > (polish if incumbent.best else patience))
    with suppress(LimitError):
        post_process(search)
    return incumbent
