from random import Random

import numpy as np
import pytest

import mapf
from mapf._graphs.states import States
from mapf._planning.stepping.guide import Guide
from mapf._planning.stepping.windows import Leg, Windows
from mapf._system.limits import Limits
from tests.exhaustive import each_kind, random_instance


def aimed(instance, length):
    states = States(instance)
    costs, guide = np.ones(states.pose_steps().shape), Guide(states, None, Limits())
    windows = Windows(states, costs, 0 * costs, length, Random(0))
    windows.aim([[Leg(guide.row((goal,)).data), windows.idle] for goal in instance.goals], 0)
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


@each_kind
@pytest.mark.parametrize("motion", ["parallel", "pebble"])
def test_extended_windows_never_collide(kind, motion):
    random, moved = Random(0), 0
    for _ in range(10):
        instance = random_instance(random, kind, 14, 6, motion=motion)
        windows = aimed(instance, 4)
        for _ in range(4):
            windows.extend()
            paths = np.array(windows.paths)
            whole = mapf.Instance(instance.graph, paths[:, 0], paths[:, -1], motion=motion)
            assert mapf.verify(mapf.Plan(whole, paths)).valid
            moved += (paths[:, 1] != paths[:, 0]).sum()
            windows.claim(random.sample(range(6), 2))
            windows.advance()
    assert moved > 50
