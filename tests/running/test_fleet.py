"""A `Fleet` as a fleet manager calls it, with its own planning thread."""

import math
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from itertools import pairwise
from random import Random

import pytest

import mapf
from tests.support import REPORTED, STORED, eventually

BY_HAND = REPORTED / "moved-by-hand"


def robots(rows, *starts, **keys):
    anywhere = {"potential_goals": [[]] * len(starts), "names": "abcdef"[: len(starts)]}
    graph = mapf.Graph.from_text(rows)
    return mapf.Instance.build(graph, starts, [None] * len(starts), **anywhere, **keys)


def drive(fleet, *jobs, until=("finished",), stalled=()):
    """The moves that are made, until the jobs are in such a state."""
    made, deadline = [], time.monotonic() + 60
    while any(fleet.job(job).state not in until for job in jobs):
        assert time.monotonic() < deadline, [fleet.job(job) for job in jobs]
        fleet.begin()
        for move in {move.robot: move for move in reversed(fleet.under_way)}.values():
            if move.robot not in stalled:
                fleet.finish(move.robot)
                made.append(move)
    return made


RING = [".....", ".@@@.", "....."]


def test_a_job_goes_through_its_states_and_each_move_names_it():
    with mapf.Fleet(robots(["....."], (0, 0)), ahead=2) as fleet:
        job = fleet.add([(2, 0), {"at": (4, 0), "stay": 3}])
        assert fleet.job(job) == mapf.JobStatus("waiting")
        first = eventually(fleet.begin)
        assert [move.to for move in first] == [(1, 0), (2, 0)] and not fleet.begin()
        assert (fleet.under_way, fleet.job(job)) == (first, mapf.JobStatus("assigned", robot=0))
        drive(fleet, job, until=["begun"])
        assert fleet.places == {"a": (2, 0)}
        rest = [(move.index, move.to, move.stay, move.job) for move in drive(fleet, job)]
        assert rest == [(2, (3, 0), 0, job), (3, (4, 0), 0, job), (4, (4, 0), 3, job)]


def test_committed_moves_are_given_even_once_their_job_is_cancelled():
    with mapf.Fleet(robots(["........"], (0, 0)), ahead=1) as fleet:
        job = fleet.add([(2, 0), (7, 0)])
        moves = eventually(lambda: fleet.commit(3))
        assert [(move.to[0], move.stop) for move in moves] == [(1, 0), (2, 1), (3, 0)]
        assert not fleet.under_way
        fleet.cancel(job)
        assert [move.to[0] for move in drive(fleet, fleet.add([(1, 0)]))] == [1, 2, 3, 2, 1]


@pytest.mark.parametrize(("throughput", "first"), [(False, 0), (True, 1)])
def test_for_throughput_a_short_job_goes_first(throughput, first):
    with mapf.Fleet(robots(["." * 40], (1, 0)), throughput=throughput) as fleet:
        fleet.add([(2, 0), (39, 0)]), fleet.add([(3, 0), (4, 0)]), fleet.add([(30, 0), (0, 0)])
        assert fleet.step().jobs == (first,)


def test_others_go_round_a_halted_robot_and_its_job_changes_hands():
    with mapf.Fleet(robots(RING, (0, 0), (2, 0))) as fleet:
        fleet.halt("b")
        made = drive(fleet, fleet.add([(3, 0)]))
        assert {move.robot for move in made} == {0} and len(made) == 9


@pytest.mark.parametrize(
    ("place", "words"),
    [
        ((2, 0), "(2,0) is blocked"),
        (((2, 0), (1, 0)), "the lane between (1,0) and (2,0) is blocked"),
        ("door", "the zone 'door' is blocked"),
    ],
)
def test_a_blocked_job_has_its_reason_and_goes_on_when_that_does(place, words):
    with mapf.Fleet(robots(["....."], (0, 0), zones={"door": [(2, 0), (3, 0)]})) as fleet:
        fleet.block(place)
        far, near = fleet.add([(4, 0)]), fleet.add([(1, 0)])
        drive(fleet, far, near, until=["blocked", "finished"])
        assert fleet.job(far).reason == f"'a' has no way to (4,0): {words}"
        fleet.unblock(place)
        assert len(drive(fleet, far)) == 3


