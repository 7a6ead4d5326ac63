"""The fleet as a state machine: events come in, and moves go out. It has no clock and no thread.

A robot holds where it stands and every place of the moves that it has been given, until it reports
them finished. No move is given into what another holds, whatever was planned. The schedule's
dependency graph adds the order in which moves are given, so that nobody waits for ever.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from itertools import starmap
from typing import NamedTuple

import numpy as np

from mapf._errors import InputError
from mapf._graphs.states import States
from mapf._model import Instance
from mapf._model.floors import located
from mapf._model.instance import names_of
from mapf._model.tasks import Event, Job
from mapf._running.floor import Arcs
from mapf._running.ledger import Ledger
from mapf._running.robots import Given, Problem, Robot, Solution, searched, steps_left
from mapf._running.schedule import NONE, POSE, ROBOT, STAY, Schedule, as_moves

_DRIFT = 30  # moves of a robot, after which a plan is revised for those who are late
_RETRY = 100  # jobs that end, before blocked ones are tried again in a fleet that never rests
_CHOICE, _CHOICE_PER_ROBOT = 200, 4  # of open jobs: more dispatches better, and more slowly


class Block(NamedTuple):
    given: object  # the place, the lane or the zone, as it is stored; None if it is not
    arcs: Arcs


class Controller:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.states = instance, States(searched(instance))
        self.robots = list(map(Robot, names_of(instance), self.states.starts.tolist()))
        for robot, time in enumerate(instance.start_times):
            waits = (Given(self.robots[robot].pose, time),) * bool(time)
            self.robots[robot] = self.robots[robot]._replace(moves=waits)
        self.jobs, self.blocks, self.time = Ledger(), dict[str, Block](), 0.0
        self.assigned: dict[int, int] = {}
        self.changed = set(range(instance.agents))  # robots, for whoever stores them
        self.as_one = True  # whether the robots keep in step, so that they may follow and rotate
        self.epoch = self.planned_epoch = self._retries = self._ended = 0
        self.forget_the_plan()

    def forget_the_plan(self) -> None:
        poses = np.array([own.held[-1] if own.held else NONE for own in self.robots])
        self._schedule, self._is_partial = Schedule(self.states, poses, as_moves([])), False
        self._cursor, self._astray = self._schedule.graph.first + 1, set[int]()
        self._upset()

    def _upset(self) -> None:
        """The robots or the floor have changed, so a plan that is being made is of no use."""
        self.epoch, self._committed = self.epoch + 1, self._cursor.copy()
        self._barred = frozenset().union(*(block.arcs for block in self.blocks.values()))
        if self._schedule.in_turn:
            self._astray.update(range(len(self.robots)))
        self._reopen()

    def _reopen(self) -> None:
        self.jobs.reopen()
        self._retries, self._ended, self.due = self._retries + 1, 0, True

    # Planning

    def problem(self) -> Problem:
        self.due, robots = False, tuple(self.robots)
        choice = _CHOICE + _CHOICE_PER_ROBOT * len(robots)
        works = self.jobs.offered(self.assigned, choice + max(len(robots) - len(self.assigned), 0))
        return Problem(
            self.epoch,
            self.time,
            self.instance.motion if self.as_one else "pebble",
            {words: block.arcs for words, block in self.blocks.items()},
            robots,
            frozenset(self._astray),
            self._schedule,
            self._cursor.copy(),
            self._committed,
            works,
            self.assigned,
            self._retries,
        )

    def accept(self, problem: Problem, solution: Solution) -> bool:
        """Unless the fleet has gone another way meanwhile."""
        caught_up = partial(solution.schedule.caught_up, self._schedule, problem.cursor)
        fixed = np.maximum(self._cursor, self._committed)
        if problem.epoch != self.epoch or (committed := caught_up(fixed)) is None:
            self.due = True
            return False
        self._cursor = committed - np.pad(fixed - self._cursor, (0, len(committed) - len(fixed)))
        self._schedule, self._committed, self._astray = solution.schedule, committed, set()
        self.assigned, self._is_partial = dict(solution.assigned), solution.is_partial
        self.planned_epoch = self.epoch
        for number, reason in solution.blocked.items():
            if problem.retries == self._retries and (work := self.jobs.works.get(number)):
                self.jobs.put(work._replace(reason=reason))
        at_rest = self.is_at_rest and self._is_partial
        self.due |= at_rest or bool(solution.blocked and self.jobs.active)
        return True

    @property
    def is_at_rest(self) -> bool:
        """Whether no move is planned or under way."""
        planned = (self._cursor < self._schedule.graph.ends).any()
        return not planned and not any(own.moves for own in self.robots)

    @property
    def is_parting(self) -> bool:
        return self._schedule.in_turn

    # Moves

    def begin(self, ahead: int) -> list[tuple[int, int]]:
        """Give up to `ahead` moves to each robot. Returns whose each is, and its rank there."""
        holders, given = defaultdict[int, set[int]](set), list[tuple[int, int]]()
        robots = [r for r in self._on_plan() if self._has_room(r, ahead)]
        while ready := self._schedule.graph.ready(self._cursor, np.array(robots, int)).tolist():
            for robot, own in enumerate(() if holders else self.robots):
                for resource in self._resources(own.held):
                    holders[resource].add(robot)
            count = len(given)
            for robot in ready:
                move = Given(*self._schedule.rows[self._cursor[robot], POSE:].tolist())
                wanted = self._resources([move.pose])
                there = {other for resource in wanted for other in holders[resource]}
                if allowed := self._allows(robot, move, there):
                    given.append((robot, len(self.robots[robot].moves)))
                    self._give(robot, move)
                    for resource in wanted:
                        holders[resource].add(robot)
                if not (allowed and self._has_room(robot, ahead)):
                    robots.remove(robot)
            if len(given) == count:
                break
        return given

    def commit(self, steps: int) -> list[Robot]:
        """Fix the moves that can begin within so many steps. Gives robots that have them all."""
        schedule, cursor = self._schedule, self._cursor
        if self.planned_epoch == self.epoch:
            soon, _ = schedule.coming(cursor, steps_left(self.robots), False, steps, gap=1)
            reach = cursor + np.bincount(soon[:, ROBOT], minlength=len(cursor))
            self._committed = np.maximum(self._committed, reach)
        robots = self.robots.copy()
        for robot in np.flatnonzero(self._committed > cursor).tolist():
            rows = schedule.rows[cursor[robot] : self._committed[robot], POSE:]
            more = starmap(Given, rows.tolist())
            robots[robot] = robots[robot]._replace(moves=(*robots[robot].moves, *more))
        return robots

    def begin_as_one(self) -> None:
        """Give the moves of one step. They are safe only if all robots make them together."""
        robots, gap = self._on_plan(), self.states.conflicts.gap
        if self._schedule.in_turn or any(self.robots[robot].travels for robot in robots):
            self.begin(ahead=self._schedule.in_turn)
            return
        idle = np.array([robot for robot in robots if not self.robots[robot].moves], int)
        ready = self._schedule.graph.ready(self._cursor, idle, together=not gap)
        moves = self._schedule.rows[self._cursor[ready], POSE:].tolist()
        for robot, move in zip(ready.tolist(), moves, strict=True):
            self._give(robot, Given(*move))
        self.due |= self._is_partial

    def keep_in_step(self, as_one: bool) -> None:
        """A plan for robots that keep in step may rotate, so it is of no use to others."""
        if as_one != self.as_one:
            self.as_one = as_one
            self.forget_the_plan()

    def _on_plan(self) -> list[int]:
        planned = enumerate(self.robots[: len(self._cursor)])
        return [robot for robot, own in planned if own.is_movable and robot not in self._astray]

    def _has_room(self, robot: int, ahead: int) -> bool:
        """A run counts as one move, with a stay at its end.

        During a stay, more moves would only keep others from the places ahead.
        """
        if not (moves := self.robots[robot].moves):
            return ahead > 0 or self._is_passing(robot)
        passed, size = self.states.no_waiting, self.states.vertices
        if passed and not moves[-1].stay:
            ends = [move.pose % size not in passed for move in moves]
            is_staying = not all(ends[-2:]) and not self.planned(robot, 1)
            return not ends[-1] or is_staying or sum(ends) < ahead
        return len(moves) < ahead and not moves[-1].stay

    def planned(self, robot: int, most: int) -> list[int]:
        """The poses of its next moves that are not given, as far as a stay."""
        if robot in self._astray or robot >= len(self._cursor):
            return []
        rows = self._schedule.rows[self._cursor[robot] : self._schedule.graph.ends[robot]][:most]
        poses: list[int] = rows[rows[:, STAY].cumsum() == 0, POSE].tolist()
        return poses

    def _is_passing(self, robot: int) -> bool:
        """Whether its moves end inside a run. The rest of that is its own already."""
        return not self.states.waits[self.robots[robot].held[-1] % self.states.vertices]

    def _resources(self, poses: Iterable[int]) -> list[int]:
        size, held_at = self.states.vertices, self.states.conflicts.held_at
        return [resource for pose in poses for resource in held_at(pose % size)]

    def _allows(self, robot: int, move: Given, holders: set[int]) -> bool:
        size, graph = self.states.vertices, self._schedule.graph
        if self._is_passing(robot) and holders <= {robot}:
            return True
        if (self.robots[robot].held[-1] % size, move.pose % size) in self._barred:
            return False
        is_moot = move.job != NONE and move.job not in self.jobs.works  # as it has been cancelled
        if is_moot and self._cursor[robot] >= self._committed[robot]:
            return False
        if not self._schedule.in_turn:
            return holders <= {robot}
        # It was planned to get no nearer to anyone who stands still.
        parting = np.flatnonzero(graph.ends - graph.first > 1).tolist()
        return not any(self.robots[other].travels for other in {*holders, *parting} - {robot})

    def _give(self, robot: int, move: Given) -> None:
        own, work = self.robots[robot], self.jobs.works.get(move.job)
        if work and move.done and work.robot is None:
            self.jobs.put(work._replace(robot=robot))
            self.due = True
        self._put(robot, Robot(own.name, own.pose, (*own.moves, move), own.made, own.stayed))
        self._cursor[robot] += 1
        if not self.as_one:
            drifted = self._cursor[robot] - self._schedule.graph.first[robot] == _DRIFT
            self.due |= self._is_partial or bool(drifted)

    def _put(self, robot: int, new: Robot) -> None:
        self.robots[robot] = new
        self.changed.add(robot)

    def finish(self, robot: int) -> Event | None:
        """It has made its oldest move. Gives the errand that this has ended."""
        own = self.robots[robot]
        if not own.moves:
            raise InputError(f"the robot {own.name!r} has no move under way")
        move = own.moves[0]
        self._put(robot, Robot(own.name, move.pose, own.moves[1:], own.made + 1, 0, own.halted))
        self.due |= self._is_partial
        if own.halted:
            self._upset()
        if not move.done or (work := self.jobs.works.get(move.job)) is None:
            return None
        if move.done < len(work.job.errands):
            self.jobs.put(work._replace(done=move.done))
        else:
            self.jobs.remove(move.job)
            self._note_an_end()
        return Event(int(self.time), robot, move.job, move.done)

    def advance(self, robots: Iterable[int]) -> list[Event]:
        """One step of a simulation, in which these robots get on with their oldest moves."""
        self.time, events = int(self.time) + 1, []
        for robot in robots:
            own = self.robots[robot]
            if own.moves and own.stayed + 1 < own.moves[0].stay:
                self._put(robot, own._replace(stayed=own.stayed + 1))
            elif own.moves and (event := self.finish(robot)):
                events.append(event)
        return events

    # Jobs

    def add(self, job: Job) -> int:
        self.due = True
        return self.jobs.add(job)

    def cancel(self, number: int) -> None:
        if work := self.jobs.works.get(number):
            self.jobs.cancel(number)
            self._note_an_end(frees_a_robot=bool(work.reason) and work.robot is not None)

    def _note_an_end(self, frees_a_robot: bool = False) -> None:
        """The robots now stand elsewhere, so a job that was blocked by them may have a way."""
        self._ended, self.due = self._ended + 1, True
        if frees_a_robot or not self.jobs.active or self._ended >= _RETRY:
            self._reopen()

    def in_hand(self) -> list[int | None]:
        """The job that each robot is doing."""
        jobs: list[int | None] = [None] * len(self.robots)
        for number, robot in reversed(self.assigned.items()):
            if number in self.jobs.works:
                jobs[robot] = number
        return jobs

    # What happens to the robots and the floor

    def halt(self, robot: int, halted: bool) -> None:
        self._put(robot, self.robots[robot]._replace(halted=halted))
        self._upset()

    def place(self, robot: int, name: str, pose: int) -> None:
        """A robot is at this pose, whatever it was given. It may be new, or have left."""
        close = self._too_close(robot, pose) if pose != NONE else []
        if robot == len(self.robots):
            self.robots.append(Robot(name, NONE))
        own = self.robots[robot]
        self._put(robot, Robot(name, pose, made=own.made + len(own.moves)))
        self.jobs.release(robot)
        self.assigned = {job: other for job, other in self.assigned.items() if other != robot}
        self._astray.update([robot, *close])
        self._upset()

    def _too_close(self, robot: int, pose: int) -> list[int]:
        """Robots that stand still can be parted. What has been given cannot be taken back."""
        wanted, cells, close = set(self._resources([pose])), len(self.instance.graph), []
        for other, own in enumerate(self.robots):
            if other != robot and (shared := wanted.intersection(self._resources(own.held))):
                if own.travels or min(shared) < cells:
                    place = located(self.instance.graph, self.vertex(pose))
                    why = ", until it has finished its moves" * own.travels
                    raise InputError(f"the robot {own.name!r} holds {place}{why}")
                close.append(other)
        return close

    def block(self, words: str, block: Block | None) -> None:
        if block:
            self.blocks[words] = block
        else:
            self.blocks.pop(words, None)
        self._upset()

    def vertex(self, pose: int) -> int:
        """The instance's own."""
        footprints, vertex = self.states.conflicts.footprints, pose % self.states.vertices
        return int(footprints.place[vertex]) if footprints else vertex
