"""Messages, robots and the server itself go wrong."""

import math
from random import Random

import numpy as np
import pytest

from mapf._errors import InputError
from mapf._serving.messages import Message
from mapf._serving.virtual import VirtualRobot
from tests.serving.support import PICK, ring

FATAL = {"errorType": "motor\nhot", "errorLevel": "FATAL"}


def stranger(b, x, y, **keys):
    state = b.robots["x/0"].state() | {"nodeStates": [], "driving": False, "timestamp": b.now}
    b.tell("y/<1>", "state", state | {"agvPosition": {"x": x, "y": y}} | keys)


@pytest.mark.sampled
@pytest.mark.parametrize("seed", range(4))
def test_jobs_are_done_once_through_lost_late_and_repeated_messages_and_restarts(bench, seed):
    b, random, late, done = bench(ring("A", "C", "E")), Random(seed), {True: [], False: []}, set()

    def unreliable(message):
        held = late[message.topic == "state"]
        held += [message] * random.choice([0, 1, 1, 1, 2])
        random.shuffle(held)
        return [held.pop() for _ in range(len(held)) if random.random() < 0.7]

    b.to_robots = b.from_robots = unreliable
    for robot, speed in zip(b.robots.values(), (1, 2, 4), strict=True):
        robot.speed = speed
    stops = [random.sample("ACEGbdfh", 2) for _ in range(8)]
    jobs = [b.add({"at": first, "actions": [PICK]}, second) for first, second in stops]
    while any(b.state(job) != "finished" for job in jobs):
        assert b.now < 900, b.master.robots()
        b.tick()
        done |= {action["actionId"] for robot in b.robots.values() for action in robot.actions}
        if random.random() < 0.01:
            b.restart()
    assert len(done) == len(jobs)


@pytest.mark.parametrize(
    "payload", [b"{", b"[]", b"\xff", b'{"agvPosition": {"x": 1e999, "y": 0}}']
)
def test_a_malformed_message_is_one_line(bench, caplog, payload):
    b = bench(ring("A"))
    b.inbox += [Message("x/0", "state", payload)] * 3
    b.finish(b.add("b"))
    assert caplog.text.count("'x/0' has sent a malformed state") == 1


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ({"errors": [FATAL]}, "has the fatal error 'motor\\nhot'"),
        ({"operatingMode": "MANUAL"}, "is in the mode 'MANUAL'"),
        ({"safetyState": {"eStop": "MANUAL"}}, "has an emergency stop"),
        ({"version": "3.0.0"}, "speaks VDA 5050 '3.0.0', and mapf only 2.0 and 2.1"),
        ({"agvPosition": None}, "does not know where it is"),
    ],
)
def test_others_go_round_a_robot_in_trouble(bench, caplog, edit, cause):
    b = bench(ring("b", "A"))
    b.wait(2)
    b.edits["x/0"] = edit
    b.wait(1)
    own = b.add("G", robot="x/0")
    b.finish(b.add("C", robot="x/1"))
    assert b.at() == (3, 0) and b.state(own) == "blocked" and b.reason() == cause
    assert caplog.text.count(cause) == 1
    b.edits.clear()
    b.finish(own)


def test_a_robot_that_disconnects_keeps_all_its_base(bench):
    b = bench(ring("A", "C"))
    own = b.add("c", robot="x/0")
    b.until(b.orders)
    b.from_robots, b.inbox = lambda message: [message] * (message.name != "x/0"), []
    b.robots["x/0"].speed = 0
    b.tell("x/0", "connection", {"connectionState": "CONNECTIONBROKEN"})
    other = b.add("G", robot="x/1")
    b.wait(20)
    assert b.at("x/1") == (9, 0) and b.state(other) == "blocked"
    b.master.remove("x/0")
    del b.robots["x/0"]
    b.finish(other)
    assert b.state(own) == "blocked"
    with pytest.raises(InputError, match="still reports"):
        b.master.remove("x/1")


