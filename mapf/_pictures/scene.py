"""What every kind of picture shows. Lengths are in cells, from the top left corner."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import cycle
from typing import NamedTuple

import numpy as np

from mapf._checking import Violation, check
from mapf._errors import InputError, warn
from mapf._graphs.breadth_first import FAR
from mapf._graphs.distances import Distances
from mapf._graphs.footprints import own_paths, with_footprints
from mapf._graphs.pruning import rings, shortest_paths
from mapf._model import Array, Graph, Instance, Plan
from mapf._model.graph import cells_of, frame_of, layout_of, vertices_by_cell
from mapf._model.instance import all_zones, is_plain
from mapf._model.plan import annotations, costs_in
from mapf._pictures import roadmap
from mapf._pictures.errands import Errand, errands_of
from mapf._pictures.palette import PALE_WALL, WALL, ZONES, colour_of
from mapf._pictures.style import Style
from mapf._pictures.traffic import Traffic
from mapf._system.limits import Limits

NO_RING = "there is no k-restricted graph: some agent has no way to its goal"
_CROWD = 60  # agents: with more, their paths are a tangle, and density says more
_RIM = 2  # cells of a ROS map that are drawn round its free ones


class Zone(NamedTuple):
    name: str
    vertices: tuple[int, ...]
    colour: str


@dataclass(frozen=True)
class Scene:
    plan: Plan  # of a bare instance: everyone stands at the start
    has_plan: bool
    violations: tuple[Violation, ...]
    caption: str
    style: Style

    @property
    def moving(self) -> bool:
        """Whether anything leaves its start, and so uncovers or covers what stands still."""
        animated = self.style.format in ("gif", "html")
        return animated and (self.has_plan or bool(self.instance.dynamic_obstacles))

    @classmethod
    def of(cls, thing: Graph | Instance | Plan, style: Style) -> "Scene":
        if isinstance(thing, Graph):
            if style.k is not None or style.goal_lines:
                warn("k and goal lines are ignored: a bare map has no agents")
            if not len(thing) and thing.free is None:
                raise InputError("the graph has no vertices to draw")
            nobody = np.zeros(0, np.int32)
            plain = replace(style, k=None, goal_lines=False)
            scene = cls.of(Instance(thing, nobody, nobody), plain)
            frame = f", {frame_of(thing)[0]}" if layout_of(thing).frame else ""
            return replace(scene, caption=f"{thing}{frame}")
        if isinstance(thing, Instance):
            if style.trails in ("paths", "density", "waits"):
                warn(f"there are no trails to draw as {style.trails}: this is not a plan")
            caption = f"{thing.agents} agent{'s' * (thing.agents != 1)} on a {thing.graph}"
            return cls(Plan(thing, thing.starts[:, None]), False, (), caption, style)
        report, agents = check(thing), len(thing.paths)
        costs = f"makespan {report.makespan}, sum of costs {report.soc}"
        if report.tasks is not None:
            costs = f"{report.tasks} tasks finished in {thing.paths.shape[1] - 1} steps"
        caption = f"{agents} agent{'s' * (agents != 1)}, {costs}"
        return cls(thing, True, report.violations, caption, style)

    @property
    def instance(self) -> Instance:
        return self.plan.instance

    @property
    def bare(self) -> bool:
        """Whether it is only a map."""
        return not self.instance.agents

    @cached_property
    def errands(self) -> list[Errand]:
        return errands_of(self.plan, self.has_plan)

    @cached_property
    def arrivals(self) -> Array:
        return costs_in(self.plan) if self.has_plan else np.zeros(len(self.plan.paths), int)

    @cached_property
    def overhang(self) -> Array:
        """(agents,): by how much more than half a cell each reaches from its centre."""
        return np.array([(errand.size - 1) / 2 for errand in self.errands])

    @cached_property
    def zones(self) -> list[Zone]:
        named = all_zones(self.instance).items()
        return [Zone(*zone, colour) for zone, colour in zip(named, cycle(ZONES))]

    @cached_property
    def window(self) -> Array:
        """(2, 2): a grid's first cell to draw, and one past the last. A ROS map is cropped."""
        graph = self.instance.graph
        assert graph.free is not None
        whole = np.array([(0, 0), graph.free.shape[::-1]])
        if not (layout_of(graph).frame and len(graph)):
            return whole
        cells = cells_of(graph)
        cropped: Array = np.clip([cells.min(axis=0) - _RIM, cells.max(axis=0) + 1 + _RIM], *whole)
        return cropped

    @cached_property
    def vertices(self) -> Array:
        """(down, across): the vertex of each cell that is drawn, or -1."""
        (left, top), (right, bottom) = self.window
        return vertices_by_cell(self.instance.graph)[top:bottom, left:right]

    @cached_property
    def colours(self) -> list[str]:
        return [colour_of(agent) for agent in range(len(self.plan.paths))]

    @property
    def names(self) -> tuple[str, ...]:
        return self.instance.names[: len(self.plan.paths)]

    @property
    def trails(self) -> str:
        """The style's, with "auto" settled. What moves needs no trails."""
        if not self.has_plan:
            return "none"
        if self.style.trails != "auto":
            return self.style.trails
        if self.style.format in ("gif", "html"):
            return "none"
        return "density" if self.crowded or annotations(self.plan).shift else "paths"

    @cached_property
    def traffic(self) -> Traffic | None:
        return Traffic.of(self.plan, self.trails) if self.trails in ("density", "waits") else None

    @property
    def crowded(self) -> bool:
        return len(self.plan.paths) > _CROWD

    @property
    def walls(self) -> str:
        """Dark walls would swallow moving obstacles, a crowd, and the busiest traffic."""
        pale = self.crowded or self.instance.dynamic_obstacles or self.traffic
        return PALE_WALL if pale else WALL

    @property
    def only_traffic(self) -> bool:
        """Whether starts and goals are left out, since a crowd's would hide its density."""
        return self.crowded and bool(self.traffic) and not self.style.goal_lines

    @property
    def steps(self) -> int:
        return int(self.plan.paths.shape[1]) - 1

    @property
    def end(self) -> int:
        """The last time at which anything happens. Obstacles may go on after the plan."""
        return max([self.steps, *(o.last + o.vanishes for o in self.instance.dynamic_obstacles)])

    @cached_property
    def points(self) -> Array:
        """(vertices + strays, 2): centres. Places far off the map are drawn at its border."""
        graph, strays = self.instance.graph, annotations(self.plan).strays[::-1]
        if graph.free is None:
            off_graph = np.column_stack([np.arange(len(strays)) * 2, np.full(len(strays), -1.5)])
            points = np.vstack([roadmap.points_of(graph), off_graph])
            placed: Array = points - points.min(axis=0) + roadmap.border(graph)
            return placed
        cells = np.vstack([cells_of(graph), np.array(strays).reshape(-1, 2)]) + 0.5
        clipped: Array = np.clip(cells - self.window[0], 0, self.size)
        return clipped

    @cached_property
    def size(self) -> tuple[float, float]:
        graph = self.instance.graph
        if graph.free is None:
            width, height = self.points.max(axis=0) + roadmap.border(graph)
        else:
            height, width = self.vertices.shape
        return float(width), float(height)

    @cached_property
    def ring(self) -> Array | None:
        """Each vertex's least k; None if some agent has no shortest path.

        A fleet's is measured only on request, since its states can be many.
        """
        instance = self.instance
        if self.bare:
            return None
        lowest = instance.starts.min(), *(() if instance.potential_goals else instance.goals)
        if min(lowest) < 0 or (self.style.k is None and not is_plain(instance)):
            return None
        table = Distances(with_footprints(instance), Limits())
        if table.shortest.max() >= FAR:
            return None
        found, least = rings(table, shortest_paths(table, 0)), np.full(len(instance.graph), FAR)
        np.minimum.at(least, own_paths(table.instance, np.arange(len(found))), found)
        return least

    @property
    def kept(self) -> Array | None:
        """Which vertices the k-restricted graph holds, if it was asked for."""
        if self.style.k is None:
            return None
        if self.ring is None:
            raise InputError(NO_RING)
        return self.ring <= self.style.k

    def spots(self, violation: Violation) -> list[int]:
        """The vertex at which a violation happens, and then the waypoint if one was missed."""
        if violation.time is None:
            return []
        agent = violation.agents[0]
        errand = self.errands[agent]
        missed = errand.waypoints[len(errand.visits) :] if violation.kind == "waypoint" else ()
        return [int(self.plan.paths[agent, min(violation.time, self.steps)]), *missed[:1]]
