"""Why a job is blocked, in words that name the robots and the place."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from mapf._model import Graph
from mapf._model.floors import located
from mapf._model.tasks import Errand, Target
from mapf._running.floor import Floor
from mapf._running.itinerary import Itinerary

_LISTED = 6  # robots in a message


def listed(names: Sequence[str]) -> str:
    """
    >>> listed(["a"]), listed(["a", "b", "c"])
    ("'a'", "'a', 'b' and 'c'")
    """
    more = [f"{len(names) - _LISTED} more"] * (len(names) > _LISTED)
    words = [*map(repr, names[:_LISTED]), *more]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _place(graph: Graph, target: Target) -> str:
    return " or ".join(located(graph, vertex) for vertex in target[:_LISTED])


def cut_off(
    graph: Graph, whole: Floor, floor: Floor, robots: Mapping[str, int], errands: Sequence[Errand]
) -> str:
    """None of the robots, given by name and pose, has a way on the floor as it is."""
    size, subject = floor.states.vertices, "no robot has a way"
    subject = f"{listed([*robots])} has no way" if len(robots) == 1 else subject
    poses = list(robots.values())
    count = next(
        n + 1 for n in range(len(errands)) if not floor.able(errands[: n + 1])[poses].any()
    )
    cause = f"{subject} to {_place(graph, errands[count - 1].target)}"
    for pose in (pose for pose in robots.values() if whole.able(errands[:count])[pose]):
        arcs = {*pairwise(state % size for state in Itinerary(whole, pose, errands[:count]).ideal)}
        return f"{cause}: {'; '.join(name for name, own in floor.barriers.items() if own & arcs)}"
    return cause


def stuck(
    graph: Graph, name: str, others: list[str], errands: Sequence[Errand], proven: bool
) -> str:
    trip = f"to {' and then '.join(_place(graph, errand.target) for errand in errands[:_LISTED])}"
    trip += f" past {listed(others)}" if others else ""
    if proven:
        return f"{name!r} cannot get {trip}, however the robots move"
    return f"no way was found in time for {name!r} to get {trip}"