def test_a_begun_job_waits_for_its_robot_to_join_again():
    with mapf.Fleet(robots(RING, (0, 0), (4, 2)), ahead=1) as fleet:
        drive(fleet, job := fleet.add([(1, 0), (4, 0)]), until=["begun"])
        fleet.leave("a")
        drive(fleet, job, until=["blocked"])
        assert fleet.job(job) == mapf.JobStatus("blocked", "'a' has left", 0)
        assert fleet.join("a", (3, 0)) == 0
        assert [(move.robot, move.to) for move in drive(fleet, job)] == [(0, (4, 0))]


def test_a_cancelled_job_gets_no_more_moves():
    with mapf.Fleet(robots(["." * 30], (0, 0)), ahead=1) as fleet:
        far = fleet.add([(29, 0)])
        eventually(fleet.begin)
        fleet.cancel(far)
        made = drive(fleet, fleet.add([(0, 0)]))
        assert fleet.job(far).state == "cancelled"
        assert [(move.to, move.job) for move in made] == [((1, 0), far), ((0, 0), far + 1)]


def finishing(fleet, count):
    ends = []
    while len(ends) < count:
        step = fleet.step()
        ends += [(job, step.time) for job in step.finished]
    return ends


def test_a_higher_priority_goes_first():
    with mapf.Fleet(robots(["." * 9], (4, 0))) as fleet:
        near, urgent = fleet.add([(3, 0)]), fleet.add([(8, 0)], priority=1)
        assert finishing(fleet, 2) == [(urgent, 4), (near, 9)]


def test_a_job_waits_for_a_near_robot_that_is_soon_free():
    with mapf.Fleet(robots(["." * 40] * 2, (0, 0), (39, 1))) as fleet:
        fleet.add([(1, 0), (3, 0)])
        fleet.step()
        fleet.add([(5, 0)])
        assert finishing(fleet, 2) == [(0, 3), (1, 5)] and fleet.places["b"] == (39, 1)


def test_idle_robots_park(tmp_path):
    (tmp_path / "a.yaml").write_text(
        "map: {dimensions: [5, 3]}\nparking: [[0, 2], [4, 2]]\n"
        "agents: [{start: [1, 0], goal: [2, 0]}, {start: [3, 0]}]"
    )
    with mapf.Fleet(mapf.load(tmp_path / "a.yaml")) as fleet:
        assert {*[fleet.step() for _ in range(8)][-1].places} == {(0, 2), (4, 2)}


def test_a_robot_that_is_put_too_close_to_another_gets_no_nearer():
    instance = mapf.load(BY_HAND / "near.yaml", agents=1)
    points = instance.graph.positions
    with mapf.Fleet(instance, ahead=1) as fleet:
        fleet.join("b", "a~b:5")
        at, apart = list(map(instance.graph.vertex, fleet.places.values())), [0.5]
        for move in drive(fleet, 0, fleet.add(["c"], "b")):
            at[move.robot] = instance.graph.vertex(move.to)
            apart.append(math.dist(*points[at]))
    assert all(after >= min(before, 0.6) for before, after in pairwise(apart)) and apart[-1] > 9


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda fleet: fleet.finish("a"), "no move under way"),
        (lambda fleet: fleet.halt("z"), "no robot 'z'"),
        (lambda fleet: fleet.job(0), "no job 0"),
        (lambda fleet: fleet.add([]), "needs a stop"),
        (lambda fleet: fleet.add([(0, 0)], priority="high"), "priority"),
        (lambda fleet: fleet.join("a", (1, 0)), "a robot 'a' already"),
        (lambda fleet: fleet.join("c", (4, 2)), "'b' holds"),
        (lambda fleet: fleet.resume("a", at=(4, 2)), "'b' holds"),
        (lambda fleet: fleet.join("c", (1, 0), "east"), "heading"),
        (lambda fleet: fleet.block(((0, 0), (4, 0))), "no lane joins"),
        (lambda fleet: fleet.block("nowhere"), "nowhere"),
        (lambda fleet: (fleet.close(), fleet.begin()), "closed"),
    ],
)
def test_a_wrong_call_changes_nothing(call, cause):
    with mapf.Fleet(robots(RING, (0, 0), (4, 2))) as fleet:
        with pytest.raises(mapf.InputError, match=cause):
            call(fleet)
        assert fleet.places == {"a": (0, 0), "b": (4, 2)}


