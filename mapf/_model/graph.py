"""A graph with integer vertices. A grid is a graph that also has coordinates."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from mapf._errors import InputError
from mapf._model import arguments
from mapf._model.adjacency import Adjacency
from mapf._model.limits import MAX_ADJACENCY, MAX_CELLS, MAX_DEGREE

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]
#: How users name a vertex: (x, y) on a grid, a name elsewhere.
Label: TypeAlias = tuple[int, int] | str

#: (dx, dy) of a grid's four adjacency slots. Slot k ^ 1 is the opposite of slot k.
HEADINGS = ((1, 0), (-1, 0), (0, 1), (0, -1))
_BLOCKED = bytes(letter in b"@OTW" for letter in range(256))


def frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array


def describe(label: Label) -> str:
    """A vertex as messages spell it."""
    return repr(label) if isinstance(label, str) else f"({label[0]},{label[1]})"


def check_grid_size(width: int, height: int) -> None:
    if width < 1 or height < 1:
        raise InputError(f"a map of {width}×{height} cells is empty")
    if width * height > MAX_CELLS:
        raise InputError(f"a map of {width}×{height} cells is over the limit of {MAX_CELLS:,}")


def check_degree(vertices: int, degree: int) -> None:
    if degree > MAX_DEGREE or degree * vertices > MAX_ADJACENCY:
        raise InputError(
            f"a graph of {vertices:,} vertices with degree {degree:,} is over the limits "
            f"(degree {MAX_DEGREE:,}; vertices × degree {MAX_ADJACENCY:,})"
        )


def walls_in_row(row: str, width: int) -> Array:
    """A row of a map in MovingAI's letters, as booleans."""
    if strange := set(row.upper() if row.isascii() else row) - set(".GS@OTW"):
        raise InputError(f"{min(strange)!r} is no terrain: . G S are free, and @ O T W are blocked")
    if len(row) != width:
        raise InputError(f"this row has {len(row)} cells, but the width is {width}")
    return np.frombuffer(row.upper().encode().translate(_BLOCKED), bool)


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """Where agents move. Build one with a `from_` method."""

    _tables: Adjacency
    free: Array | None = None  # (height, width) booleans, for a grid
    names: tuple[str, ...] = ()  # for any other graph

    @classmethod
    def from_array(cls, blocked: Any) -> "Graph":
        """A 4-connected grid from a (height, width) array that is non-zero at obstacles."""
        try:
            cells = np.asarray(blocked)
            cells = cells if cells.dtype.kind in "biuf" else cells.astype(float)
        except (TypeError, ValueError):
            raise InputError("a grid must be a rectangular array of numbers or booleans") from None
        if cells.ndim != 2:
            hint = "; of a colour image, pass image[..., 0] < 128" * (cells.ndim == 3)
            raise InputError(f"a grid must have two dimensions, not {cells.ndim}{hint}")
        check_grid_size(cells.shape[1], cells.shape[0])
        free = arguments.free_cells(blocked, cells)
        y, x = np.nonzero(free)
        index = np.full((free.shape[0] + 2, free.shape[1] + 2), -1, np.int32)
        index[y + 1, x + 1] = np.arange(len(x))
        table = frozen(np.column_stack([index[y + 1 + dy, x + 1 + dx] for dx, dy in HEADINGS]))
        return cls(Adjacency(table, table), frozen(free))

    @classmethod
    def from_text(cls, text: str) -> "Graph":
        """A 4-connected grid from lines in which "." is free and "@" is blocked."""
        rows = arguments.text_rows(text)
        check_grid_size(len(rows[0]), len(rows))
        return cls.from_array([walls_in_row(row, len(rows[0])) for row in rows])

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[tuple[Hashable, Hashable]],
        *,
        directed: bool = False,
        vertices: Iterable[Hashable] = (),
    ) -> "Graph":
        """A graph whose vertices are named by their `str`, in order of first mention."""
        if isinstance(edges, Mapping):
            arguments.check_edge_mapping(edges)
        index: dict[Hashable, int] = {}
        try:
            for vertex in vertices:
                index.setdefault(vertex, len(index))
            pairs = [
                (index.setdefault(u, len(index)), index.setdefault(v, len(index))) for u, v in edges
            ]
        except (TypeError, ValueError):
            raise InputError("each edge must be a pair of vertex names, with no weight") from None
        names = tuple(map(str, index))
        if len(set(names)) < len(names):
            raise InputError("two different vertices have the same name once written as text")
        arcs = np.array(pairs, np.int64).reshape(-1, 2)
        if not directed:
            arcs = np.vstack([arcs, arcs[:, ::-1]])
        successors = _heads_by_tail(arcs[:, 0], arcs[:, 1], len(names))
        predecessors = _heads_by_tail(arcs[:, 1], arcs[:, 0], len(names))
        if np.array_equal(successors, predecessors):
            predecessors = successors
        return cls(Adjacency(successors, predecessors), names=names)

    @classmethod
    def from_sparse(cls, matrix: Any, *, names: Iterable[Hashable] | None = None) -> "Graph":
        """A graph with an edge from u to v wherever a scipy matrix is non-zero."""
        from scipy import sparse

        if not sparse.issparse(matrix) or matrix.shape != matrix.shape[:1] * 2:
            raise InputError("an adjacency matrix must be a square scipy sparse matrix")
        entries = sparse.csr_array(matrix, copy=True)
        entries.sum_duplicates()
        entries.eliminate_zeros()
        check_degree(matrix.shape[0], int((np.diff(entries.indptr) - 1).max(initial=1)))
        arguments.warn_of_weights(np.unique(entries.data.astype(float)).tolist())
        labels = list(range(matrix.shape[0]) if names is None else names)
        if not len(labels) == len(set(labels)) == matrix.shape[0]:
            raise InputError(f"the matrix needs {matrix.shape[0]} different names")
        edges = ((labels[u], labels[v]) for u, v in zip(*matrix.nonzero(), strict=True))
        return cls.from_edges(edges, directed=True, vertices=labels)

    @classmethod
    def from_networkx(cls, graph: Any) -> "Graph":
        """A graph from a networkx graph, directed or not. Every edge takes one step."""
        if not hasattr(graph, "is_directed"):
            raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
        arguments.warn_of_attributes("edge", (data for *_, data in graph.edges(data=True)))
        arguments.warn_of_attributes("node", (data for _, data in graph.nodes(data=True)))
        edges = iter(graph.edges())
        return cls.from_edges(edges, directed=graph.is_directed(), vertices=graph.nodes)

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

    def vertex(self, label: Any) -> int:
        """The vertex with this cell (x, y) or this name."""
        if self.free is None:
            if str(label) not in self._by_name:
                raise InputError(f"{str(label)!r} is not a vertex of the graph")
            return self._by_name[str(label)]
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


def adjacency(graph: Graph) -> Adjacency:
    return graph._tables


def cells_of(graph: Graph) -> Array:
    """(vertices, 2): x and y."""
    return graph._cells


def vertices_by_cell(graph: Graph) -> Array:
    """(height, width): the vertex, or -1."""
    return graph._by_cell


def vertices_by_name(graph: Graph) -> Mapping[str, int]:
    return graph._by_name


def _heads_by_tail(tails: Array, heads: Array, vertices: int) -> Array:
    """The table of each tail's heads. Loops are dropped, as agents may always wait."""
    tails, heads = np.divmod(np.unique((tails * vertices + heads)[tails != heads]), vertices or 1)
    slots = np.arange(len(tails)) - np.searchsorted(tails, tails)
    degree = int(slots.max(initial=0)) + 1
    check_degree(vertices, degree)
    table = np.full((vertices, degree), -1, np.int32)
    table[tails, slots] = heads
    return frozen(table)
