"""YAML as a tree of text with line numbers. Nothing is ever constructed from a tag."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import yaml

from mapf._building.arguments import positive
from mapf._building.unsupported_keys import feature_named, is_remark
from mapf._errors import InputError
from mapf._formats.common.keys import Keys
from mapf._formats.common.source import Source, shown
from mapf._model.instance import RULES
from mapf._model.limits import (
    FARTHEST,
    MAX_OBSTACLE_TIME,
    MAX_WAYPOINTS,
    MAX_YAML_ALIASES,
    MAX_YAML_DEPTH,
)

_HARMLESS_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{name}"
    for name in ("python/tuple", "str", "int", "float", "bool", "seq", "map")
}
_JSON_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"|[\n\[\]{}]|[^\s\[\]{}:,"]++')


@dataclass(slots=True)
class Node:
    source: Source
    line: int
    value: "str | list[Node]"  # a mapping is its keys and values in turn
    is_mapping: bool = False
    is_null: bool = False  # null, ~ or nothing, without quotes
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
        return isinstance(self.value, str) and self.value.lower() in ("", "~", "null", "none")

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
                raise key.error(
                    f"the key {shown(name)} is "
                    + ("repeated" if name in found else "not supported")
                )
            found[name] = value
        return found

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
        for key, value in (
            zip(children[::2], children[1::2], strict=True) if self.is_mapping else ()
        ):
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


#: Called with each list or mapping that ends three levels down, and the keys of the first two.
Watcher = Callable[[str, str, Node], None]


def parse(source: Source, text: str, watch: Watcher) -> Node:
    """Limits on nesting and aliases, and the watcher's, are applied as the text is read."""
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    builder = _Builder(source, watch)
    try:
        for event in _json_events(source, text) if _is_json(text) else yaml.parse(text, loader):
            builder.take(event)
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
    documents = [node for node in builder.documents if node.value != ""]
    if len(documents) != 1:
        raise source.error(documents[1].line if documents else 1, "expected one YAML document")
    return documents[0]


def _is_json(text: str) -> bool:
    with suppress(ValueError, RecursionError):
        return isinstance(json.loads(text, parse_int=str, parse_float=str), dict)
    return False


def _json_events(source: Source, text: str) -> Iterator[Any]:
    """Of valid JSON, some of which the YAML parser refuses: an escaped emoji, for one."""
    line = 0
    for token in _JSON_TOKEN.findall(text):
        mark: Any = yaml.Mark("", 0, line, 0, None, 0)
        if token == "\n":
            line += 1
        elif token in "[{":
            kind = yaml.MappingStartEvent if token == "{" else yaml.SequenceStartEvent
            yield kind(None, None, True, mark)
        elif token in "]}":
            yield yaml.CollectionEndEvent(mark)
        elif not token.startswith('"'):
            yield yaml.ScalarEvent(None, None, (True, False), token, mark)
        elif re.search("[\ud800-\udfff]", value := json.loads(token)):
            raise source.error(line + 1, f"{shown(value)} holds half a character")
        else:
            yield yaml.ScalarEvent(None, None, (False, True), value, mark, style='"')


class _Builder:
    def __init__(self, source: Source, watch: Watcher) -> None:
        self._source, self._watch = source, watch
        self.documents: list[Node] = []
        self._open: list[tuple[Node, list[Node], str | None]] = []
        self._anchors: dict[str, Node] = {}
        self._aliased = 0

    def take(self, event: Any) -> None:
        source, line = self._source, event.start_mark.line + 1
        if getattr(event, "tag", None) not in _HARMLESS_TAGS:
            raise source.error(line, f"the tag {shown(event.tag)} is not allowed")
        if isinstance(event, yaml.ScalarEvent):
            is_null = event.value.lower() in ("", "~", "null") and not (event.style or event.tag)
            self._add(Node(source, line, event.value, is_null=is_null), event.anchor)
        elif isinstance(event, yaml.CollectionStartEvent):
            if len(self._open) == MAX_YAML_DEPTH:
                raise source.error(line, f"nesting is over the limit of {MAX_YAML_DEPTH}")
            children: list[Node] = []
            node = Node(source, line, children, isinstance(event, yaml.MappingStartEvent))
            self._open.append((node, children, event.anchor))
        elif isinstance(event, yaml.CollectionEndEvent):
            node, children, anchor = self._open.pop()
            node.size += sum(child.size for child in children)
            if len(self._open) == 3 and (outer := self._open[0][1]) and (inner := self._open[1][1]):
                keys = outer[-1].value, inner[-1].value
                if isinstance(keys[0], str) and isinstance(keys[1], str):
                    self._watch(keys[0].lower(), keys[1].lower(), node)
            self._add(node, anchor)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise source.error(
                    line, f"the alias {shown(event.anchor or '')} is not defined before it"
                )
            self._aliased += self._anchors[event.anchor].size
            if self._aliased > MAX_YAML_ALIASES:
                raise source.error(
                    line, f"aliases are over the limit of {MAX_YAML_ALIASES:,} values"
                )
            self._add(self._anchors[event.anchor], None)

    def _add(self, node: Node, anchor: str | None) -> None:
        if anchor:
            self._anchors[anchor] = node
        siblings = self._open[-1][1] if self._open else self.documents
        siblings.append(node)
        if len(siblings) in (MAX_WAYPOINTS + 1, MAX_OBSTACLE_TIME + 2):
            self._check_length(node, len(siblings))

    def _check_length(self, last: Node, length: int) -> None:
        """Stops a list at the entry that takes it over its limit."""
        keys = [
            children[-1].value if outer.is_mapping and children else ""
            for outer, children, _ in self._open[:-1]
        ]
        path = [key.lower() if isinstance(key, str) else "" for key in keys]
        if path == ["agents", "", "waypoints"]:
            raise last.error(f"this agent is over the limit of {MAX_WAYPOINTS} waypoints")
        if path[:-1] == ["dynamic_obstacles"] and length > MAX_OBSTACLE_TIME:
            raise last.error(
                f"this moving obstacle is over the limit of {MAX_OBSTACLE_TIME:,} steps"
            )


def quoted(text: str) -> str:
    """Only what cannot be seen is escaped."""
    plain = text.replace("\\", "\\\\").replace('"', '\\"')
    letters = (c if c.isprintable() else c.encode("unicode_escape").decode() for c in plain)
    return f'"{"".join(letters)}"'
