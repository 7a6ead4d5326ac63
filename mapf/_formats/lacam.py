"""LaCAM's result format, which is also our plan.txt: a header, then one line for each step."""

import json
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from mapf._formats import embedded, maps
from mapf._formats.keys import FIGURES, RULE_SYNONYMS, Keys
from mapf._formats.request import Map, Request, check_agents, check_plan_size
from mapf._formats.setting import Places, Route, Setting
from mapf._formats.source import Source, shown
from mapf._formats.stated import RULE_KEYS, Header, marked_rules, record, rule_entries
from mapf._model import Array, Graph, Instance, Plan
from mapf._model.basis import Origin
from mapf._model.instance import provenance
from mapf._model.plan import annotated, annotations, label_in
from mapf._system.output import PathLike

_STEP = re.compile(r"([0-9]+)\s*:\s*(\(.*)")
_CELLS = re.compile(r"(?:\(-?[0-9]{1,9},-?[0-9]{1,9}\)(?:,|$))++")
_NAME = r'\(("(?:[^"\\]|\\.)*+")\)(?:,\s*|$)'
_KEYS = Keys(
    "the header",
    (*RULE_KEYS, "agents", "starts", "goals", "graph", "map_file", "instance_file", "makespan"),
    harmless=(
        *("soc", "solution", "solver", "solved", "status", "lower_bound", "instance", "seed"),
        *("soc_lb", "lb_soc", "makespan_lb", "lb_makespan", "sum_of_loss", "sum_of_loss_lb"),
        *("comp_time", "preprocessing_comp_time", "comp_time_initial_solution", "checkpoints"),
        *("optimal", "loop_cnt", "num_node_gen", "cost_initial_solution", "search_iteration"),
        *("num_high_level_node", "num_low_level_node"),
    ),
    synonyms=RULE_SYNONYMS,
    tolerated=FIGURES,
)
_END_KEYS = ("starts", "goals")
_Ends = tuple[Route | None, Route | None]  # the header's starts and goals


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


