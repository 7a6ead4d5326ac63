"""YAML as a tree of text with line numbers. Nothing is ever constructed from a tag."""

import json
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from typing import Any

import yaml

from mapf._building.arguments import positive
from mapf._building.unsupported_keys import feature_named, is_remark
from mapf._errors import InputError
from mapf._formats.common.keys import Keys
from mapf._formats.common.source import Source, shown
from mapf._model.instance import RULES
from mapf._model.limits import FARTHEST, MAX_YAML_ALIASES, MAX_YAML_DEPTH

_TYPES = ("python/tuple", "str", "int", "float", "bool", "seq", "map")
_HARMLESS_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in _TYPES)}
_NULLS = ("", "~", "null")
_JSON_VALUE = re.compile(r"true|false|-?(0|[1-9]\d{0,30})(\.\d+)?([eE][-+]?\d\d?)?")
_JSON_ONLY = re.compile(r"(?i)(?<!\\)(\\ud[89a-f][0-9a-f]{2}){2}|[\x7f-\x9f\u2028\u2029]")


@dataclass(slots=True)
class Node:
    source: Source
    line: int
    value: "str | list[Node]"  # a mapping is its keys and values in turn
    is_mapping: bool = False
    is_null: bool = False  # null, ~ or nothing, without quotes
    is_bare: bool = False  # text without quotes, which may be a number
    size: int = 1  # values in it, with aliases written out

    def error(self, cause: str) -> InputError:
        return self.source.error(self.line, cause)

    def text(self, what: str) -> str:
        if not isinstance(self.value, str) or not self.value or self.is_null:
            raise self.error(f"{what} must be a single value" + ", not null" * self.is_null)
        return self.value

    def integer(self, what: str) -> int:
        return self.source.integer(self.line, self.text(what), what)

    def number(self, what: str) -> float:
        with suppress(ValueError):
            if abs(number := float(self.text(what))) < FARTHEST:
                return number
        raise self.error(f"{what} must be a number, not {shown(self.text(what))}")

    def positive(self, what: str) -> float:
        with self.source.at(self.line):
            return positive(self.text(what), what)

    def cell(self, what: str) -> tuple[int, int]:
        x, y = self.items(what, 2)
        return x.coordinate(what), y.coordinate(what)

    def coordinate(self, what: str) -> int:
        return self.source.coordinate(self.line, self.text(what), what)

    @property
    def is_nothing(self) -> bool:
        return isinstance(self.value, str) and self.value.lower() in (*_NULLS, "none")

    def flag(self, what: str) -> bool:
        word = self.text(what).lower()
        if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
            raise self.error(f"{what} must be true or false, not {shown(word)}")
        return word in ("true", "yes", "on", "1")

    def items(self, what: str, count: int | None = None) -> "list[Node]":
        items = [] if self.is_nothing else self.value
        if isinstance(items, str) or self.is_mapping or count not in (None, len(items)):
            raise self.error(f"{what} must be a list" + (f" of {count}" if count else ""))
        return items

    def pairs(self, what: str, fold: bool = False) -> "dict[str, Node]":
        if isinstance(self.value, str) or not self.is_mapping:
            raise self.error(f"{what} must be a mapping")
        found: dict[str, Node] = {}
        for key, value in zip(self.value[::2], self.value[1::2], strict=True):
            name = key.text("a key").lower() if fold else key.text("a key")
            if name in found or name == "<<":
                why = "repeated" if name in found else "not supported"
                raise key.error(f"the key {shown(name)} is {why}")
            found[name] = value
        return found

    def data(self, typed: bool = True) -> Any:
        """As lists, mappings and text; and if `typed`, numbers, booleans and None as in JSON."""
        if self.is_mapping:
            return {key: value.data(typed) for key, value in self.pairs("this").items()}
        if isinstance(self.value, list):
            return [item.data(typed) for item in self.value]
        if typed and self.is_bare and _JSON_VALUE.fullmatch(self.value):
            return json.loads(self.value)
        return None if self.is_null else self.value

    def blame(self, *path: str | int) -> AbstractContextManager[None]:
        """Places an error on the line of the value that these keys and indices lead to."""
        node = self
        for key in path:
            node = (
                node.items("it")[key] if isinstance(key, int) else node.pairs("it").get(key, node)
            )
        return self.source.at(node.line)

    def leaves(self) -> Iterator[str]:
        """Every single value in it, without the keys. An empty collection gives ""."""
        if isinstance(self.value, str) or not self.value:
            yield str(self.value or "")
        else:
            for child in self.value[1::2] if self.is_mapping else self.value:
                yield from child.leaves()

    def fields(self, keys: Keys, *required: str) -> "dict[str, Node]":
        """A mapping with keys in any letter case, of which none is passed over in silence.

        An optional key that is null is as good as absent.
        """
        found = self.pairs(keys.what, fold=True)
        for written, (key, value) in zip(self.value[::2], found.items(), strict=True):
            if key not in keys:
                assert isinstance(written, Node)
                keys.vet(self.source, written.line, written.text("a key"), value.leaves(), found)
                value._refuse_buried(keys, key)
        for key in required:
            if key not in found:
                raise self.error(f"{keys.what} has no {key}")
        return {key: value for key, value in found.items() if key in required or not value.is_null}

    def _refuse_buried(self, keys: Keys, under: str) -> None:
        """Demands inside an unknown key, as in `rules: {motion: pebble}`."""
        children = [] if isinstance(self.value, str) else self.value
        entries = children if self.is_mapping else []
        for key, value in zip(entries[::2], entries[1::2], strict=True):
            name = str(key.value).lower().replace("-", "_")
            is_rule = str(value.value).lower() in RULES.get(name, ())
            if is_rule or (name == "obstacles" and isinstance(value.value, list)):
                home = "at the top level" if is_rule else "under map"
                raise key.error(f"{name} is misplaced under {shown(under)}: it belongs {home}")
            if isinstance(key.value, str) and not is_remark(under):
                feature = feature_named(key.value, keys.of_results)
                if feature and feature.asked_by(value.leaves()):
                    raise key.error(feature.refusal(f"{shown(key.value)}, under {shown(under)},"))
        for child in children:
            child._refuse_buried(keys, under)


