"""Every format: how it is recognised, what reads and writes it, and what it has no place for.

Functions are given by name, so that a command imports only the formats that it uses.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from importlib import import_module
from typing import Any, Literal, NamedTuple

from mapf._formats.common.source import Source, first_bytes
from mapf._system.output import PathLike

_HEADS = (1 << 16, 1 << 21)  # characters searched for a telltale: at first, and failing that
_KEY = r"""(?:^|[{,])[ \t]*["']?%s["']?[ \t]*:"""
_JSON = r"\A\s*\{[^\0]*?%s"
_SCENARIO = r"\A\s*(?:#.*\n\s*)*+(?:version[ \t]|\d+[ \t]+\S.*[ \t]\d)"
#: A scenario's version, its header row or an agent's, on any line.
_SPREADSHEET = (
    r'^[ "]*version[ \t",;]+\d|\b(?:start[ _-]?(?:x|col|column)|x[ _-]?start|s_?x|from[ _-]x)\b'
    r'|^[ "]*\d+(?:\.0*)?[ "]*[,;\t][^,;\t\n]+(?:[,;\t][ "]*\d+(?:[.,]0*)?[ "]*){4}'
)


class Format(NamedTuple):
    name: str
    #: Patterns for a file's beginning. All formats' are tried in the order of their numbers.
    telltales: Mapping[int, str] = {}
    recognise: str = ""  # (beginning) -> bool, if no format's telltale is found
    signature: bytes = b""  # the pattern of a binary map, whose `read_map` takes a path
    read_map: str = ""  # (Source, Request) -> Map
    read_instance: str = ""  # (Source, Request) -> Instance
    read_plans: str = ""  # (Source, Request) -> list[Plan]
    plan_mark: str = ""  # if it holds either: a pattern that only a plan has
    write_instance: str = ""  # (Instance, Output) -> Iterator[str]
    write_plan: str = ""  # (Plan, Output) -> Iterator[str]
    endings: tuple[str, ...] = ()  # of outputs' names that choose it; the first such format wins
    refuses: tuple[Literal["roadmaps", "fleets", "bare cells"], ...] = ()
    loses: tuple[Literal["rules", "metres", "instance"], ...] = ()  # with a warning
    finds_instance: str = ""  # (Instance, path) -> bool: whether it is not lost after all


_TRACKER: dict[str, Any] = {
    "refuses": ("roadmaps", "fleets"),
    "loses": ("rules", "metres", "instance"),
    "finds_instance": "tracker.finds_scenario",
}
FORMATS = (
    Format(
        "scen",
        {30: _SCENARIO, 120: _SPREADSHEET},
        recognise="movingai.columns.has_header",
        read_instance="movingai.scenarios.read",
        write_instance="movingai.scenarios.text",
        endings=(".scen",),
        refuses=("roadmaps", "fleets"),
        loses=("rules", "metres"),
    ),
    Format(
        "map",
        {10: r"\A\s*(?:type\s+\w|height\s+-?\d|width\s+-?\d)"},
        read_map="movingai.maps.read",
        write_instance="movingai.maps.text",
        endings=(".map",),
        refuses=("roadmaps",),
        loses=("metres",),
    ),
    Format(
        "course",
        {20: r"\A\s*\d+[ \t,]+\d+[ \t,]*\n\s*[.@#TGSEOW][ \t,.@#TGSEOW]*$"},
        read_map="course.read_map",
        read_instance="course.read",
    ),
    Format(
        "lacam",
        {40: r"^[ \t]*(?:(?:solution|mapf_format|starts)[ \t]*=|0[ \t]*:[ \t]*\()"},
        read_plans="lacam.plans.read",
        write_plan="lacam.plans.text",
    ),
    Format(
        "paths",
        {50: r"\A\s*agent[ \t]*\d+[ \t]*:[ \t]*\("},
        read_plans="arrows.read",
        write_plan="arrows.text",
        refuses=("roadmaps", "fleets"),
        loses=("rules", "metres", "instance"),
    ),
    Format(
        "tracker",
        {
            80: r"""solution[_ ]plan|(?:^|[,;\t{])[ "]*path[ "]*(?:[,;\t:]|$)""",
            110: r"\bscen[_ ]type\b.*\bsolution[_ ]cost\b",
        },
        read_plans="tracker.read",
        write_plan="tracker.csv_text",
        endings=(".csv",),
        **_TRACKER,
    ),
    Format("tracker-json", write_plan="tracker.json_text", endings=(".json",), **_TRACKER),
    Format(
        "yaml",
        {60: _KEY % "(?:schedule|map|roadmap)", 90: _KEY % "agents"},
        read_map="yaml.instances.read_map",
        read_instance="yaml.instances.read",
        read_plans="yaml.plans.read",
        plan_mark=_KEY % "schedule",
        write_instance="yaml.instances.text",
        write_plan="yaml.plans.text",
        endings=(".yaml", ".yml"),
    ),
    Format(
        "facts",
        {70: r"\b(?:occurs|init|node|start)\s*\(|^% plan$"},
        read_instance="facts.reading.read_instance",  # these read asprilo's too
        read_plans="facts.reading.read_plan",
        plan_mark=r"\boccurs\s*\(|^% plan$",
        write_instance="facts.writing.paper_text",
        endings=(".lp",),
        refuses=("roadmaps", "fleets"),
        loses=("metres",),
    ),
    Format(
        "asprilo",
        write_instance="facts.writing.asprilo_text",
        write_plan="facts.writing.asprilo_plan_text",
        endings=(".lp",),
        refuses=("roadmaps", "fleets"),
        loses=("metres",),
    ),
    Format("league-problem", {28: _JSON % '"agentFile"'}, read_instance="league.problems.read"),
    Format(
        "league-output",
        {29: _JSON % '"(?:actionModel|actualPaths)"'},
        read_plans="league.outputs.read",
    ),
    Format("nav2", {31: _JSON % '"(?:FeatureCollection|startid)"'}, read_map="lanes.nav2.read"),
    Format("lif", {32: _JSON % '"(?:lifVersion|layouts)"'}, read_map="lanes.lif.read"),
    Format("opentcs", {33: r"\A\s*<[^\0]*?<?\bmodel\b"}, read_map="lanes.opentcs.read"),
    Format(
        "rmf",
        {34: r"^(?:levels|building_name|crowd_sim|coordinate_system):"},
        read_map="lanes.rmf.read",
    ),
    Format("ros", {100: _KEY % "image"}, read_map="ros.maps.read"),
    Format(
        "image",
        signature=rb"\x89PNG|P[1-6][\s#]|BM....\0\0\0\0|\xff\xd8\xff|II[*+]\0|MM\0[*+]",
        read_map="ros.images.read",
    ),
    Format("order", write_plan="order.text"),
    Format("metres", write_plan="ros.metres.text", refuses=("bare cells",)),
)
BY_NAME = {each.name: each for each in FORMATS}
INSTANCE_FORMATS = tuple(each.name for each in FORMATS if each.write_instance)
PLAN_FORMATS = tuple(each.name for each in FORMATS if each.write_plan)


def function(name: str) -> Callable[..., Any]:
    module, _, name = name.rpartition(".")
    found: Callable[..., Any] = getattr(import_module(f"mapf._formats.{module}"), name)
    return found


def recognised(source: Source, among: Iterable[Format] = FORMATS) -> Format | None:
    formats = list(among)
    telltales = {rank: (pattern, f) for f in formats for rank, pattern in f.telltales.items()}
    for head in (source.text[:length] for length in _HEADS):
        for _, (pattern, found) in sorted(telltales.items()):
            if re.search(pattern, head, re.I | re.M):
                return found
        for found in formats:
            if found.recognise and function(found.recognise)(head):
                return found
    return None


def recognised_binary(path: PathLike) -> Format | None:
    head = first_bytes(path)
    return next((f for f in FORMATS if f.signature and re.match(f.signature, head, re.S)), None)
