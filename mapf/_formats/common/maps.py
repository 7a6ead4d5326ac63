"""Finding a map, and reading it whatever its kind."""

import os
import re
from dataclasses import replace

from mapf._errors import InputError
from mapf._formats.common.request import Map, Request
from mapf._formats.common.source import Source, file_at, find_file, shown
from mapf._formats.course import grids as course_grids
from mapf._formats.movingai import maps as movingai
from mapf._formats.ros import images
from mapf._model import Graph
from mapf._system.output import PathLike

_YAML = re.compile(r"""(?:^|[{,])[ \t]*["']?(?:image|map|roadmap)["']?[ \t]*:""", re.I | re.M)
_HEAD = 1 << 21  # characters searched for a YAML key; agents may come first


def map_for(
    source: Source, line: int, name: str, request: Request, cell_size: float | None = None
) -> Map:
    """The map that the caller gave, or else the one that a file names, at that file's cell size."""
    path = request.map or find_file(name, source.folder)
    if path is None:
        looked = "beside this file, in maps/, in ../maps/ or in the parent folder"
        raise source.error(line, f"the map {shown(name)} is not {looked}; give it with --map")
    found = read(path, request.cell_size or cell_size)
    source.adopt(found.warnings)
    return found


def warn_if_elsewhere(source: Source, line: int, name: str) -> None:
    """Another folder's map of the same name may be another floor. (Scenarios' folders are idle.)"""
    path = find_file(name, source.folder)
    if path and re.search(r"[/\\]", name) and not file_at(name, source.folder):
        source.warn(line, f"there is no {shown(name)}, so the map is {path}")


def read(file: Source | PathLike, cell_size: float | None = None, follow: bool = True) -> Map:
    """With `follow`, it may be a YAML instance that only names its map."""
    if not isinstance(file, Source) and images.is_image(file):
        found = _image(file)
    else:
        source = file if isinstance(file, Source) else Source.read(file)
        if course_grids.begins(source):
            found = Map(course_grids.parse(source, source.lines()), source.path)
        elif not movingai.has_header(source) and _YAML.search(source.head(_HEAD)):
            found = _from_yaml(source, cell_size, follow)
        else:
            found = Map(movingai.parse_map(source), source.path)
        found = replace(found, warnings=source.warnings + found.warnings)
    Request(cell_size=cell_size).check_cell_size(found.graph, found.file)
    return found


def _image(path: PathLike) -> Map:
    blocked, _ = images.blocked_pixels(path, images.Shades())
    try:
        return Map(Graph.from_array(blocked), os.path.abspath(path))
    except InputError as error:
        raise InputError(error.cause, os.fspath(path)) from None


def _from_yaml(source: Source, cell_size: float | None, follow: bool) -> Map:
    from mapf._formats.ros import maps as ros
    from mapf._formats.yaml import keys as yaml_keys
    from mapf._formats.yaml import limits as yaml_limits
    from mapf._formats.yaml import maps as yaml_maps

    root = yaml_limits.tree(source, agents=1)
    keys = root.pairs("a map", fold=True)
    if "image" in keys and not keys.keys() & {"map", "roadmap"}:
        return ros.read(root, cell_size)
    found = yaml_maps.read(root, root.fields(yaml_keys.PLAN))
    if isinstance(found, Graph):
        return Map(found, source.path)
    if not follow:
        raise source.error(found.line, "this file is named as a map, but only names another")
    if (path := find_file(found.name, source.folder)) is None:
        raise source.error(found.line, f"the map {shown(found.name)} was not found")
    warn_if_elsewhere(source, found.line, found.name)
    return read(path, cell_size or found.cell_size, follow=False)
