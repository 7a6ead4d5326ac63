"""Cores about parked agents, and their independent check, against exhaustive search."""

import json
from dataclasses import replace
from random import Random

import numpy as np
import pytest

import mapf
from mapf._bounds import targets
from mapf._bounds.evidence import PairCore
from mapf._bounds.targets import Detours, target_core
from mapf._checking.evidence.pairs import Pair
from mapf._checking.evidence.problem import Problem, Rejected
from mapf._graphs.breadth_first import FAR
from mapf._graphs.distances import Distances
from mapf._graphs.footprints import with_footprints
from mapf._graphs.parking import Parking
from mapf._model.instance import subset
from mapf._strategies.auto.pair_tests import PairTests
from mapf._system.limits import Limits
from tests import exhaustive_fleets
from tests.exhaustive import each_kind, each_motion, optimum, random_instance

each_way_to_move = pytest.mark.parametrize("motion", ["parallel", "pebble"])


def detours(table, late):
    return Detours(table, Parking(table), 0, np.array(late)).cores()


def accepted(instance, core):
    try:
        Pair.read(Problem(instance), core._asdict()).check(Problem(instance))
    except Rejected:
        return False
    return True


def kept_within(table, core, most, search=optimum, instance=None):
    """Whether the agents that the core names have a plan that it rules out."""
    delays = dict([*zip(core.agents, core.delays, strict=True), *core.parked])
    agents = sorted(delays)
    deadlines = tuple(int(table.shortest[a]) + min(delays[a], most) for a in agents)
    return search(subset(instance or table.instance, agents), deadlines) is not None


@each_kind
@each_motion
def test_a_target_core_holds_in_every_plan_and_the_checker_agrees(kind, rules, monkeypatch):
    random, fired = Random(2), [0, 0]
    for _ in range(150):
        instance = random_instance(random, kind, random.randint(6, 12), 3, **rules)
        if (table := Distances(instance, Limits())).shortest.max() >= FAR:
            continue
        monkeypatch.setattr(targets, "_MOST_STATES", random.choice((2, 100)))
        late = [random.randrange(3) for _ in range(3)]
        quick, searched = list(filter(None, [target_core(table, 0, 1)])), detours(table, late)
        for core in quick + searched:
            assert not kept_within(table, core, 6)
            assert accepted(instance, core)
        among_all = PairCore((0, 1), tuple(late[:2]), None, ((2, late[2]),))
        assert accepted(instance, among_all) == bool(searched)
        fired = [fired[0] + len(quick), fired[1] + len(searched)]
    assert (min(fired) > 5) == (rules["at_goal"] == "stay")


def soonest(instance, table, parked):
    """Agent 0's earliest arrival, by trying every move and every wait."""
    gap, edges = instance.motion == "pebble", instance.graph.edges.tolist()
    closing = {instance.goals[a]: table.shortest[a] + delay - gap for a, delay in parked}
    here = {instance.starts[0]}
    for time in range(len(instance.graph)):
        here = {v for v in here if time < closing.get(v, FAR)}
        if instance.goals[0] in here:
            return time
        here |= {v for u, v in edges if u in here}
    return FAR


@each_way_to_move
def test_among_many_parked_agents_the_longest_detour_is_exact_and_names_few(motion):
    random, several, stairs, spared = Random(1), 0, 0, 0
    for _ in range(150):
        grid = mapf.Graph.from_array([[x % 3 and y % 2 for x in range(10)] for y in range(7)])
        starts, goals = (random.sample(range(len(grid)), 14) for _ in range(2))
        instance = mapf.Instance(grid, starts, goals, objective="soc", motion=motion)
        table, late = Distances(instance, Limits()), [random.randrange(2) for _ in starts]
        cores, true = detours(table, late), soonest(instance, table, list(enumerate(late))[1:])
        assert bool(cores) == (true > table.shortest[0] + late[0])
        for core in cores:
            named = [(core.agents[1], core.delays[1]), *core.parked]
            assert all(delay >= late[owner] for owner, delay in named)
            assert soonest(instance, table, named) > table.shortest[0] + core.delays[0]
            assert accepted(instance, core)
            several, spared = several + (len(named) > 1), spared + (len(named) < 4)
        if cores and true < FAR:
            assert table.shortest[0] + cores[-1].delays[0] + 1 == true
            further = cores[-1]._replace(delays=(cores[-1].delays[0] + 1, cores[-1].delays[1]))
            assert not accepted(instance, further)
        stairs += len(cores) > 1
    assert min(several, stairs, spared) > 10


