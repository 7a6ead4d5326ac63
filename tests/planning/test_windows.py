from itertools import count
from random import Random

import numpy as np
import pytest

import mapf
from mapf._graphs.states import States
from mapf._planning.stepping.guide import Guide
from mapf._planning.stepping.windows import Change, Leg, Windows
from mapf._system.limits import Limits
from tests.exhaustive import each_kind, random_instance


def aimed(instance, length):
    states = States(instance)
    costs, guide = np.ones(states.pose_steps().shape), Guide(states, None, Limits())
    windows = Windows(states, costs, 0 * costs, length, Random(0))
    windows.aim([[Leg(guide.row((goal,)).data), windows.idle] for goal in instance.goals])
    return windows


@pytest.mark.parametrize(
    ("motion", "followed"), [("parallel", (0, 1, 2, 3)), ("pebble", (0, 0, 1, 2))]
)
def test_a_queue_sets_off_as_soon_as_its_head_does(motion, followed):
    windows = aimed(mapf.Instance(mapf.Graph.from_text("." * 9), [1, 0], [8, 7], motion=motion), 3)
    windows.take(np.array([[1, 2, 2, 2], [0, 0, 0, 0]]))
    windows.extend()
    assert windows.paths == [(1, 2, 3, 4), followed]
    assert windows.regrets == [0, motion == "pebble"]


@pytest.mark.parametrize(("found", "is_taken"), [((0, 0, 1, 2), True), ((0, 1, 2, 3), False)])
def test_what_a_copy_has_found_is_taken_only_if_it_begins_with_the_steps_made(found, is_taken):
    windows = aimed(mapf.Instance(mapf.Graph.from_text("." * 9), [0], [8]), 3)
    windows.advance(period=2)
    windows.adopt([Change(0, found, 0)])
    assert windows.paths == [found if is_taken else (0, 0, 0, 0)]


@each_kind
@pytest.mark.parametrize("motion", ["parallel", "pebble"])
@pytest.mark.parametrize("period", [1, 2])
def test_windows_never_collide_or_change_a_step_that_was_made(kind, motion, period):
    random, moved = Random(0), 0
    for _ in range(10):
        instance = random_instance(random, kind, 14, 6, motion=motion)
        windows = aimed(instance, 4)
        trail = [windows.poses]
        for _ in range(6):
            if not windows.made:
                windows.extend()
            windows.claim(random.sample(range(6), 2))
            assert windows.poses == trail[-1]
            paths = np.column_stack([*trail, np.array(windows.paths)[:, windows.made :]])
            whole = mapf.Instance(instance.graph, paths[:, 0], paths[:, -1], motion=motion)
            assert mapf.verify(mapf.Plan(whole, paths)).valid
            windows.advance(period)
            trail.append(windows.poses)
        moved += np.count_nonzero(np.diff(trail, axis=0))
    assert moved > 50


def test_a_chain_of_pushes_that_the_deadline_cuts_short_changes_nothing(monkeypatch):
    instance, moved = mapf.Instance(mapf.Graph.from_text("." * 6), [0, 1, 2], [5, 3, 4]), []
    for deadline in range(5):
        monkeypatch.setattr("mapf._planning.stepping.windows.monotonic", count().__next__)
        windows = aimed(instance, 1)
        windows.regrets, windows.deadline = [1.0] * 3, deadline
        windows.claim([0])
        moved.append([path[1] - path[0] for path in windows.paths])
    assert moved == [[0, 0, 0]] * 3 + [[1, 1, 1]] * 2
