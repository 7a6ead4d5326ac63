"""Fleets, names and the caller's own objects, through the Python API."""

import re

import networkx
import numpy as np
import pytest
from scipy import sparse

import mapf
from mapf import Graph, InputError, Instance, Plan
from mapf._model.instance import is_plain, subset

pytestmark = pytest.mark.filterwarnings("error")
HALL = Graph.from_text(["....", ".@.."])
STARTS, GOALS, NAMES = [(0, 0), (3, 0)], [(2, 0), (0, 1)], ["ant", "bee"]


def pair(goals=GOALS, **features):
    return Instance.build(HALL, STARTS, goals, names=NAMES, **features)


def test_features_are_given_for_each_agent_or_by_name():
    by_name = pair(
        [None, (0, 1)],
        waypoints={"bee": [(3, 1), (2, 1)]},
        potential_goals={0: [(1, 0), (2, 0), (1, 0)]},
        headings={"ant": "East", "bee": "south"},
    )
    assert by_name.waypoints == ((), (HALL.vertex((3, 1)), HALL.vertex((2, 1))))
    assert (by_name.potential_goals, by_name.headings) == (((1, 2), None), ("east", "south"))
    assert pair(waypoints=[None, np.array([[3, 1], [2, 1]])]).waypoints == by_name.waypoints
    assert subset(by_name, np.array([1])).potential_goals == ()


def test_features_that_ask_for_nothing_leave_it_plain():
    nothing = {"waypoints": [[], None], "headings": [None, None], "dynamic_obstacles": {}}
    instance = pair([None, (0, 1)], potential_goals=[[(2, 0)], None], **nothing)
    assert is_plain(instance) and instance.goals.tolist() == pair().goals.tolist()