@pytest.mark.sampled
@each_way_to_move
def test_target_cores_of_fleets_and_sites(motion):
    random, fired = Random(4), [0, 0]
    kinds = exhaustive_fleets.combinations_of_features() * 7
    for features in kinds + [exhaustive_fleets.site_features(random) for _ in range(90)]:
        fleet = exhaustive_fleets.random_fleet(random, features, objective="soc", motion=motion)
        table = Distances(with_footprints(fleet), Limits())
        if table.shortest.max() >= FAR or fleet.goals[0] < 0:
            continue
        quick = list(filter(None, [fleet.goals[1] >= 0 and target_core(table, 0, 1)]))
        searched = detours(table, [0] * fleet.agents)
        for core in quick + searched:
            assert accepted(fleet, core)
            assert not kept_within(table, core, 4, exhaustive_fleets.optimum, fleet)
        fired = [fired[0] + len(quick), fired[1] + len(searched)]
    assert min(fired) > 5


def aisles(length):
    """Agent 0's goal is in an aisle, between two agents that are home at once."""
    rows = (["." * length, "." + "@" * (length - 2) + "."] * 3)[:-1]
    starts = [(0, 4), (length - 5, 0), (length - 3, 0)]
    goals = [(length - 4, 0), *starts[1:]]
    return mapf.Instance.build(
        mapf.Graph.from_text("\n".join(rows)), starts, goals, objective="soc"
    )


def test_an_agent_that_is_shut_off_from_its_goal_learns_so_in_one_step():
    table = Distances(aisles(80), Limits())
    assert detours(table, [0, 0, 0]) == [
        PairCore((0, 1), (5, 79), None),  # the other way is 6 longer
        PairCore((0, 1), (999, 79), None, ((2, 85),)),
    ]


def test_a_core_with_several_owners_is_certified_and_needs_them_all(tmp_path, monkeypatch):
    instance = aisles(8)
    result = mapf.solve(instance, jobs=1, certificate=tmp_path)
    assert result.soc == optimum(instance)
    assert mapf.verify(result.plan, certificate=tmp_path).certified
    claim = json.loads((tmp_path / "certificate.json").read_text())
    pairs = [p for p in claim["evidence"][0]["pairs"] if p["span"] is None and p["parked"]]
    assert pairs and claim["version"] == 3
    pairs[-1]["parked"] = []
    (tmp_path / "certificate.json").write_text(json.dumps(claim))
    assert "nothing shows" in mapf.verify(result.plan, certificate=tmp_path).violations[0].message


@each_way_to_move
def test_a_pair_is_swept_among_all_the_parked_and_its_core_names_few(motion):
    """Two meet head-on in one of three aisles. The others are closed, as is a far corner."""
    grid = mapf.Graph.from_text(".........\n.@@@@@@@.\n.........\n.@@@@@@@.\n.........")
    parked = [(4, 0), (4, 4), (0, 0)]
    ends = [(0, 2), (8, 2)]
    instance = mapf.Instance.build(grid, ends + parked, ends[::-1] + parked, objective="soc")
    table = Distances(instance := replace(instance, motion=motion), Limits())
    cores = PairTests(table).cores(0, 1, 4, table.shortest + np.array([4, 0, 0, 0, 0]))
    assert cores
    for core in cores:
        assert len(core.parked) == 2 and 3 in dict(core.parked)
        assert accepted(instance, core) and not accepted(instance, core._replace(parked=()))
