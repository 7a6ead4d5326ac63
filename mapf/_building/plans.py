"""A plan from each agent's places."""

from collections.abc import Iterable, Mapping
from typing import Any

from mapf._errors import InputError
from mapf._model.graph import Label, vertex_array
from mapf._model.instance import Instance, who
from mapf._model.plan import Plan, padded
from mapf._model.sources import Annotations


def build(
    cls: type[Plan],
    instance: Instance,
    paths: Iterable[Iterable[Any]] | Mapping[Any, Iterable[Any]],
) -> Plan:
    """What `Plan.build` does."""
    if not isinstance(instance, Instance):
        raise InputError("the first argument must be an Instance")
    if isinstance(paths, Mapping):
        by_number = {instance.agent(key): path for key, path in paths.items()}
        paths = [by_number.get(agent, ()) for agent in range(instance.agents)]
    strays: dict[Label, int] = {}

    def vertex(label: Any) -> int:
        try:
            return instance.graph.vertex(label)
        except InputError:  # a place that is not free is for the checker to report
            stray = str(label) if instance.graph.free is None else _cell(label)
            return strays.setdefault(stray, -1 - len(strays))

    try:
        rows = [list(map(vertex, path)) for path in paths]
    except TypeError:
        raise InputError("paths must be a list of places for each agent") from None
    if [] in rows:
        raise InputError(f"{who(instance, rows.index([]))} has no path")
    return cls(instance, padded(rows), _annotations=Annotations(tuple(strays)))


def _cell(label: Any) -> tuple[int, int]:
    cell = vertex_array(label, "a cell")
    if cell.shape != (2,):
        raise InputError(f"{label!r} is not a cell (x, y)")
    return int(cell[0]), int(cell[1])