@pytest.mark.parametrize("announced", [["CONNECTIONBROKEN", "ONLINE"], ["ONLINE"]])
def test_a_robot_that_comes_back_gets_no_order_before_it_has_reported(bench, announced):
    b = bench(ring("A"))
    job, robot = b.add("E"), b.robots["x/0"]
    b.until(b.orders)
    b.to_robots, sent = lambda message: [], len(b.orders())
    b.until(lambda: len(b.orders()) > sent)  # an update is lost, and so is due to be sent again
    b.from_robots, b.inbox, sent = lambda message: [], [], len(b.sent)
    b.robots["x/0"] = VirtualRobot(np.array([0.0, 6.0]), robot.map_id, robot.speed)
    for connection in announced:
        b.tell("x/0", "connection", {"connectionState": connection})
        b.wait(3)
    assert {topic for _, topic, _ in b.sent[sent:]} == {"instantActions"}
    assert {body["actions"][0]["actionType"] for *_, body in b.sent[sent:]} == {"stateRequest"}
    b.to_robots = b.from_robots = lambda message: [message]
    sent = len(b.orders())
    b.finish(job)
    assert b.orders()[sent]["nodes"][0]["nodeId"] == "g"


@pytest.mark.parametrize("place", [(4.4, 6.1), (6, 6), (0.3, 3.4)])
def test_a_robot_that_turns_up_elsewhere_goes_on_from_there(bench, caplog, place):
    b = bench(ring("A", "G"))
    job = b.add("C", robot="x/0")
    b.until(lambda: b.at()[0] > -2)
    b.robots["x/0"].point, b.robots["x/0"].speed, sent = np.array(place), 0, len(b.orders())
    b.until(lambda: len(b.orders()) > sent)
    first = b.orders()[-1]["nodes"][0]["nodePosition"]
    assert math.dist(place, (first["x"], first["y"])) < first["allowedDeviationXY"]
    b.robots["x/0"].speed = 1
    b.finish(job)
    assert "'x/0' is not where it was sent" in caplog.text and "cancelOrder" in str(b.sent)


def test_a_robot_off_the_lanes_is_an_obstacle_until_it_is_back(bench):
    b = bench(ring("G", "A"))
    b.robots["x/0"].point = np.array([4.5, 0.7])
    b.finish(b.add("C", robot="x/1"))
    assert b.reason() == "is more than 0.5 m from each of its lanes"
    b.robots["x/0"].point = np.array([4.5, 0.2])
    b.finish(b.add("G", robot="x/0"))


def test_a_strangers_space_is_kept_over_a_restart(bench):
    b = bench(ring("A"))
    stranger(b, 3, 0.3, version="1.1.0")
    b.wait(2)
    b.restart()
    job = b.add("C")
    b.until(lambda: math.dist(b.at(), (3, 0.3)) < 0.8 or b.state(job) == "finished")
    assert b.at() == (9, 0)
    job = b.add("b")
    b.until(lambda: "'y/<1>' stands in the way" in (b.fleet.status(job)["reason"] or ""))


def test_a_robot_is_stopped_if_a_stranger_is_bound_for_its_base(bench):
    b = bench(ring("A"))
    job = b.add("c")
    b.until(b.orders)
    ahead = [{"nodeId": "c", "sequenceId": 2, "released": True}]
    stranger(b, 9, 0, driving=True, nodeStates=ahead)
    b.wait(20)
    assert b.at()[0] < 5.2 and b.state(job) != "finished"
    stranger(b, 20, 0)
    b.finish(job)


def rejecting(b, references=lambda order: []):
    errors = b.edits.setdefault("x/0", {"errors": []})["errors"]

    def reject(message):
        if message[:2] != ("x/0", "order"):
            return [message]
        named = [
            {"referenceKey": "actionId", "referenceValue": v} for v in references(b.orders()[-1])
        ]
        errors.append(
            {"errorType": "orderError", "errorLevel": "WARNING", "errorReferences": named}
        )
        return []

    b.to_robots = reject


