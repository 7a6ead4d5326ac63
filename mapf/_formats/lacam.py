"""LaCAM's result format, which is also our plan.txt: a header, then one line for each step."""

import json
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from mapf._formats import embedded, movingai
from mapf._formats.request import Places, Request, Route, assemble, check_plan_size, stated_rules
from mapf._formats.source import Source, shown
from mapf._model import Array, Graph, Instance, Plan
from mapf._system.output import PathLike

_STEP = re.compile(r"([0-9]+)\s*:\s*(\(.*)")
_CELLS = re.compile(r"(?:\(-?[0-9]{1,9},-?[0-9]{1,9}\)(?:,|$))++")
_NAME = r'\(("(?:[^"\\]|\\.)*+")\)(?:,\s*|$)'
_Header = dict[str, tuple[int, str]]  # key -> line and value


def _places(source: Source, number: int, text: str) -> Route:
    if re.fullmatch(f"(?:{_NAME})++", text):
        try:
            return [json.loads(name) for name in re.findall(_NAME, text)]
        except ValueError:
            pass
    packed = re.sub(r"\s*([(),])\s*", r"\1", text) if not _CELLS.fullmatch(text) else text
    if not _CELLS.fullmatch(packed):
        raise source.error(number, f"expected cells like (x,y),(x,y), not {shown(text)}")
    numbers = packed.replace("(", "").replace(")", "").rstrip(",")
    return np.fromstring(numbers, np.int64, sep=",").reshape(-1, 2)


def _parse(source: Source) -> tuple[_Header, list[Route]]:
    header: _Header = {}
    steps: list[Route] = []
    number = 1
    for number, line in source.lines():
        if step := _STEP.fullmatch(line):
            if source.integer(number, step[1], "a time") != len(steps):
                raise source.error(number, f"expected step {len(steps)}, not {step[1]}")
            steps.append(_places(source, number, step[2]))
            if len(steps[-1]) != len(steps[0]) or type(steps[-1]) is not type(steps[0]):
                counts = f"{len(steps[-1])} positions, unlike the {len(steps[0])} of step 0"
                raise source.error(number, f"this step has {counts}")
            check_plan_size(source, number, len(steps[0]), len(steps))
        elif "=" in line and not steps:
            key, _, value = line.partition("=")
            header[key.strip().lower()] = number, value.strip()
        else:
            raise source.error(number, f"expected a step like 0:(x,y),(x,y), not {shown(line)}")
    if not steps:
        raise source.error(number, "the plan has no steps")
    if isinstance(steps[0], list):
        return header, [list(map(str, route)) for route in zip(*steps, strict=True)]
    return header, list(np.stack(steps, axis=1))


def read(source: Source, request: Request) -> list[Plan]:
    header, routes = _parse(source)
    figures = [key for key in ("agents", "makespan", "soc") if key in header]
    claims = {key: source.integer(*header[key], key) for key in figures}
    request, copy, ends = replace(request, in_scenario=len(routes)), None, None
    if "mapf_format" in header:  # in LaCAM's own files, `objective` means something else
        request = request.with_stated(source, header)
        request = replace(request, at_most=max(claims.get("agents", len(routes)), 1))
        copy = _embedded_graph(source, *header["graph"]) if "graph" in header else None
    if "starts" in header and "goals" in header:
        ends = _places(source, *header["starts"]), _places(source, *header["goals"])
        if len(ends[0]) != len(ends[1]):
            raise source.error(header["goals"][0], "there are not as many goals as starts")
    where, map_file = _setting(source, header, request, copy)
    plan = assemble(source, where, routes, request, ends)
    instance = replace(plan.instance, _map_file=map_file or plan.instance._map_file)
    plan = replace(plan, instance=instance, _claims=tuple(claims.items()))
    if copy is not None and copy != instance.graph:
        plan = replace(plan, _doubts=(f"the plan was made for another map: a {copy}",))
    if ends and isinstance(where, Instance):
        plan = replace(plan, _faults=_other_ends(source, instance, ends))
    return [plan]


def _setting(
    source: Source, header: _Header, request: Request, copy: Graph | None
) -> tuple[Instance | Graph, str | None]:
    """What the caller gave; else the files that the header names; else its copy of the map."""
    from mapf._formats.registry import read_instance

    def recorded(key: str) -> Path | None:
        path = source.folder / header.get(key, (1, ""))[1]
        return path if source.path and os.path.isfile(path) else None

    line, map_name = header.get("map_file", (1, ""))
    if request.instance:
        return request.instance(request), None
    if not request.map:
        instance_file, map_file = recorded("instance_file"), recorded("map_file")
        if instance_file and (map_file or not map_name):
            return read_instance(instance_file, replace(request, map=map_file)), None
        if copy is not None and not map_file:
            return copy, None
        if not map_name:
            raise source.error(1, "the plan does not name its map: give --map or --instance")
    return movingai.graph_for(source, line, map_name, request)


def _embedded_graph(source: Source, number: int, text: str) -> Graph:
    with source.at(number):
        try:
            data = {key.lower(): value for key, value in json.loads(text).items()}
            return embedded.graph_from_json(data)
        except embedded.DAMAGE:
            raise source.error(number, "the embedded map is damaged") from None


def _other_ends(source: Source, instance: Instance, ends: tuple[Route, Route]) -> tuple[str, ...]:
    places = Places(source, instance.graph)
    return tuple(
        f"the {name} in the plan's header are not the instance's"
        for name, stated in zip(("starts", "goals"), ends, strict=True)
        if len(stated) == instance.agents
        and (places.vertices(stated) != getattr(instance, name)).any()
    )


def text(plan: Plan, destination: PathLike, extra: dict[str, object]) -> Iterator[str]:
    """File names are written relative to the plan, so that a folder can be moved whole."""
    instance = plan.instance
    folder = os.path.realpath(os.path.dirname(os.path.abspath(destination)))

    def relative(path: str | None) -> str:
        name = os.path.relpath(os.path.realpath(path), folder) if path else ""
        return name if name.isprintable() and ":(" not in name else ""

    words = np.empty(len(instance.graph) + len(plan._strays), object)
    used = np.zeros(len(words), bool)
    used[plan.paths] = used[instance.starts] = used[instance.goals] = True
    for index in np.flatnonzero(used).tolist():
        label = plan._label(index if index < len(instance.graph) else index - len(words))
        inside = embedded.dumps(label) if isinstance(label, str) else f"{label[0]},{label[1]}"
        words[index] = f"({inside}),"

    def spelled(vertices: Array) -> str:
        return "".join(words[vertices].tolist())

    header = {
        "agents": len(plan.paths),
        "map_file": relative(instance._map_file),
        "solver": "mapf",
        "solved": 1,
        "soc": plan.soc,
        "makespan": plan.makespan,
        **extra,
        **stated_rules(instance),
        "instance_file": relative(instance._file),
        "graph": embedded.dumps(embedded.graph_to_json(instance.graph)),
        "starts": spelled(instance.starts),
        "goals": spelled(instance.goals),
    }
    yield "".join(f"{key}={value}\n" for key, value in header.items()) + "solution=\n"
    for time, step in enumerate(plan.paths.T):
        yield f"{time}:{spelled(step)}\n"
