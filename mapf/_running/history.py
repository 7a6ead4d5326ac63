"""What a run has done, kept for its output."""

from dataclasses import replace

import numpy as np

from mapf._model import Instance, Plan
from mapf._model.headings import HEADING_NAMES
from mapf._model.instance import CHOSEN, with_provenance
from mapf._model.tasks import Event, Job
from mapf._running.loop import Record, robots_of


class History:
    """A step is added in one operation, so Ctrl-C cannot leave half of one."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.jobs: list[Job] = []
        self.records: list[Record] = []
        self.finished = 0  # for progress
        self._in_hand: list[int | None] = [-1] * instance.agents
        self._changes: list[list[tuple[int, int]]] = []  # for each step: robots, and their new jobs

    def add(self, record: Record) -> None:
        pairs = enumerate(zip(self._in_hand, record.jobs, strict=True))
        self._changes.append(
            [(r, -1 if new is None else new) for r, (old, new) in pairs if old != new]
        )
        self.records.append(record._replace(jobs=[]))
        self._in_hand, self.finished = record.jobs, self.finished + len(record.finished)

    @property
    def events(self) -> tuple[Event, ...]:
        return tuple(event for record in self.records for event in record.events)

    @property
    def ends(self) -> dict[int, Event]:
        """The last event of each finished job."""
        return {e.job: e for e in self.events if e.done == len(self.jobs[e.job].errands)}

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
        robots = replace(
            robots, goals=np.full(robots.agents, CHOSEN), potential_goals=((),) * robots.agents
        )
        paths = np.column_stack([robots.starts, *(record.vertices for record in self.records)])
        facing = (np.array(HEADING_NAMES)[record.facing] for record in self.records)
        headings = np.column_stack([robots.headings, *facing]) if robots.headings else None
        return Plan(with_provenance(robots, altered=True), paths, headings=headings)