def parse(source: Source) -> Node:
    """Also of JSON, once the few characters that YAML spells otherwise are respelled."""
    text = source.text
    if re.match(r"\s*\{", text):
        text = _JSON_ONLY.sub(lambda found: quoted(json.loads(f'"{found[0]}"'))[1:-1], text)
    events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    composer = _Composer(source, events)
    try:
        roots = [composer.node(event) for event in events if isinstance(event, yaml.NodeEvent)]
    except (yaml.YAMLError, UnicodeError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or str(error).partition("\n")[0]
        line = mark.line + 1 if mark else 1
        *_, before, here = ["", *text.split("\n", line)[:line]]
        if mark and re.match(r"[ -]*\t", here):
            problem = "this line is indented with a tab, and YAML allows only spaces"
        elif "\xa0" in before + here:
            problem += "; there is a no-break space on this line or the one before"
        raise source.error(line, f"this is not valid YAML: {problem}") from None
    documents = [node for node in roots if node.value != ""]
    if len(documents) != 1:
        raise source.error(documents[1].line if documents else 1, "expected one YAML document")
    return documents[0]


class _Composer:
    """Unlike `yaml.compose`, whose compiled recursion can overflow the stack, it limits nesting."""

    def __init__(self, source: Source, events: Iterator[Any]) -> None:
        self._source, self._events = source, events
        self._anchors: dict[str, Node] = {}
        self._aliased = 0

    def node(self, event: Any, depth: int = 0) -> Node:
        node = Node(self._source, event.start_mark.line + 1, getattr(event, "value", []))
        if isinstance(event, yaml.AliasEvent):
            return self._alias(node, str(event.anchor))
        if event.tag not in _HARMLESS_TAGS:
            raise node.error(f"the tag {shown(event.tag)} is not allowed")
        if isinstance(node.value, str):
            node.is_bare = not (event.style or event.tag)
            node.is_null = node.is_bare and node.value.lower() in _NULLS
        elif depth == MAX_YAML_DEPTH:
            raise node.error(f"nesting is over the limit of {MAX_YAML_DEPTH}")
        else:
            node.is_mapping = isinstance(event, yaml.MappingStartEvent)
            while isinstance(inner := next(self._events), yaml.NodeEvent):
                node.value.append(self.node(inner, depth + 1))
                node.size += node.value[-1].size
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _alias(self, at: Node, name: str) -> Node:
        if name not in self._anchors:
            raise at.error(f"the alias {shown(name)} is not defined before it")
        self._aliased += self._anchors[name].size
        if self._aliased > MAX_YAML_ALIASES:
            raise at.error(f"aliases are over the limit of {MAX_YAML_ALIASES:,} values")
        return self._anchors[name]


def quoted(text: str) -> str:
    """Only what cannot be seen is escaped."""
    plain = text.replace("\\", "\\\\").replace('"', '\\"')
    letters = (c if c.isprintable() else c.encode("unicode_escape").decode() for c in plain)
    return f'"{"".join(letters)}"'
