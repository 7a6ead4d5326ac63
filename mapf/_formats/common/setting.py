"""What a plan is checked against. The plan's own word counts only where the caller is silent."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mapf._formats.common import maps
from mapf._formats.common.embedded import layout_to_json, restrictions
from mapf._formats.common.request import Map, Request, check_plan_size, refuse_decimals
from mapf._formats.common.source import Source
from mapf._model import Array, Graph, Instance, Label, Plan
from mapf._model.graph import vertices_by_cell, vertices_by_name
from mapf._model.instance import FEATURE_WORDS, RULES, provenance, subset, with_provenance
from mapf._model.metres import cell_size_of, radius_of
from mapf._model.plan import annotated, annotations, padded, plan_as_read
from mapf._model.sources import Annotations, Authority, Basis, Origin

#: A path as a file gives it: an (steps + 1, 2) array of x and y, or vertex names.
Route = Array | list[str]
_SWAPPED = ("every place fits if the axes are swapped: the file may mix up rows and columns",)


class Places:
    """Turns labels into vertices. One that is no vertex gets a negative number, for the checker."""

    def __init__(self, source: Source, graph: Graph) -> None:
        self._source, self._graph = source, graph
        self.strays: dict[Label, int] = {}

    def vertices(self, route: Route) -> Array:
        graph = self._graph
        if isinstance(route, list) == (graph.free is not None):
            has, needs = ("vertex names", "grid") if isinstance(route, list) else ("cells", "graph")
            raise self._source.error(1, f"the plan gives {has}, but the instance is on a {needs}")
        if isinstance(route, list):
            known = vertices_by_name(graph)
            return np.array([known[n] if n in known else self._stray(n) for n in route], np.int32)
        height, width = vertices_by_cell(graph).shape
        x, y = route.T
        inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
        found = np.where(inside, vertices_by_cell(graph)[y * inside, x * inside], -1)
        lost = np.flatnonzero(found < 0)
        found[lost] = [self._stray((cx, cy)) for cx, cy in route[lost].tolist()]
        return found

    def _stray(self, label: Label) -> int:
        return self.strays.setdefault(label, -1 - len(self.strays))


def map_difference(copy: Graph, graph: Graph) -> str | None:
    """What a map has that is unlike a plan's copy of it."""
    if copy != graph:
        return "another map"
    ours, theirs = map(layout_to_json, (copy, graph))
    if ours.get("frame") != theirs.get("frame"):
        return "another origin or cell size"
    if radius_of(copy) != radius_of(graph):
        return "another radius"
    if restrictions(copy) != restrictions(graph):
        return "other fleets, lifts or forbidden turns"
    geometry = "lanes", "positions", "curves", "floors"
    same = all(ours.get(key) == theirs.get(key) for key in geometry)
    return None if same else "other lanes or positions"


