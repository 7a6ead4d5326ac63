import numpy as np

from mapf._graphs.weighted import Network


def test_counting_steps_agrees_with_dijkstra():
    random, unreachable = np.random.default_rng(0), 0
    for _ in range(50):
        successors = np.array([random.choice(30, 2, replace=False) for _ in range(30)])
        network = Network(np.where(random.random((30, 2)) < 0.2, -1, successors))
        goals = random.choice(30, random.integers(1, 4), replace=False)
        expected = network.to_nearest(np.ones(len(network.tails)), goals)
        assert (network.steps_to_nearest(goals) == expected).all()
        unreachable += np.isinf(expected).any()
    assert unreachable
