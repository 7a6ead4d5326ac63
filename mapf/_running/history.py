"""What a run has done, kept for its output."""

import numpy as np

from mapf._graphs.footprints import own_paths
from mapf._graphs.states import States
from mapf._model import Instance, Plan
from mapf._model.headings import HEADING_NAMES
from mapf._model.instance import with_provenance
from mapf._model.tasks import Event, Job
from mapf._running.robots import robots_of, searched
from mapf._running.simulation import Record


class History:
    """A step is recorded in one operation, so Ctrl-C cannot leave half of one in the plan."""

    def __init__(self, instance: Instance, whole: bool) -> None:
        """Only a `whole` one has a plan. Others do not grow with the steps."""
        self._instance, self._whole = instance, whole
        self.jobs: list[Job] = []
        self.records: list[Record] = []
        self.ends: dict[int, Event] = {}  # the last event of each finished job
        self.steps, self.slowest = 0, 0.0
        self._in_hand: list[int | None] = [-1] * instance.agents
        self._changes: list[list[tuple[int, int]]] = []  # for each step: robots, and their new jobs

    def add(self, record: Record) -> None:
        if self._whole:
            pairs = enumerate(zip(self._in_hand, record.jobs, strict=True))
            self._changes.append(
                [(r, -1 if new is None else new) for r, (old, new) in pairs if old != new]
            )
            self.records.append(record._replace(jobs=[]))
        self.ends |= {event.job: event for event in record.events if event.job in record.finished}
        self._in_hand, self.steps = record.jobs, self.steps + 1
        self.slowest = max(self.slowest, record.seconds)

    @property
    def events(self) -> tuple[Event, ...]:
        return tuple(event for record in self.records for event in record.events)

    @property
    def revealed(self) -> list[Job]:
        return [job for job in self.jobs if job.release <= len(self.records)]

    def schedule(self) -> tuple[tuple[tuple[int, int], ...], ...]:
        """For each robot: the steps at which its job changed, with the new one or -1."""
        found: list[list[tuple[int, int]]] = [[] for _ in self._in_hand]
        for time, changes in enumerate(self._changes[: len(self.records)], 1):
            for robot, job in changes:
                found[robot].append((time, job))
        return tuple(map(tuple, found))

    def plan(self) -> Plan:
        """Of robots that may end anywhere."""
        robots = robots_of(self._instance)
        states = States(searched(self._instance))
        poses = np.column_stack([states.starts, *(record.poses for record in self.records)])
        facing, paths = np.divmod(poses, states.vertices)
        headings = np.array(HEADING_NAMES)[facing] if robots.headings else None
        paths = own_paths(states.instance, paths)
        return Plan(with_provenance(robots, altered=True), paths, headings=headings)
