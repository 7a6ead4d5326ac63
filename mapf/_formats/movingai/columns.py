"""The columns of a scenario, and what people call them in a header row."""

import csv
import re
from itertools import islice

from mapf._building.unsupported_keys import folded
from mapf._formats.common.source import Source, shown

ENDS = ("start_x", "start_y", "goal_x", "goal_y")
PLACES = ("start", "goal")  # each holds a whole cell, or a vertex's name
CURRENT = ("bucket", "map", "width", "height", *ENDS, "length")  # MovingAI's
OLD = ("bucket", "map", *ENDS, "length")
SPELLINGS = {
    "bucket": "bucket",
    "name": "name agent agent_name robot",
    "map": "map map_name map_file",
    "width": "width map_width w",
    "height": "height map_height h",
    "start": "start from origin source start_xy start_cell start_position",
    "goal": "goal to target destination end goal_xy goal_cell goal_position",
    "start_x": "start_x x_start sx s_x x0 start_col start_column start_x_coordinate from_x",
    "start_y": "start_y y_start sy s_y y0 start_row start_y_coordinate from_y",
    "goal_x": "goal_x x_goal gx g_x goal_col goal_column goal_x_coordinate to_x end_x target_x",
    "goal_y": "goal_y y_goal gy g_y goal_row goal_y_coordinate to_y end_y target_y",
    "length": "length len optimal optimal_length opt_length distance dist cost optimal_cost",
}
_COLUMNS = {folded(word): name for name, words in SPELLINGS.items() for word in words.split()}
_DELIMITERS = ("\t", ";", ",", None)  # None is white space; a comma may be a decimal one
_BARE_PAIR = re.compile(r'"[^"]*"|([(\[][-+\d\s.,;]+[)\]])(?=\s*(?:[\t,;]|$)|\s)')
HEADER_LINES = 10  # within which the first agent must come
_HEADER_CHARACTERS = 4096


def cells(line: str, delimiter: str | None) -> list[str]:
    """Without the empty ones that pad a row. Brackets hold a pair together, as quotes do.

    >>> cells('a,(0, 1),"(2, 3)",,', ",")
    ['a', '(0, 1)', '(2, 3)']
    """
    text = _BARE_PAIR.sub(lambda found: f'"{found[0]}"' if found[1] else found[0], line)
    try:
        text = text if delimiter else " ".join(text.split())
        row = next(csv.reader([text], delimiter=delimiter or " ", skipinitialspace=True))
    except csv.Error:
        return []
    row = [cell.strip() for cell in row]
    while row and not row[-1]:
        row.pop()
    return row


def delimiter_of(line: str) -> str | None:
    """Of a row with at least four fields."""
    return next((mark for mark in "\t;," if line.count(mark) >= len(ENDS) - 1), None)


class Header:
    """A line, read as a header row."""

    def __init__(self, number: int, line: str) -> None:
        self.number, self.line = number, line
        self.delimiter = max((delimiter_of(line) or ",", *_DELIMITERS), key=self._known_with)
        self.known = self._known_with(self.delimiter)
        self.written = cells(line, self.delimiter)
        self.names = [_COLUMNS.get(folded(cell), cell) for cell in self.written]

    def _known_with(self, delimiter: str | None) -> int:
        return len({_COLUMNS.get(folded(cell)) for cell in cells(self.line, delimiter)} - {None})

    @property
    def has_places(self) -> bool:
        """Whether it is surely one. Words such as "from" and "to" may be a title's."""
        places = {*ENDS, *PLACES} if self.delimiter else set(ENDS)
        return self.known >= 2 and not places.isdisjoint(self.names)

    @property
    def likeness(self) -> int:
        """How much it looks like a header row; 0 if not at all."""
        if self.known >= 2 and (self.delimiter or self.has_places):
            return self.known
        return int(self.delimiter is not None and len(self.written) in (len(OLD), len(CURRENT)))

    @property
    def missing(self) -> list[str]:
        wanted = (end for end in ENDS if end.partition("_")[0] not in self.names)
        return [end for end in wanted if end not in self.names]

    def columns(self, source: Source) -> tuple[str, ...]:
        """By their names, in any order; or by position, if no name contradicts that."""
        names = self.names
        if not self.missing:
            twice = [column for column in SPELLINGS if names.count(column) > 1]
            twice += [end for end in ENDS if end in names and end.partition("_")[0] in names]
            if twice:
                raise source.error(self.number, f"there are two columns for {twice[0]}")
            return tuple(names)
        usual = OLD if len(names) == len(OLD) else CURRENT
        pairs = zip(names, usual, strict=False)
        agree = all(name == right or name not in SPELLINGS for name, right in pairs)
        if len(names) != len(usual) or not agree or set(ENDS) & set(names):
            cause = f"the header row has no column {' or '.join(self.missing)}"
            if strange := [name for name in names if folded(name) and name not in SPELLINGS]:
                cause += f"; it has {', '.join(map(shown, strange[:4]))}, which mapf does not know"
            raise source.error(self.number, cause)
        cause = f"the columns' names are not known, so they are read as {', '.join(usual)}"
        source.warn(self.number, cause)
        return usual


def has_header(head: str) -> bool:
    lines = islice(re.finditer(r".*\S.*", head[:_HEADER_CHARACTERS]), HEADER_LINES)
    return any(Header(1, line[0]).has_places for line in lines)
