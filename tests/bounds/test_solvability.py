from collections import Counter
from random import Random

import networkx
import numpy as np
import pytest

import mapf
from mapf._bounds.solvability import solvability
from mapf._bounds.solvability.puzzle import decide
from mapf._graphs.breadth_first import FAR
from mapf._graphs.components import components
from mapf._graphs.distances import Distances
from mapf._model.graph import adjacency
from mapf._system.limits import Limits
from tests.exhaustive import (
    KINDS,
    RULES,
    _joint_steps,
    optimum,
    random_graph,
    random_instance,
    rule_id,
)

each_motion = pytest.mark.parametrize("motion", ["parallel", "pebble"])


def reachable(instance):
    """Every configuration that the agents can get into."""
    exits = [
        [u, *(v for v in row if v >= 0)]
        for u, row in enumerate(adjacency(instance.graph).successors.tolist())
    ]
    seen = {tuple(instance.starts.tolist())}
    stack = list(seen)
    while stack:
        for step in _joint_steps(instance, exits, stack.pop(), ()):
            if step not in seen:
                seen.add(step)
                stack.append(step)
    return seen


def compare(random, graph, agents, motion, tally, goals=12):
    """The structural test alone, with no search to fall back on."""
    starts = random.sample(range(len(graph)), agents)
    possible = reachable(mapf.Instance(graph, starts, starts, motion=motion))
    listed = sorted(possible)
    component = next(components(graph, [random.choice(starts)], Limits()))
    for trial in range(goals):
        goal = (
            list(random.choice(listed)) if trial % 3 else random.sample(range(len(graph)), agents)
        )
        if trial % 3 == 1:  # a near miss
            a, b = random.randrange(agents), random.randrange(agents)
            goal[a], goal[b] = goal[b], goal[a]
        instance = mapf.Instance(graph, starts, goal, motion=motion)
        verdict = decide(instance, component, list(range(agents)))
        assert verdict.solvable in (None, tuple(goal) in possible), (graph.edges, starts, goal)
        assert bool(verdict.reason) == (verdict.solvable is False)
        tally[verdict.solvable] += 1


@pytest.mark.sampled
@each_motion
def test_every_connected_graph_of_up_to_six_vertices_however_crowded(motion):
    random, tally = Random(1), Counter()
    for atlas in networkx.graph_atlas_g()[3:209]:
        if networkx.is_connected(atlas) and atlas.number_of_edges() <= 8:
            for agents in range(max(len(atlas) - 3, 1), len(atlas) + 1):
                compare(random, mapf.Graph.from_networkx(atlas), agents, motion, tally)
    assert tally[True] > 1000 and tally[False] > 500 and tally[None] == 0


@pytest.mark.sampled
@each_motion
@pytest.mark.parametrize("kind", KINDS[:2])
def test_larger_sparse_graphs(motion, kind):
    random, tally = Random(2), Counter()
    for _ in range(70):
        graph = random_graph(random, kind, random.randint(7, 11))
        cycles = len(graph.edges) // 2 - len(graph) + 1
        crowd = [len(graph) - 1, len(graph) - 2] if cycles == 0 else []
        compare(
            random, graph, random.choice([2, 3, 4 if len(graph) < 9 else 3, *crowd]), motion, tally
        )
    assert tally[True] > 100 and tally[False] > 20 and tally[None] == 0


@pytest.mark.sampled
@each_motion
@pytest.mark.parametrize("kind", KINDS[:2])
def test_where_a_crowd_has_walked_is_never_called_unreachable(motion, kind):
    """Graphs too large to exhaust, with many hubs and corridors, and few free vertices."""
    random, moved = Random(5), 0
    for _ in range(150):
        graph = random_graph(random, kind, random.randint(8, 24))
        cycles = list(networkx.simple_cycles(networkx.Graph(graph.edges.tolist())))
        starts = places = random.sample(range(len(graph)), len(graph) - random.randint(0, 7))
        edges = graph.edges.tolist()
        for _ in range(1000):
            u, v = random.choice(edges)
            turn = {} if v in places else {u: v}
            if cycles and motion == "parallel" and random.random() < 0.1:
                cycle = random.choice(cycles)
                turn = dict(zip(cycle, cycle[1:] + cycle[:1], strict=True))
            places = [turn.get(place, place) for place in places] if turn else places
        instance = mapf.Instance(graph, starts, places, motion=motion)
        assert solvability(Distances(instance, Limits())).solvable is not False, (
            edges,
            starts,
            places,
        )
        moved += starts != places
    assert moved > 100


def test_wilsons_exception_falls_to_the_search():
    theta = mapf.Graph.from_edges(
        [*networkx.cycle_graph(6).edges, (0, 6), (6, 3)], vertices=range(7)
    )
    possible = reachable(mapf.Instance(theta, range(6), range(6), motion="pebble"))
    random, seen = Random(3), set()
    for _ in range(40):
        goal = random.sample(range(7), 6)
        instance = mapf.Instance(theta, range(6), goal, motion="pebble")
        verdict = solvability(Distances(instance, Limits()))
        assert verdict.solvable == (tuple(goal) in possible)
        seen.add(verdict.solvable)
    assert seen == {True, False}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rules", RULES[:4], ids=rule_id)
def test_the_whole_test_under_every_rule(kind, rules):
    random, tally = Random(4), Counter()
    for _ in range(150):
        size = random.randint(3, 6)
        instance = random_instance(random, kind, size, random.randint(2, min(size, 4)), **rules)
        if Distances(instance, Limits()).shortest.max() < FAR:
            verdict = solvability(Distances(instance, Limits()))
            assert verdict.solvable == (optimum(instance) is not None)
            tally[verdict.solvable] += 1
    assert tally[True] and tally[False]


@pytest.mark.parametrize(("swap", "status"), [(True, False), (False, True)])
def test_a_large_sliding_puzzle_needs_no_search(swap, status):
    goals = np.arange(99)
    goals[:3] = (1, 0, 2) if swap else (1, 2, 0)
    puzzle = mapf.Instance(
        mapf.Graph.from_array(np.zeros((10, 10))), range(99), goals, motion="pebble"
    )
    assert solvability(Distances(puzzle, Limits())).solvable is status
