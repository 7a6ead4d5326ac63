import numpy as np
import pytest

import mapf
from mapf._experiments.generator import KINDS
from mapf._graphs.breadth_first import FAR, distances
from mapf._graphs.distances import Distances
from mapf._system.limits import Limits


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("width", "height"), [(32, 32), (17, 9), (3, 40), (2, 2)])
def test_maps_are_connected_and_seeded(kind, width, height):
    first, again = (mapf.generate(kind, width, height, agents=2, seed=4) for _ in range(2))
    assert first.graph.free.shape == (height, width)
    assert distances(first.graph, np.array([0]), Limits()).max() < FAR
    assert first.graph == again.graph and (first.goals == again.goals).all()


@pytest.mark.parametrize("kind", KINDS)
def test_condensed_agents_have_similar_distances_and_meet_more(kind):
    def meetings(scenario):
        table = Distances(mapf.generate(kind, 32, agents=30, scenario=scenario), Limits())
        from_starts = np.array([table.from_start(agent) for agent in table.everyone.tolist()])
        on_a_shortest_path = from_starts + table.to_goal == table.shortest[:, None]
        return np.ptp(table.shortest), on_a_shortest_path.sum(axis=0).max()

    (spread, crowd), (random_spread, random_crowd) = meetings("condensed"), meetings("random")
    assert spread <= 2 < random_spread and crowd > random_crowd


def test_the_command(cli):
    assert cli("generate", "room", "--size", "20x12", "-n", 7, "-o", "r.scen").code == 0
    assert repr(mapf.load("r.scen")).startswith("<Instance: 7 agents on a 20×12 grid")
    assert "will not be overwritten" in cli("generate", "maze", "-o", "r.scen").err
    assert "do not fit" in cli("generate", "empty", "--size", 2, "-n", 5).err
