"""A scenario's text as rows of named fields: as MovingAI wrote it, or as a spreadsheet saves it."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice

from mapf._formats.keys import Keys
from mapf._formats.source import Source, shown
from mapf._formats.stated import rule_in_comment
from mapf._model.instance import RULES
from mapf._model.record import Record
from mapf._model.unsupported import folded

_Line = tuple[int, str]
_Lines = Iterator[_Line]

ENDS = ("start x", "start y", "goal x", "goal y")
_CURRENT = ("bucket", "map", "width", "height", *ENDS, "length")
_OLD = ("bucket", "map", *ENDS, "length")
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|\.\d+)(e[+-]?\d+)?", re.I | re.A)
_WORD = re.compile(r'[^\s",;]+')
_COMMENT = re.compile(r'"?#(?!N/A|(?:REF|DIV/0|VALUE|NUM|NULL)!|NAME\?)')  # not a failed formula
_PREAMBLE_LINES = 10  # within which the first agent must come
#: What people call each column.
_SPELLINGS = {
    "bucket": "bucket",
    "name": "name agent agent_name robot",
    "map": "map map_name map_file",
    "width": "width map_width w",
    "height": "height map_height h",
    "start x": "start_x x_start sx s_x x0 start_col start_column start_x_coordinate from_x",
    "start y": "start_y y_start sy s_y y0 start_row start_y_coordinate from_y",
    "goal x": "goal_x x_goal gx g_x goal_col goal_column goal_x_coordinate to_x end_x target_x",
    "goal y": "goal_y y_goal gy g_y goal_row goal_y_coordinate to_y end_y target_y",
    "length": "length len optimal optimal_length opt_length distance dist cost optimal_cost",
}
_COLUMNS = {folded(word): name for name, words in _SPELLINGS.items() for word in words.split()}
_KEYS = Keys(
    "the header row",
    (*ENDS, "map"),
    harmless=("", "id", "index"),
    homes=dict.fromkeys(RULES, "in a flag, as a scenario states no rules"),
    noun="column",
)


class Layout(Record):
    source: Source
    columns: tuple[str, ...] = _CURRENT
    delimiter: str | None = None
    header: int | None = None  # the line of its header row

    def fields(self, number: int, line: str) -> dict[str, str]:
        columns, spaced = self.columns, not self.header and self.delimiter in (None, "\t")
        cells = _spaced_cells(line, len(columns)) if spaced else _cells(line, self.delimiter)
        row = dict(zip(columns, cells, strict=False))
        fits = len(cells) <= len(columns) if self.header else len(cells) == len(columns)
        whole = fits and all(map(row.get, ENDS))
        if not whole or (spaced and not _NUMBER.fullmatch(row["length"])):
            cause = f"a row needs {len(columns)} fields: {', '.join(columns)}"
            raise self.source.error(number, cause)
        for column, value in row.items() if self.header else ():
            if value and column not in _SPELLINGS:
                _KEYS.vet(self.source, self.header or number, column, [value], columns)
        return row


def agent_lines(source: Source) -> tuple[Layout, _Lines]:
    """The lines come lazily and unparsed, so that counting them is quick."""
    lines = _lines(source)
    columns, header, first = _preamble(source, lines)
    if first is None:
        return Layout(source), lines
    delimiter = _delimiter(first[1])
    if header:
        columns = _named_columns(source, *header, len(_cells(first[1], delimiter)))
    elif not columns and delimiter in (",", ";"):
        columns = _CURRENT if len(_cells(first[1], delimiter)) > len(_OLD) else _OLD
    elif not columns:
        sized = all(map(_NUMBER.fullmatch, ["x", *_cells(first[1], None)][-len(_OLD) :]))
        columns = _CURRENT if sized else _OLD
    layout = Layout(source, columns, delimiter, header[0] if header else None)
    return layout, chain([first], lines)


def _lines(source: Source) -> _Lines:
    """Without comments and empty rows."""
    for number, line in source.lines():
        if not _COMMENT.match(line):
            if line.strip('",; \t'):
                yield number, line
        elif rule_in_comment(line.strip('",;')):
            source.warn(number, f"{shown(line)} is only a comment: a scenario states no rules")
        elif _delimiter(line) in (",", ";") and _is_agent(line):
            source.warn(number, f"{shown(line)} begins with #, so it is a comment and no agent")


def _preamble(source: Source, lines: _Lines) -> tuple[tuple[str, ...], _Line | None, _Line | None]:
    """The columns that a version implies, the header row, and the first row of an agent."""
    columns: tuple[str, ...] = ()
    above: list[_Line] = []
    first, titles = None, 0  # lines above a version or a header row are titles; others are damaged
    for number, line in islice(lines, _PREAMBLE_LINES):
        if line.lstrip('"').lower().startswith("version"):
            version = re.fullmatch(r"version ([01])([. ]0+)?", " ".join(_WORD.findall(line)), re.I)
            if not version:
                raise source.error(number, f"expected 'version 1', not {shown(line)}")
            columns, titles = _CURRENT if version[1] == "1" else _OLD, len(above)
        elif _is_agent(line):
            first = number, line
            break
        elif not re.fullmatch('"?sep=.*', line):
            above.append((number, line))
    else:
        if extra := next(lines, None):
            raise source.error(extra[0], f"there is no agent in the first {_PREAMBLE_LINES} rows")
    header = max(filter(_names_known, above), key=_names_known, default=None)
    if header:
        titles = max(titles, above.index(header))
        above.remove(header)
    for number, line in above[:titles]:
        source.warn(number, f"{shown(line)} is taken for a title, and ignored")
    for number, line in above[titles:]:
        raise source.error(number, f"expected a header row or an agent's row, not {shown(line)}")
    return columns, header, first


def _is_agent(line: str) -> bool:
    return sum(bool(_NUMBER.fullmatch(word)) for word in _WORD.findall(line)) >= len(ENDS)


def _names_known(line: _Line) -> int:
    """How much it looks like a header row; 0 if not at all."""
    cells = _cells(line[1], _delimiter(line[1]))
    known = sum(folded(cell) in _COLUMNS for cell in cells)
    fits = _delimiter(line[1]) is not None and len(cells) in (len(_OLD), len(_CURRENT))
    return known if known >= 2 else int(fits)


def _delimiter(line: str) -> str | None:
    """None is any white space. A comma comes last, since it may be a decimal one."""
    return next((mark for mark in "\t;," if line.count(mark) >= len(ENDS) - 1), None)


def _cells(line: str, delimiter: str | None) -> list[str]:
    """Without the empty ones that pad a row."""
    try:
        text = line if delimiter else " ".join(line.split())
        cells = next(csv.reader([text], delimiter=delimiter or " ", skipinitialspace=True))
    except csv.Error:
        return []
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _spaced_cells(line: str, count: int) -> list[str]:
    """The map's name may hold spaces, so the other fields are counted from the ends."""
    bucket, *rest = line.rstrip('"\t').split(None, 1)
    cells = [
        cell.strip('"') for cell in (bucket, *(rest[0].rsplit(None, count - 2) if rest else ()))
    ]
    *_, last_word = ["", *cells[1].split()[1:]] if len(cells) > 1 else [""]
    return [] if _NUMBER.fullmatch(last_word) else cells


def _named_columns(source: Source, number: int, line: str, width: int) -> tuple[str, ...]:
    """By their names, in any order; or by position, if no name contradicts that."""
    written = _cells(line, _delimiter(line))
    columns = [_COLUMNS.get(folded(cell), cell) for cell in written]
    if set(ENDS) <= set(columns):
        if twice := [column for column in _SPELLINGS if columns.count(column) > 1]:
            raise source.error(number, f"there are two columns for the {twice[0]}")
        if width == len(columns) + 1 and _delimiter(line) in ("\t", None):
            columns.insert(0, "")  # an index, whose blank name was trimmed off the line
        return tuple(columns)
    usual = _OLD if len(columns) == len(_OLD) else _CURRENT
    agree = (
        name == right or name not in _SPELLINGS for name, right in zip(columns, usual, strict=False)
    )
    if len(columns) != len(usual) or not all(agree) or set(ENDS) & set(columns):
        missing = next(column for column in ENDS if column not in columns)
        raise source.error(number, f"the header row has no column {shown(missing)}")
    source.warn(number, f"the columns' names are not known, so they are read as {', '.join(usual)}")
    return usual
