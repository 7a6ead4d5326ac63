"""YAML as a tree of text with line numbers. Nothing is ever constructed from a tag."""

from dataclasses import dataclass
from typing import Any

import yaml

from mapf._errors import InputError
from mapf._formats.source import Source, shown
from mapf._model.limits import MAX_YAML_ALIASES, MAX_YAML_DEPTH

_HARMLESS_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{name}" for name in ("python/tuple", "str", "int", "bool", "seq", "map")
}


@dataclass(slots=True)
class Node:
    source: Source
    line: int
    value: "str | list[Node]"  # a mapping is its keys and values in turn
    is_mapping: bool = False
    size: int = 1  # values in it, with aliases written out

    def error(self, cause: str) -> InputError:
        return self.source.error(self.line, cause)

    def text(self, what: str) -> str:
        if not isinstance(self.value, str) or not self.value:
            raise self.error(f"{what} must be a single value")
        return self.value

    def integer(self, what: str) -> int:
        return self.source.integer(self.line, self.text(what), what)

    def flag(self, what: str) -> bool:
        word = self.text(what).lower()
        if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
            raise self.error(f"{what} must be true or false, not {shown(word)}")
        return word in ("true", "yes", "on", "1")

    def items(self, what: str, count: int | None = None) -> "list[Node]":
        empty = isinstance(self.value, str) and self.value.lower() in ("", "~", "null")
        items = [] if empty else self.value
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

    def fields(
        self, what: str, *required: str, only: tuple[str, ...] | None = None
    ) -> "dict[str, Node]":
        """A mapping with keys in any letter case. With `only`, a misspelt key is refused."""
        found = self.pairs(what, fold=True)
        for key in required:
            if key not in found:
                raise self.error(f"{what} has no {key}")
        for key in found if only is not None else ():
            if key not in required + (only or ()):
                raise found[key].error(f"{what} has an unknown key {shown(key)}")
        return found


def parse(source: Source) -> Node:
    """Limits on nesting and aliases are applied as the text is read."""
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    builder = _Builder(source)
    try:
        for event in yaml.parse(source.text, loader):
            builder.take(event)
    except (yaml.YAMLError, UnicodeError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or str(error).partition("\n")[0]
        raise source.error(
            mark.line + 1 if mark else 1, f"this is not valid YAML: {problem}"
        ) from None
    documents = [node for node in builder.documents if node.value != ""]
    if len(documents) != 1:
        raise source.error(documents[1].line if documents else 1, "expected one YAML document")
    return documents[0]


class _Builder:
    def __init__(self, source: Source) -> None:
        self._source = source
        self.documents: list[Node] = []
        self._open: list[tuple[Node, list[Node], str | None]] = []
        self._anchors: dict[str, Node] = {}
        self._aliased = 0

    def take(self, event: Any) -> None:
        source, line = self._source, event.start_mark.line + 1
        if getattr(event, "tag", None) not in _HARMLESS_TAGS:
            raise source.error(line, f"the tag {shown(event.tag)} is not allowed")
        if isinstance(event, yaml.ScalarEvent):
            self._add(Node(source, line, event.value), event.anchor)
        elif isinstance(event, yaml.CollectionStartEvent):
            if len(self._open) == MAX_YAML_DEPTH:
                raise source.error(line, f"nesting is over the limit of {MAX_YAML_DEPTH}")
            children: list[Node] = []
            node = Node(source, line, children, isinstance(event, yaml.MappingStartEvent))
            self._open.append((node, children, event.anchor))
        elif isinstance(event, yaml.CollectionEndEvent):
            node, children, anchor = self._open.pop()
            node.size += sum(child.size for child in children)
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
        (self._open[-1][1] if self._open else self.documents).append(node)


def quoted(text: str) -> str:
    return yaml.dump(text, default_style='"', width=1 << 30).strip()
