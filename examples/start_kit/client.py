"""One `mapf.Fleet`, behind the three parts that the League's Start-Kit 3.1 loads.

The kit takes actions and a schedule once in a *period*, and asks at each of its ticks who may go.
So the fleet commits itself to its next moves once a period, and gives them tick by tick.
"""

import gc
import math
import sys
import threading
from collections import deque

import MAPF
import numpy as np

import mapf

_HEADINGS = ["east", "south", "west", "north"]  # as the kit numbers them
_STEP_TIME = 0.3  # of a move's real time, for planning it: more plans better, but may fall behind
_SWITCH = 0.0005  # seconds for which the fleet's planner may keep a tick waiting


class Robot:
    def __init__(self, state):
        self.pose = state.location, state.orientation
        self.move = None  # that is given
        self.staged, self.facing = 0, state.orientation  # moves, and its heading after them
        self.task, self.stops = -1, deque()  # that the kit has it do, and what is left of that
        self.job = -1  # the latest that the kit has been told of


class Client:
    def prepare(self, env):
        """The kit shows only the map at first, so the robots are put down anywhere."""
        self._width, count = env.cols, env.num_of_agents
        free = np.array(env.map).reshape(env.rows, env.cols) == 0
        cells = [self._cell(location) for location in np.flatnonzero(free)[:count].tolist()]
        instance = mapf.Instance.build(
            mapf.Graph.from_array(~free), cells, cells, headings=["east"] * count
        )
        seconds = env.action_time * env.max_counter / 1000
        self._fleet = mapf.Fleet(instance, ahead=1, step_time=_STEP_TIME * seconds, throughput=True)
        self._fleet.prepare()
        for robot in range(count):
            self._fleet.leave(robot)
        self._period = math.ceil(env.min_planner_communication_time / env.action_time)
        self._steps = math.ceil(self._period / env.max_counter) + 1
        self._robots, self._tasks, self._known = [], {}, -1
        self._ticks, self._changed = 0, threading.Condition()  # that are left in this period
        sys.setswitchinterval(_SWITCH)

    def _cell(self, location):
        return location % self._width, location // self._width

    def hear_of_tasks(self, env):
        if is_first := not self._robots:
            for name, state in zip(self._fleet.places, env.system_states, strict=True):
                self._fleet.join(name, self._cell(state.location), _HEADINGS[state.orientation])
            self._robots = [Robot(state) for state in env.system_states]
        for task in sorted(task for task in env.task_pool if task > self._known):
            stops, self._known = list(env.task_pool[task].locations), task
            self._tasks[self._fleet.add(map(self._cell, stops))] = task, stops
        if is_first:
            self._fleet.commit(0)  # from now on it plans by itself
        gc.freeze()  # a collection that went through all its tables would make a tick late

    def commit(self):
        """The schedule for the next period. A task is named once it cannot change hands."""
        with self._changed:
            self._changed.wait_for(lambda: not self._ticks, timeout=0.1)
            self._moves = self._fleet.commit(self._steps)
            for move in self._moves:
                robot = self._robots[move.robot]
                if move.stop == 1 and not robot.stops and move.job in self._tasks:
                    robot.task, stops = self._tasks.pop(move.job)
                    robot.job, robot.stops = move.job, deque(stops)
            return [robot.task if robot.stops else -1 for robot in self._robots]

    def new_actions(self):
        actions = [[] for _ in self._robots]
        for move in self._moves:
            robot, own = self._robots[move.robot], actions[move.robot]
            if move.index < robot.staged:
                continue
            robot.staged += 1
            if move.heading:
                before, robot.facing = robot.facing, _HEADINGS.index(move.heading)
                own.append(MAPF.Action.CR if (robot.facing - before) % 4 == 1 else MAPF.Action.CCR)
            elif not move.stay:
                own.append(MAPF.Action.FW)
        return actions

    def begin_a_period(self):
        self._ticks = self._period

    def tick(self, env):
        """Tell the fleet what the last tick has done. Gives whether each robot may go."""
        with self._changed:
            for number, (robot, state) in enumerate(
                zip(self._robots, env.system_states, strict=True)
            ):
                self._follow(number, robot, (state.location, state.orientation))
            for move in self._fleet.begin():
                self._robots[move.robot].move = move
            self._ticks = max(self._ticks - 1, 0)
            self._changed.notify()
            return [self._may_go(robot) for robot in self._robots]

    def _follow(self, number, robot, pose):
        if robot.stops and robot.stops[0] == pose[0]:
            robot.stops.popleft()
        move, has_moved, robot.pose = robot.move, pose != robot.pose, pose
        if has_moved or (move and move.stay and self._is_counted(robot)):
            self._fleet.finish(number)
            robot.move = None

    def _is_counted(self, robot):
        """Whether the kit would count the stop that its move completes."""
        return robot.move.stop != 1 or robot.move.job == robot.job

    def _may_go(self, robot):
        """No task may end in a period's last tick, as the schedule is made before that is seen."""
        if not robot.move or robot.move.stay or not self._is_counted(robot):
            return False
        return bool(self._ticks) or [robot.move.to] != list(map(self._cell, robot.stops))


CLIENT = Client()
