"""Seeded starts and goals on a map, in the paper's two kinds of scenario (section 5.1)."""

from random import Random

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from mapf._building.agent_checks import check_agents
from mapf._errors import InputError, warn
from mapf._graphs.breadth_first import FAR, distances
from mapf._graphs.conflicts import Conflicts
from mapf._graphs.footprints import with_footprints
from mapf._model import Array, Graph, Instance
from mapf._model.graph import cells_of, layout_of
from mapf._model.instance import check_choice
from mapf._model.layout import fleets_of, junctions
from mapf._system.limits import Limits

SCENARIOS = ("random", "condensed")
_SPREAD = 2  # condensed distances differ by at most this much
_GOALS = 4  # to draw from, of those nearest the middle: more give variety, and fewer crossings


def check_request(agents: int, scenario: str, distance: int | None) -> None:
    check_choice("the kind of scenario", scenario, SCENARIOS)
    if agents < 1 or (distance is not None and distance < 1):
        raise InputError("agents and distance must be at least 1")
    if scenario != "condensed" and distance is not None:
        warn(f"a {scenario} scenario ignores distance")


def place_agents(
    graph: Graph, agents: int, scenario: str, distance: int | None, random: Random
) -> Instance:
    """Every agent can reach its goal. The arguments have passed `check_request`."""
    if fleets := fleets_of(graph):
        raise InputError(f"choose a fleet with --fleet: {', '.join(map(repr, fleets))}")
    places = _largest_component(graph)
    if agents > len(places):
        unit = "vertices" if graph.free is None else "free cells"
        apart = " that can all reach each other" * (len(places) < junctions(graph))
        raise InputError(f"{agents} agents do not fit on {len(places)} {unit}{apart}")
    if scenario == "random":
        starts, goals = (_apart(graph, places, agents, random) for _ in "sg")
    elif graph.free is None:
        raise InputError("a condensed scenario needs a grid")
    else:
        distance = distance or max(min(graph.free.shape) * 2 // 3, 2)
        starts, goals = _condensed(graph, places, agents, distance, random)
    instance = Instance(graph, starts, goals)
    check_agents(instance)
    return instance


def _apart(graph: Graph, places: Array, count: int, random: Random) -> Array:
    """Some of the places, no two of which exclude each other by a zone or a radius."""
    conflicts = Conflicts(with_footprints(Instance(graph, places[:1], places[:1])))
    if not conflicts.footprints:
        return places[random.sample(range(len(places)), count)]
    chosen, taken = [], set[int]()
    for vertex in random.sample(places.tolist(), len(places)):
        if taken.isdisjoint(conflicts.held_at(vertex)):
            taken.update(conflicts.held_at(vertex))
            chosen.append(vertex)
    if len(chosen) < count:
        raise InputError(f"the map's zones and radius left room for only {len(chosen)} agents")
    return np.array(chosen[:count])


def _largest_component(graph: Graph) -> Array:
    """The most vertices that can all reach each other, of the junctions where one may wait."""
    tails, heads = graph.edges.T.astype(np.int32)
    matrix = csr_array((np.ones(len(tails), bool), (tails, heads)), (len(graph), len(graph)))
    component = connected_components(matrix, connection="strong")[1][: junctions(graph)]
    largest = np.flatnonzero(component == np.bincount(component, minlength=1).argmax())
    return np.setdiff1d(largest, layout_of(graph).no_waiting)


def _condensed(
    graph: Graph, places: Array, agents: int, distance: int, random: Random
) -> tuple[Array, Array]:
    """Nearly equal distances, and paths that pass as near to the map's middle as they can."""
    limits, cells = Limits(), cells_of(graph)[places]
    middle = places[np.abs(cells - cells.mean(axis=0)).sum(axis=1).argmin()]
    from_middle = distances(graph, np.array([middle]), limits)[0, places]
    jitter = np.array([random.random() for _ in places])
    starts: list[int] = []  # indices into `places`, as goals are
    goals: list[int] = []
    for start in np.argsort(np.abs(from_middle - distance / 2) + jitter * distance / 3).tolist():
        away = distances(graph, places[[start]], limits)[0, places]
        away[goals] = FAR
        options = np.flatnonzero((away <= distance) & (away >= max(distance - _SPREAD, 1)))
        if len(options):
            nearest = options[np.argsort(from_middle[options] + jitter[options])[:_GOALS]]
            starts.append(start)
            goals.append(random.choice(nearest.tolist()))
        if len(starts) == agents:
            return places[starts], places[goals]
    raise InputError(f"only {len(starts)} agents can travel about {distance} on this map")
