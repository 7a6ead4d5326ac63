"""The cheapest path through an MDD, against a list of all its paths."""

from random import Random

import numpy as np

from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Relaxation, expand
from mapf._planning.negotiation.mdd import Mdd
from mapf._planning.negotiation.priced_table import Pricing, SparseTable
from mapf._system.limits import Limits
from tests.exhaustive import each_kind, each_motion, random_instance


def every_path(graph, prices, node):
    """The price and the vertices of each way on from a node."""
    here, standing = int(graph.vertex[node]), prices[node, 0]
    if graph.final[node]:
        yield standing, [here]
    for slot in np.flatnonzero(graph.successors[node]):
        for price, rest in every_path(graph, prices, graph.successors[node, slot] - 1):
            yield standing + (prices[node, slot] if slot else 0) + price, [here, *rest]


@each_kind
@each_motion
def test_no_path_is_cheaper(kind, rules):
    random, choices = Random(3), 0
    for _ in range(50):
        instance = random_instance(random, kind, 12, 1, **rules)
        distances = Distances(instance, Limits())
        if distances.shortest[0] > 6:
            continue
        graph = expand(
            distances, Relaxation(np.array([0]), distances.shortest + random.randrange(4))
        )
        table = SparseTable(distances, 10, Pricing(1, 1, 1))
        prices = np.float32(random.choices(range(9), k=len(graph) * table.width))
        prices = prices.reshape(len(graph), -1)
        paths = list(every_path(graph, prices, graph.starts[0] - 1))
        best = [
            path + path[-1:] * (11 - len(path)) for price, path in paths if price == min(paths)[0]
        ]
        assert (
            Mdd(graph, table).cheapest(prices, np.zeros(prices.size, np.float32)).tolist() in best
        )
        choices += len(paths) > len(best)
    assert choices > 10
