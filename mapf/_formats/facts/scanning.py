"""The text of a logic program, sorted into the facts that we know. Coordinates are one-based."""

import re

import numpy as np

from mapf._formats.common.keys import Keys
from mapf._formats.common.source import Source, shown
from mapf._formats.common.stated import Header, record, rule_in_comment
from mapf._model import Array
from mapf._model.instance import RULES
from mapf._model.limits import MAX_CELLS, check_grid_size

_N, _ID = r"(-?[0-9]{1,9})", r"(\w+)"
_AT = rf",value\(at,\({_N},{_N}\)\)\)"
#: For each kind of fact: how it begins, and its whole form.
_FORMS = {
    "node": (r"node\(", rf"node\({_N},{_N}\)"),
    "start": (r"start\(", rf"start\({_ID},{_N},{_N}\)"),
    "goal": (r"goal\((?!robot\()", rf"goal\({_ID},{_N},{_N}\)"),
    "cell": (r"init\(object\(node,", rf"init\(object\(node,\w+\){_AT}"),
    "robot": (r"init\(object\(robot,.*value\(at,", rf"init\(object\(robot,{_ID}\){_AT}"),
    "shelf": (r"init\(object\(shelf,.*value\(at,", rf"init\(object\(shelf,{_ID}\){_AT}"),
    "target": (r"goal\(robot\(", rf"goal\(robot\({_ID}\),\({_N},{_N}\)\)"),
    "move": (
        r"occurs\(.*move",
        rf"occurs\(object\(robot,{_ID}\),action\(move,\({_N},{_N}\)\),{_N}\)",
    ),
}
_KINDS = re.compile("|".join(f"(?P<{kind}>{begin})" for kind, (begin, _) in _FORMS.items()))
_COMMENT = re.compile(r"%\*.*?(?:\*%|\Z)|%[^\n]*", re.S)
# Runs of facts as programs write them are taken whole, at a tenth of the cost of one at a time.
_RUN = r"(?<![^.])(?:\s*+(?:%s)\.)++(?!\.)"
_SAFE = r"[1-9][0-9]{0,8}"
_NODE_RUNS = (  # the run, the numbers in each fact, and which of them are x and y
    (re.compile(_RUN % rf"node\({_SAFE},{_SAFE}\)"), 2, [1, 0]),
    (
        re.compile(_RUN % rf"init\(object\(node,[0-9]{{1,9}}\),value\(at,\({_SAFE},{_SAFE}\)\)\)"),
        3,
        [1, 2],
    ),
)
_ONLY_DIGITS = bytes(byte if byte in b"0123456789" else ord(" ") for byte in range(256))

_PREDICATES = Keys(
    "the program",
    ("node", "start", "goal", "init", "occurs"),
    harmless=("makespan", "poss_loc"),
    synonyms={"vertex": "node", "cell": "node", "target": "goal"},
    homes=dict.fromkeys(RULES, "in a comment such as % motion=pebble")
    | dict.fromkeys(("obstacle", "wall", "blocked"), "nowhere: leave out that cell's node")
    | dict.fromkeys(("edge", "arc"), "in a YAML roadmap: here, nodes side by side are joined"),
    noun="predicate",
)
_WAREHOUSE = ("order", "product", "pickingstation", "highway")
_OBJECTS = Keys("the program", ("node", "robot", "shelf"), homes=_PREDICATES.homes, noun="object")
_ATTRIBUTES = Keys("an object", ("at",), noun="attribute")


def agent_order(name: str) -> tuple[bool, int, str]:
    return not name.isdecimal(), len(name), name


