"""The interactive page: viewer.html and viewer.js with the scene as data, in one file."""

import base64
import json
from pathlib import Path

import numpy as np

from mapf._model import Array
from mapf._model.plan import annotations
from mapf._model.rules import rules_of
from mapf._pictures import scene as palette
from mapf._pictures.scene import Scene


def _packed(array: Array, dtype: str) -> str:
    return base64.b64encode(np.ascontiguousarray(array, dtype).tobytes()).decode()


def render(scene: Scene) -> bytes:
    instance, paths, places = scene.instance, scene.plan.paths, len(scene.points)
    graph, wide = instance.graph, places > 1 << 16
    data = {
        "caption": scene.caption,
        "size": scene.size,
        "grid": graph.free is not None,
        "vertices": len(graph),
        "vertexNames": graph.names and [*graph.names, *annotations(scene.plan).strays[::-1]],
        "edges": graph.edges.tolist() if graph.free is None else [],
        "labelPoints": scene.label_points.round(2).tolist() if graph.free is None else [],
        "points": _packed(scene.points, "<f4"),
        "wide": wide,
        "paths": _packed(paths % places, "<u4" if wide else "<u2"),
        "steps": paths.shape[1] - 1,
        "hasPlan": scene.has_plan,
        "vanish": scene.has_plan and rules_of(instance).vanishing,
        "goals": (scene.goals % places).tolist(),
        "arrivals": scene.arrivals.tolist(),
        "names": instance.names,
        "colours": scene.colours,
        "marker": scene.marker,
        "ring": None if scene.ring is None else _packed(scene.ring, "<i4"),
        "k": scene.k,
        "violations": [
            {"text": v.message, "time": v.time, "agents": v.agents} for v in scene.violations
        ],
        "palette": {
            name.lower(): getattr(palette, name)
            for name in ("WALL", "FLOOR", "LINE", "INK", "ALARM", "OVERLAY")
        },
    }
    here = Path(__file__)
    page = here.with_name("viewer.html").read_text("utf-8")
    page = page.replace("/*script*/", here.with_name("viewer.js").read_text("utf-8"))
    # With "<" escaped, no name can close the element that holds the data.
    return page.replace("/*data*/", json.dumps(data).replace("<", "\\u003c")).encode()
