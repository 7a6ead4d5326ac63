"""A graph from a list of edges, which may have lengths, and lie in the plane."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mapf._building import arguments
from mapf._building.lanes import EdgeError, subdivided
from mapf._errors import InputError
from mapf._model.adjacency import from_pairs
from mapf._model.frame import ImportOptions
from mapf._model.graph import Array, Graph, Layout, frozen, layout_of
from mapf._model.lanes import Lane, along_lanes, spaced
from mapf._model.metres import points_of, with_import_options

_ROUNDING = 0.01  # the share of their distance that discs may lose, as users round positions
_SAMPLES = 32  # at which two curves are compared
_SAME_CURVE = 0.02  # of a step: how far apart they may be there


@dataclass(frozen=True)
class Roadmap:
    """The arguments of `Graph.from_edges`, and what only files can say."""

    edges: Iterable[Any]
    directed: bool = False
    one_way: Iterable[Any] = ()
    vertices: Iterable[Hashable] = ()
    step: float | None = None
    positions: Mapping[Any, Any] | None = None
    radius: float | None = None
    #: By its ends, the points that a lane passes. One for each vertex inside it is where that is.
    curves: Mapping[tuple[str, str], Any] = field(default_factory=dict)
    floors: Mapping[str, str] = field(default_factory=dict)  # by vertex
    #: A plan's own copy is the graph that the plan was made on, so no edges are joined or refused.
    is_copy: bool = False

    def graph(self, cls: type[Graph] = Graph) -> Graph:
        if isinstance(self.edges, Mapping):
            arguments.check_edge_mapping(self.edges)
        nodes, edges = arguments.numbered_edges(self.edges, self.vertices)
        nodes, one_way = arguments.numbered_edges(self.one_way, nodes)
        names = list(map(str, nodes))
        if len(set(names)) < len(names):
            raise InputError("two different vertices have the same name once written as text")
        step = None if self.step is None else arguments.positive(self.step, "step")
        points = arguments.points_of(nodes, self.positions) if self.positions else None
        if points is None and (self.curves or self.radius is not None):
            what = "a curve" if self.curves else "a radius"
            raise InputError(f"{what} needs a position for every vertex")
        two_way, edges = 0 if self.directed else len(edges), edges + one_way

        def are_one_lane(u: int, v: int) -> bool:
            return not self.is_copy and self._coincide(names[u], names[v], step or 1)

        pairs, lanes, aliases = subdivided(names, edges, two_way, step, are_one_lane)
        curved = [(names[lane.tail], names[lane.head]) in self.curves for lane in lanes]
        lanes = tuple(lane._replace(curved=own) for lane, own in zip(lanes, curved, strict=True))
        graph = cls(
            from_pairs(pairs, len(names), directed=True),
            names=tuple(names),
            positions=None if points is None else self._placed(points, lanes, names),
            _nodes=nodes,
            _layout=Layout(lanes, aliases=aliases, floors=self._floors(names[: len(nodes)])),
        )
        if self.radius is None:
            return graph
        radius = arguments.positive(self.radius, "radius")
        if not self.is_copy:
            _check_moves(graph, [edge[:2] for edge in edges], step or 1, radius)
        return with_import_options(graph, ImportOptions(step=step or 1.0, radius=radius))

    def _trail(self, u: str, v: str) -> Array:
        assert self.positions
        return np.vstack([self.positions[u], *self.curves.get((u, v), ()), self.positions[v]])

    def _coincide(self, u: str, v: str, step: float) -> bool:
        """Whether the way back from v to u is the way there."""
        if not self.curves.keys() & {(u, v), (v, u)}:
            return True
        apart = spaced(self._trail(u, v), _SAMPLES) - spaced(self._trail(v, u)[::-1], _SAMPLES)
        return bool(np.hypot(*apart.T).max() < _SAME_CURVE * step)

    def _placed(self, points: Array, lanes: tuple[Lane, ...], names: list[str]) -> Array:
        points = along_lanes(points, lanes)
        for lane in (lane for lane in lanes if lane.curved):
            trail, steps = self._trail(names[lane.tail], names[lane.head]), len(lane.inner) + 1
            points[lane.inner] = (trail if len(trail) == steps + 1 else spaced(trail, steps))[1:-1]
        return frozen(points)

    def _floors(self, junctions: list[str]) -> tuple[str, ...]:
        if self.floors and (missing := [name for name in junctions if name not in self.floors]):
            raise InputError(f"{missing[0]!r} is on no floor: give every vertex one, or none")
        return tuple(map(self.floors.__getitem__, junctions if self.floors else ()))


def _check_moves(graph: Graph, edges: list[tuple[int, int]], step: float, radius: float) -> None:
    """Discs are sure to keep apart only if no move is longer than a step."""
    moves = np.hypot(*np.diff(points_of(graph)[graph.edges], axis=1)[:, 0].T)
    if moves.max(initial=0) <= math.hypot(step, 2 * radius * math.sqrt(2 * _ROUNDING)):
        return
    u, v = graph.edges[moves.argmax()].tolist()
    u, v = next(((n.tail, n.head) for n in layout_of(graph).lanes if max(u, v) in n.inner), (u, v))
    move = f"a move between {graph.names[u]!r} and {graph.names[v]!r} covers {moves.max():.4g}"
    cause = f"{move}, and a step is {step:g}, so the radius would not keep robots apart"
    edge = edges.index((u, v) if (u, v) in edges else (v, u))
    raise EdgeError(edge, f"{cause}: give the edge its length, or a longer step")
