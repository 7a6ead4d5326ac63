"""Where the robots of one fleet may go on a roadmap, and how they are to drive there."""

from collections.abc import Mapping
from typing import Any, NamedTuple

Arc = tuple[int, int]


class Access(NamedTuple):
    """By vertices, those inside lanes too."""

    arcs: frozenset[Arc] | None = None  # None for all
    no_turns: frozenset[tuple[int, int, int]] = frozenset()  # three that may not follow each other
    #: What only tells a robot how to drive an arc; or, for a pair (v, v), what to do at a place.
    driving: Mapping[Arc, Mapping[str, Any]] = {}
    given: Mapping[str, Any] = {}  # all that by names, as a file has it
