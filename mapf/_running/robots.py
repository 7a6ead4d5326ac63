"""A fleet's robots, and what a planner is told of them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mapf._building.agent_checks import NO_WAITING
from mapf._errors import InputError
from mapf._graphs.footprints import with_footprints
from mapf._graphs.runs import with_runs
from mapf._model import Array, Instance
from mapf._model.floors import located
from mapf._model.instance import CHOSEN, FEATURE_WORDS, stops_of
from mapf._model.rules import rules_of
from mapf._model.tasks import Errand, Job
from mapf._running.floor import Barriers
from mapf._running.ledger import Work
from mapf._running.schedule import LONGEST_STAY, NONE, Schedule


class Given(NamedTuple):
    """A move that cannot be taken back. Its fields are a schedule's last columns."""

    pose: int
    stay: int = 0
    job: int = NONE
    done: int = 0


class Robot(NamedTuple):
    name: str
    pose: int  # after the moves that it has finished; NONE once it has left
    moves: tuple[Given, ...] = ()  # under way
    made: int = 0  # how many moves it has finished
    stayed: int = 0  # steps of its oldest move, in a simulation
    halted: bool = False

    @property
    def is_movable(self) -> bool:
        return self.pose != NONE and not self.halted

    @property
    def held(self) -> list[int]:
        """Its poses, from where it stands to where its moves end."""
        return [self.pose, *(move.pose for move in self.moves)] if self.pose != NONE else []

    @property
    def travels(self) -> bool:
        return bool(self.moves) and any(not move.stay for move in self.moves)


class Problem(NamedTuple):
    """A snapshot, which no later event changes."""

    epoch: int  # it rises whenever robots or blocks change otherwise than by a plan
    time: float
    motion: str
    blocks: Barriers
    robots: tuple[Robot, ...]
    astray: frozenset[int]  # robots to which the schedule does not apply any more
    schedule: Schedule
    cursor: Array
    committed: Array  # a cursor too: the moves before it are given whatever becomes of their jobs
    works: dict[int, Work]
    assigned: Mapping[int, int]  # each job's robot, in the order in which it is to do them
    retries: int  # how often the blocked jobs have been reopened


class Solution(NamedTuple):
    schedule: Schedule
    assigned: Mapping[int, int]
    blocked: Mapping[int, str]
    is_partial: bool  # it must be extended as the robots move


def steps_left(robots: Sequence[Robot]) -> Array:
    """Of each one's moves under way."""
    steps = [sum(m.stay or 1 for m in own.moves) - own.stayed if own.moves else 0 for own in robots]
    return np.minimum(steps, LONGEST_STAY)


def own_jobs(instance: Instance) -> list[Job]:
    """An agent's waypoints and goal are its first job."""
    jobs = []
    for robot, (start, goal) in enumerate(zip(instance.starts, instance.goals, strict=True)):
        errands = [Errand((stop,), stay) for stop, stay in stops_of(instance, robot)]
        ends = (int(goal),) if goal >= 0 else instance.potential_goals[robot]
        if ends and (errands or start not in ends):
            errands.append(Errand(ends))
        if errands:
            jobs.append(Job(tuple(errands), robot, instance.names[robot] if instance.names else ""))
    return jobs


def robots_of(instance: Instance) -> Instance:
    """Without their jobs, so they may end anywhere. What a fleet cannot promise is refused."""
    for name in ("dynamic_obstacles", "deadlines"):
        if getattr(instance, name):
            raise InputError(f"a running fleet cannot keep to {FEATURE_WORDS[name]}: use solve")
    if rules_of(instance).vanishing:
        raise InputError("the robots of a running fleet cannot vanish: use at_goal stay")
    for start in set(instance.no_waiting).intersection(instance.starts.tolist()):
        raise InputError(f"a robot cannot begin at {located(instance.graph, start)}, {NO_WAITING}")
    ends: dict[str, Any] = {
        "goals": [CHOSEN] * instance.agents,
        "potential_goals": ((),) * instance.agents,
    }
    return replace(instance, waypoints=(), stays=(), **ends)


def searched(instance: Instance) -> Instance:
    """The same, as searches take them."""
    own = with_runs(with_footprints(robots_of(instance)))
    return replace(own, start_times=(), names=(), objective="makespan", close_starts=False)
