"""Work that keeps coming: jobs, and the tasks of the League of Robot Runners."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mapf._model.graph import Label

#: Vertices, of which any one will do.
Target = tuple[int, ...]


class Errand(NamedTuple):
    target: Target
    stay: int = 0


class Job(NamedTuple):
    errands: tuple[Errand, ...]
    robot: int | None = None  # if no other may do it
    name: str = ""
    release: int = 0
    priority: int = 0  # higher ones are given out first


@dataclass(frozen=True)
class Move:
    """A step to a neighbour; or a turn or a stay, which keep the place."""

    robot: int
    index: int  # among that robot's moves
    to: Label
    heading: str | None = None  # after a turn
    stay: int = 0  # steps
    after: tuple[tuple[int, int], ...] = ()  # robots, and their moves that must be done first
    job: int | None = None  # in a fleet: the one that it serves
    #: What the site says of how to drive the edge; and under "node", of the place that it reaches.
    driving: Mapping[str, Any] = field(default_factory=dict, hash=False)
    stop: int = 0  # in a fleet: which of its job's stops it completes, counted from 1


class LeagueTasks(NamedTuple):
    """Of a League problem."""

    errands: tuple[tuple[int, ...], ...]  # each task's vertices
    strategy: str  # "pool" in 2024; in 2023, "roundrobin", "roundrobin_fixed" or "greedy"
    revealed: int  # at a time: in the pool, or to each robot


class Event(NamedTuple):
    """A robot has done an errand."""

    time: int
    robot: int
    job: int
    done: int  # of that job's errands, with this one


class Progress(NamedTuple):
    """How far a job has got."""

    robot: int | None = None
    assigned: int | None = None  # when that robot took it up
    done: tuple[int, ...] = ()  # when each stop was done, with its stay
    reason: str = ""  # why it is blocked

    def begun(self, job: Job) -> int | None:
        """When its first stop was reached."""
        return self.done[0] - job.errands[0].stay if self.done else None

    def finished(self, job: Job) -> int | None:
        return self.done[-1] if len(self.done) == len(job.errands) else None

    def state(self, job: Job) -> str:
        if self.finished(job) is not None or self.reason:
            return "blocked" if self.reason else "finished"
        return "begun" if self.done else "waiting" if self.robot is None else "assigned"


#: For each robot: the steps from which it had another job in hand, with that job or -1.
Hands = Sequence[Sequence[tuple[int, int]]]


class Shift(NamedTuple):
    """The jobs that go with a plan."""

    jobs: Sequence[Job]
    progress: Sequence[Progress]
    hands: Hands
    is_claimed: bool = True  # or else it is only to be shown, and a `Score` has the claims


class Score(NamedTuple):
    """What a League output says of its tasks. Any part may be missing."""

    tasks: LeagueTasks
    finished: int | None
    events: tuple[Event, ...] | None
    schedule: Hands | None
    listed: dict[int, tuple[int, ...]]  # each task's vertices