@dataclass(frozen=True)
class Setting:
    source: Source
    request: Request
    header: Mapping[str, str] = field(default_factory=dict)  # the rules that the plan states

    def given(self, agents: int | None) -> Instance | None:
        """The caller's instance, if there is one, for a plan with this many agents."""
        if self.request.instance is None:
            return None
        asked = replace(self.request, in_scenario=agents, unless_stated=self.header)
        return self.request.instance(asked)

    def given_map(self) -> Map:
        if self.request.spare_map:
            return self.request.spare_map
        if not self.request.map:
            raise self.source.error(1, "the plan does not name its map: give --map or --instance")
        return maps.map_for(self.source, 1, "", self.request)

    @property
    def own(self) -> Request:
        """For reading an instance on the plan's word."""
        return replace(self.request, rules={**self.header, **self.request.rules})

    def plan(
        self,
        where: Instance | Map,
        routes: Sequence[Route],
        origin: Origin,
        ends: tuple[Route | None, Route | None] = (None, None),
        headings: Array | None = None,
        furnish: Callable[[Instance], Instance] = lambda instance: instance,
    ) -> Plan:
        """`origin` applies if the caller gave no instance.

        On a map, agents go between `ends`, and `furnish` adds what else the plan says of them.
        """
        if not routes:
            raise self.source.error(self.source.last_line(), "the plan has no paths")
        check_plan_size(self.source, 1, len(routes), max(map(len, routes)))
        places = Places(self.source, where.graph)
        paths = padded([places.vertices(route) for route in routes])
        if isinstance(where, Map):
            starts, goals = (
                paths[:, time] if stated is None else places.vertices(stated)
                for stated, time in zip(ends, (0, -1), strict=True)
            )
            own = Instance(where.graph, starts, np.resize(goals, len(starts)))
            own = with_provenance(own, map_file=where.file, others=where.others)
            where = self._as_asked(furnish(own), headings)
        if headings is not None and not where.headings:
            self.warn_of_unused(1, ["headings"])
            headings = None
        if self.request.amend:
            where = self.request.amend(where)
        if self.request.instance:
            origin = "given"
        elif provenance(where).file not in (None, self.source.path):
            origin = "named"
        refuse_decimals(self.source, where.graph)
        doubts = _SWAPPED * self._fits_if_swapped(where, routes, paths, origin)
        notes = Annotations(tuple(places.strays), doubts=doubts, basis=self._basis(where, origin))
        return plan_as_read(where, paths, notes, headings)

    def _fits_if_swapped(
        self, instance: Instance, routes: Sequence[Route], paths: Array, origin: Origin
    ) -> bool:
        def fits(table: Array) -> bool:
            ends = table[:, 0], table[:, -1]
            right = np.array_equal(ends, (instance.starts, instance.goals))
            return bool(table.min() >= 0) and (right or origin == "paths")

        if instance.graph.free is None or fits(paths):
            return False
        places = Places(self.source, instance.graph)
        return fits(padded([places.vertices(np.asarray(route)[:, ::-1]) for route in routes]))

    def _as_asked(self, instance: Instance, headings: Array | None) -> Instance:
        if headings is not None and not instance.headings and instance.graph.free is not None:
            first = np.resize(headings[:, 0], instance.agents)
            instance = replace(instance, headings=tuple(first.tolist()))
        if self.request.agents not in (None, instance.agents):
            instance = subset(instance, np.arange(self.request.agents) % instance.agents)
        return instance.with_rules(**self.own.rules)

    def _basis(self, instance: Instance, origin: Origin) -> Basis:
        voices: list[tuple[Authority, Mapping[str, str]]] = [
            ("instance", dict(provenance(instance).stated)),
            ("plan", self.header),
        ]
        voices = [("option", self.request.rules), *(voices if origin == "given" else voices[::-1])]

        def authority(rule: str) -> Authority:
            return next((who for who, rules in voices if rule in rules), "default")

        overruled = [pair for pair in self.header.items() if getattr(instance, pair[0]) != pair[1]]
        return Basis(origin, tuple((rule, authority(rule)) for rule in RULES), tuple(overruled))

    def warn_of_differences(self, line: int, instance: Instance) -> None:
        """Between the plan's header and the instance file that it names, read as `own` asks."""
        named = provenance(instance).file
        advice = "; give it with --instance to hold the plan to it"
        for rule, value in provenance(instance).stated:
            if rule == "objective" and self.request.only_paths:
                continue
            if rule not in self.request.rules and self.header.get(rule, value) != value:
                used = f"the plan's header states {rule} {self.header[rule]}, which is used"
                self.source.warn(line, f"{used}, but {named} states {value}{advice}")
        origin = provenance(instance)
        if origin.has_more and not (origin.is_scenario or self.request.agents):
            more = f"{named} has more agents than the plan's {instance.agents}"
            self.source.warn(line, more + advice)

    def warn_of_unused(self, line: int, features: Iterable[str]) -> None:
        """Of features that the plan states, and its instance does not."""
        for feature in features:
            what = FEATURE_WORDS[feature]
            cause = f"the plan's {what} are not the instance's, and are not checked"
            advice = "; give --around as when solving" * (feature == "dynamic_obstacles")
            self.source.warn(line, cause + advice)

    def compared_with(self, line: int, copy: Graph, plan: Plan) -> Plan:
        """Warn if the caller's map is not the one that the plan holds a copy of."""
        stated, used = map(cell_size_of, (copy, plan.instance.graph))
        difference = map_difference(copy, plan.instance.graph)
        if stated and used and used != stated:
            cause = f"the plan was made for cells of {stated:g} m, not the map's {used:g} m"
            self.source.warn(line, f"{cause}: give --cell-size {stated:g}")
        elif difference:
            cause = f"the plan was made for {difference}, and is laid on the given one"
            self.source.warn(line, cause)
        if copy == plan.instance.graph:
            return plan
        doubts = (*annotations(plan).doubts, f"the plan was made for another map: a {copy}")
        return annotated(plan, doubts=doubts)
