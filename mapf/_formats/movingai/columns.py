"""The columns of a scenario, and what people call them in a header row."""

import re
from itertools import islice

from mapf._building.unsupported_keys import folded
from mapf._formats.common import tables
from mapf._formats.common.source import Source, shown
from mapf._formats.common.tables import HEADER_ROWS, Row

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
_KNOWN = tables.spellings(SPELLINGS)
_HEADER_CHARACTERS = 4096


def delimiter_of(line: str) -> str | None:
    """Of a row with at least four fields."""
    return next((mark for mark in "\t;," if line.count(mark) >= len(ENDS) - 1), None)


class Header(tables.Header):
    """A scenario's fields may also be separated by spaces."""

    def __init__(self, row: Row) -> None:
        super().__init__(row, _KNOWN, (None, *tables.DELIMITERS))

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
                raise source.error(self.line, f"there are two columns for {twice[0]}")
            return tuple(names)
        usual = OLD if len(names) == len(OLD) else CURRENT
        pairs = zip(names, usual, strict=False)
        agree = all(name == right or name not in SPELLINGS for name, right in pairs)
        if len(names) != len(usual) or not agree or set(ENDS) & set(names) or not self._fits_ends():
            cause = f"the header row has no column {' or '.join(self.missing)}"
            if strange := [name for name in names if folded(name) and name not in SPELLINGS]:
                cause += f"; it has {', '.join(map(shown, strange[:4]))}, which mapf does not know"
            raise source.error(self.line, cause)
        cause = f"the columns' names are not known, so they are read as {', '.join(usual)}"
        source.warn(self.line, cause)
        return usual

    def _fits_ends(self) -> bool:
        """Whether its names say x, y, x, y where MovingAI has those, or only number the columns."""
        stems = {re.sub(r"\d+|^.$", "", folded(name)) for name in self.names}
        axes = zip("xyxy", self.names[-1 - len(ENDS) :], strict=False)
        return len(stems) == 1 or all(axis in name.lower() for axis, name in axes)


def has_header(head: str) -> bool:
    lines = islice(re.finditer(r".*\S.*", head[:_HEADER_CHARACTERS]), HEADER_ROWS)
    return any(Header(Row(1, line[0])).has_places for line in lines)
