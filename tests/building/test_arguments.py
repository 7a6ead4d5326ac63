"""What the builders would misread, they refuse or warn of."""

import networkx
import numpy as np
import pytest
from scipy import sparse

from mapf import Graph, InputError, Instance, Plan

pytestmark = pytest.mark.filterwarnings("error")
LINE = Graph.from_text("...")


def test_cells_may_be_spaced_out():
    assert Graph.from_text(". . @\n. . .") == Graph.from_text("..@\n...")
    assert Graph.from_text("..@ ...") == Graph.from_text("..@\n...")
    assert Graph.from_text(". . .") == LINE


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Graph.from_text(".. @@\n.. .."), "row 1 has spaces"),
        (lambda: Graph.from_array([[0, np.nan]]), "NaN"),
        (lambda: Graph.from_array([[0, None]]), "NaN"),
        (lambda: Graph.from_array(np.array([[0, 255]], np.uint8)), "an image"),
        (lambda: Graph.from_array([[0, 0.5]]), "an image"),
        (lambda: Graph.from_array(np.ma.masked_array([[0, 0]], [[0, 1]])), "masked"),
        (lambda: Graph.from_array(np.zeros((2, 2, 3))), "colour image"),
        (lambda: Graph.from_edges({"ab": ["cd"]}), "mapping of neighbours"),
        (lambda: Instance(LINE, [0.5], [2]), "whole numbers"),
        (lambda: Instance(LINE, np.array([2**32]), [2]), "whole numbers"),
        (lambda: Instance(LINE, [(0, 0)], [(2, 0)]), "Instance.build"),
        (lambda: Instance(LINE, [0, 1], [2]), "one start and one goal"),
        (lambda: Plan(Instance(LINE, [0], [2]), [[0, 1.9, 2]]), "whole numbers"),
    ],
)
def test_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


@pytest.mark.parametrize(
    ("build", "warning"),
    [
        (lambda: Graph.from_array([[0, 100]]), "cost map"),
        (lambda: Graph.from_array([[0, 1, 3]]), "cost map"),
        (lambda: Graph.from_sparse(sparse.csr_array([[0, 3], [1, 0]])), "weights are ignored"),
        (lambda: Graph.from_networkx(networkx.Graph([(0, 1, {"weight": 2})])), "edge weights"),
        (lambda: Graph.from_networkx(networkx.MultiGraph([(0, 1, {"length": 2})])), "'length'"),
        (lambda: Graph.from_edges({("a", "b"): 2}), "edge weights"),
    ],
)
def test_warned_of(build, warning):
    with pytest.warns(UserWarning, match=warning) as caught:
        build()
    assert [record.filename for record in caught] == [__file__]


def test_what_changes_nothing_passes_in_silence():
    pair = Graph.from_edges([(0, 1)])
    assert Graph.from_networkx(networkx.Graph([(0, 1, {"weight": 1.0, "colour": "red"})])) == pair
    assert Graph.from_sparse(sparse.csr_array(~np.eye(2, dtype=bool))) == pair
    assert len(Graph.from_array([[0, 1.0]])) == len(Graph.from_array([[0, -1]])) == 1
    assert Plan(Instance(LINE, [0.0], [1.0]), [[0.0, 1.0]]).makespan == 1
