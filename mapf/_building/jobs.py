"""A running fleet's jobs, as callers give them."""

from collections.abc import Iterable, Mapping
from typing import Any

from mapf._building.agent_checks import NO_WAITING
from mapf._building.sites import whole
from mapf._errors import InputError
from mapf._model.floors import located
from mapf._model.instance import Instance
from mapf._model.layout import places_named
from mapf._model.limits import MAX_TIME
from mapf._model.tasks import Errand, Job

_MOST = 1_000_000  # priority


def job_from(
    instance: Instance,
    stops: Iterable[Any],
    robot: int | None,
    name: str,
    release: int,
    priority: int,
) -> Job:
    if isinstance(stops, str | Mapping) or not isinstance(stops, Iterable):
        raise InputError("a job is a list of stops")
    errands = []
    for stop in stops:
        place, stay = place_and_stay(stop, "a stop ")
        errands.append(Errand(places_named(instance.graph, place), stay))
        for vertex in set(errands[-1].target).intersection(instance.no_waiting if stay else ()):
            place = located(instance.graph, vertex)
            raise InputError(f"a job cannot stay at {place}, {NO_WAITING}")
    if not errands:
        raise InputError("a job needs a stop")
    return Job(tuple(errands), robot, name, release, whole(priority, "a priority", -_MOST, _MOST))


def place_and_stay(stop: Any, subject: str = "") -> tuple[Any, int]:
    """Of a waypoint, or a job's stop."""
    stop = stop if isinstance(stop, Mapping) and "x" not in stop else {"at": stop}
    if stop.keys() - {"stay"} != {"at"}:
        raise InputError(f"{subject}must be a place, or have the keys at and stay")
    return stop["at"], whole(stop.get("stay", 0), f"{subject}has a stay that", 0, MAX_TIME)
