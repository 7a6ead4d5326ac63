import numpy as np

import mapf
from mapf._graphs.states import States
from mapf._planning.stepping.guidance_graph import Traffic
from mapf._planning.stepping.hubs import HubGuide
from mapf._running.steering import Steering
from mapf._system.limits import Limits
from mapf._system.work import estimate


def test_claims_that_fail_leave_time_and_room_for_the_others():
    """A full corridor of urgent robots cannot move. Beyond a wall, two robots can."""
    graph, starts = mapf.Graph.from_text("." * 39 + "@...."), [*range(39), 40, 39]
    goals = [*range(38, -1, -1), 39, 41]
    states = States(mapf.Instance(graph, starts, goals))
    traffic = Traffic(np.ones(states.pose_steps().shape), np.full(43, 1 / 43))
    steering = Steering(states, traffic, HubGuide(states, traffic.costs, Limits()), 3, 0, False)
    windows, steering.deadline = steering.windows, estimate(window_searches=200)
    windows.aim([steering.legs(r, ((goals[r],),), starts[r]) for r in range(41)])
    windows.extend()
    steering.claim(list(range(40)))
    assert not windows.protected  # some cannot move, and the others' turn does not come
    assert next(steering.improve([40, 39])) and windows.paths[39] != (40,) * 4
    assert windows.claim([0, 39]) == 1 << 39
