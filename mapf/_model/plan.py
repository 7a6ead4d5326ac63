"""A plan: where each agent is at each time."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mapf._errors import InputError
from mapf._model.floors import floors_of, located
from mapf._model.graph import Array, Label, cells_of, describe, frame_of, frozen, vertex_array
from mapf._model.headings import HEADING_NAMES, headings_along
from mapf._model.instance import Instance
from mapf._model.rules import costs
from mapf._model.sources import Annotations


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
    headings: Array | None = field(default=None, kw_only=True)  # likewise: "east" and so on
    _annotations: Annotations = field(default=Annotations(), kw_only=True)

    def __post_init__(self) -> None:
        paths = vertex_array(self.paths, "paths")
        if paths.ndim != 2 or not paths.shape[1] or (self.instance.agents and not len(paths)):
            raise InputError("paths must have the shape (agents, steps + 1)")
        strays, vertices = len(self._annotations.strays), len(self.instance.graph)
        if paths.size and not -strays <= paths.min() <= paths.max() < vertices:
            raise InputError("paths must hold vertices of the instance's graph")
        object.__setattr__(self, "paths", frozen(paths))
        object.__setattr__(self, "headings", _headings(self))

    @classmethod
    def build(
        cls, instance: Instance, paths: Iterable[Iterable[Any]] | Mapping[Any, Iterable[Any]]
    ) -> "Plan":
        """A plan from each agent's cells or names, in order or by name. Short paths wait."""
        from mapf._building.plans import build

        return build(cls, instance, paths)

    def continued(self, at: int, jobs: Mapping[str, Mapping[str, Any]] | None = None) -> Instance:
        """The instance from time `at` on, which `solve` begins with the rest of this plan.

        `jobs` maps names to keys such as goal and waypoints. A new name also needs a start.
        """
        from mapf._building.continuing import continued

        return continued(self, at, jobs or {})

    @property
    def goals(self) -> list[Label]:
        """Where each agent ends, which for one with a choice is the goal that it took."""
        return [label_in(self, vertex) for vertex in self.paths[:, -1].tolist()]

    @property
    def metres(self) -> Array:
        """(agents, steps + 1, 2): a ROS map's cells' centres, or a roadmap's positions."""
        if (positions := self.instance.graph.positions) is not None:
            stray = self.paths[..., None] < 0
            points: Array = np.where(stray, np.nan, positions[self.paths.clip(0)])
            return points
        frame, rows = frame_of(self.instance.graph)
        return frame.metres(self.cells, rows)

    @property
    def levels(self) -> Array:
        """(agents, steps + 1): the floors' names, which are empty where the map does not say."""
        return np.where(self.paths < 0, "", floors_of(self.instance.graph)[self.paths.clip(0)])

    @property
    def makespan(self) -> int:
        """The last arrival time; or the length of a shift."""
        return self.paths.shape[1] - 1 if is_shift(self) else int(costs_in(self).max())

    @property
    def soc(self) -> int:
        """The sum of the agents' last arrival times."""
        return int(costs_in(self).sum())

    @property
    def cells(self) -> Array:
        """(agents, steps + 1, 2): x and y, on a grid."""
        off_the_map = self._annotations.strays[::-1] if self.instance.graph.free is not None else ()
        strays = np.array(off_the_map, np.int64).reshape(-1, 2)
        cells: Array = np.vstack([cells_of(self.instance.graph), strays])[self.paths]
        return cells

    def path(self, agent: int | str) -> list[Label]:
        """An agent's cells or vertex names, up to its last arrival. It may be asked for by name."""
        return [label_in(self, vertex) for vertex in self._vertices(agent)]

    def nodes(self, agent: int | str) -> list[Hashable]:
        """The same, as the objects that the graph was built from."""
        node = self.instance.graph.node
        return [label_in(self, v) if v < 0 else node(v) for v in self._vertices(agent)]

    def _vertices(self, agent: int | str) -> list[int]:
        rows = [self.instance.agent(agent) if isinstance(agent, str) else agent]
        headings = None if self.headings is None else self.headings[rows]
        (last,) = costs(self.instance, self.paths[rows], headings).tolist()
        vertices: list[int] = padded(self.paths[rows], last)[0, : last + 1].tolist()
        return vertices

    def __repr__(self) -> str:
        return f"<Plan: {len(self.paths)} agents, makespan {self.makespan}, soc {self.soc}>"

    def _repr_svg_(self) -> str:
        import mapf  # the notebook's hook reaches pictures through the public API

        return mapf.show(self, format="svg").decode()


def _headings(plan: Plan) -> Array | None:
    """Those given; or, if the instance has headings, the turns that the paths call for."""
    instance, paths = plan.instance, plan.paths
    if plan.headings is not None:
        if not instance.headings:
            raise InputError("the plan has headings, but its instance has none")
        is_array = isinstance(plan.headings, np.ndarray)
        given = np.asarray(plan.headings, None if is_array else object)  # rows may be ragged
        if given.shape != paths.shape or not np.isin(given.astype(str), HEADING_NAMES).all():
            raise InputError("headings must be east, south, west or north, in the shape of paths")
        return frozen(given.astype(str))
    known = instance.headings and set(instance.headings) <= set(HEADING_NAMES)
    if not known or len(instance.headings) != len(paths):
        return None
    first = np.array(list(map(HEADING_NAMES.index, instance.headings)))
    return frozen(np.array(HEADING_NAMES)[headings_along(instance.graph, first, paths)])


def costs_in(plan: Plan) -> Array:
    return costs(plan.instance, plan.paths, plan.headings)


def annotations(plan: Plan) -> Annotations:
    return plan._annotations


def is_shift(plan: Plan) -> bool:
    """Whether it is a stretch of a running fleet's time, and so need not end at rest."""
    return plan._annotations.shift is not None and plan._annotations.shift.is_claimed


def annotated(plan: Plan, **changes: Any) -> Plan:
    return replace(plan, _annotations=plan._annotations._replace(**changes))


def plan_as_read(
    instance: Instance, paths: Array, notes: Annotations, headings: Array | None = None
) -> Plan:
    return Plan(instance, paths, headings=headings, _annotations=notes)


def label_in(plan: Plan, vertex: int) -> Label:
    """The place of an entry of a plan's paths, even one that is no vertex."""
    strays = annotations(plan).strays
    return strays[-1 - vertex] if vertex < 0 else plan.instance.graph.label(vertex)


def located_in(plan: Plan, vertex: int) -> str:
    return describe(label_in(plan, vertex)) if vertex < 0 else located(plan.instance.graph, vertex)
