"""A plan's own copy of its instance, against files that may have changed since it was made."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from mapf._errors import InputError
from mapf._formats.common import maps
from mapf._formats.common.request import Map, Request
from mapf._formats.common.setting import Setting, map_difference
from mapf._formats.common.source import find_file
from mapf._formats.common.stated import Header
from mapf._model import Instance
from mapf._model.instance import FEATURE_WORDS, all_zones, provenance, with_provenance
from mapf._model.metres import cell_size_of, import_options


def _difference(copy: Instance, instance: Instance) -> str | None:
    if found := map_difference(copy.graph, instance.graph):
        return found
    if not np.array_equal([copy.starts, copy.goals], [instance.starts, instance.goals]):
        return "other agents, or another order of them"
    if copy.names not in ((), instance.names):
        return "other names"
    changed = (
        words
        for key, words in FEATURE_WORDS.items()
        if getattr(copy, key) != (all_zones(instance) if key == "zones" else getattr(instance, key))
    )
    return next((f"other {words}" for words in changed), None)


class NamedFiles:
    """The instance and the map that a plan's header names."""

    def __init__(self, setting: Setting, header: Header, agents: int) -> None:
        self._setting, self._source, self._header = setting, setting.source, header
        self._agents = agents
        self._line, self._map_name = header.get("map_file", (1, ""))
        self._instance, self._map = self._recorded("instance_file"), self._recorded("map_file")
        if self._map_name and not self._map:
            self._instance = None

    def _recorded(self, key: str) -> Path | None:
        path = self._source.folder / self._header.get(key, (1, ""))[1]
        return path if self._source.path and os.path.isfile(path) else None

    def _read(self, request: Request, whole: bool = False) -> Instance:
        assert request.read_named and self._instance
        pool = None if whole else self._agents
        ours = pool if "mapf_format" in self._header else None  # `solve -n` shortens any instance
        asked = replace(request, map=self._map, in_scenario=pool, at_most=ours)
        return request.read_named(self._instance, asked)

    def _checked(self, instance: Instance) -> Instance:
        self._setting.warn_of_differences(self._header["instance_file"][0], instance)
        return instance

    def without_a_copy(self) -> Instance | Map:
        own = self._setting.own
        if self._instance:
            return self._checked(self._read(own))
        is_lost = own.spare_map and not find_file(self._map_name or "", self._source.folder)
        if not self._map_name or is_lost:
            return self._setting.given_map()
        return maps.map_for(self._source, self._line, self._map_name, own)

    def beside(self, copy: Instance) -> Instance:
        """What the files hold, if that is still the copy. Otherwise the copy, with a warning."""
        size = cell_size_of(copy.graph)
        if size and self._setting.request.importing.cell_size not in (None, size):
            raise self._source.error(1, f"the plan was made for cells of {size:g} m")
        if import_options(copy.graph).keep_out:  # the plan does not say where that file is
            return self._guarding(copy)
        own = replace(self._setting.own, importing=import_options(copy.graph))
        copy = self._beside_map(copy) if self._map else copy
        if not self._instance or (self._map and not provenance(copy).map_file):
            return self._guarding(copy)
        try:
            instance = self._read(replace(own, agents=None))
            if not (difference := _difference(copy, instance)):
                return self._checked(self._read(own) if own.agents else instance)
            self._changed("instance_file", f"it has {difference}")
            if not copy.names:
                copy = _with_names_from(self._read(replace(own, agents=None), whole=True), copy)
        except InputError as error:
            self._changed("instance_file", error.cause)
        return self._guarding(copy)

    def _beside_map(self, copy: Instance) -> Instance:
        assert self._map
        try:
            found = maps.read(self._map, Request(importing=import_options(copy.graph)))
        except InputError as error:
            self._changed("map_file", error.cause)
            return copy
        if difference := map_difference(copy.graph, found.graph):
            self._changed("map_file", f"it has {difference}")
            return copy
        return with_provenance(copy, map_file=found.file, others=found.others)

    def _guarding(self, copy: Instance) -> Instance:
        """Files that have changed are still the user's, and are not to be overwritten."""
        files = (str(path) for path in (self._instance, self._map) if path)
        return with_provenance(copy, others=(*provenance(copy).others, *files))

    def _changed(self, key: str, how: str) -> None:
        line, name = self._header[key]
        cause = f"{name} has changed since the plan was made ({how})"
        self._source.warn(line, f"{cause}, so the plan's own copy is used")


def _with_names_from(instance: Instance, copy: Instance) -> Instance:
    """For a plan that stores no names: they are known only if every agent still has its job."""

    def jobs(own: Instance) -> list[tuple[int, int]]:
        return list(zip(own.starts.tolist(), own.goals.tolist(), strict=True))

    known = dict(zip(jobs(instance), instance.names, strict=False))
    if instance.graph != copy.graph or not known.keys() >= set(jobs(copy)):
        return copy
    return replace(copy, names=tuple(known[job] for job in jobs(copy)))