class Facts:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.of: dict[str, list[tuple[int, tuple[str, ...]]]] = {kind: [] for kind in _FORMS}
        self.header: Header = {}  # rules in comments
        self.misspelt: list[tuple[int, str, str]] = []  # line, such a rule, and the one meant
        self.size = {"x": 0, "y": 0}
        self.nodes: list[Array] = []  # each (nodes, 2): x and y
        line, text = 1, self._without_comments(source.text.lower())
        for run, width, columns in _NODE_RUNS:
            text = self._take_runs(text, run, width, columns)
        *statements, rest = re.split(r"(?<!\.)\.(?!\.)", text)
        for statement in statements:
            line += statement.count("\n")
            self._take(line - statement.lstrip().count("\n"), statement)
        if rest.strip():
            line += rest.rstrip().count("\n")
            raise source.error(line, f"{shown(rest.strip())} does not end with a full stop")

    def _without_comments(self, text: str) -> str:
        line, counted = 1, 0
        for comment in _COMMENT.finditer(text):
            line, counted = line + text.count("\n", counted, comment.start()), comment.start()
            self._read_comment(line, comment[0])
        return _COMMENT.sub(_line_ends, text)

    def _read_comment(self, line: int, comment: str) -> None:
        for axis, value in re.findall(r"%\s*grid size ([xy]):\s*([0-9]{1,9})", comment):
            self._grow(line, **{axis: int(value)})
        if rule := rule_in_comment(comment):
            written, meant, value = rule
            if written == meant:
                record(self.source, self.header, line, meant, value)
            else:
                self.misspelt.append((line, written, meant))

    def _grow(self, line: int, x: int = 0, y: int = 0) -> None:
        if x > self.size["x"] or y > self.size["y"]:
            self.size = {"x": max(x, self.size["x"]), "y": max(y, self.size["y"])}
            with self.source.at(line):
                check_grid_size(self.size["x"] or 1, self.size["y"] or 1)

    def _take_runs(self, text: str, run: re.Pattern[str], width: int, columns: list[int]) -> str:
        found: list[str] = []

        def take(match: re.Match[str]) -> str:
            found.append(match[0])
            return _line_ends(match)

        rest = run.sub(take, text) if "node" in text else text
        if found:
            digits = "".join(found).encode().translate(_ONLY_DIGITS)
            nodes = np.fromstring(digits, np.int32, sep=" ").reshape(-1, width)[:, columns]
            x, y = nodes.max(axis=0).tolist()
            if max(x, self.size["x"]) * max(y, self.size["y"]) > MAX_CELLS:
                return text  # one at a time, to find the line
            self.nodes.append(nodes)
            self._grow(1, x, y)
        return rest

    def _take(self, line: int, statement: str) -> None:
        fact = re.sub(r"\s*([(),])\s*", r"\1", statement.strip())
        begun = _KINDS.match(fact)
        kind = begun.lastgroup if begun else None
        if kind and (whole := re.fullmatch(_FORMS[kind][1], fact)):
            self.of[kind].append((line, whole.groups()))
            if kind in ("node", "cell"):
                x, y = map(int, whole.groups()[:: -1 if kind == "node" else 1])
                if min(x, y) < 1:
                    raise self.source.error(line, "coordinates count from 1")
                self._grow(line, x, y)
        elif begun or re.search(r"\)\s*\w|:-|^#include", fact):
            raise self.source.error(line, f"{shown(fact)} is not a plain fact of a known form")
        elif fact and not re.match(r"#(program\s+base|show)\b", fact):
            self._pass_over(line, fact)

    def _pass_over(self, line: int, fact: str) -> None:
        source = self.source
        if found := re.match(r"init\(object\((\w+),\w+\),value\((\w+),(.*)", fact):
            kind, attribute, value = found.groups()
            if kind == "order":
                goal = "a robot's goal is its goal fact, or else the shelf of its number"
                source.warn(line, f"orders are not followed: {goal}")
            elif kind in _OBJECTS:
                _ATTRIBUTES.vet(source, line, attribute, re.findall(r"\w+", value), ())
            elif kind in _WAREHOUSE:
                source.warn(line, f"objects of the kind {kind} are ignored")
            else:
                _OBJECTS.vet(source, line, kind, [value], ())
        elif found := re.match(r"occurs\(.*action\((\w+)", fact):
            source.warn(line, f"the action {shown(found[1])} is taken for a wait, and not checked")
        elif (found := re.match(r"(\w+)(\(.*|$)", fact, re.S)) and found[1] not in _PREDICATES.read:
            _PREDICATES.vet(source, line, found[1], [found[2] or "true"], ())
        else:
            source.warn(line, f"{shown(fact)} is ignored")


def _line_ends(match: re.Match[str]) -> str:
    return "\n" * match[0].count("\n")
