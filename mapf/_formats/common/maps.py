"""Finding a map, and reading it whatever its kind."""

import re
from pathlib import Path

from mapf._formats.common.request import Map, Request
from mapf._formats.common.source import Source, file_at, find_file, shown
from mapf._formats.registry import BY_NAME, FORMATS, function, recognised, recognised_binary
from mapf._model.frame import ImportOptions
from mapf._system.output import PathLike


def map_for(
    source: Source,
    line: int,
    name: str,
    request: Request,
    stated: ImportOptions | None = None,
    anywhere: bool = False,
) -> Map:
    """The map that the caller gave, or else the one that a file names, read as that file states."""
    path = request.map or named_file(source, line, name, anywhere)
    found = read(path, Request(importing=request.importing.over(stated or ImportOptions())))
    source.adopt(found.warnings)
    return found


def named_file(source: Source, line: int, name: str, anywhere: bool = False) -> Path:
    """A name with a folder means that folder, as another's map of that name may be another floor.

    In MovingAI's scenarios, the folders are those of their author's machine: they say `anywhere`.
    """
    searched = anywhere or not re.search(r"[/\\]", name)
    if path := (find_file if searched else file_at)(name, source.folder):
        return path
    looked = "beside this file, in maps/, in ../maps/ or in the parent folder"
    cause = f"is not {looked}" if searched else "was not found in that folder"
    raise source.error(line, f"the map {shown(name)} {cause}; give it with --map")


def read(file: Source | PathLike, request: Request) -> Map:
    """One that is not recognised is taken for MovingAI's, whose reader says what is wrong."""
    if not isinstance(file, Source) and (binary := recognised_binary(file)):
        found: Map = function(binary.read_map)(file, request)
    else:
        source = file if isinstance(file, Source) else Source.read(file)
        kind = recognised(source, (each for each in FORMATS if each.read_map)) or BY_NAME["map"]
        found = function(kind.read_map)(source, request)
        found = found._replace(warnings=source.warnings + found.warnings)
    request.check_import_options(found.graph, found.file)
    return found
