"""For robots that do not keep time: places without waiting, as runs that are held as a whole.

A *run* leads from a place where a robot may wait, over places where it may not, to the next where
it may. Each run gets its own copy of the places on it. A copy holds all that the run holds, its end
too. So a robot that has entered a run can get through, however late the others are.

The places themselves stay, for a robot that is found on one. Nothing leads to them.
Inside a lane it is found only to the nearest step, so there it holds the steps beside it too.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from mapf._errors import InputError
from mapf._graphs.conflicts import Conflicts
from mapf._graphs.footprints import footprints_from
from mapf._model import Graph, Instance
from mapf._model.access import Access
from mapf._model.adjacency import from_pairs
from mapf._model.graph import Layout, adjacency, layout_of
from mapf._model.layout import junctions
from mapf._model.limits import MAX_LANE_VERTICES


def with_runs(instance: Instance) -> Instance:
    """Of an instance with its footprints. The copies are then its places without waiting."""
    if not (passed := set(instance.no_waiting)):
        return instance
    if instance.headings or instance.sizes:
        raise InputError("robots with headings or sizes can keep to no_waiting only in solve")
    graph, held_at, size = instance.graph, Conflicts(instance).held_at, len(instance.graph)
    place, arcs = list(range(size)), [(u, v) for u, v in graph.edges.tolist() if v not in passed]
    holders, units = defaultdict[int, list[range]](list), [[v] for v in range(size)]
    for u, v in graph.edges.tolist():
        for inner_end, other in (u, v), (v, u):
            units[inner_end] += [other] * (inner_end in passed and inner_end >= junctions(graph))
    members = [range(v, v + 1) for v in range(size)]  # the vertices of each unit
    for first, *inner, last in _runs(graph, passed):
        copies = range(len(place), len(place) + len(inner))
        place += inner
        arcs += [*pairwise([first, *copies, last]), *zip(inner, copies[1:], strict=False)]
        units.append([*inner, last])
        members.append(copies)
        if len(place) > size + MAX_LANE_VERTICES:
            raise InputError("there are too many ways through the places without waiting")
    for unit, vertices in zip(units, members, strict=True):
        for resource in {resource for vertex in unit for resource in held_at(vertex)}:
            holders[resource].append(vertices)
    # Of resources that have the same holders, one is enough.
    needed = {tuple(own): resource for resource, own in sorted(holders.items(), reverse=True)}
    pairs = np.array([(v, r) for own, r in needed.items() for unit in own for v in unit])
    counts, sizes = np.array([len(own) for own in members if own]), np.ones(len(place), int)
    footprints = footprints_from(pairs[:, 0], pairs[:, 1], np.array(place), sizes, counts)
    fleets = {name: _carried(own, arcs, place) for name, own in layout_of(graph).fleets.items()}
    copied = Graph(
        from_pairs(arcs, len(place), directed=True),
        names=tuple(str(graph.label(vertex)) for vertex in place),
        _layout=Layout(fleets=fleets),
        _footprints=footprints,
    )
    return replace(instance, graph=copied, no_waiting=tuple(range(size, len(place))))


def _runs(graph: Graph, passed: set[int]) -> Iterator[list[int]]:
    exits = adjacency(graph).successors.tolist()
    begun = [[u, v] for u, v in graph.edges.tolist() if v in passed and u not in passed]
    while begun:
        if (run := begun.pop())[-1] in passed:
            begun += [[*run, v] for v in exits[run[-1]] if v >= 0 and v not in run]
        else:
            yield run


def _carried(access: Access, arcs: list[tuple[int, int]], place: list[int]) -> Access:
    """The same rules, for the copies."""
    allowed = [
        (u, v) for u, v in arcs if access.arcs is None or (place[u], place[v]) in access.arcs
    ]
    onward = defaultdict(list)
    for u, v in allowed if access.no_turns else ():
        onward[u].append(v)
    turns = ((u, v, w) for u, v in allowed for w in onward[v])
    forbidden = (turn for turn in turns if tuple(place[v] for v in turn) in access.no_turns)
    return Access(None if access.arcs is None else frozenset(allowed), frozenset(forbidden))
