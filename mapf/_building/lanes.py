"""Cutting edges that take several steps into chains of vertices."""

import math
from collections.abc import Iterable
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
    names: list[str], edges: Iterable[tuple[int, int, Any]], two_way: int, step: float | None
) -> tuple[list[tuple[int, int]], tuple[Lane, ...]]:
    """Arcs of one step each, and the lanes, whose vertices (a~b:1) are added to `names`.

    So many of the edges, from the first, are `two_way`.
    """
    known: dict[tuple[int, int], int] = {}
    pairs, lanes, size, shared = [], [], len(names), set()
    for number, (u, v, length) in enumerate(edges):
        both = number < two_way
        key = (v, u) if both and u > v else (u, v)
        try:
            if both:
                shared.update([(u, v), (v, u)])
            elif u != v and key in shared:
                raise InputError("it is given as one-way, and also for both ways")
            steps = 1 if length is None else steps_of(length, step)
            if known.get(key, steps) != steps:
                raise InputError(f"it is given twice, of {known[key]} and of {steps} steps")
            if u == v and steps > 1:
                raise InputError("a lane must join two different vertices")
            if key not in known and size + steps - 1 > len(names) + MAX_LANE_VERTICES:
                raise InputError(f"the lanes are over the limit of {MAX_LANE_VERTICES:,} steps")
        except InputError as error:
            where = f"the edge from {names[u]!r} to {names[v]!r}"
            raise EdgeError(number, f"{where}: {error.cause}") from None
        if steps == 1:
            pairs += [(u, v), (v, u)][: 1 + both]
        elif key not in known:
            lanes.append(Lane(u, v, range(size, size := size + steps - 1), both))
        known[key] = steps
    taken = set(names)
    for lane in lanes:
        pairs += [*pairwise(lane.chain), *pairwise(lane.chain[::-1] if lane.two_way else ())]
        for k in range(1, len(lane.inner) + 1):
            name = f"{names[lane.tail]}~{names[lane.head]}:{k}"
            while name in taken:
                name += "'"
            taken.add(name)
            names.append(name)
    return pairs, tuple(lanes)
