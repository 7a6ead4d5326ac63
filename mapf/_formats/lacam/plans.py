"""LaCAM's result format, which is also our plan.txt: a header, then one line for each step."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mapf._building.agent_checks import check_features, check_names
from mapf._building.instances import with_features
from mapf._formats.common import embedded
from mapf._formats.common.keys import RULE_SYNONYMS, Keys
from mapf._formats.common.request import Map, Output, Request, check_plan_size
from mapf._formats.common.setting import Places, Route, Setting
from mapf._formats.common.shifts import shift_to_json, with_shift
from mapf._formats.common.source import Source, shown
from mapf._formats.common.stated import RULE_KEYS, Header, marked_rules, record, rule_entries
from mapf._formats.lacam import steps as lacam_steps
from mapf._formats.lacam.named_files import NamedFiles
from mapf._model import Graph, Instance, Plan
from mapf._model.instance import CHOSEN, PER_AGENT, provenance
from mapf._model.plan import annotated, is_shift
from mapf._model.sources import Origin

_COPY_KEYS = ("graph", "layout", "names", "fleet")  # JSON, and ours alone
_KEYS = Keys(
    "the header",
    (
        *RULE_KEYS,
        "agents",
        "starts",
        "goals",
        "graph",
        "fleet",
        "map_file",
        "instance_file",
        "makespan",
    ),
    harmless=(
        *("soc", "solution", "solver", "solved", "status", "lower_bound", "instance", "seed"),
        *("layout", "names", "shift"),
        *("soc_lb", "lb_soc", "makespan_lb", "lb_makespan", "sum_of_loss", "sum_of_loss_lb"),
        *("comp_time", "preprocessing_comp_time", "comp_time_initial_solution", "checkpoints"),
        *("optimal", "loop_cnt", "num_node_gen", "cost_initial_solution", "search_iteration"),
        *("num_high_level_node", "num_low_level_node"),
    ),
    synonyms=RULE_SYNONYMS,
    of_results=True,
)
_END_KEYS = ("starts", "goals")
_Ends = tuple[Route | None, Route | None]  # the header's starts and goals


class _Copy(NamedTuple):
    """What the header holds of its instance, besides the starts and goals."""

    graph: Graph | None = None
    names: tuple[str, ...] = ()
    fleet: Any = None  # as JSON


def _parse(source: Source) -> tuple[Header, list[Route]]:
    header: Header = {}
    steps: list[Route] = []
    number = 1
    for number, line in source.lines():
        if step := lacam_steps.STEP.fullmatch(line):
            if source.integer(number, step[1], "a time") != len(steps):
                raise source.error(number, f"expected step {len(steps)}, not {step[1]}")
            steps.append(lacam_steps.places(source, number, step[2]))
            lacam_steps.check_alike(source, number, steps[-1], steps[0])
            check_plan_size(source, number, len(steps[0]), len(steps))
        elif "=" in line and not steps:
            key, _, value = line.partition("=")
            record(source, header, number, key.strip().lower(), value.strip())
        else:
            raise source.error(number, f"expected a step like 0:(x,y),(x,y), not {shown(line)}")
    if not steps:
        raise source.error(number, "the plan has no steps")
    return header, steps


def read(source: Source, request: Request) -> list[Plan]:
    header, steps = _parse(source)
    routes, headings = lacam_steps.by_agent(steps)
    setting = Setting(source, request, marked_rules(source, header))
    for key, (line, value) in header.items():
        _KEYS.vet(source, line, key, [value], header)
    figures = [key for key in ("agents", "makespan", "soc") if key in header]
    claims = {key: source.integer(*header[key], key) for key in figures}
    copy, ends = _copy(source, header), _ends(source, header)

    def furnish(instance: Instance) -> Instance:
        with _damage(source, header, "names"):
            check_names(instance := replace(instance, names=copy.names))
        with _damage(source, header, "fleet"):
            instance = with_features(instance, embedded.fleet_from_json(copy.fleet or {}))
            check_features(instance)
        return instance

    origin: Origin = "paths" if ends[0] is None and ends[1] is None else "copy"
    files, order = NamedFiles(setting, header, len(routes)), list[int]()
    if given := setting.given(len(routes)):
        if order := _order_by_name(copy.names, given.names, len(routes)):
            routes = [routes[k] for k in order]
            ends = _taken(ends[0], order), _taken(ends[1], order)
            headings = None if headings is None else headings[order]
            copy = copy._replace(fleet=_reordered(copy.fleet, order))
        plan = setting.plan(given, routes, origin, ends, headings)
    elif request.map:
        plan = setting.plan(setting.given_map(), routes, origin, ends, headings, furnish)
    elif copy.graph is not None:
        copied, furnished = Map(request.paced(copy.graph)), lambda own: files.beside(furnish(own))
        plan = setting.plan(copied, routes, origin, ends, headings, furnished)
    else:
        plan = setting.plan(files.without_a_copy(), routes, origin, ends, headings, furnish)
    plan = annotated(plan, claims=tuple(claims.items()), faults=_other_ends(source, plan, ends))
    if header.keys() >= {"shift", "mapf_format"}:
        with _damage(source, header, "shift"):
            plan = with_shift(plan, json.loads(header["shift"][1]), order)
    if copy.fleet:
        with _damage(source, header, "fleet"):
            unused = embedded.features_not_in(plan.instance, copy.fleet)
        setting.warn_of_unused(header["fleet"][0], unused)
    if copy.graph is not None:
        plan = setting.compared_with(header["graph"][0], copy.graph, plan)
    return [plan]


def _order_by_name(stored: tuple[str, ...], wanted: tuple[str, ...], paths: int) -> list[int]:
    """The plan's agents in the instance's order; none unless they have the same names."""
    place = {name: number for number, name in enumerate(stored)}
    same = len(stored) == paths and sorted(stored) == sorted(wanted)
    return [place[name] for name in wanted] if same else []


def _taken(places: Route | None, order: list[int]) -> Route | None:
    if places is None or len(places) != len(order):
        return places
    return [places[k] for k in order] if isinstance(places, list) else places[order]


def _reordered(fleet: Any, order: list[int]) -> Any:
    return fleet and {
        key: _taken(value, order) if key in PER_AGENT else value for key, value in fleet.items()
    }


def _ends(source: Source, header: Header) -> _Ends:
    def stated(key: str) -> Route | None:
        found = lacam_steps.places(source, *header[key]) if key in header else None
        if isinstance(found, np.ndarray) and found.shape[1] > 2:
            source.warn(header[key][0], f"headings in {key} are ignored: those of the steps count")
            return found[:, :2]
        return found

    starts, goals = map(stated, _END_KEYS)
    if starts is not None and goals is not None and len(starts) != len(goals):
        raise source.error(header["goals"][0], "there are not as many goals as starts")
    return starts, goals


@contextmanager
def _damage(source: Source, header: Header, key: str) -> Iterator[None]:
    """Any fault in using this key's JSON is placed on its line."""
    line = header.get(key, (1, ""))[0]
    with source.at(line):
        try:
            yield
        except embedded.DAMAGE:
            what = {"graph": "map", "names": "list of names"}.get(key, key)
            raise source.error(line, f"the embedded {what} is damaged") from None


