"""Conflict-based search, the paper's comparison."""

from mapf._bounds.cbs import conflict_based_search
from mapf._strategies.search import Search


def cbs(search: Search) -> None:
    if search.possible():
        search.incumbent.activity = "searching the constraint tree"
        for _ in search.posting(conflict_based_search(search.distances)):
            pass
