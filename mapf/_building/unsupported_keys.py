"""What other tools' inputs can ask for and we do not do. To support one, remove its row."""

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

_NOTHING = ("", "~", "null", "none")
_NO = (*_NOTHING, "false", "no", "off", "0")


def folded(key: str) -> str:
    """A key without what varies between spellings of it.

    >>> folded("potentialGoals") == folded("potential-goal")
    True
    """
    return re.sub(r"[\W_]+", "", key.lower()).removesuffix("s")


class Feature(NamedTuple):
    name: str
    instead: str  # what holds here
    keys: str  # its usual spellings
    neutral: tuple[str, ...] = ()  # values that ask for nothing; "" is an empty list too

    def asked_by(self, values: Iterable[str]) -> bool:
        words = (re.sub(r"(?<=\d)\.0*$", "", value.strip().lower()) for value in values)
        return any(word not in self.neutral for word in words)

    def refusal(self, subject: str) -> str:
        if self in TOPICS:
            cause = f"{subject} is unknown, and speaks of {self.name}, so it may change the problem"
            return f"{cause}: {self.instead}. If it is only a note, put it under `notes`"
        why = "read in this form" if self in FLEET_FEATURES else "support"
        return f"{subject} asks for {self.name}, which mapf does not {why}: {self.instead}"