def _copy(source: Source, header: Header) -> _Copy:
    if "mapf_format" not in header:
        if "fleet" in header:
            source.warn(header["fleet"][0], "fleet is ignored without mapf_format=2")
        return _Copy()
    data, graph, names = {}, None, tuple[str, ...]()
    for key in filter(header.__contains__, _COPY_KEYS):
        with _damage(source, header, key):
            value = json.loads(header[key][1])
            if key == "names":
                names = tuple(map(str, value))
            else:
                data[key] = {name.lower(): part for name, part in value.items()}
    if "graph" in data:
        with _damage(source, header, "graph"):
            graph = embedded.graph_from_json(data["graph"])
        with _damage(source, header, "layout"):
            graph = embedded.laid_out(graph, data.get("layout"))
    return _Copy(graph, names, data.get("fleet"))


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


def text(plan: Plan, output: Output) -> Iterator[str]:
    """File names are written relative to the plan, so that a folder can be moved whole."""
    instance = plan.instance
    folder = os.path.realpath(os.path.dirname(os.path.abspath(output.path)))

    def relative(path: str | None) -> str:
        name = os.path.relpath(os.path.realpath(path), folder) if path else ""
        return name if name.isprintable() and ":(" not in name else ""

    spelling, goals = lacam_steps.Spelling(plan), instance.goals
    if instance.potential_goals:  # each agent's choice, as viewers expect a goal for all
        goals = np.where(goals == CHOSEN, np.resize(plan.paths[:, -1], len(goals)), goals)
    copy = {
        "graph": embedded.graph_to_json(instance.graph),
        "layout": embedded.layout_to_json(instance.graph),
        "names": instance.names,
        "fleet": embedded.fleet_to_json(instance),
        "shift": shift_to_json(plan),
    }
    named = {"instance_file": relative(provenance(instance).file)}
    header = {
        "agents": len(plan.paths),
        "map_file": relative(provenance(instance).map_file),
        "solver": "mapf",
        "solved": 1,
        "soc": plan.soc,
        "makespan": plan.makespan,
        **output.notes,
        **rule_entries(instance, is_shift(plan)),
        **({} if provenance(instance).altered else named),
        **{key: embedded.dumps(value) for key, value in copy.items() if value},
        "starts": spelling.places(instance.starts),
        "goals": spelling.places(goals),
    }
    yield "".join(f"{key}={value}\n" for key, value in header.items()) + "solution=\n"
    yield from spelling.steps()
