from random import Random

import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array

import mapf
from mapf._graphs.breadth_first import FAR, compact_distances, distances, widened
from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Relaxation, expand, usage
from mapf._graphs.pruning import rings, shortest_paths
from mapf._model.graph import cells_of
from mapf._system.limits import Limits
from tests.exhaustive import (
    each_kind,
    random_graph,
)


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
    nearest = (
        np.abs(cells_of(table.instance.graph)[:, None] - plan.cells[0]).sum(axis=2).min(axis=1)
    )
    assert (rings(table, paths[0]) == nearest).all()


def test_only_reachable_nodes_exist():
    table = Distances(mapf.Instance(mapf.Graph.from_text("...."), [0], [2]), Limits())
    relaxation = Relaxation.of_cost(table, table.everyone, 3)
    assert expand(table, relaxation).intervals().tolist() == [
        [0, 0, 0, 1],
        [0, 1, 1, 2],
        [0, 2, 2, 3],
    ]
    assert usage(table, relaxation).tolist() == [2, 2, 2, 0]


@pytest.mark.parametrize("kind", ["random", "maze", "room"])
@pytest.mark.parametrize("shape", [(40, 40), (39, 40), (40, 37), (33, 35)])
def test_a_compact_table_has_the_same_distances(kind, shape, monkeypatch):
    monkeypatch.setattr("mapf._graphs.breadth_first.BLOCK_CELLS", 50_000)
    walls = ~mapf.generate(kind, 40, agents=1, seed=2).graph.free[: shape[0], : shape[1]]
    walls[:, 30] = walls[:2, :3] = True  # so that some vertices cannot be reached
    walls[0, 0] = False  # and one has no neighbour
    graph = mapf.Graph.from_array(walls)
    sources = np.array([0, 5, 5, *Random(0).sample(range(len(graph)), 70)])
    found = compact_distances(graph, sources, Limits())
    assert found.dtype == np.int16 and (widened(found) == FAR).any()
    assert (widened(found) == distances(graph, sources, Limits())).all()


@pytest.mark.sampled
@pytest.mark.parametrize("count", [1, 3])
def test_a_graph_too_deep_for_16_bits_keeps_32(count):
    corridor = mapf.Graph.from_array(np.zeros((1, 33_000)))
    assert compact_distances(corridor, np.arange(count), Limits())[0, -1] == 32_999
