"""The interactive page: page.html and its scripts with the scene as data, in one file."""

import base64
import json
from pathlib import Path
from typing import Any

import numpy as np

from mapf._errors import warn
from mapf._model import Array
from mapf._model.graph import junctions
from mapf._model.plan import annotations
from mapf._pictures import axes, marks, motion, palette, roadmap
from mapf._pictures.legend import lifetime
from mapf._pictures.scene import NO_RING, Scene
from mapf._pictures.sheet import RADIUS
from mapf._pictures.traffic import Traffic

_SCRIPTS = ("scene.js", "drawing.js", "controls.js")
_AXIS_TYPE = 50  # font sizes along a bare map's longer side


def _packed(array: Array, dtype: str) -> str:
    return base64.b64encode(np.ascontiguousarray(array, dtype).tobytes()).decode()


def _ground(scene: Scene) -> dict[str, Any]:
    graph, traffic = scene.instance.graph, Traffic.of(scene.plan)
    data = {
        "size": scene.size,
        "grid": graph.free is not None,
        "vertices": len(graph),
        "points": _packed(scene.points, "<f4"),
        "corner": None if graph.free is None else scene.window[0].tolist(),
        "zones": [zone._asdict() for zone in scene.zones],
        "axes": _axes(scene),
        "ring": None if scene.ring is None else _packed(scene.ring, "<i4"),
        "traffic": {
            "places": _packed(traffic.places, "<u4"),
            "levels": _packed(traffic.levels, "u1"),
            "floors": traffic.floors,
            "colours": traffic.colours,
        },
    }
    if graph.free is None:
        places = roadmap.label_points(graph, scene.points, marks.occupied(scene))
        data |= {
            "junctions": junctions(graph),
            "vertexNames": [*graph.names, *annotations(scene.plan).strays[::-1]],
            "edges": np.unique(np.sort(graph.edges, axis=1), axis=0).tolist(),
            "barbs": roadmap.barbs(graph, scene.points).round(2).tolist(),
            "labels": roadmap.labels(graph),
            "labelPoints": places.round(2).tolist(),
            "zoneReach": roadmap.ZONE_REACH,
            "labelSize": roadmap.NAME_SIZE,
        }
    return data


def _axes(scene: Scene) -> dict[str, Any] | None:
    if not scene.bare:
        return None
    size, world = max(scene.size) / _AXIS_TYPE, axes.to_world(scene)
    lines, words = axes.lettered(scene, size)
    return {
        "size": size,
        "margin": (axes.MARGIN * size).tolist(),
        "lines": [line.tolist() for line in lines],
        "words": [(centre.tolist(), text) for centre, text in words],
        "toWorld": None if world is None else world.tolist(),
    }


def _movers(scene: Scene) -> dict[str, Any]:
    """Strays are counted from the end of the points, as in Python."""
    plan, places = scene.plan, len(scene.points)
    wide = places > 1 << 16
    return {
        "wide": wide,
        "paths": _packed(plan.paths % places, "<u4" if wide else "<u2"),
        "quarters": plan.headings is not None and _packed(motion.quarters(plan.headings), "u1"),
        "steps": scene.steps,
        "end": scene.end,
        "hasPlan": scene.has_plan,
        "vanish": motion.vanishing(scene),
        "arrivals": scene.arrivals.tolist(),
        "overhang": scene.overhang.tolist(),
        "trueRadius": axes.true_radius(scene),
        "names": scene.names,
        "colours": scene.colours,
        "errands": [
            vars(errand) | {"ends": errand.ends, "terms": errand.terms} for errand in scene.errands
        ],
        "obstacles": [
            vars(obstacle) | {"tag": marks.obstacle_tag(number), "lifetime": lifetime(obstacle)}
            for number, obstacle in enumerate(scene.instance.dynamic_obstacles)
        ],
        "violations": [
            {"text": v.message, "time": v.time, "agents": v.agents, "missed": scene.spots(v)[1:]}
            for v in scene.violations
        ],
    }


def _looks(scene: Scene) -> dict[str, Any]:
    return {
        "caption": scene.caption,
        "k": None if scene.style.k is None else int(scene.style.k),
        "trails": scene.trails,
        "crowded": scene.crowded,
        "tracks": scene.style.trails != "none",
        "goalLines": bool(scene.style.goal_lines),
        "radius": RADIUS,
        "marks": list(map(vars, marks.marks_of(scene))),
        "outlines": {kind: outline.round(3).tolist() for kind, outline in marks.OUTLINES.items()},
        "dashed": marks.DASHED,
        "nose": marks.NOSE.tolist(),
        "palette": {
            name.lower(): getattr(palette, name)
            for name in ("WALL", "PALE_WALL", "FLOOR", "GREY", "INK", "ALARM", "OVERLAY")
        },
    }


def render(scene: Scene) -> bytes:
    if scene.style.k is not None and scene.ring is None:
        warn(NO_RING)
    here, data = Path(__file__), _ground(scene) | _movers(scene) | _looks(scene)
    script = "\n".join(here.with_name(name).read_text("utf-8") for name in _SCRIPTS)
    page = here.with_name("page.html").read_text("utf-8").replace("/*script*/", script)
    # With "<" escaped, no name can close the element that holds the data.
    return page.replace("/*data*/", json.dumps(data).replace("<", "\\u003c")).encode()
