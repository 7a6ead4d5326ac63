"""A graph with integer vertices. A grid is a graph that also has coordinates."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mapf._errors import InputError
from mapf._model.access import Access
from mapf._model.adjacency import Adjacency
from mapf._model.footprints import Footprints
from mapf._model.frame import Frame, ImportOptions
from mapf._model.lanes import Lane

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]
#: How users name a vertex: (x, y) on a grid, a name elsewhere.
Label: TypeAlias = tuple[int, int] | str
#: Each zone's name and vertices.
Zones: TypeAlias = Mapping[str, tuple[int, ...]]

#: (dx, dy) of a grid's four adjacency slots. Slot k ^ 1 is the opposite of slot k.
HEADINGS = ((1, 0), (-1, 0), (0, 1), (0, -1))


def frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array


def vertex_array(values: Any, what: str) -> np.ndarray[Any, np.dtype[np.int32]]:
    """A copy, refused if any value would change on the way."""
    try:
        given = np.asarray(values)
        with np.errstate(invalid="ignore"):
            vertices = np.array(given, np.int32)
        exact = given.dtype == np.int32 or np.array_equal(vertices, given.astype(float))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be a rectangular array of vertices") from None
    if not exact:
        raise InputError(f"{what} must hold vertices, which are whole numbers")
    return vertices


def without_numpy(label: Any) -> Any:
    """
    >>> without_numpy((np.int64(1), "a"))
    (1, 'a')
    """
    if isinstance(label, tuple) or (isinstance(label, np.ndarray) and label.ndim):
        return tuple(map(without_numpy, label))
    return label.item() if isinstance(label, np.generic) else label


def describe(label: Label) -> str:
    """A vertex as messages spell it."""
    return repr(label) if isinstance(label, str) else f"({label[0]},{label[1]})"


class Layout(NamedTuple):
    """What a map has besides vertices and edges."""

    lanes: tuple[Lane, ...] = ()
    frame: Frame | None = None  # of a ROS map
    importing: ImportOptions = ImportOptions()  # but for the cell size, which is in the frame
    zones: Mapping[str, tuple[int, ...]] = {}  # the map's own
    aliases: Mapping[str, tuple[int, ...]] = {}
    refused: Mapping[str, str] = {}  # names, and why
    floors: tuple[str, ...] = ()  # of each junction, if there are several
    parking: tuple[int, ...] = ()  # where a running fleet's idle robots go
    no_waiting: tuple[int, ...] = ()
    doors: Mapping[str, tuple[int, ...]] = {}  # zones, which a controller opens
    lifts: Mapping[str, tuple[int, ...]] = {}  # likewise
    stations: tuple[str, ...] = ()  # those of the aliases that people have given
    fleets: Mapping[str, Access] = {}  # if there is just one, its name is empty


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """Where agents move. Build one with a `from_` method."""

    _tables: Adjacency
    free: Array | None = None  # (height, width) booleans, for a grid
    names: tuple[str, ...] = ()  # for any other graph
    positions: Array | None = field(default=None, kw_only=True)  # (vertices, 2), for pictures
    _nodes: tuple[Hashable, ...] = field(default=(), kw_only=True)  # the caller's own objects
    _layout: Layout = field(default=Layout(), kw_only=True)
    _footprints: Footprints | None = field(default=None, kw_only=True)  # only on a search's copy

    @classmethod
    def from_array(cls, blocked: Any) -> "Graph":
        """A 4-connected grid from a (height, width) array that is non-zero at obstacles."""
        from mapf._building.graphs import from_array

        return from_array(cls, blocked)

    @classmethod
    def from_text(cls, text: str | Iterable[str]) -> "Graph":
        """A 4-connected grid from lines, or a list of them: "." is free and "@" is blocked."""
        from mapf._building.graphs import from_text

        return from_text(cls, text)

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[tuple[Hashable, Hashable] | tuple[Hashable, Hashable, float]],
        *,
        directed: bool = False,
        vertices: Iterable[Hashable] = (),
        step: float | None = None,
        positions: Mapping[Any, Any] | None = None,
        one_way: Iterable[tuple[Hashable, Hashable] | tuple[Hashable, Hashable, float]] = (),
        radius: float | None = None,
    ) -> "Graph":
        """A graph whose vertices are named by their `str`, in order of first mention.

        An edge's third value is its length: in steps, or in units of which `step` make one.
        Opposite edges of equal length are one lane, in which agents cannot pass.
        Agents are discs of the `radius`, which needs `positions` in those units.
        """
        from mapf._building.roadmaps import Roadmap

        return Roadmap(edges, directed, one_way, vertices, step, positions, radius).graph(cls)

    @classmethod
    def from_sparse(
        cls,
        matrix: Any,
        *,
        names: Iterable[Hashable] | None = None,
        lengths: bool = False,
        step: float | None = None,
    ) -> "Graph":
        """A graph with an edge from u to v wherever a scipy matrix is non-zero.

        With `lengths` or a `step`, the entries are lengths. A symmetric matrix has two-way lanes.
        """
        from mapf._building.graphs import from_sparse

        return from_sparse(cls, matrix, names, lengths, step)

    @classmethod
    def from_networkx(
        cls, graph: Any, *, length: str | None = None, step: float | None = None
    ) -> "Graph":
        """A graph from networkx's, directed or not. `length` names an attribute of its edges."""
        from mapf._building.graphs import from_networkx

        return from_networkx(cls, graph, length, step)

    def __len__(self) -> int:
        return len(self._tables.successors)

    def __repr__(self) -> str:
        return f"<{self}>"

    def __str__(self) -> str:
        kind = "directed graph" if self.directed else "graph"
        if self.free is not None:
            kind = f"{self.free.shape[1]}×{self.free.shape[0]} grid"
        return f"{kind} with {len(self)} vertices"

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Graph)
            and self.names == other.names
            and np.array_equal(self._tables.successors, other._tables.successors)
            and np.array_equal(np.asarray(self.free), np.asarray(other.free))
        )

    def __hash__(self) -> int:
        return hash((len(self), self.names))

    @property
    def directed(self) -> bool:
        """Whether some edge is one-way."""
        return self._tables.predecessors is not self._tables.successors

    @cached_property
    def edges(self) -> Array:
        """(edges, 2): every pair of vertices that one move connects, each direction listed."""
        tails, slots = np.nonzero(self._tables.successors >= 0)
        return frozen(np.column_stack([tails, self._tables.successors[tails, slots]]))

    def label(self, vertex: int) -> Label:
        """A vertex's cell (x, y), or its name."""
        if self.free is None:
            return self.names[vertex]
        x, y = self._cells[vertex].tolist()
        return x, y

    def node(self, vertex: int) -> Hashable:
        """The object that the graph was built from, such as a networkx node; else the label."""
        return self._nodes[vertex] if 0 <= vertex < len(self._nodes) else self.label(vertex)

    def cell_at(self, x: float, y: float) -> tuple[int, int]:
        """On a ROS map, the cell that holds a point given in metres."""
        frame, rows = frame_of(self)
        return frame.cell(x, y, rows)

    def vertex(self, label: Any) -> int:
        """The vertex with this cell (x, y), name or node; or at {"x": x, "y": y} in metres."""
        if isinstance(label, Mapping):
            from mapf._building.points import vertex_at

            return vertex_at(self, label)
        if self.free is None:
            for name in (str(label), str(without_numpy(label))):
                if name in self._by_name:
                    return self._by_name[name]
            with suppress(KeyError, TypeError):
                return self._by_node[label]
            if len(named := self._layout.aliases.get(name, ())) > 1:
                listed = ", ".join(repr(self.names[v]) for v in named[:8])
                raise InputError(f"{name!r} stands for {len(named)} places: name one of {listed}")
            if named:
                return named[0]
            why = self._layout.refused.get(name, "is not a vertex of the graph")
            raise InputError(f"{name!r} {why}")
        try:
            x, y = (value.__index__() for value in label)
        except (TypeError, ValueError, AttributeError):
            raise InputError(f"{label!r} is not a cell (x, y)") from None
        height, width = self.free.shape
        if not (0 <= x < width and 0 <= y < height):
            raise InputError(f"({x},{y}) is outside the {width}×{height} map")
        if not self.free[y, x]:
            raise InputError(f"({x},{y}) is on a wall")
        return int(self._by_cell[y, x])

    @cached_property
    def _cells(self) -> Array:
        if self.free is None:
            raise InputError("this graph is not a grid, so its vertices have no cells")
        return frozen(np.argwhere(self.free)[:, ::-1])

    @cached_property
    def _by_cell(self) -> Array:
        assert self.free is not None
        return np.where(self.free, np.cumsum(self.free).reshape(self.free.shape) - 1, -1)

    @cached_property
    def _by_name(self) -> dict[str, int]:
        return {name: vertex for vertex, name in enumerate(self.names)}

    @cached_property
    def _by_node(self) -> dict[Hashable, int]:
        return {node: vertex for vertex, node in enumerate(self._nodes)}


