"""Keeping what is too large, or not asked for, from the YAML parser, which is slow.

Searching the text is about fifty times quicker than parsing it. Whatever these searches miss, the
readers still refuse.
"""

import re
from collections import defaultdict

from mapf._formats.common.request import check_agents
from mapf._formats.common.source import Source
from mapf._formats.yaml.tree import Node, parse
from mapf._model.limits import MAX_AGENTS, MAX_OBSTACLE_TIME, check_degree, check_grid_size

_COMMENT = re.compile(r"#(?<![^\s]#).*")
_START = re.compile(r"""start(?<!\wstart)["']?[ \t]*:""")
_GOAL = re.compile(r"""goal(?:(?<!\wgoal)|s(?<=potentialgoals))["']?[ \t]*:""")
_TIME_0 = re.compile(r"""t(?<!\wt)["']?[ \t]*:[ \t]*0(?![\w.])""")
_DIMENSIONS = re.compile(
    r"""dimensions(?<!\wdimensions)["']?[ \t]*:\s*+[\[-]\s*+(\d{1,18})\s*+[,-]\s*+(\d{1,18})\b"""
)
_SECTION = re.compile(r"""^["']?(\w+)["']?[ \t]*:""", re.M)  # a key at the top level
_LATE_TIME = re.compile(r"t(?<!\wt)[ \t]*:[ \t]*([1-9]\d{5,17})(?![\w.])")
_BLOCK_LIST = re.compile(r"^agents:[ \t]*+(?:#.*)?\n(?:[ \t]*+(?:#.*)?\n)*+(?=( *)-\s)", re.M)
_FLOW_LIST = re.compile(r"""agents(?<!\wagents)["']?[ \t]*:\s*+\[""")
# Neither matches an item with an anchor, which something later may need.
_BLOCK_ITEM = r"%s-(?=\s)[^\n&]*+\n(?:%s [^\n&]*+\n|[ \t]*+(?:#.*)?\n)*+(?=%s-\s)"
_FLOW_ITEM = r"""\s*+\{(?:[^{}"'#&]++|"[^"\\]*+"|'[^']*+')*+\}\s*+,"""


def tree(source: Source, agents: int | None = None) -> Node:
    """The document. Given `agents`, its list of agents may lack those after one more than that."""
    _count(source, all_agents=agents is None)
    _check_obstacle_times(source)
    text = source.text if agents is None else _shortened(source.text, agents + 1)
    return parse(source, text, _Degrees().watch)


def _count(source: Source, all_agents: bool) -> None:
    """An agent has a start and a goal, or in a schedule a time 0."""
    patterns = (_START, _GOAL, _TIME_0) if all_agents else ()
    counts = dict.fromkeys((_START, _GOAL, _TIME_0), 0)
    for first, block in source.blocks():
        text = _COMMENT.sub("", block.lower())
        for found in _DIMENSIONS.finditer(text):
            with source.at(first + text.count("\n", 0, found.start())):
                check_grid_size(int(found[1]) or 1, int(found[2]) or 1)
        for pattern in patterns:
            for found in pattern.finditer(text):
                counts[pattern] += 1
                if counts[pattern] > MAX_AGENTS:
                    agents = max(min(counts[_START], counts[_GOAL]), counts[_TIME_0])
                    if agents > MAX_AGENTS:
                        check_agents(source, first + text.count("\n", 0, found.start()), agents)
                    break


def _check_obstacle_times(source: Source) -> None:
    """Times rise, so this also finds an obstacle with too many entries."""
    text = source.text
    for key in re.finditer(r"dynamic_obstacles(?<![^\n]dynamic_obstacles)[ \t]*:", text):
        after = _SECTION.search(text, key.end())
        for time in _LATE_TIME.finditer(text, key.end(), after.start() if after else len(text)):
            line = text[text.rfind("\n", 0, time.start()) + 1 : time.start()]
            if int(time[1]) > MAX_OBSTACLE_TIME and not set(line) & set("#\"'"):
                cause = f"has the time {time[1]}; whole numbers from 0 to {MAX_OBSTACLE_TIME:,}"
                raise source.error(
                    text.count("\n", 0, time.start()) + 1, f"a moving obstacle {cause} are allowed"
                )


def _shortened(text: str, keep: int) -> str:
    """Blank out most agents after the first `keep`. Rules and the map may follow them, and stay."""
    if found := _BLOCK_LIST.search(text):
        item = _BLOCK_ITEM % ((found[1],) * 3)
    elif found := _FLOW_LIST.search(text):
        item = _FLOW_ITEM
    else:
        return text
    spare = re.compile(f"(?:{item}){{{keep}}}+((?:{item})*+)").match(text, found.end())
    if spare is None:
        return text
    begin, end = spare.span(1)
    return text[:begin] + "\n" * text.count("\n", begin, end) + text[end:]


class _Degrees:
    """Stops a roadmap at the first edge that takes it over the limits."""

    def __init__(self) -> None:
        self._heads: defaultdict[str, set[str]] = defaultdict(set)
        self._tails: defaultdict[str, set[str]] = defaultdict(set)
        self._vertices: set[str] = set()
        self._degree = 0

    def watch(self, outer: str, inner: str, node: Node) -> None:
        if (outer, inner) != ("roadmap", "edges") or node.is_mapping or len(node.value) < 2:
            return
        u, v = (end.text("a vertex") for end in node.items("an edge")[:2])
        if u != v:
            self._heads[u].add(v)
            self._tails[v].add(u)
            self._vertices.update((u, v))
            self._degree = max(self._degree, len(self._heads[u]), len(self._tails[v]))
            with node.source.at(node.line):
                check_degree(len(self._vertices), self._degree)
