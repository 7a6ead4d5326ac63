"""Finding a map, and reading it whatever its kind."""

import re

from mapf._formats.common.request import Map, Request
from mapf._formats.common.source import Source, file_at, find_file, shown
from mapf._formats.registry import BY_NAME, FORMATS, function, recognised, recognised_binary
from mapf._model.frame import Survey
from mapf._system.output import PathLike


def map_for(
    source: Source, line: int, name: str, request: Request, stated: Survey | None = None
) -> Map:
    """The map that the caller gave, or else the one that a file names, read as that file states."""
    path = request.map or find_file(name, source.folder)
    if path is None:
        looked = "beside this file, in maps/, in ../maps/ or in the parent folder"
        raise source.error(line, f"the map {shown(name)} is not {looked}; give it with --map")
    found = read(path, Request(survey=request.survey.over(stated or Survey())))
    source.adopt(found.warnings)
    return found


def warn_if_elsewhere(source: Source, line: int, name: str) -> None:
    """Another folder's map of the same name may be another floor. (Scenarios' folders are idle.)"""
    path = find_file(name, source.folder)
    if path and re.search(r"[/\\]", name) and not file_at(name, source.folder):
        source.warn(line, f"there is no {shown(name)}, so the map is {path}")


def read(file: Source | PathLike, request: Request) -> Map:
    """One that is not recognised is taken for MovingAI's, whose reader says what is wrong."""
    if not isinstance(file, Source) and (binary := recognised_binary(file)):
        found: Map = function(binary.read_map)(file, request)
    else:
        source = file if isinstance(file, Source) else Source.read(file)
        kind = recognised(source, (each for each in FORMATS if each.read_map)) or BY_NAME["map"]
        found = function(kind.read_map)(source, request)
        found = found._replace(warnings=source.warnings + found.warnings)
    request.check_survey(found.graph, found.file)
    return found
