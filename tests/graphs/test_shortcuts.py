"""Each piece of graph reasoning, against exhaustive search."""

from random import Random

import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array

import mapf
from mapf._graphs.collisions import collisions
from mapf._graphs.distances import FAR, Distances, distances
from mapf._graphs.expansion import Relaxation, expand, usage
from mapf._graphs.flow import FlowBound
from mapf._graphs.pairs import pair_is_stuck
from mapf._graphs.pruning import rings, shortest_paths
from mapf._graphs.schedule import straightened
from mapf._model.plan import arrivals
from mapf._strategies.polish import loaded
from mapf._strategies.search import Search
from mapf._system.limits import Limits
from tests.exhaustive import (
    KINDS,
    RULES,
    contested,
    optimum,
    random_graph,
    random_instance,
    rule_id,
)

each_kind = pytest.mark.parametrize("kind", KINDS)
each_motion = pytest.mark.parametrize("rules", RULES[:4], ids=rule_id)


@each_kind
def test_distances_agree_with_scipy(kind):
    random = Random(1)
    for _ in range(20):
        graph = random_graph(random, kind, 30)
        matrix = csr_array((np.ones(len(graph.edges)), graph.edges.T), (30, 30))
        expected = np.minimum(csgraph.shortest_path(matrix), FAR)
        assert (distances(graph, np.arange(30), Limits()) == expected).all()
        assert (distances(graph, np.arange(30), Limits(), reverse=True) == expected.T).all()


def test_shortest_paths_are_shortest_seeded_and_varied():
    table = Distances(mapf.Instance(mapf.Graph.from_array(np.zeros((6, 6))), [0], [35]), Limits())
    paths = [shortest_paths(table, seed) for seed in (0, 0, 1)]
    assert (paths[0] == paths[1]).all() and (paths[0] != paths[2]).any()
    plan = mapf.Plan(table.instance, paths[0])
    assert mapf.verify(plan) and plan.makespan == 10
    nearest = np.abs(table.instance.graph._cells[:, None] - plan.cells[0]).sum(axis=2).min(axis=1)
    assert (rings(table, paths[0]) == nearest).all()


def test_only_reachable_nodes_exist():
    table = Distances(mapf.Instance(mapf.Graph.from_text("...."), [0], [2]), Limits())
    relaxation = Relaxation.of_cost(table, table.everyone, 3)
    assert expand(table, relaxation).windows().tolist() == [
        [0, 0, 0, 1],
        [0, 1, 1, 2],
        [0, 2, 2, 3],
    ]
    assert usage(table, relaxation).tolist() == [2, 2, 2, 0]


@each_kind
@each_motion
def test_the_pair_sweep_is_exact_or_errs_on_the_safe_side(kind, rules):
    random, stuck = Random(2), 0
    for _ in range(120):
        instance = random_instance(random, kind, random.randint(4, 12), 2, **rules)
        table = Distances(instance, Limits())
        if table.shortest.max() < FAR:
            deadlines = table.shortest + np.array([random.choice((0, 0, 1, 3)) for _ in "ab"])
            truth = optimum(instance, deadlines.tolist()) is None
            found = pair_is_stuck(table, table.everyone, deadlines)
            relaxed = (instance.motion, instance.at_goal) == ("pebble", "vanish")
            assert found <= truth if relaxed else found == truth
            stuck += found
    assert stuck > 5


@each_kind
@each_motion
def test_the_flow_bound_refutes_only_what_is_impossible(kind, rules):
    def refutes(horizon):
        bound = FlowBound(expand(table, Relaxation.of_cost(table, table.everyone, horizon)))
        return any(bound.refutes() for _ in range(8))

    refuted = 0
    for instance, best in contested(3, kind, 12, **rules):
        table = Distances(instance, Limits())
        assert not refutes(best)
        refuted += refutes(best - 1)
    assert refuted > 0


def random_walks(random, instance, steps):
    """A valid plan that wanders: random steps, kept when the checker allows them."""
    graph, paths = instance.graph, instance.starts[:, None]
    for _ in range(steps):
        step = [random.choice([v for v in graph._steps[u] if v >= 0]) for u in paths[:, -1]]
        longer = np.column_stack([paths, step])
        if mapf.verify(
            mapf.Plan(mapf.Instance(graph, instance.starts, step, motion=instance.motion), longer)
        ):
            paths = longer
    instance = mapf.Instance(
        graph, instance.starts, paths[:, -1], (), "makespan", instance.motion, instance.at_goal
    )
    if instance.at_goal == "vanish":
        paths = np.where(
            np.logical_or.accumulate(paths == paths[:, -1:], axis=1), paths[:, -1:], paths
        )
    return instance, paths


@each_kind
@each_motion
def test_straightening_and_routing_keep_plans_valid_and_nobody_later(kind, rules):
    random, gained = Random(4), 0
    for _ in range(25):
        instance, paths = random_walks(random, random_instance(random, kind, 10, 3, **rules), 25)
        tidy = straightened(instance, paths)
        assert mapf.verify(mapf.Plan(instance, tidy))
        assert (arrivals(tidy) <= arrivals(paths)).all()
        gained += arrivals(paths).sum() - arrivals(tidy).sum()
        table = loaded(Search(instance, mapf.Options(), Limits()), paths, paths.shape[1])
        for agent in range(3):
            table.lift(agent)
            table.place(agent, table.route(agent, int(arrivals(paths)[agent])))
            assert mapf.verify(mapf.Plan(instance, table.paths))
    assert gained > 50


@each_kind
@each_motion
def test_the_search_and_the_checker_see_the_same_collisions(kind, rules):
    random, seen = Random(5), set()
    for _ in range(100):
        instance = random_instance(random, kind, 9, 2, **rules)
        table = Distances(instance, Limits())
        if table.shortest.max() < FAR:
            paths = shortest_paths(table, 0)
            valid = mapf.verify(mapf.Plan(instance, paths)).valid
            assert valid == (len(collisions(instance, paths)) == 0)
            seen.add(valid)
    assert seen == {True, False}
