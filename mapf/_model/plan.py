"""A plan: where each agent is at each time."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mapf._errors import InputError
from mapf._model.arguments import vertex_array
from mapf._model.graph import Array, Label, cells_of, frozen
from mapf._model.instance import Instance
from mapf._model.provenance import Annotations


def arrivals(paths: Array) -> Array:
    """The time of each path's last move."""
    moved = paths[:, 1:] != paths[:, :-1]
    last: Array = (moved * np.arange(1, paths.shape[1], dtype=np.int32)).max(axis=1, initial=0)
    return last


def padded(paths: Sequence[Sequence[int] | Array] | Array, steps: int = 0) -> Array:
    """Paths as one (agents, at least `steps` + 1) array: a short path waits where it ends."""
    table = np.empty((len(paths), max([steps + 1, *map(len, paths)])), np.int32)
    for row, path in zip(table, paths, strict=True):
        row[: len(path)] = path
        row[len(path) :] = path[-1]
    return table


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Paths for an instance. One read from a file may be invalid: `mapf.verify` tells."""

    instance: Instance
    paths: Array  # (agents, steps + 1) vertices; negative for the annotations' strays
    _annotations: Annotations = field(default=Annotations(), kw_only=True)

    def __post_init__(self) -> None:
        paths = vertex_array(self.paths, "paths")
        if paths.ndim != 2 or paths.size == 0:
            raise InputError("paths must have the shape (agents, steps + 1)")
        if paths.min() < -len(self._annotations.strays) or paths.max() >= len(self.instance.graph):
            raise InputError("paths must hold vertices of the instance's graph")
        object.__setattr__(self, "paths", frozen(paths))

    @property
    def makespan(self) -> int:
        """The last arrival time."""
        return int(arrivals(self.paths).max())

    @property
    def soc(self) -> int:
        """The sum of the agents' last arrival times."""
        return int(arrivals(self.paths).sum())

    @property
    def cells(self) -> Array:
        """(agents, steps + 1, 2): x and y, on a grid."""
        strays = (
            np.array(self._annotations.strays[::-1], np.int64).reshape(-1, 2)
            if self._on_grid
            else ()
        )
        cells: Array = np.vstack([cells_of(self.instance.graph), strays])[self.paths]
        return cells

    def path(self, agent: int) -> list[Label]:
        """An agent's cells or vertex names, up to its last arrival."""
        arrival = arrivals(self.paths[agent][None])[0]
        return [label_in(self, vertex) for vertex in self.paths[agent, : arrival + 1].tolist()]

    def __repr__(self) -> str:
        return f"<Plan: {len(self.paths)} agents, makespan {self.makespan}, soc {self.soc}>"

    def _repr_svg_(self) -> str:
        import mapf  # the notebook's hook reaches pictures through the public API

        return mapf.show(self, format="svg").decode()

    @property
    def _on_grid(self) -> bool:
        return self.instance.graph.free is not None


def annotations(plan: Plan) -> Annotations:
    return plan._annotations


def annotated(plan: Plan, **changes: Any) -> Plan:
    return replace(plan, _annotations=replace(plan._annotations, **changes))


def plan_as_read(instance: Instance, paths: Array, notes: Annotations) -> Plan:
    return Plan(instance, paths, _annotations=notes)


def label_in(plan: Plan, vertex: int) -> Label:
    """The place of an entry of a plan's paths, even one that is no vertex."""
    return (
        annotations(plan).strays[-1 - vertex] if vertex < 0 else plan.instance.graph.label(vertex)
    )