EDGE_WEIGHTS = Feature(
    "edge weights",
    "every move takes one step, unless it is given a length: [u, v, n] in a roadmap's edges, "
    "length= in from_networkx, or lengths=True in from_sparse",
    "weight weighted cost length distance duration travel_time edge_weight edge_cost edge_length "
    "move_cost cell_cost cost_map",
    (*_NOTHING, "1", "false"),
)
FEATURES = (
    Feature(
        "speeds",
        "every move takes one step; only mapf run takes an agent's own speed",
        "speed velocity velocities max_speed max_velocity v_max agent_speed acceleration",
        (*_NOTHING, "1"),
    ),
    Feature(
        "diagonal moves",
        "grids are 4-connected",
        "diagonal diagonal_move diagonal_movement allow_diagonal allow_diagonal_move "
        "allow_diagonal_movement eight_connected 8_connected any_angle",
        _NO,
    ),
    Feature(
        "other neighbourhoods",
        "grids are 4-connected",
        "connectivity connectedness neighbourhood neighborhood neighbours neighbors",
        (*_NOTHING, "4"),
    ),
    Feature("a third dimension", "a cell is (x, y)", "z", _NO),
    Feature(
        "tasks",
        "give each agent's stops as its waypoints",
        "tasks pickup delivery dropoff",
        _NOTHING,
    ),
    Feature(
        "other ways of turning",
        "an agent's heading is east, south, west or north; a quarter turn takes a step, and the "
        "final heading is free",
        "yaw theta angle rotation goal_heading goal_orientation goal_direction turn_cost turn_time",
        _NOTHING,
    ),
    Feature(
        "edges that exclude each other",
        "put such lanes in one of the zones, or give the roadmap a radius",
        "conflicts edge_conflicts conflicting_edges",
        _NOTHING,
    ),
    Feature("capacities", "a vertex holds one agent", "capacity capacities", (*_NOTHING, "1")),
    EDGE_WEIGHTS,
)
#: Read only in one place and spelling, of one format.
FLEET_FEATURES = (
    Feature(
        "waypoints",
        "they are an agent's waypoints, in a YAML instance",
        "waypoints via via_points stops checkpoints",
        _NOTHING,
    ),
    Feature(
        "headings",
        "they are an agent's heading, in a YAML instance",
        "heading orientation direction facing start_heading start_orientation start_direction",
        _NOTHING,
    ),
    Feature(
        "a choice of goals",
        "that is an agent's potentialGoals, in a YAML instance",
        "potentialGoals possible_goals candidate_goals goal_set goal_candidates",
    ),
    Feature(
        "moving obstacles",
        "they are dynamic_obstacles, at the top level of a YAML instance",
        "dynamic_obstacles moving_obstacles timed_obstacles",
        _NOTHING,
    ),
    Feature(
        "cells to keep out of",
        "they are the obstacles under map, in a YAML instance",
        "keepout keepout_zones keepout_mask no_go no_go_zones",
        _NO,
    ),
    Feature(
        "agent sizes",
        "they are an agent's size, in a YAML instance",
        "size agent_size robot_size width height footprint shape",
        (*_NOTHING, "1"),
    ),
    Feature(
        "a radius",
        "that is the roadmap's radius in a YAML instance, or --radius",
        "radius radii agent_radius robot_radius diameter clearance safety_distance",
        _NO,
    ),
    Feature(
        "start times",
        "they are an agent's start_time, in a YAML instance",
        "start_time start_t t_start t0 start_step start_delay delay release release_time "
        "departure departure_time earliest_departure earliest_start not_before spawn_time "
        "appear_time",
        _NO,
    ),
    Feature(
        "deadlines",
        "they are an agent's deadline, in a YAML instance",
        "deadline due due_time arrive_by latest_arrival goal_time arrival_time time_window",
        _NOTHING,
    ),
    Feature(
        "stays",
        "they are waypoints like {at: place, stay: 3}, in a YAML instance",
        "stay dwell dwell_time service_time wait wait_time",
        (*_NOTHING, "0"),
    ),
    Feature(
        "zones",
        "they are zones, at the top level of a YAML instance",
        "zones blocks mutex mutexes",
        _NO,
    ),
)
_TIME = Feature(
    "time",
    "the keys for time are an agent's start_time and deadline, and a waypoint's stay",
    "time timing timed timetable timeout horizon duration period window step tick second sec ms "
    "minute hour wait waiting dwell stay pause hold idle delay due deadline eta expiry expire "
    "arrive arrival depart departure release ready earliest latest early late until before after "
    "service loading unloading charging",
    _NOTHING,
)
_SIZE = Feature(
    "size",
    "the keys for that are an agent's size and a roadmap's radius",
    "size width wide height length dimension extent large big radius radii diameter footprint "
    "shape bbox body occupies clearance margin inflation padding buffer spacing separation gap "
    "headway distance",
    _NOTHING,
)
#: A key that is none of the above may still ask for something, if it has one of these words.
TOPICS = (
    Feature(
        "speed",
        "every move takes one step; only mapf run takes an agent's own speed",
        "speed velocity vel vmax accel acceleration decel deceleration fast slow pace mps kmh",
        _NOTHING,
    ),
    Feature(
        "exclusion",
        "the keys for that are the map's obstacles, a roadmap's one_way, and zones",
        "keepout nogo noentry offlimit oneway zone area region geofence fence barrier wall "
        "obstacle block blocked mutex lock locked exclusive exclude excluded exclusion forbid "
        "forbidden prohibited banned avoid restrict restricted restriction constraint closed "
        "closure reserved reservation allowed disallowed permitted only capacity",
        _NOTHING,
    ),
    _TIME,
    _SIZE,
)
#: A key with one of these words tells of the file or of looks, whatever its other words.
_REMARKS = (
    "note comment description meta metadata info stat statistic created modified updated generated "
    "timestamp timezone runtime version colour color style font icon marker label display plot"
)
_GLUED = 4  # letters from which a word is also recognised at either end of a longer one
_COMMON = ("late", "pace", "tick", "hold", "lock", "only", "ready", "second")  # as in template
_BY_KEY = {
    folded(key): feature for feature in FEATURES + FLEET_FEATURES for key in feature.keys.split()
}


def _words(key: str) -> set[str]:
    """Each word, and each two neighbours as one.

    >>> sorted(_words("noGoAreas"))
    ['area', 'go', 'goarea', 'no', 'nogo']
    """
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", key)
    return set(map(folded, [*words, *map("".join, pairwise(words))]))


def is_remark(key: str) -> bool:
    return not _words(key).isdisjoint(_REMARKS.split())


def feature_named(key: str, of_results: bool = False) -> Feature | None:
    """What a key may ask for. Among a solver's results, times and sizes are only figures."""
    if folded(key) in _BY_KEY or is_remark(key):
        return _BY_KEY.get(folded(key))
    words, whole = _words(key), folded(key)
    for topic in TOPICS:
        spellings = set(map(folded, topic.keys.split()))
        stems = tuple(word for word in spellings if len(word) >= _GLUED and word not in _COMMON)
        glued = len(words) == 1 and (whole.startswith(stems) or whole.endswith(stems))
        if glued or words & spellings:
            return None if of_results and topic in (_TIME, _SIZE) else topic
    return None
