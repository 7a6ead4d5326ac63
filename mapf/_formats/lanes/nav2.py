"""The route graphs of Nav2, in GeoJSON. Coordinates are metres, whatever `crs` says."""

from typing import Any

from mapf._building.unsupported_keys import EDGE_WEIGHTS, feature_named
from mapf._formats.common.request import Map, Request
from mapf._formats.common.source import Source, shown
from mapf._formats.lanes.site import COSTS, Record, Site
from mapf._formats.lanes.ways import Way
from mapf._formats.yaml.tree import parse

_PERCENT = 100
_LINES = ("LineString", "MultiLineString")
_LIMITS = {"abs_speed_limit", "speed_limit"}


def read(source: Source, request: Request) -> Map:
    site, frames = Site(source, request.importing), set()
    for feature in Record(parse(source), "a route graph").records("features", "a feature"):
        geometry = Record(feature["geometry"], "a geometry") if feature.has("geometry") else None
        kind = geometry.text("type") if geometry else _LINES[0]
        if kind not in ("Point", *_LINES):  # as Nav2 does
            continue
        properties = Record(feature["properties"], "a feature")
        if not geometry or kind in _LINES:
            if not (properties.has("startid") and properties.has("endid")):
                raise source.error(feature.line, f"this {shown(kind)} has no startid and endid")
            _edge(site, properties)
            continue
        if len(point := geometry["coordinates"].items("coordinates")) < 2:
            raise source.error(geometry.line, "a point needs two coordinates")
        site.place(feature.line, _id(properties, "id"), point[0].number("x"), point[1].number("y"))
        site.at_places["", _id(properties, "id")] = _driving(site, properties)
        frames.add(properties.text("frame") if properties.has("frame") else "map")
        if len(frames) > 1:
            raise source.error(feature.line, f"the points lie in several frames: {sorted(frames)}")
    return site.finished()


def _id(properties: Record, key: str) -> str:
    """GIS tools may write 7 as 7.0."""
    return properties.text(key).removesuffix(".0")


def _edge(site: Site, properties: Record) -> None:
    metadata = Record(properties["metadata"], "metadata") if properties.has("metadata") else None
    given = {key: metadata.number(key) for key in _LIMITS if metadata and metadata.has(key)}
    limits = [given["abs_speed_limit"]] if "abs_speed_limit" in given else []
    if (share := _share(given.get("speed_limit", 1))) < 1:
        limits.append(share * (site.options.speed or 1))
    # Nav2 itself takes no notice of a cost that may be overridden.
    is_fixed = properties.has("overridable") and not properties["overridable"].flag("overridable")
    if is_fixed and properties.has("cost"):
        raise site.refusal(properties.line, "an edge's fixed cost", COSTS)
    limit = min((own for own in limits if own > 0), default=0)
    ends = _id(properties, "startid"), _id(properties, "endid")
    named = {"edgeId": _id(properties, "id")} if properties.has("id") else {}
    driving = named | _driving(site, properties)
    site.ways.append(Way(properties.line, *ends, limit=limit, driving=driving))


def _driving(site: Site, properties: Record) -> dict[str, Any]:
    """Operations, and the metadata that sound like no restriction."""
    metadata = properties["metadata"].pairs("metadata") if properties.has("metadata") else {}
    metadata = {key: value for key, value in metadata.items() if key not in _LIMITS}
    for key, value in metadata.items():
        feature = EDGE_WEIGHTS if key == "penalty" else feature_named(key)
        if feature and feature.asked_by(own for own in value.leaves() if own.strip("0.")):
            advice = COSTS if feature is EDGE_WEIGHTS else "if it is only a note, rename it"
            raise site.refusal(value.line, f"the metadata {shown(key)}", advice)
    listed = properties["operations"].data() if properties.has("operations") else []
    operations = listed.values() if isinstance(listed, dict) else listed
    actions = [
        {"actionType": own.get("type"), **own} for own in operations if isinstance(own, dict)
    ]
    carried = {"actions": actions, "metadata": {key: own.data() for key, own in metadata.items()}}
    return {key: value for key, value in carried.items() if value}


def _share(limit: float) -> float:
    """Of full speed. Nav2's manual has percent, and its scorer and sample graph have fractions.

    >>> _share(85), _share(0.85), _share(1)
    (0.85, 0.85, 1)
    """
    return limit if limit <= 1 else limit / _PERCENT
