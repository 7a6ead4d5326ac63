"""The route graphs of Nav2, in GeoJSON. Coordinates are metres, whatever `crs` says."""

from mapf._formats.common.request import Map, Request
from mapf._formats.common.source import Source, shown
from mapf._formats.lanes.site import Record, Site, Way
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
        if properties.has("operations"):
            site.unheeded(properties.line, "operations")
        if not geometry or kind in _LINES:
            if not (properties.has("startid") and properties.has("endid")):
                raise source.error(feature.line, f"this {shown(kind)} has no startid and endid")
            _edge(site, properties)
            continue
        if len(point := geometry["coordinates"].items("coordinates")) < 2:
            raise source.error(geometry.line, "a point needs two coordinates")
        site.place(feature.line, _id(properties, "id"), point[0].number("x"), point[1].number("y"))
        frames.add(properties.text("frame") if properties.has("frame") else "map")
        if len(frames) > 1:
            raise source.error(feature.line, f"the points lie in several frames: {sorted(frames)}")
    return site.finished()


def _id(properties: Record, key: str) -> str:
    """GIS tools may write 7 as 7.0."""
    return properties.text(key).removesuffix(".0")


def _edge(site: Site, properties: Record) -> None:
    limits, speed = [], site.importing.speed or 1
    if properties.has("cost"):
        site.unheeded(properties.line, "edges' costs")
    if properties.has("metadata"):
        metadata = Record(properties["metadata"], "metadata")
        if metadata.has("abs_speed_limit"):
            limits.append(metadata.number("abs_speed_limit"))
        if metadata.has("speed_limit") and (share := _share(metadata.number("speed_limit"))) < 1:
            limits.append(share * speed)
        if metadata.fields.keys() - _LIMITS:
            site.unheeded(metadata.line, "edges' metadata")
    limit = min((own for own in limits if own > 0), default=0)
    ends = _id(properties, "startid"), _id(properties, "endid")
    site.ways.append(Way(properties.line, *ends, limit=limit))


def _share(limit: float) -> float:
    """Of full speed. Nav2's manual has percent, and its scorer and sample graph have fractions.

    >>> _share(85), _share(0.85), _share(1)
    (0.85, 0.85, 1)
    """
    return limit if limit <= 1 else limit / _PERCENT
