"""The vertex that a point in metres stands for."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mapf._errors import InputError
from mapf._model.floors import floors_of, located
from mapf._model.graph import Graph, layout_of
from mapf._model.metres import has_metres

_FAR_OFF = 1.0  # metres, or a step if that is more: a point further from every vertex is a mistake


def vertex_at(graph: Graph, point: Mapping[Any, Any]) -> int:
    try:
        x, y = np.asarray_chkfinite([point["x"], point["y"]], float).tolist()
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{point!r} is not a point {{x, y}} in metres") from None
    where, floors = f"{{x: {x:g}, y: {y:g}}}", floors_of(graph)
    if not has_metres(graph):
        raise InputError(f"{where} is in metres, which this map does not have")
    on_floor = floors == str(point["level"]) if "level" in point else np.ones(len(graph), bool)
    if not on_floor.any():
        raise InputError(f"{where} is on the level {point['level']!r}, which this map has not")
    if graph.positions is None:
        try:
            return graph.vertex(graph.cell_at(x, y))
        except InputError as error:
            raise InputError(f"{where} is no free cell: {error.cause}") from None
    away = np.where(on_floor, np.hypot(*(graph.positions - (x, y)).T), np.inf)
    near = sorted(set(floors[away <= max(_FAR_OFF, layout_of(graph).importing.step or 0)].tolist()))
    if not near:
        nearest = located(graph, int(away.argmin()))
        raise InputError(f"{where} is {away.min():.3g} m from the nearest vertex, {nearest}")
    if len(near) > 1:
        raise InputError(f"{where} may be on the floors {', '.join(near)}: give it a level")
    return int(away.argmin())
