"""ROS's map_server maps: a YAML file that names an image and says how to read it."""

import os

import numpy as np

from mapf._errors import InputError
from mapf._formats.common.keys import Keys
from mapf._formats.common.request import Map, Request
from mapf._formats.common.source import Source, file_at, shown
from mapf._formats.ros import images, margins
from mapf._formats.yaml import maps as yaml_maps
from mapf._formats.yaml.tree import Node, parse
from mapf._model import Array, Graph
from mapf._model.frame import Frame, ImportOptions
from mapf._model.graph import with_layout
from mapf._model.instance import check_choice
from mapf._model.limits import MAX_CELLS
from mapf._model.metres import with_import_options

_KEYS = Keys(
    "a ROS map",
    ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh", "mode"),
    synonyms={"free_threshold": "free_thresh", "occupied_threshold": "occupied_thresh"},
    homes={"cell_size": "under the instance's map, or in --cell-size"},
)
_MODES = ("trinary", "scale", "raw")
_SLIVER = 1e-3  # of a pixel: less overlap is rounding, as resolutions are often 32-bit floats


def read(source: Source, request: Request) -> Map:
    asked, (blocked, pixel, image, line) = request.importing, _pixels(source, is_mask=False)
    size, others = asked.cell_size or pixel.cell_size, [image]
    if asked.keep_out:
        forbidden, frame, image, _ = _pixels(mask := Source.read(asked.keep_out), is_mask=True)
        with mask.at(None):
            blocked = blocked | margins.laid_over(forbidden, frame, blocked.shape, pixel)
        source.adopt(mask.warnings)
        others += [str(mask.path), image]
    with source.at(line):
        cells = _coarse(blocked, size / pixel.cell_size)
    if asked.radius:
        scale = pixel.cell_size
        cells = cells | margins.near_walls(blocked, cells.shape, size / scale, asked.radius / scale)
    graph = with_layout(Graph.from_array(cells), frame=Frame(size, pixel.x, pixel.y, pixel.yaw))
    mask_name = asked.keep_out and os.path.basename(asked.keep_out)
    used = ImportOptions(radius=asked.radius, speed=asked.speed, keep_out=mask_name)
    return Map(with_import_options(graph, used), source.path, tuple(others))


def _pixels(source: Source, is_mask: bool) -> tuple[Array, Frame, str, int]:
    """Those that are blocked, where they lie, the image's file, and the resolution's line."""
    root = parse(source)
    fields = root.fields(_KEYS, "image", "resolution")
    name, pixel = fields["image"].text("image"), yaml_maps.frame(fields, "resolution")
    if (image := file_at(name, source.folder)) is None:
        cause = "is not beside this file: a ROS map's image is relative to its YAML"
        raise fields["image"].error(f"the image {shown(name)} {cause}")
    blocked, doubtful = images.blocked_pixels(image, _shades(fields, is_mask))
    if doubtful and not is_mask:
        cause = f"free_thresh makes the grey {images.UNKNOWN_GREY} free, which often means unknown"
        source.warn(fields.get("free_thresh", root).line, f"{cause}: 0.196 would block it")
    return blocked, pixel, str(image), fields["resolution"].line


def _shades(fields: dict[str, Node], is_mask: bool) -> images.Shades:
    limits = {"free_thresh": images.Shades.free_thresh, "occupied_thresh": 1.0}
    for key in limits.keys() & fields.keys():
        limits[key] = fields[key].number(key)
        if not 0 <= limits[key] <= 1:
            raise fields[key].error(f"{key} must be from 0 to 1, not {limits[key]:g}")
    mode = fields["mode"].text("mode").lower() if "mode" in fields else _MODES[0]
    if "mode" in fields:
        with fields["mode"].source.at(fields["mode"].line):
            check_choice("mode", mode, _MODES)
    negate = "negate" in fields and fields["negate"].flag("negate")
    if is_mask:  # only what is occupied is forbidden
        limits.pop("free_thresh" if "occupied_thresh" in fields else "occupied_thresh")
    return images.Shades(min(limits.values()), negate, mode == "raw")


def _coarse(blocked: Array, pixels: float) -> Array:
    """Cells that are `pixels` wide, from the bottom left. Each is blocked if any part of it is."""
    height, width = blocked.shape
    if pixels < 1 - _SLIVER:
        raise InputError("the cell size cannot be less than the map's resolution")
    columns, rows = (int((side + _SLIVER) / pixels) for side in (width, height))
    if not columns or not rows:
        raise InputError(f"the cell size is more than the map's {width}×{height} pixels")
    if columns * rows > MAX_CELLS:
        cause = f"a map of {columns}×{rows} cells is over the limit of {MAX_CELLS:,}"
        raise InputError(f"{cause}: give a larger --cell-size")
    return _merged_rows(_merged_rows(blocked[::-1], rows, pixels).T, columns, pixels).T[::-1]


def _merged_rows(blocked: Array, count: int, pixels: float) -> Array:
    borders = np.arange(count + 1) * pixels
    firsts, ends = np.floor(borders[:-1] + _SLIVER), np.ceil(borders[1:] - _SLIVER)
    spans = zip(firsts.astype(int), ends.astype(int), strict=True)
    return np.array([blocked[first:end].any(axis=0) for first, end in spans])
