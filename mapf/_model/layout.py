"""What follows from a graph's layout: its lanes, fleets and stations."""

from typing import Any

from mapf._model.access import Access
from mapf._model.graph import Graph, layout_of, vertices_by_name


def junctions(graph: Graph) -> int:
    """How many vertices are not inside lanes. They come first."""
    lanes = layout_of(graph).lanes
    return lanes[0].inner[0] if lanes else len(graph)


def chains_of(graph: Graph) -> dict[tuple[int, int], list[int]]:
    """For each edge between junctions, in each of its directions: its vertices, with both ends."""
    chains = graph.edges[(graph.edges < junctions(graph)).all(axis=1)].tolist()
    for lane in layout_of(graph).lanes:
        chains += [lane.chain, lane.chain[::-1]][: 1 + lane.two_way]
    return {(chain[0], chain[-1]): chain for chain in chains}


def is_mixed(graph: Graph) -> bool:
    """Whether it has two-way lanes beside one-way edges."""
    return graph.directed and any(lane.two_way for lane in layout_of(graph).lanes)


def given_edges(graph: Graph, two_way: bool | None = None) -> list[tuple[int, int, int]]:
    """All or those of one kind, with their steps, as a user would list them: lanes whole, once."""
    if two_way is None:
        return given_edges(graph, True) + given_edges(graph, False)
    short = graph.edges[(graph.edges < junctions(graph)).all(axis=1)].tolist()
    both = {(v, u) for u, v in short} if is_mixed(graph) or not graph.directed else set()
    kept = [(u, v, 1) for u, v in short if ((u, v) in both) == two_way and (u < v or not two_way)]
    lanes = (lane for lane in layout_of(graph).lanes if lane.two_way == two_way)
    return kept + [(lane.tail, lane.head, len(lane.inner) + 1) for lane in lanes]


def access_of(graph: Graph, fleet: str) -> Access:
    return layout_of(graph).fleets.get(fleet, Access())


def fleets_of(graph: Graph) -> list[str]:
    """Those between which its agents must choose."""
    return [name for name in layout_of(graph).fleets if name]


def is_station(graph: Graph, label: Any) -> bool:
    """Whether it is another name for one vertex or several."""
    aliases = layout_of(graph).aliases
    return isinstance(label, str) and label in aliases and label not in vertices_by_name(graph)


def places_named(graph: Graph, label: Any) -> tuple[int, ...]:
    """Like `Graph.vertex`, but a station gives all its points."""
    return layout_of(graph).aliases[label] if is_station(graph, label) else (graph.vertex(label),)
