"""The keys of YAML instances and schedules, place by place."""

from dataclasses import replace

from mapf._building.buildings import BUILDING_KEYS
from mapf._formats.common.keys import RULE_SYNONYMS, Keys
from mapf._formats.common.stated import RULE_KEYS
from mapf._model.frame import ImportOptions
from mapf._model.instance import RULES

_WALLS = ("walls", "blocked", "blocked_cells", "static_obstacles")
_OF_PLACES = ("zones", "parking", "no_waiting")
_RULE_HOMES = dict.fromkeys(RULES, "at the top level")
_HOMES = (
    dict.fromkeys((*RULES, "agents", "map", "roadmap", *_OF_PLACES), "at the top level")
    | dict.fromkeys(BUILDING_KEYS, "under roadmap")
    | dict.fromkeys(("dimensions", "obstacles"), "under map")
    | dict.fromkeys(_WALLS, "under map, as obstacles")
    | dict.fromkeys(
        ("edges", "vertices", "undirected", "allow_wait_actions", "one_way"), "under roadmap"
    )
    | {"cell_size": "under map", "step": "under roadmap", "time_limit": "in --time-limit"}
    | {"directed": "under roadmap, as undirected"}
    | dict.fromkeys(("start", "goal"), "in each agent")
)
_RUN = ("cost", "makespan", "runtime", "highlevelexpanded", "lowlevelexpanded", "success")

INSTANCE = Keys(
    "an instance",
    (*RULE_KEYS, "map", "roadmap", "agents", "dynamic_obstacles", *_OF_PLACES, "close_starts"),
    synonyms=RULE_SYNONYMS | {"robots": "agents"},
    homes=_HOMES,
)
PLAN = replace(
    INSTANCE,
    what="a plan",
    read=(*INSTANCE.read, "schedule", "shift"),
    harmless=("statistics", *_RUN),
    of_results=True,
)
MAP = Keys(
    "the map",
    ("dimensions", "obstacles", "file", "origin", *ImportOptions._fields),
    synonyms=dict.fromkeys(_WALLS, "obstacles")
    | dict.fromkeys(("size", "width", "height", "shape"), "dimensions")
    | dict.fromkeys(("grid", "cells", "rows", "layout"), "dimensions and obstacles"),
    homes=_HOMES,
)
ROADMAP = Keys(
    "the roadmap",
    (
        *("edges", "undirected", "vertices", "allow_wait_actions", "one_way"),
        *("step", "radius", "speed", "floors", *BUILDING_KEYS),
    ),
    synonyms={"directed": "undirected", "nodes": "vertices", "allow_wait": "allow_wait_actions"}
    | dict.fromkeys(("arcs", "links", "directed_edges"), "edges"),
    homes=_HOMES,
)
VERTEX = Keys("a vertex", (), harmless=("pos", "position", "x", "y"), homes=_HOMES)
EDGE = Keys("an edge", ())
POINT = Keys("a point in metres", ("x", "y", "level"), synonyms={"floor": "level"})
WAYPOINT = Keys(
    "a waypoint", ("at", "stay"), synonyms=dict.fromkeys(("place", "position", "location"), "at")
)
NUMBERS = ("size", "start_time", "deadline")  # of an agent
_ERRAND = ("start", "goal", "waypoints", "potentialGoals")
AGENT = Keys(
    "an agent",
    ("name", *_ERRAND, "heading", "speed", *NUMBERS, "fleet", "came_from"),
    synonyms=dict.fromkeys(("target", "destination", "end"), "goal"),
    homes=_HOMES,
)
STATE = Keys("a state", ("x", "y", "t", "v", "heading"), synonyms={"time": "t"}, homes=_HOMES)
OBSTACLE_STATE = replace(
    STATE,
    read=("x", "y", "t", "v", "vanish"),
    harmless=("heading",),
    synonyms={"time": "t"} | dict.fromkeys(("vanishes", "disappear", "leaves", "gone"), "vanish"),
)
STATISTICS = Keys("statistics", (), harmless=_RUN, homes=_RULE_HOMES, of_results=True)
