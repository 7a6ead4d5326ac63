"""The route graphs of Nav2, in GeoJSON. Coordinates are metres, whatever `crs` says."""

from mapf._formats.common.request import Map, Request
from mapf._formats.common.source import Source, shown
from mapf._formats.lanes.site import Record, Site, document

_PERCENT = 100
_LIMITS = {"abs_speed_limit", "speed_limit"}


def read(source: Source, request: Request) -> Map:
    site, frames = Site(source, request.survey), set()
    for feature in Record(document(source), "a route graph").records("features", "a feature"):
        properties = Record(feature["properties"], "a feature")
        if properties.has("operations"):
            site.unheeded(properties.line, "operations")
        if properties.has("startid") or properties.has("endid"):
            _edge(site, properties)
            continue
        geometry = Record(feature["geometry"], "a geometry")
        if (kind := geometry.text("type")) != "Point":
            raise source.error(feature.line, f"this {shown(kind)} has no startid and endid")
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
    limits, speed = [], site.survey.speed or 1
    if properties.has("cost"):
        site.unheeded(properties.line, "edges' costs")
    if properties.has("metadata"):
        metadata = Record(properties["metadata"], "metadata")
        if metadata.has("abs_speed_limit"):
            limits.append(metadata.number("abs_speed_limit"))
        if metadata.has("speed_limit") and metadata.number("speed_limit") < _PERCENT:
            limits.append(metadata.number("speed_limit") / _PERCENT * speed)
        if metadata.fields.keys() - _LIMITS:
            site.unheeded(metadata.line, "edges' metadata")
    limit = min((own for own in limits if own > 0), default=0)
    site.way(properties.line, _id(properties, "startid"), _id(properties, "endid"), limit=limit)