def test_a_robot_that_keeps_rejecting_waits_for_a_person(bench):
    b = bench(ring("A", "E"))
    rejecting(b)
    own = b.add("a", robot="x/0")
    b.until(lambda: "keeps refusing" in (b.reason() or ""))
    b.finish(b.add("a", "G"))
    assert len(b.orders()) == 3
    b.to_robots = lambda message: [message]  # and its errors linger
    b.master.resume("x/0")
    b.finish(own)


def test_a_job_whose_action_is_rejected_stops_no_robot(bench):
    b = bench(ring("A"))
    rejecting(b, lambda order: [own["actionId"] for own in order["nodes"][-1]["actions"]])
    job = b.add({"at": "a", "actions": [PICK]})
    b.until(lambda: b.state(job) == "cancelled")
    b.to_robots = lambda message: [message]
    b.finish(b.add("b"))
    assert "'x/0' has rejected an order with 'orderError'" in b.fleet.status(job)["reason"]


def test_a_failed_action_is_tried_again_only_when_a_person_says(bench):
    b = bench(ring("A", "G"))
    job = b.add({"at": "a", "actions": [PICK]}, "b", robot="x/0")
    b.until(b.orders)
    b.edits["x/0"] = {
        "actionStates": [b.orders()[0]["nodes"][1]["actions"][0] | {"actionStatus": "FAILED"}]
    }
    b.wait(10)
    b.restart()
    b.wait(10)
    assert len(b.orders()) == 1 and b.reason() == f"has not finished an action of the job {job!r}"
    assert b.state(job) != "finished"
    b.edits.clear()
    b.master.resume("x/0")
    b.finish(job)
    assert b.orders()[1]["nodes"][0]["actions"][0]["actionType"] == "pick"


def test_the_last_node_of_an_earlier_order_is_not_progress(bench):
    b = bench(ring("A"))
    b.robots["x/0"].speed, b.edits["x/0"] = 0, {"lastNodeId": "b", "lastNodeSequenceId": 4}
    job = b.add("b")
    b.wait(5)
    assert b.orders() and b.master.robots()[0]["at"] == "A" and b.state(job) == "assigned"


def test_after_a_restart_nothing_is_released_until_all_are_heard(bench):
    b = bench(ring("A", "E"))
    b.wait(2)
    b.from_robots = lambda message: [message] * (message.name != "x/1")
    b.restart()
    job = b.add("b")
    b.wait(30)
    assert not b.orders() and b.state(job) != "blocked"
    b.from_robots = lambda message: [message]
    b.until(b.orders, seconds=2)
    b.finish(job)


def test_a_robot_that_is_busy_with_something_else_gets_no_order_yet(bench):
    b = bench(ring("A"))
    b.wait(2)
    b.edits["x/0"] = {"actionStates": [{"actionId": "1", "actionStatus": "RUNNING"}]}
    b.wait(1)
    job = b.add("b")
    b.wait(5)
    assert not b.orders()
    b.edits.clear()
    b.finish(job)


def test_a_robot_that_a_person_drives_keeps_its_space_and_joins_where_it_is_left(bench):
    b = bench(ring("A", "C"))
    own = b.add("G", robot="x/0")
    b.until(b.orders)
    b.edits["x/0"], b.robots["x/0"].nodes = {"operatingMode": "MANUAL"}, []
    b.robots["x/0"].point = np.array([3.9, 0.1])
    b.wait(2)
    b.finish(b.add("A", robot="x/1"))
    b.edits.clear()
    b.finish(own)


def test_a_rejected_action_does_not_lift_a_halt(bench):
    b = bench(ring("A"))
    rejecting(b, lambda order: [own["actionId"] for own in order["nodes"][-1]["actions"]])
    job = b.add({"at": "a", "actions": [PICK]})
    b.until(b.orders)
    b.master.halt("x/0")
    b.until(lambda: b.state(job) == "cancelled")
    b.wait(2)
    assert b.reason() == "is halted"