@pytest.mark.parametrize(
    ("features", "cause"),
    [
        ({"waypoints": {"bee": [(1, 1)]}}, "agent 1 ('bee')'s waypoint (1,1) is on a wall"),
        ({"waypoints": {"cow": []}}, "there is no agent 'cow'"),
        ({"waypoints": [[]]}, "2 agents, but waypoints for 1"),
        ({"waypoints": [(1, 0), (2, 0)]}, "is not a cell"),
        ({"waypoints": {0: [(9, 9)] * 101}}, "101 waypoints, over the limit of 100"),
        ({"potential_goals": {0: []}}, "agent 0 ('ant') has both a goal and potential goals"),
        ({"headings": {"ant": "east"}}, "agent 1 ('bee') has no heading, though others do"),
        ({"headings": ["up", "east"]}, "the heading 'up'"),
        ({"headings": "east"}, "must be a list"),
        ({"dynamic_obstacles": [[(1, 0)]]}, "must be a mapping"),
        ({"dynamic_obstacles": {"o": [(1, 0), (2, 1)]}}, "jumps from (1,0) to (2,1) at time 1"),
        ({"dynamic_obstacles": {"o": [(3, 0)]}}, "at time 0, the start of agent 1 ('bee')"),
        ({"dynamic_obstacles": {"o": [(1, 1)]}}, "'o' at time 0: (1,1) is on a wall"),
        ({"dynamic_obstacles": {"o": {2: (1, 0), 1: (1, 0)}}}, "times must rise"),
        ({"dynamic_obstacles": {"o": {10**9: (1, 0)}}}, "from 0 to 100,000"),
        ({"dynamic_obstacles": {"o": []}}, "has no entries"),
    ],
)
def test_refused(features, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        pair(**features)


def test_only_the_agents_who_compete_for_goals_are_named():
    starts, few = [(x, 0) for x in range(4)], [(0, 1), (2, 1)]
    lists = {"a": few, "b": [(3, 1), (0, 1)], "c": few}
    words = HALL, starts, [None, None, None, (2, 1)]
    crowd = "agents 0 ('a'), 2 ('c') and 3 ('d') have only 2 goals"
    with pytest.raises(InputError, match=re.escape(crowd)):
        Instance.build(*words, names="abcd", potential_goals=lists)
    assert Instance.build(*words, names="abcd", potential_goals=lists, at_goal="vanish").agents == 4


def test_a_name_that_is_only_the_agents_number_is_not_repeated():
    with pytest.raises(InputError, match=re.escape("agents 0 and 1 ('agent0x') have the same")):
        Instance.build(HALL, [(0, 0)] * 2, GOALS, names=["agent0", "agent0x"])


def test_an_obstacle_waits_through_skipped_times_and_takes_its_time_in_lanes():
    road = Graph.from_edges([("a", "b", 3), ("b", "c")])

    def obstacle(places):
        return Instance.build(road, "c", "c", dynamic_obstacles={"o": places}).dynamic_obstacles[0]

    found = obstacle({2: "b", 6: "a", 7: None})
    assert (found.first, found.vanishes) == (2, True)
    assert list(map(road.label, found.path)) == ["b", "b", "a~b:2", "a~b:1", "a"]
    with pytest.raises(InputError, match="that lane takes 3 steps"):
        obstacle({0: "a", 2: "b"})


def test_a_plan_tells_its_headings_and_the_goals_taken():
    instance = pair([None, None], potential_goals=[[], [(3, 1), (2, 1)]], headings=["west"] * 2)
    plan = Plan.build(instance, {"bee": [(3, 0), (3, 0), (3, 1)], "ant": [(0, 0)] * 3 + [(1, 0)]})
    assert mapf.verify(plan) and plan.goals == [(1, 0), (3, 1)]
    assert plan.headings[1].tolist() == ["west", "south", "south", "south"]
    assert plan.headings[0, 1] in ("north", "south") and plan.headings[0, 2] == "east"
    assert plan.path("bee") == plan.path(1) == [(3, 0), (3, 0), (3, 1)]
    assert Plan.build(pair(), [[(0, 0)], [(3, 0)]]).headings is None


def test_a_plan_from_coordinates_leaves_walls_to_the_checker():
    plan = Plan.build(pair(), np.array([[(0, 0), (0, 1), (1, 1)], [(3, 0), (3, 0), (4, 0)]]))
    messages = [v.message for v in mapf.verify(plan).violations if v.kind == "position"]
    assert messages[0] == "time 2: agent 0 ('ant') is at (1,1), which is not free on the map"
    assert plan.cells[1, 2].tolist() == [4, 0]
    for paths, cause in [
        ({"ant": [(0, 0)]}, "bee.* has no path"),
        ([[0], [1]], "not a cell"),
        ([], "shape"),
    ]:
        with pytest.raises(InputError, match=cause):
            Plan.build(pair(), paths)


def test_going_around_a_plan():
    old = Instance.build(HALL, [(2, 1)], [(2, 0)], names=["o"], at_goal="vanish")
    plan = Plan.build(old, [[(2, 1), (2, 0), (2, 0)]])
    both = pair(dynamic_obstacles={"o": [(3, 1)]}).around(plan)
    assert both.dynamic_obstacles[1] == mapf.Obstacle("o'", 0, (HALL.vertex((2, 1)), 2), True)
    assert both.around(plan).dynamic_obstacles == both.dynamic_obstacles
    with pytest.raises(InputError, match="the start of agent 0"):
        old.around(plan)
    with pytest.raises(InputError, match="for another map"):
        Instance.build(Graph.from_text("...."), [(0, 0)], [(1, 0)]).around(plan)


@pytest.mark.parametrize(
    ("length", "step", "steps"), [(3, None, 3), (0.9, 0.3, 3), (1.0, 0.3, 4), (0.01, 2, 1)]
)
def test_lengths_are_rounded_up_to_steps(length, step, steps):
    graph = networkx.Graph([(0, 1, {"metres": length})])
    matrix = sparse.csr_array([[0, length], [length, 0]])
    lane = Graph.from_edges([(0, 1, length)], step=step)
    assert lane == Graph.from_networkx(graph, length="metres", step=step)
    assert lane == Graph.from_sparse(matrix, lengths=True, step=step)
    assert mapf.solve(Instance.build(lane, [1], [0])).makespan == steps and not lane.directed


def test_each_direction_of_a_matrix_may_have_its_own_length():
    hill = Graph.from_sparse(sparse.csr_array([[0, 4], [2, 0]]), lengths=True)
    assert [mapf.solve(Instance.build(hill, [a], [1 - a])).makespan for a in (0, 1)] == [4, 2]


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (
            lambda: Graph.from_edges([("a", "b", 0)]),
            "from 'a' to 'b': its length must be a positive",
        ),
        (lambda: Graph.from_edges([("a", "b", np.nan)]), "positive"),
        (lambda: Graph.from_edges([("a", "b", 1.5)]), "give `step`"),
        (lambda: Graph.from_edges([("a", "b", 2), ("b", "a", 3)]), "given twice"),
        (lambda: Graph.from_edges([("a", "b", 1)], step=1e-9), "limit of 10,000 steps"),
        (lambda: Graph.from_edges([(n, n + 1, 9999) for n in range(999)]), "limit of 1,000,000"),
        (lambda: Graph.from_edges([("a", "b", 1)], step=0), "step must be a positive"),
        (lambda: Graph.from_networkx(networkx.path_graph(2), length="m"), "no attribute 'm'"),
        (lambda: Graph.from_networkx(networkx.path_graph(2), step=2), "step needs length"),
        (lambda: Instance.build(Graph.from_edges(["ab"]), "a", "b", headings=["east"]), "a grid"),
    ],
)
def test_bad_roadmaps(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


def test_networkx_nodes_come_back_and_may_be_given_with_numpy_integers():
    lattice = networkx.grid_2d_graph(3, 1)
    networkx.set_node_attributes(lattice, {(x, y): (x * x, -y) for x, y in lattice}, "pos")
    graph = Graph.from_networkx(lattice)
    plan = mapf.solve(Instance.build(graph, [tuple(np.zeros(2, int))], np.array([[2, 0]]))).plan
    assert plan.nodes(0) == [(0, 0), (1, 0), (2, 0)] and plan.path(0)[0] == "(0, 0)"
    assert graph.positions.tolist() == [[0, 0], [1, 0], [4, 0]]
    dock, shelf = object(), frozenset("s")
    assert Graph.from_networkx(networkx.Graph([(dock, shelf)])).node(0) is dock
    held = Graph.from_edges([(tuple(np.arange(2)), "x")])
    assert held.vertex((0, 1)) == 0


def test_positions_run_along_lanes_and_partial_ones_are_warned_of():
    lane = Graph.from_edges([("a", "b", 2)], positions={"a": (0, 0), "b": (4, 2)})
    assert lane.positions.tolist() == [[0, 0], [4, 2], [2, 1]]
    with pytest.warns(UserWarning, match="positions are ignored"):
        assert Graph.from_edges(["ab"], positions={"a": (0, 0)}).positions is None


@pytest.mark.parametrize(
    ("rows", "start", "goal", "hint"),
    [
        (["....", ".@.."], (0, 3), (1, 2), "row, column instead of x, y"),
        (["@@@", "..@"], (0, 0), (2, 0), "the map may be inverted"),
        (["@..", "...", "..@", ".@@"], (0, 0), (2, 3), "the map may be inverted"),
        (["@..", "...", "..."], (0, 0), (2, 1), "if y is inverted"),
    ],
)
def test_cells_that_do_not_fit_get_a_hint(rows, start, goal, hint):
    with pytest.raises(InputError, match=hint):
        Instance.build(Graph.from_text(rows), [start], [goal])


def test_one_stray_cell_gets_no_hint():
    with pytest.raises(InputError, match=r"outside the 4×2 map$"):
        Instance.build(HALL, [(3, 0)], [(9, 9)])


def test_rows_may_be_a_list():
    assert HALL == Graph.from_text("....\n.@..") == Graph.from_text(iter([". . . .", ".#..\n"]))
    with pytest.raises(InputError, match="rows as text, not list"):
        Graph.from_text([[".", "."]])