MANAGER = """import sys, mapf
from random import Random
with mapf.Fleet(mapf.load("a.yaml"), state="a.db") as fleet:
    random = Random(sys.argv[1])
    while True:
        if random.random() < 0.05:
            print("added", fleet.add([(random.randrange(5), y) for y in (0, 2)]), flush=True)
        for move in fleet.begin():
            print("given", move.robot, move.index, *move.to, flush=True)
        for move in random.sample(fleet.under_way, min(len(fleet.under_way), 1)):
            fleet.finish(move.robot)
            if move.job is not None and fleet.job(move.job).state == "finished":
                print("finished", move.job, flush=True)
"""


@pytest.mark.slow
def test_sigkill_loses_no_job_and_gives_no_place_twice(tmp_path):
    instance, random = robots(RING, (0, 0), (4, 2), (2, 2)), Random(0)
    mapf.save(instance, tmp_path / "a.yaml")
    given, added, finished = set(), [], set()
    for life in range(4):
        command = [sys.executable, "-c", MANAGER, str(life)]
        with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as manager:
            lines = [manager.stdout.readline() for _ in range(random.randint(30, 90))]
            with pytest.raises(mapf.InputError, match="another fleet has this file open"):
                mapf.Fleet(instance, state=tmp_path / "a.db")
            manager.kill()
            lines += manager.stdout.readlines()
        for what, number, *rest in (line.split() for line in lines if line.endswith("\n")):
            if what == "given":
                assert (number, rest[0]) not in given
                given.add((number, rest[0]))
            added += [int(number)] * (what == "added")
            finished |= {int(number)} if what == "finished" else set()
        with mapf.Fleet(instance, state=tmp_path / "a.db") as fleet:
            assert all(fleet.job(job).state == "finished" for job in finished)
            held = {*enumerate(fleet.places.values()), *((m.robot, m.to) for m in fleet.under_way)}
            assert len(held) == len({place for _, place in held})
    assert finished and len(added) == len(set(added))
    with mapf.Fleet(instance, state=tmp_path / "a.db") as fleet:
        assert finished.isdisjoint(move.job for move in drive(fleet, *added))


def test_the_file_does_not_keep_what_has_ended(tmp_path):
    with mapf.Fleet(robots([".."], (0, 0)), state=tmp_path / "a.db") as fleet:
        for job in range(50):
            fleet.add([(1 - job % 2, 0)])
            assert fleet.step().finished == (job,)
    with closing(sqlite3.connect(tmp_path / "a.db")) as file:
        assert len([line for line in file.iterdump() if line.startswith("INSERT")]) == 2


def test_the_stored_state_opens_whole(tmp_path):
    shutil.copy(STORED / "fleet-v1" / "fleet.db", tmp_path)
    instance = mapf.load(STORED / "fleet-v1" / "robots.yaml")
    with mapf.Fleet(instance, state=tmp_path / "fleet.db") as fleet:
        assert fleet.places == {"a": (1, 0), "b": (4, 2), "c": None}
        assert [(move.robot, move.index, move.to) for move in fleet.under_way] == [(0, 1, (2, 0))]
        assert [fleet.job(job).state for job in (0, 1)] == ["begun", "cancelled"]
        drive(fleet, 0, 2, 3, until=["finished", "blocked"])
        assert fleet.job(0).state == "finished" and fleet.job(2).reason == "'b' is halted"
        assert fleet.job(3).reason.endswith("(0,1) is blocked")


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ("PRAGMA user_version = 2", "needs a newer mapf"),
        ("PRAGMA application_id = 1", "not a fleet's state"),
        ("UPDATE robots SET json = '[]'", "damaged"),
        ("UPDATE fleet SET json = replace(json, 'floor\": \"', 'floor\": \"0')", "another map"),
    ],
)
def test_a_state_that_does_not_fit_is_refused_and_kept(tmp_path, damage, cause):
    path, instance = tmp_path / "a.db", robots(RING, (0, 0))
    mapf.Fleet(instance, state=path).close()
    with closing(sqlite3.connect(path)) as file, file:
        before = [*file.execute(damage).connection.iterdump()]
    with pytest.raises(mapf.InputError, match=rf"a\.db: .*{cause}"):
        mapf.Fleet(instance, state=path)
    with closing(sqlite3.connect(path)) as file:
        assert [*file.iterdump()] == before


def test_another_kind_of_file_is_no_state(tmp_path):
    (path := tmp_path / "notes.txt").write_text("Monday: oil the wheels\n" * 9)
    with pytest.raises(mapf.InputError, match="not a database"):
        mapf.Fleet(robots(RING, (0, 0)), state=path)
    assert path.read_text().count("Monday") == 9