def _check_size(source: Source) -> None:
    """By counting brackets, which is far quicker than reading what they hold."""
    agents = positions = 0
    for first, block in source.blocks():
        if agents and "=" not in block:
            positions += block.count("(")
        else:
            for number, line in enumerate(block.split("\n"), first):
                if "(" in line:
                    check_agents(source, number, width := line.count("("))
                    if _STEP.match(line.lstrip()):
                        agents, positions = agents or width, positions + width
        check_plan_size(source, first, agents, positions // (agents or 1))


def _parse(source: Source) -> tuple[Header, list[Route]]:
    _check_size(source)
    header: Header = {}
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
        elif "=" in line and not steps:
            key, _, value = line.partition("=")
            record(source, header, number, key.strip().lower(), value.strip())
        else:
            raise source.error(number, f"expected a step like 0:(x,y),(x,y), not {shown(line)}")
    if not steps:
        raise source.error(number, "the plan has no steps")
    if isinstance(steps[0], list):
        return header, [list(map(str, route)) for route in zip(*steps, strict=True)]
    return header, list(np.stack(steps, axis=1))


def read(source: Source, request: Request) -> list[Plan]:
    header, routes = _parse(source)
    setting = Setting(source, request, marked_rules(source, header))
    for key, (line, value) in header.items():
        _KEYS.vet(source, line, key, [value], header)
    figures = [key for key in ("agents", "makespan", "soc") if key in header]
    claims = {key: source.integer(*header[key], key) for key in figures}
    has_copy = "mapf_format" in header and "graph" in header
    copy = _embedded_graph(source, *header["graph"]) if has_copy else None
    starts, goals = (_places(source, *header[k]) if k in header else None for k in _END_KEYS)
    if starts is not None and goals is not None and len(starts) != len(goals):
        raise source.error(header["goals"][0], "there are not as many goals as starts")
    where = setting.given(len(routes)) or _named(setting, header, len(routes), copy)
    origin: Origin = "paths" if starts is None and goals is None else "copy"
    plan = setting.plan(
        where, routes, "named" if isinstance(where, Instance) else origin, (starts, goals)
    )
    plan = annotated(
        plan, claims=tuple(claims.items()), faults=_other_ends(source, plan, (starts, goals))
    )
    if copy is not None and copy != plan.instance.graph:
        plan = annotated(plan, doubts=(f"the plan was made for another map: a {copy}",))
    return [plan]


def _named(setting: Setting, header: Header, agents: int, copy: Graph | None) -> Instance | Map:
    """The caller's map; else the files that the header names; else its copy of the map."""
    source, read_instance = setting.source, setting.request.read_named

    def recorded(key: str) -> Path | None:
        path = source.folder / header.get(key, (1, ""))[1]
        return path if source.path and os.path.isfile(path) else None

    line, map_name = header.get("map_file", (1, ""))
    if setting.request.map:
        return setting.given_map()
    instance_file, map_file = recorded("instance_file"), recorded("map_file")
    if read_instance and instance_file and (map_file or not map_name):
        ours = agents if "mapf_format" in header else None  # `solve -n` shortens any instance
        asked = replace(setting.own, map=map_file, in_scenario=agents, at_most=ours)
        instance = read_instance(instance_file, asked)
        setting.warn_of_differences(header["instance_file"][0], instance)
        return instance
    if copy is not None and not map_file:
        return Map(copy)
    if not map_name:
        return setting.given_map()
    return maps.map_for(source, line, map_name, setting.request)


def _embedded_graph(source: Source, number: int, text: str) -> Graph:
    with source.at(number):
        try:
            data = {key.lower(): value for key, value in json.loads(text).items()}
            return embedded.graph_from_json(data)
        except embedded.DAMAGE:
            raise source.error(number, "the embedded map is damaged") from None


def _other_ends(source: Source, plan: Plan, ends: _Ends) -> tuple[str, ...]:
    instance, faults = plan.instance, []
    for name, stated in zip(_END_KEYS, ends, strict=True):
        if stated is None:
            continue
        if len(stated) != len(plan.paths):
            faults.append(f"the plan's header has {len(stated)} {name} for {len(plan.paths)} paths")
        elif len(stated) == instance.agents:
            found, wanted = Places(source, instance.graph).vertices(stated), getattr(instance, name)
            if ((found != wanted) & (wanted >= 0)).any():
                faults.append(f"the {name} in the plan's header are not the instance's")
    return tuple(faults)


def text(plan: Plan, destination: PathLike, extra: dict[str, object]) -> Iterator[str]:
    """File names are written relative to the plan, so that a folder can be moved whole."""
    instance = plan.instance
    folder = os.path.realpath(os.path.dirname(os.path.abspath(destination)))

    def relative(path: str | None) -> str:
        name = os.path.relpath(os.path.realpath(path), folder) if path else ""
        return name if name.isprintable() and ":(" not in name else ""

    words = np.empty(len(instance.graph) + len(annotations(plan).strays), object)
    used = np.zeros(len(words), bool)
    used[plan.paths] = used[instance.starts] = used[instance.goals] = True
    for index in np.flatnonzero(used).tolist():
        label = label_in(plan, index if index < len(instance.graph) else index - len(words))
        inside = embedded.dumps(label) if isinstance(label, str) else f"{label[0]},{label[1]}"
        words[index] = f"({inside}),"

    def spelled(vertices: Array) -> str:
        return "".join(words[vertices].tolist())

    header = {
        "agents": len(plan.paths),
        "map_file": relative(provenance(instance).map_file),
        "solver": "mapf",
        "solved": 1,
        "soc": plan.soc,
        "makespan": plan.makespan,
        **extra,
        **rule_entries(instance),
        "instance_file": relative(provenance(instance).file),
        "graph": embedded.dumps(embedded.graph_to_json(instance.graph)),
        "starts": spelled(instance.starts),
        "goals": spelled(instance.goals),
    }
    yield "".join(f"{key}={value}\n" for key, value in header.items()) + "solution=\n"
    for time, step in enumerate(plan.paths.T):
        yield f"{time}:{spelled(step)}\n"
