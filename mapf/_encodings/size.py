"""Refusing a formula that would not fit in memory, before any of it is built."""

from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Expansion, Relaxation, expand, usage
from mapf._model.graph import adjacency
from mapf._model.options import Options

#: Peak bytes for one node of a grid, ours and the solver's together, rounded up.
_BYTES_PER_NODE = {"compact": 1200, "pass": 7000, "aspif": 1500, "reach": 6000, "action": 10000}
_MAX_NODES = 1 << 27  # so that variables, helpers included, stay within 32 bits


def sized_expansion(
    distances: Distances, relaxation: Relaxation, options: Options, share: float = 1.0
) -> Expansion:
    """Expand, unless that `share` of the formula's memory is over the limit."""
    graph, what = distances.instance.graph, f"the formula for horizon {relaxation.horizon}"
    distances.limits.require(40 * len(relaxation.agents) * distances.states.count, what)
    nodes = int(usage(distances, relaxation).sum())
    if options.encoding == "action":  # its grounder goes everywhere, reachable in time or not
        vertices = len(graph) if relaxation.allowed is None else int(relaxation.allowed.sum())
        nodes = max(nodes, len(relaxation.agents) * vertices * relaxation.horizon // 2)
    width = max(adjacency(graph).steps.shape[1] / 5, 1)
    size = nodes * width * _BYTES_PER_NODE[options.encoding or "compact"] * share
    distances.limits.require(max(size, (nodes > _MAX_NODES) * 2 * distances.limits.memory), what)
    return expand(distances, relaxation)
