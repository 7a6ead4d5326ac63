"""Cutting edges that take several steps into chains of vertices."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from mapf._building.arguments import positive
from mapf._errors import InputError
from mapf._model.lanes import Lane
from mapf._model.limits import MAX_LANE_STEPS, MAX_LANE_VERTICES

_TOLERANCE = 1e-9  # so that 0.9 in steps of 0.3 is 3, whatever floating point makes of it


class EdgeError(InputError):
    """A fault in one edge, which a reader can place on that edge's line."""

    def __init__(self, edge: int, cause: str) -> None:
        super().__init__(cause)
        self.edge = edge


def steps_of(length: Any, step: float | None) -> int:
    """
    >>> steps_of(3, None), steps_of(0.9, 0.3), steps_of(1.0, 0.3)
    (3, 3, 4)
    """
    steps = positive(length, "its length") / (step or 1)
    if steps > MAX_LANE_STEPS:
        raise InputError(f"its length is over the limit of {MAX_LANE_STEPS:,} steps")
    if step is None and not steps.is_integer():
        raise InputError(f"its length, {steps:g}, is no whole number of steps: give `step`")
    return math.ceil(steps * (1 - _TOLERANCE))


def subdivided(
    names: list[str],
    edges: Sequence[tuple[int, int, Any]],
    two_way: int,
    step: float | None,
    are_one_lane: Callable[[int, int], bool],
) -> tuple[list[tuple[int, int]], tuple[Lane, ...], dict[str, tuple[int]]]:
    """Arcs of one step each, and the lanes, whose vertices (a~b:1) are added to `names`.

    So many of the edges, from the first, are `two_way`. Opposite edges of equal steps become one
    if they `are_one_lane`. Its vertices can be named from the other end too, by the aliases.
    """
    steps, joined = _steps(names, edges, two_way, step), set()
    both = {(u, v) for u, v, _ in edges[:two_way]}
    for u, v in list(steps):
        if (u, v) in steps and u != v and steps.get((v, u)) == steps[u, v] and are_one_lane(u, v):
            del steps[v, u]
            joined.add((u, v))
    pairs: list[tuple[int, int]] = []
    lanes, aliases, taken = [], {}, set(names)
    for u, v in sorted(steps, key=lambda ends: ends not in both and ends not in joined):
        inner = range(len(names), len(names) + steps[u, v] - 1)
        lane = Lane(u, v, inner, (u, v) in both or (u, v) in joined)
        pairs += [*pairwise(lane.chain), *pairwise(lane.chain[::-1] if lane.two_way else ())]
        lanes += [lane] * bool(inner)
        for k, vertex in enumerate(inner, 1):
            name = f"{names[u]}~{names[v]}:{k}"
            while name in taken:
                name += "'"
            taken.add(name)
            names.append(name)
            if (u, v) in joined:
                aliases[f"{names[v]}~{names[u]}:{steps[u, v] - k}"] = (vertex,)
    return pairs, tuple(lanes), aliases


def _steps(
    names: list[str], edges: Sequence[tuple[int, int, Any]], two_way: int, step: float | None
) -> dict[tuple[int, int], int]:
    """Of each edge, once: a two-way edge is known by the direction of its first mention."""
    known: dict[tuple[int, int], int] = {}
    inner, shared = 0, set()
    for number, (u, v, length) in enumerate(edges):
        key = (v, u) if number < two_way and (v, u) in known else (u, v)
        try:
            if number < two_way:
                shared.update([(u, v), (v, u)])
            elif u != v and key in shared:
                raise InputError("it is given as one-way, and also for both ways")
            steps = 1 if length is None else steps_of(length, step)
            if known.get(key, steps) != steps:
                raise InputError(f"it is given twice, of {known[key]} and of {steps} steps")
            if u == v and steps > 1:
                raise InputError("a lane must join two different vertices")
            if key not in known and (inner := inner + steps - 1) > MAX_LANE_VERTICES:
                raise InputError(f"the lanes are over the limit of {MAX_LANE_VERTICES:,} steps")
        except InputError as error:
            where = f"the edge from {names[u]!r} to {names[v]!r}"
            raise EdgeError(number, f"{where}: {error.cause}") from None
        known[key] = steps
    return known
