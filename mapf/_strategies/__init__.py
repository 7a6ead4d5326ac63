"""Strategies: which questions to ask, in which order."""

from collections.abc import Callable
from importlib import import_module

from mapf._strategies.search import Search


def strategy(name: str) -> Callable[[Search], None]:
    """Only the chosen one's module is imported."""
    module = import_module(f"{__name__}.{name if name == 'auto' else 'paper'}")
    found: Callable[[Search], None] = getattr(module, name.replace("-", "_"))
    return found
