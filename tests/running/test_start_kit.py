"""The example for the League of 2026, against the rules of its Start-Kit in miniature.

`bench.start_kit` runs the real one.
"""

import sys
from importlib import import_module
from random import Random
from types import SimpleNamespace as Object

from tests.support import ROOT

WIDTH, ROBOTS, TICKS = 6, 4, 3  # the last are of one action
FORWARD = 1, WIDTH, -1, -WIDTH
MAPF = Object(Action=Object(FW=0, CR=1, CCR=-1), ExecutionCommand=Object(GO=True, STOP=False))


def test_robots_finish_tasks_and_never_enter_an_occupied_cell(monkeypatch):
    monkeypatch.setitem(sys.modules, "MAPF", MAPF)
    monkeypatch.setattr(sys, "setswitchinterval", lambda _: None)
    monkeypatch.syspath_prepend(ROOT / "examples" / "start_kit")
    names = "pyTaskScheduler", "pyMAPFPlanner", "pyExecutor"
    scheduler, planner, executor = parts = [getattr(import_module(n), n)() for n in names]
    random, cells = Random(0), range(WIDTH**2)
    states = [Object(location=cell, orientation=0) for cell in random.sample(cells, ROBOTS)]
    env = Object(rows=WIDTH, cols=WIDTH, map=[0] * len(cells), num_of_agents=ROBOTS, task_pool={})
    env.system_states, env.max_counter = states, TICKS
    env.action_time, env.min_planner_communication_time = 3, 30
    for part in parts:
        part.env = env
        part.initialize(1000)
    env.task_pool = {n: Object(locations=random.sample(cells, 2), done=0) for n in range(12)}
    schedule, staged, counters = [-1] * ROBOTS, [[] for _ in states], [0] * ROBOTS

    def held(robot):
        state, drives = states[robot], counters[robot] and staged[robot][0] == MAPF.Action.FW
        return {state.location, state.location + FORWARD[state.orientation] * drives}

    def tick(robot, state):
        counters[robot] += 1
        assert not any(held(robot) & held(other) for other in range(ROBOTS) if other != robot)
        if counters[robot] == TICKS:
            counters[robot], turn = 0, staged[robot].pop(0)
            state.location += FORWARD[state.orientation] * (not turn)
            state.orientation = (state.orientation + turn) % 4

    for _ in range(200):
        before, schedule = schedule, scheduler.plan(30)
        assert {*schedule} <= {-1, *env.task_pool}
        assert all(old in (-1, new) for old, new in zip(before, schedule, strict=True))
        executor.process_new_plan(3, Object(actions=planner.plan(30)), staged)
        for _ in range(10):
            for robot, goes in enumerate(executor.next_command(3)):
                if goes and staged[robot] and random.random() > 0.1:
                    tick(robot, states[robot])
                task = env.task_pool.get(schedule[robot])
                if task and task.locations[task.done] == states[robot].location:
                    task.done += 1
                    if task.done == len(task.locations):
                        del env.task_pool[schedule[robot]]
                        schedule[robot] = -1
        if not env.task_pool:
            break
    assert not env.task_pool
