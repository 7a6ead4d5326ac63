"""What a run has done, kept for its outputs."""

from collections import defaultdict

import numpy as np

from mapf._graphs.footprints import own_paths
from mapf._graphs.states import States
from mapf._model import Instance, Plan
from mapf._model.headings import HEADING_NAMES
from mapf._model.instance import with_provenance
from mapf._model.tasks import Event, Job, Progress, Shift
from mapf._running.robots import robots_of
from mapf._running.simulation import Record

#: What a robot spends a step on.
USES = LOADED, EMPTY, AT_STOPS, HELD_UP, IDLE = "loaded", "empty", "at_stops", "held_up", "idle"


class History:
    """A step is recorded before what follows from it, so Ctrl-C cannot leave a false claim."""

    def __init__(self, instance: Instance, states: States, whole: bool) -> None:
        """Only a `whole` one has a plan. Others grow with the jobs, and not with the steps."""
        self._instance, self._states, self._whole = instance, states, whole
        self.jobs: list[Job] = []
        self.records: list[Record] = []
        self.progress = defaultdict[int, Progress](Progress)
        self.hands = [list[tuple[int, int]]() for _ in range(instance.agents)]
        self.steps, self.finished, self.slowest = 0, 0, 0.0
        self.spent = dict.fromkeys(USES, 0)  # steps, of all robots
        self.lost = np.zeros(len(instance.graph), int)  # those held up, at each vertex
        self._poses, self._in_hand = states.starts, np.full(instance.agents, -1)
        self._loaded = np.zeros(instance.agents, bool)

    def add(self, record: Record) -> None:
        if self._whole:
            self.records.append(record._replace(jobs=[], staying=[], driving=[]))
        self.steps, self.slowest = self.steps + 1, max(self.slowest, record.seconds)
        self._hand_over([-1 if job is None else job for job in record.jobs])
        self._count(record)
        for time, robot, job, _ in record.events:
            _, assigned, done, _ = self.progress[job]
            assigned = time - 1 if assigned is None else assigned
            self.progress[job] = Progress(robot, assigned, (*done, time))
            self._loaded[robot] = True
        self.finished += len(record.finished)

    def _hand_over(self, jobs: list[int]) -> None:
        changed = np.flatnonzero(self._in_hand != jobs).tolist()
        for old in self._in_hand[changed].tolist():
            if old >= 0 and not self.progress[old].done:
                del self.progress[old]
        for robot in changed:
            self.hands[robot].append((self.steps, job := jobs[robot]))
            self._loaded[robot] = job >= 0 and bool(self.progress[job].done)
            if job >= 0 and not self._loaded[robot]:
                self.progress[job] = Progress(robot, self.steps - 1)
        self._in_hand = np.array(jobs)

    def _count(self, record: Record) -> None:
        moved, staying = record.poses != self._poses, np.zeros(len(self._poses), bool)
        moved[record.driving] = staying[record.staying] = True
        working = (self._in_hand >= 0) & (self.steps > self._states.start_times)
        held_up, moved = working & ~moved & ~staying, moved & working
        uses = moved & self._loaded, moved & ~self._loaded, working & staying, held_up, ~working
        for use, robots in zip(USES, uses, strict=True):
            self.spent[use] += int(robots.sum())
        places = own_paths(self._states.instance, record.poses[held_up] % self._states.vertices)
        np.add.at(self.lost, places, 1)
        self._poses = record.poses

    @property
    def events(self) -> tuple[Event, ...]:
        return tuple(event for record in self.records for event in record.events)

    @property
    def shift(self) -> Shift:
        return Shift(self.jobs, [self.progress[n] for n in range(len(self.jobs))], self.hands)

    def plan(self) -> Plan:
        """Of robots that may end anywhere."""
        robots, states = robots_of(self._instance), self._states
        poses = np.column_stack([states.starts, *(record.poses for record in self.records)])
        facing, paths = np.divmod(poses, states.vertices)
        headings = np.array(HEADING_NAMES)[facing] if robots.headings else None
        paths = own_paths(states.instance, paths)
        return Plan(with_provenance(robots, altered=True), paths, headings=headings)
