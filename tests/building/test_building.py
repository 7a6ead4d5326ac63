import networkx
import numpy as np
import pytest
from scipy import sparse

import mapf
from mapf import Graph, Instance


def test_text_and_arrays_give_the_same_grid():
    graph = Graph.from_text("..@\n.Tg")
    assert graph == Graph.from_array(np.array([[0, 0, 1], [0, 1, 0]]))
    assert [graph.label(v) for v in range(len(graph))] == [(0, 0), (1, 0), (0, 1), (2, 1)]
    assert sorted(graph.edges.tolist()) == [[0, 1], [0, 2], [1, 0], [2, 0]]


def test_edges_matrices_and_networkx_give_the_same_graph():
    edges = [("a", "b"), ("b", "c"), ("c", "a")]
    ring = Graph.from_edges(edges, directed=True)
    assert ring.directed and not Graph.from_edges(edges).directed
    assert ring == Graph.from_networkx(networkx.DiGraph(edges))
    assert ring == Graph.from_sparse(sparse.csr_array(np.roll(np.eye(3), 1, axis=1)), names="abc")
    assert Graph.from_edges(edges) == Graph.from_networkx(networkx.Graph(edges))
    assert mapf.solve(Instance.build(ring, ["b"], ["a"])).plan.path(0) == ["b", "c", "a"]


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda g: Graph.from_text("..\n."), "1 cells, but the width is 2"),
        (lambda g: Graph.from_array([1, 2]), "two dimensions"),
        (lambda g: Graph.from_edges([(1, "1")]), "same name"),
        (lambda g: Graph.from_edges([(0, v) for v in range(2000)]), "over the limits"),
        (lambda g: Graph.from_sparse(sparse.csr_array((2, 3))), "square"),
        (lambda g: Instance.build(g, [(0, 0)], [(2, 0)]), r"goal \(2,0\) is on a wall"),
        (lambda g: Instance.build(g, [(0, 0)], [3]), "not a cell"),
        (lambda g: Instance.build(g, [(0, 0)], []), "1 starts but 0 goals"),
        (lambda g: Instance.build(g, [], []), "0 agents"),
        (lambda g: Instance.build(g, [(0, 0), (1, 0)], [(0, 0)] * 2), "same goal"),
        (lambda g: Instance.build(g, [(0, 0)], [(0, 0)], motion="fly"), "parallel, pebble"),
        (lambda g: mapf.Plan(Instance.build(g, [(0, 0)], [(0, 0)]), [[0, 7]]), "vertices"),
    ],
)
def test_bad_values_raise_our_error(build, cause):
    with pytest.raises(mapf.InputError, match=cause):
        build(Graph.from_text("..@"))


def test_vanishing_agents_may_share_a_goal():
    instance = Instance.build(
        Graph.from_text("..."), [(0, 0), (2, 0)], [(1, 0)] * 2, at_goal="vanish"
    )
    assert mapf.solve(instance).makespan == 2
