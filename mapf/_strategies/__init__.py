"""Strategies: which questions to ask, in which order."""

from collections.abc import Callable
from importlib import import_module

from mapf._strategies.search import Search

#: Each strategy's module and function. Only the chosen one is imported.
_STRATEGIES = {
    "auto": ("auto", "auto"),
    "baseline": ("paper", "baseline"),
    "makespan-add": ("paper", "makespan_add"),
    "prune-and-cut": ("paper", "prune_and_cut"),
    "combined": ("paper", "combined"),
    "cbs": ("cbs", "cbs"),
}


def strategy(name: str) -> Callable[[Search], None]:
    module, function = _STRATEGIES[name]
    found: Callable[[Search], None] = getattr(import_module(f"{__name__}.{module}"), function)
    return found
