"""What other tools' inputs can ask for and we do not do. To support one, remove its row."""

import re
from collections.abc import Iterable

from mapf._model.record import Record

_NOTHING = ("", "~", "null", "none")
_NO = (*_NOTHING, "false", "no", "off", "0")


def folded(key: str) -> str:
    """A key without what varies between spellings of it.

    >>> folded("potentialGoals") == folded("potential-goal")
    True
    """
    return re.sub(r"[\W_]+", "", key.lower()).removesuffix("s")


class Feature(Record):
    name: str
    instead: str  # what holds here
    keys: str  # its usual spellings
    neutral: tuple[str, ...] = ()  # values that ask for nothing; "" is an empty list too

    def asked_by(self, values: Iterable[str]) -> bool:
        words = (re.sub(r"(?<=\d)\.0*$", "", value.strip().lower()) for value in values)
        return any(word not in self.neutral for word in words)

    def refusal(self, subject: str) -> str:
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
        "agent sizes",
        "an agent fills one vertex",
        "size agent_size robot_size width height footprint shape",
        (*_NOTHING, "1"),
    ),
    Feature(
        "a radius",
        "an agent fills one vertex",
        "radius radii agent_radius robot_radius diameter clearance safety_distance",
        _NO,
    ),
    Feature(
        "speeds",
        "every move takes one step",
        "speed velocity velocities max_speed max_velocity v_max agent_speed acceleration",
        (*_NOTHING, "1"),
    ),
    Feature(
        "start times",
        "every agent starts at time 0",
        "start_time start_t t_start t0 start_step start_delay delay release release_time "
        "departure departure_time spawn_time appear_time",
        _NO,
    ),
    Feature(
        "deadlines",
        "an agent may arrive at any time",
        "deadline due_time goal_time arrival_time time_window",
        _NOTHING,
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
        "agents collide only on a vertex or by swapping",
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
)
_BY_KEY = {
    folded(key): feature for feature in FEATURES + FLEET_FEATURES for key in feature.keys.split()
}


def feature_named(key: str) -> Feature | None:
    return _BY_KEY.get(folded(key))
