"""A fleet that takes jobs as they come."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

from mapf._api import checked
from mapf._building.arguments import positive
from mapf._building.jobs import job_from
from mapf._model import Instance, Label
from mapf._model.headings import HEADING_NAMES
from mapf._model.options import Options
from mapf._running.loop import Loop, own_jobs
from mapf._system.limits import cores


@dataclass(frozen=True)
class Step:
    """Where a `Fleet` is after one step. All but `finished` have an entry for each robot."""

    time: int
    places: tuple[Label, ...]
    headings: tuple[str, ...]  # empty if the robots have none
    jobs: tuple[int | None, ...]  # the number of the job that each was doing
    finished: tuple[int, ...]  # the jobs that this step has completed


def loop_for(instance: Instance, step_time: float, seed: int, jobs: int | None) -> Loop:
    options = Options(seed=seed, jobs=jobs)
    return Loop(
        instance, positive(step_time, "the step time"), options.seed, options.jobs or cores()
    )


class Fleet:
    """An instance's robots, planned a step at a time. Close it, or use it in a `with` block.

    An agent's own waypoints and goal are its first job. With `jobs=1` there is no second process.
    """

    def __init__(
        self, instance: Instance, *, step_time: float = 0.25, seed: int = 0, jobs: int | None = None
    ) -> None:
        self._instance = checked(instance)
        self._loop = loop_for(instance, step_time, seed, jobs)
        for job in own_jobs(instance):
            self._loop.add(job)
        self._loop.prepare()

    def add(self, stops: Iterable[Any], robot: str | int | None = None) -> int:
        """Add a job, from any thread, and get its number. Its stops are given like waypoints."""
        return self._loop.add(job_from(self._instance, stops, robot, release=self._loop.time))

    def step(self) -> Step:
        """Plan for up to the step time, and move every robot on."""
        record, instance = self._loop.step(), self._instance
        places = tuple(map(instance.graph.label, record.vertices.tolist()))
        headings = tuple(HEADING_NAMES[way] for way in record.facing if instance.headings)
        return Step(self._loop.time, places, headings, tuple(record.jobs), tuple(record.finished))

    def close(self) -> None:
        self._loop.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
