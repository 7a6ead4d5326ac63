"""The interactive page: page.html and its scripts with the scene as data, in one file."""

import base64
import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from mapf._errors import warn
from mapf._model import Array
from mapf._model.floors import ends_of
from mapf._model.headings import quarters
from mapf._model.layout import junctions
from mapf._model.metres import import_options, radius_of, step_of
from mapf._model.plan import annotations
from mapf._model.tasks import Shift
from mapf._pictures import axes, marks, motion, palette, roadmap, signs
from mapf._pictures.legend import lifetime
from mapf._pictures.scene import NO_RING, Scene
from mapf._pictures.sheet import RADIUS
from mapf._pictures.traffic import Traffic

_SCRIPTS = ("scene", "words", "shapes", "ground", "movers", "jobs", "camera", "controls")
_AXIS_TYPE = 50  # font sizes along a bare map's longer side


def _packed(array: Array, dtype: str) -> str:
    return base64.b64encode(np.ascontiguousarray(array, dtype).tobytes()).decode()


def _ground(scene: Scene) -> dict[str, Any]:
    graph = scene.instance.graph
    data = {
        "size": scene.size,
        "grid": graph.free is not None,
        "vertices": len(graph),
        "points": _packed(scene.points, "<f4"),
        "corner": None if graph.free is None else scene.window[0].tolist(),
        "zones": [zone._asdict() for zone in scene.zones],
        "axes": _axes(scene),
        "ring": None if scene.ring is None else _packed(scene.ring, "<i4"),
        "heat": {kind: _heat(Traffic.of(scene.plan, kind)) for kind in ("density", "waits")},
    }
    if graph.free is None:
        places = roadmap.label_points(graph, scene.points, marks.occupied(scene))
        data |= {
            "junctions": junctions(graph),
            "vertexNames": [*graph.names, *annotations(scene.plan).strays[::-1]],
            "ends": ends_of(graph).tolist(),
            "between": roadmap.between_floors(graph).tolist(),
            "edges": np.unique(np.sort(graph.edges, axis=1), axis=0).tolist(),
            "barbs": roadmap.barbs(graph, scene.points).round(2).tolist(),
            "labels": roadmap.labels(graph),
            "labelPoints": places.round(2).tolist(),
            "zoneReach": roadmap.ZONE_REACH,
            "labelSize": roadmap.NAME_SIZE,
        }
    return data


def _heat(traffic: Traffic) -> dict[str, Any]:
    arrays = {
        name: _packed(getattr(traffic, name), "<u4") for name in ("places", "counts", "levels")
    }
    return arrays | {"title": traffic.title, "floors": traffic.floors, "colours": traffic.colours}


def _world(scene: Scene) -> dict[str, Any]:
    """The map's own units, and its names."""
    graph, world = scene.instance.graph, axes.to_world(scene)
    importing, offsets = import_options(graph), roadmap.floor_offsets(graph)
    radius, panels = radius_of(graph), signs.panels_of(scene)
    return {
        "toWorld": None if world is None else world.tolist(),
        "unit": " m" * bool(importing.step or importing.cell_size),
        "seconds": importing.speed and step_of(graph) / importing.speed,
        "panels": [
            {"floor": f, "box": panels[f].tolist(), "offset": own.tolist()}
            for f, own in offsets.items()
        ],
        "signs": [
            (text, colour, place.tolist()) for text, colour, place in signs.named_places(scene)
        ],
        "trueRadius": axes.true_radius(scene),
        "reach": axes.true_radius(scene) * math.hypot(2, step_of(graph) / radius) if radius else 0,
    }


def _axes(scene: Scene) -> dict[str, Any] | None:
    if not scene.bare:
        return None
    size = max(scene.size) / _AXIS_TYPE
    lines, words = axes.lettered(scene, size)
    return {
        "size": size,
        "margin": (axes.MARGIN * size).tolist(),
        "lines": [line.tolist() for line in lines],
        "words": [(centre.tolist(), text) for centre, text in words],
    }


def _movers(scene: Scene) -> dict[str, Any]:
    """Strays are counted from the end of the points, as in Python."""
    plan, places = scene.plan, len(scene.points)
    wide = places > 1 << 16
    return {
        "wide": wide,
        "paths": _packed(plan.paths % places, "<u4" if wide else "<u2"),
        "quarters": plan.headings is not None and _packed(quarters(plan.headings), "u1"),
        "steps": scene.steps,
        "end": scene.end,
        "hasPlan": scene.has_plan,
        "vanish": motion.vanishing(scene),
        "arrivals": scene.arrivals.tolist(),
        "overhang": scene.overhang.tolist(),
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


def _jobs(scene: Scene) -> dict[str, Any]:
    jobs, progress, hands, _ = annotations(scene.plan).shift or Shift((), (), ())
    listed = [
        {
            "name": job.name or str(number),
            "release": job.release,
            "stops": job.errands,
            **own._asdict(),
        }
        for number, (job, own) in enumerate(zip(jobs, progress, strict=True))
    ]
    return {"jobs": listed, "hands": hands}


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
            for name in ("WALL", "PALE_WALL", "FLOOR", "GREY", "PANEL", "INK", "ALARM", "OVERLAY")
        },
    }


def render(scene: Scene, more: str = "") -> bytes:
    """`more` is a further script, for a page that is served."""
    if scene.style.k is not None and scene.ring is None:
        warn(NO_RING)
    here = Path(__file__)
    data = _ground(scene) | _world(scene) | _movers(scene) | _jobs(scene) | _looks(scene)
    scripts = (here.with_name(f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
    page = here.with_name("page.html").read_text("utf-8")
    page = page.replace("/*style*/", here.with_name("page.css").read_text("utf-8"))
    page = page.replace("/*connect*/", "'self'" if more else "'none'")
    page = page.replace("/*script*/", "\n".join([*scripts, more]))
    # With "<" escaped, no name can close the element that holds the data.
    return page.replace("/*data*/", json.dumps(data).replace("<", "\\u003c")).encode()
