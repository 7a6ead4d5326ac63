"""Negotiation among the pieces that a solver has fitted together."""

from math import inf
from random import Random

import numpy as np
import pytest

import mapf
from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Piece
from mapf._planning.negotiation.on_mdds import MddNegotiation
from mapf._system.limits import Limits


def negotiation_on(text, starts, goals, seed):
    instance = mapf.Instance.build(mapf.Graph.from_text(text), starts, goals)
    distances = Distances(instance, Limits())
    return instance.graph, MddNegotiation(
        distances, Random(seed), distances.shortest, 12, None, tight=True
    )


@pytest.mark.parametrize("seed", range(4))
def test_an_agent_takes_its_piece(seed):
    graph, negotiation = negotiation_on("....\n....\n....\n....", [(0, 0)], [(3, 3)], seed)
    wanted = [graph.vertex((3, 0)), graph.vertex((3, 1))]
    negotiation.agree(0, Piece(3, wanted, whole=False))
    assert negotiation.run(inf, 1) and negotiation.paths[0, 3:5].tolist() == wanted


@pytest.mark.parametrize("seed", range(4))
def test_it_keeps_to_the_collision_that_the_solver_has_yet_to_learn(seed):
    """Both ways round the block are someone's goal, and only agent 1 is in the group."""
    starts, goals = [(0, 0), (2, 0), (0, 2)], [(2, 2), (2, 0), (0, 2)]
    graph, negotiation = negotiation_on("...\n.@.\n...", starts, goals, seed)
    path = [graph.vertex(cell) for cell in [(0, 0), (0, 1), (0, 2), (1, 2), (2, 2)]]
    negotiation.agree(0, Piece(0, path, whole=True))
    negotiation.agree(1, None)
    for _ in range(6):
        assert not negotiation.run(inf, 1) and negotiation.colliding == [0, 2]
    assert np.array_equal(negotiation.paths[0, :5], path)
