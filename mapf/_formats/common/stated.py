"""The rules that a file states: in keys, in a header or in comments."""

import re
from collections.abc import Mapping

from mapf._building.buildings import furniture
from mapf._formats.common.keys import closest
from mapf._formats.common.source import Source, shown
from mapf._model import Graph, Instance
from mapf._model.frame import TIMES
from mapf._model.graph import layout_of
from mapf._model.instance import RULES, check_choice, is_plain, is_restricted, is_site
from mapf._model.layout import is_mixed
from mapf._model.metres import curves_of, import_options, radius_of

#: The version of what we add to the field's formats: header keys, rules and comments.
FORMAT_VERSION = 4
RULE_KEYS = ("mapf_format", *RULES)

Header = dict[str, tuple[int, str]]  # key -> line and value


def rule_entries(instance: Instance, with_jobs: bool = False) -> dict[str, object]:
    """What `read_rules` reads."""
    version = 4 if with_jobs else version_for(instance)
    return {"mapf_format": version} | {r: getattr(instance, r) for r in RULES}


def version_for(instance: Instance) -> int:
    """The oldest that holds it, so that older releases open all that they can."""
    own = 3 if is_site(instance) else 1 if is_plain(instance) else 2
    is_newest = instance.close_starts or is_restricted(instance)
    return max(4 if is_newest else own, version_of_map(instance.graph))


def version_of_map(graph: Graph) -> int:
    layout, importing = layout_of(graph), import_options(graph).given()
    if curves_of(graph) or layout.floors or (layout.frame and radius_of(graph)):
        return 4
    if layout.no_waiting or furniture(graph) or importing.keys() & {*TIMES, "load"}:
        return 4
    if layout.zones or is_mixed(graph) or importing.keys() - {"cell_size"}:
        return 3
    return 2 if layout.lanes or layout.frame else 1


def read_rules(source: Source, header: Mapping[str, tuple[int, str]]) -> dict[str, str]:
    if "mapf_format" in header:
        line, version = header["mapf_format"]
        if source.integer(line, version, "mapf_format") > FORMAT_VERSION:
            raise source.error(line, f"format version {version} needs a newer mapf")
    rules = {rule: header[rule][1].lower() for rule in RULES if rule in header}
    for rule, value in rules.items():
        with source.at(header[rule][0]):
            check_choice(rule, value, RULES[rule])
    return rules


def marked_rules(source: Source, header: Header) -> dict[str, str]:
    """Without our mark, only our own words count: LaCAM's files have a number as `objective`."""
    if "mapf_format" not in header:
        header = {r: header[r] for r in RULES if r in header and header[r][1].lower() in RULES[r]}
    return read_rules(source, header)


def record(source: Source, header: Header, line: int, key: str, value: str) -> None:
    if header.setdefault(key, (line, value))[1] != value:
        raise source.error(line, f"{shown(key)} is given two different values")


def rule_in_comment(comment: str) -> tuple[str, str, str] | None:
    """The key as written, the key meant and the value, if the comment is only a rule.

    >>> rule_in_comment("% at-goal = vanish"), rule_in_comment("% motion: see below")
    (('at-goal', 'at_goal', 'vanish'), None)
    """
    found = re.fullmatch(r"[%#] *([\w-]{1,20}) *= *(\w+)\s*", comment.lower())
    meant = closest(found[1], RULE_KEYS) if found else None
    return (found[1], meant, found[2]) if found and meant else None
