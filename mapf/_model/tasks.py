"""Work that keeps coming: jobs, and the tasks of the League of Robot Runners."""

from typing import NamedTuple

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


class Score(NamedTuple):
    """What a League output says of its tasks. Any part may be missing."""

    tasks: LeagueTasks
    finished: int | None
    events: tuple[Event, ...] | None
    schedule: tuple[tuple[tuple[int, int], ...], ...] | None  # each robot's times and new tasks
    listed: dict[int, tuple[int, ...]]  # each task's vertices
