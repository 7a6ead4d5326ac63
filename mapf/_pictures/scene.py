"""What every kind of picture shows. Lengths are in cells, from the top left corner."""

import colorsys
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mapf._checking import Violation, check
from mapf._errors import InputError
from mapf._graphs.breadth_first import FAR
from mapf._graphs.distances import Distances
from mapf._graphs.pruning import rings, shortest_paths
from mapf._model import Array, Instance, Plan
from mapf._model.graph import adjacency, cells_of
from mapf._model.plan import annotations, arrivals
from mapf._model.rules import rules_of
from mapf._pictures import roadmap
from mapf._system.limits import Limits

WALL, FLOOR, LINE, INK, ALARM, OVERLAY = (
    "#3d4451", "#ffffff", "#d9dde3", "#1f2430", "#e0001b", "#ffeeb8",
)  # fmt: skip
_BORDER = np.array([1.6, 1.0])


def _colour(agent: int) -> str:
    """Hues a golden angle apart, clear of the red that marks violations."""
    hue = 0.06 + (0.6 + agent * 0.618034) % 1 * 0.84
    shade = colorsys.hls_to_rgb(
        hue, (0.42, 0.34, 0.5)[agent % 3] - 0.08 * (0.12 < hue < 0.53), 0.72
    )
    return "#" + "".join(f"{round(255 * part):02x}" for part in shade)


@dataclass(frozen=True)
class Scene:
    plan: Plan  # of a bare instance: everyone stands at the start
    has_plan: bool
    violations: tuple[Violation, ...]
    caption: str
    k: int | None

    @classmethod
    def of(cls, thing: Instance | Plan, k: int | None) -> "Scene":
        if isinstance(thing, Instance):
            standing = Plan(thing, thing.starts[:, None])
            return cls(standing, False, (), f"{thing.agents} agents on a {thing.graph}", k)
        report, agents = check(thing), len(thing.paths)
        costs = f"makespan {report.makespan}, sum of costs {report.soc}"
        caption = f"{agents} agent{'s' * (agents != 1)}, {costs}"
        return cls(thing, True, report.violations, caption, k)

    @property
    def instance(self) -> Instance:
        return self.plan.instance

    @cached_property
    def goals(self) -> Array:
        matched = self.instance.agents == len(self.plan.paths)
        return self.instance.goals if matched else self.plan.paths[:, -1]

    @cached_property
    def arrivals(self) -> Array:
        return arrivals(self.plan.paths)

    @cached_property
    def colours(self) -> list[str]:
        return [_colour(agent) for agent in range(len(self.plan.paths))]

    @cached_property
    def points(self) -> Array:
        """(vertices + strays, 2): centres. Places far off the map are drawn at its border."""
        graph, strays = self.instance.graph, annotations(self.plan).strays[::-1]
        if graph.free is None:
            off_graph = np.column_stack([np.arange(len(strays)) * 2, np.full(len(strays), -1.5)])
            points = np.vstack([roadmap.points_of(graph), off_graph])
            placed: Array = points - points.min(axis=0) + _BORDER
            return placed
        cells = np.vstack([cells_of(graph), np.array(strays).reshape(-1, 2)]) + 0.5
        clipped: Array = np.clip(cells, 0, graph.free.shape[::-1])
        return clipped

    @cached_property
    def label_points(self) -> Array:
        """(vertices, 2): where a roadmap's names go, each in the widest gap between its edges."""
        graph, points = self.instance.graph, self.points
        neighbours = np.hstack([adjacency(graph).successors, adjacency(graph).predecessors])
        places = points[: len(graph)].copy()
        for vertex, row in enumerate(neighbours):
            dx, dy = (points[row[row >= 0]] - points[vertex]).T
            angles = np.sort(np.arctan2(dy, dx)) if len(dx) else np.array([np.pi / 2])
            gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
            middle = (angles + gaps / 2)[gaps.argmax()]
            places[vertex] += 0.9 * np.cos(middle), 0.72 * np.sin(middle)
        return places

    @property
    def size(self) -> tuple[float, float]:
        free = self.instance.graph.free
        width, height = self.points.max(axis=0) + _BORDER if free is None else free.shape[::-1]
        return float(width), float(height)

    @property
    def marker(self) -> float:
        """An agent's radius: over a cell on large maps, where it would not be seen otherwise."""
        return max(0.38, max(self.size) / 330)

    @cached_property
    def ring(self) -> Array | None:
        """Each vertex's least k; None if some agent has no shortest path."""
        instance = self.instance
        if min(instance.starts.min(), instance.goals.min()) < 0:
            return None
        table = Distances(instance, Limits())
        return rings(table, shortest_paths(table, 0)) if table.shortest.max() < FAR else None

    @property
    def kept(self) -> Array | None:
        """Which vertices the k-restricted graph holds, if it was asked for."""
        if self.k is None:
            return None
        if self.ring is None:
            raise InputError("there is no k-restricted graph: some agent has no way to its goal")
        return self.ring <= self.k

    def spot(self, violation: Violation) -> int | None:
        """The vertex at which a violation happens."""
        if violation.time is None:
            return None
        return int(self.plan.paths[violation.agents[0], violation.time])

    def visible(self, time: float) -> Array:
        vanish = self.has_plan and rules_of(self.instance).vanishing
        return np.flatnonzero(self.arrivals >= (time if vanish else 0))