def adjacency(graph: Graph) -> Adjacency:
    return graph._tables


def layout_of(graph: Graph) -> Layout:
    return graph._layout


def with_layout(graph: Graph, **changes: Any) -> Graph:
    return replace(graph, _layout=graph._layout._replace(**changes))


def without_arcs(graph: Graph, arcs: Collection[tuple[int, int]]) -> Graph:
    """A search's copy. Each arc that is left keeps its slot."""
    if not arcs:
        return graph
    ahead, behind = graph._tables.successors.copy(), graph._tables.predecessors.copy()
    for tail, head in arcs:
        ahead[tail, ahead[tail] == head] = behind[head, behind[head] == tail] = -1
    tables = Adjacency(ahead, ahead if np.array_equal(ahead, behind) else behind)
    return replace(graph, _tables=tables)


def footprints_of(graph: Graph) -> Footprints | None:
    """None where an agent holds only its vertex."""
    return graph._footprints


def frame_of(graph: Graph) -> tuple[Frame, int]:
    """With the grid's number of rows."""
    if graph._layout.frame is None or graph.free is None:
        raise InputError("only a ROS map has metres")
    return graph._layout.frame, len(graph.free)


def cells_of(graph: Graph) -> Array:
    """(vertices, 2): x and y."""
    return graph._cells


def cropped(graph: Graph) -> Array:
    """A grid's free cells, without the rows and columns of walls around them."""
    assert graph.free is not None
    y, x = (np.flatnonzero(graph.free.any(axis=axis)) for axis in (1, 0))
    return graph.free[y[0] : y[-1] + 1, x[0] : x[-1] + 1]


def vertices_by_cell(graph: Graph) -> Array:
    """(height, width): the vertex, or -1."""
    return graph._by_cell


def vertices_by_name(graph: Graph) -> Mapping[str, int]:
    return graph._by_name
