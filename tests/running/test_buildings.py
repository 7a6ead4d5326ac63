"""A running fleet keeps to a building's rules, however late its robots are."""

from dataclasses import replace
from itertools import product
from random import Random

import pytest

import mapf
from mapf._model.graph import footprints_of
from mapf._model.layout import junctions
from mapf._running.robots import searched
from tests.exhaustive_fleets import optimum
from tests.random_buildings import building, buildings
from tests.running.test_stuck import steps_to_finish
from tests.support import REPORTED, ROOT, by_effort


def fleets(seed, folder):
    random = Random(seed)
    while True:
        instance = building(random, folder, jobs=False, motion="pebble")
        if not set(instance.starts.tolist()).intersection(instance.no_waiting):
            yield random, instance


def test_jobs_get_done_and_the_checker_passes_the_steps(tmp_path):
    tried, done = 0, 0
    for _, instance in fleets(0, tmp_path):
        if instance.waypoints and (least := optimum(instance)):
            tried, done = tried + 1, done + bool(steps_to_finish(instance, 3 * least + 10))
        if tried == 40:
            break
    assert done >= 38  # holding a run as a whole may rule out what needs exact timing


@pytest.mark.slow
def test_given_moves_never_end_where_none_may_wait_and_survive_a_restart(tmp_path):
    runs = 0
    for number, (random, instance) in zip(range(24), fleets(1, tmp_path), strict=False):
        graph, state = instance.graph, tmp_path / f"{number}.db"
        places = [own for own in map(graph.label, range(len(graph))) if "~" not in own]
        trails = [[int(start)] for start in instance.starts]
        for _ in range(3):
            with mapf.Fleet(instance, state=state, ahead=random.choice((1, 3)), jobs=1) as fleet:
                fleet.add([random.choice(places)])
                for _ in range(8):
                    fleet.begin()
                    ends = {move.robot: graph.vertex(move.to) for move in fleet.under_way}
                    assert not set(ends.values()).intersection(instance.no_waiting)
                    runs += any(graph.vertex(m.to) in instance.no_waiting for m in fleet.under_way)
                    if ends:
                        robot = random.choice(sorted(ends))
                        move = next(own for own in fleet.under_way if own.robot == robot)
                        trails[robot].append(graph.vertex(move.to))
                        fleet.finish(robot)
        for robot, trail in enumerate(trails):
            alone = mapf._model.instance.subset(instance, [robot])
            faults = mapf.verify(mapf.Plan(alone, [trail])).violations
            assert not [fault for fault in faults if fault.kind in ("turn", "fleet", "move")]
    assert runs > 10


@pytest.mark.parametrize("delay", [0, 0.4])
def test_a_simulated_robot_waits_before_the_gate(cli, delay):
    outcome = cli("run", REPORTED / "rmf-passthrough/jobs.yaml", "--delay", delay, "-o", "plan.txt")
    assert outcome.code == 0 and mapf.load_plan("plan.txt").path("a").count("gate") == 1


@pytest.mark.filterwarnings("ignore:.*mended|.*obstacles come")
def test_an_executor_holds_nobody_up_where_none_may_wait(tmp_path):
    random, passed = Random(2), 0
    for (instance, best), _ in zip(
        buildings("order", tmp_path), range(by_effort(35, 35, 70)), strict=False
    ):
        ends = {*instance.starts.tolist(), *(v for own in instance.waypoints for v in own)}
        if best is None or instance.headings or ends.intersection(instance.no_waiting):
            continue
        try:
            executor, busy = mapf.Executor(mapf.solve(instance, jobs=1)), {}
        except mapf.InputError as error:
            assert "has no order" in str(error)
            continue
        while not executor.finished:
            busy |= {move.robot: move for move in executor.begin()}
            move = busy.pop(random.choice(sorted(busy)))
            executor.finish(move.robot)
            if (
                move.robot < instance.agents
                and instance.graph.vertex(move.to) in instance.no_waiting
            ):
                busy |= {own.robot: own for own in executor.begin()}
                assert move.robot in busy
                passed += 1
    assert passed > 2


def test_a_lane_beyond_a_gate_is_closed_before_the_gate():
    instance = mapf.load(REPORTED / "rmf-passthrough/jobs.yaml", agents=1)
    with mapf.Fleet(instance) as fleet:
        fleet.block(("gate", "east"))
        assert [fleet.step().places for _ in range(3)][-1] == ("west",)
        assert "the lane between 'gate' and 'east' is blocked" in fleet.job(0).reason
        with pytest.raises(mapf.InputError, match="cannot stay at 'gate', where robots may not"):
            fleet.add([{"at": "gate", "stay": 2}])


def test_runs_exclude_each_other_just_where_they_hold_one_resource():
    tower = mapf.load(ROOT / "examples" / "tower.yaml")
    inner = range(junctions(tower.graph), len(tower.graph))
    footprints = footprints_of(searched(replace(tower, no_waiting=tuple(inner))).graph)
    held = [set(row) - {-1} for row in footprints.held.tolist()]
    pairs = [u * len(held) + v for u, v in product(range(len(held)), repeat=2) if held[u] & held[v]]
    assert footprints.pairs.tolist() == pairs
