import threading
from collections import Counter
from random import Random

import pytest

import mapf
from mapf._graphs.distances import Distances
from mapf._planning.push_and_swap import push_and_swap
from mapf._system.limits import Limits
from tests.exhaustive import optimum
from tests.support import crowd


def planned(instance):
    found = push_and_swap(Distances(instance, Limits()), Random(0))
    plans = [mapf.Plan(instance, paths) for paths in found if not isinstance(paths, float)]
    assert all(mapf.verify(plan).valid for plan in plans)
    return bool(plans)


def test_on_a_tree_it_finds_a_plan_whenever_there_is_one():
    random, seen = Random(0), Counter()
    for _ in range(400):
        size = random.randint(4, 8)
        edges = [(v, random.randrange(max(v - 3, 0), v)) for v in range(1, size)]
        agents = random.randint(2, min(size - 1, 4))
        starts, goals = (random.sample(range(size), agents) for _ in range(2))
        tree = mapf.Graph.from_edges(edges, vertices=range(size))
        instance = mapf.Instance(tree, starts, goals, motion=random.choice(["parallel", "pebble"]))
        seen[found := planned(instance)] += 1
        assert found == (optimum(instance) is not None)
    assert min(seen[True], seen[False]) > 100


def test_a_pair_backs_off_to_let_a_third_out_of_a_dead_end():
    tree = mapf.Graph.from_edges([(1, 0), (2, 0), (3, 2), (4, 3), (5, 2)], vertices=range(6))
    assert planned(mapf.Instance(tree, [4, 5, 3], [0, 5, 3]))


@pytest.mark.parametrize("rules", [{}, {"motion": "pebble"}, {"at_goal": "vanish"}], ids=str)
@pytest.mark.parametrize("features", ["", "headings", "waypoints headings"])
def test_it_plans_fleets(features, rules):
    assert planned(crowd(features, 120, **rules))


def test_idle_agents_give_way():
    tree = mapf.Graph.from_edges([(0, 1), (1, 2), (2, 3), (1, 4)])
    assert planned(mapf.Instance.build(tree, [0, 3], [3, None], potential_goals=[None, []]))


def test_a_crowd_in_corridors_one_cell_wide_gets_a_plan():
    random, side = Random(0), 12
    walls, stack = [[True] * (2 * side - 1) for _ in range(2 * side - 1)], [(0, 0, 0, 0)]
    while stack:
        x, y, dx, dy = stack.pop()
        if 0 <= x < len(walls) and 0 <= y < len(walls) and walls[y][x]:
            walls[y][x] = walls[y - dy][x - dx] = False
            ways = random.sample([(1, 0), (-1, 0), (0, 1), (0, -1)], 4)
            stack += [(x + 2 * dx, y + 2 * dy, dx, dy) for dx, dy in ways]
    maze = mapf.Graph.from_array(walls)
    instance = mapf.Instance(maze, *(random.sample(range(len(maze)), 100) for _ in range(2)))
    found = threading.Event()
    result = mapf.solve(instance, jobs=1, progress=lambda p: p.cost and found.set(), cancel=found)
    assert mapf.verify(result.plan).valid
