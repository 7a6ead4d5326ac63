import hashlib

import numpy as np
import pytest

import mapf
from mapf._experiments.generator import KINDS
from mapf._graphs.breadth_first import FAR, distances
from mapf._graphs.distances import Distances
from mapf._system.limits import Limits
from tests.support import ROOT, listing


@pytest.mark.filterwarnings("ignore:.*no room for a shelf")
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


@pytest.mark.parametrize(
    ("kind", "scenario", "digest"),
    [
        ("empty", "random", "bc378bca72c2"),
        ("empty", "condensed", "d28c0a94b3f8"),
        ("maze", "random", "fd06bd1335a1"),
        ("maze", "condensed", "8f0e5e9fdb0c"),
        ("random", "random", "b3e04f9bbafc"),
        ("random", "condensed", "ba9919a508ff"),
        ("room", "random", "4246eec57fa5"),
        ("room", "condensed", "368234d41124"),
    ],
)
def test_a_seed_gives_the_instance_that_the_release_gave(kind, scenario, digest):
    made = mapf.generate(kind, 21, 14, agents=9, scenario=scenario, seed=3)
    parts = [array.tolist() for array in (made.graph.free, made.starts, made.goals)]
    assert hashlib.sha256(repr(parts).encode()).hexdigest().startswith(digest)


def test_a_warehouse_has_shelves_with_aisles_all_round():
    aisle, shelves = "." * 31, ".....@@@@@@@@@@.@@@@@@@@@@....."
    expected = mapf.Graph.from_text([aisle, shelves, shelves, aisle, shelves, shelves, aisle])
    assert mapf.generate("warehouse", 31, 7, agents=1, passage=1).graph == expected
    with pytest.warns(UserWarning, match="no room for a shelf"):
        mapf.generate("warehouse", 31, 5, agents=1)


@pytest.mark.parametrize("scenario", ["random", "condensed"])
def test_agents_on_a_given_map_keep_to_its_largest_part(cli, tmp_path, scenario):
    rows = ["..@....", "..@....", "@@@....", "..@...."]
    (tmp_path / "own.map").write_text("height 4\nwidth 7\nmap\n" + "\n".join(rows))
    command = "generate", "agents", "--map", "own.map", "--scenario", scenario
    assert cli(*command, "-n", 9, "-o", "a.scen").code == 0
    made = mapf.load("a.scen")
    assert listing(tmp_path) == ["a.scen", "own.map"] and made.graph == mapf.Graph.from_text(rows)
    assert made.agents == 9 and min(made.graph.label(v)[0] for v in [*made.starts, *made.goals]) > 2
    assert "do not fit on 16 free cells that can all reach" in cli(*command, "-n", 17).err
    assert "will not be overwritten" in cli(*command, "-n", 2, "-o", "own.map").err
    first, again, other = (cli(*command, "-n", 9, "--seed", seed).out for seed in (1, 1, 2))
    assert first == again != other


def test_python_places_the_same_agents_on_a_graph(cli):
    file = ROOT / "examples" / "rooms.map"
    assert cli("generate", "agents", "--map", file, "-n", 9, "--seed", 3, "-o", "a.yaml").code == 0
    ours, theirs = mapf.generate(mapf.load_map(file), agents=9, seed=3), mapf.load("a.yaml")
    assert (ours.starts == theirs.starts).all() and (ours.goals == theirs.goals).all()
    with pytest.warns(UserWarning, match="ignores size, passage"):
        mapf.generate(ours.graph, 8, agents=1, passage=2)
    with pytest.raises(mapf.InputError, match="needs a width"):
        mapf.generate("maze", agents=1)


def test_agents_on_a_roadmap_avoid_lanes_and_dead_ends(cli, tmp_path):
    edges = "[[a, b, 4], [b, c], [c, a], [c, trap]]"
    (tmp_path / "roads.yaml").write_text(f"roadmap: {{undirected: false, edges: {edges}}}")
    assert cli("generate", "agents", "--map", "roads.yaml", "-n", 3, "-o", "a.yaml").code == 0
    made = mapf.load("a.yaml")
    assert len(made.graph) == 7
    assert {made.graph.label(v) for v in [*made.starts, *made.goals]} == {"a", "b", "c"}


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        (["agents"], 2, "needs --map"),
        (["maze", "--map", "rooms.map"], 2, "is for the kind agents"),
        (["agents", "--map", "rooms.map", "--size", 9], 0, "ignores size"),
        (["agents", "--map", "rooms.map", "--cell-size", 1], 2, "only for a ROS map"),
        (["agents", "--map", "rooms.map", "-n", 0], 2, "at least 1"),
        (["agents", "--map", "depot.yaml", "-n", 2, "--scenario", "condensed"], 2, "needs a grid"),
    ],
)
def test_no_argument_is_dropped_in_silence(cli, monkeypatch, words, code, message):
    monkeypatch.chdir(ROOT / "examples")
    outcome = cli("generate", *words)
    assert outcome.code == code and message in outcome.err
