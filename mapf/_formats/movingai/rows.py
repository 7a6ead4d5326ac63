"""A scenario's text as rows of named fields: as MovingAI wrote it, or as a spreadsheet saves it."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from mapf._formats.common.keys import Keys
from mapf._formats.common.source import Source, shown
from mapf._formats.common.stated import rule_in_comment
from mapf._formats.movingai.columns import (
    CURRENT,
    ENDS,
    HEADER_LINES,
    OLD,
    PLACES,
    SPELLINGS,
    Header,
    cells,
    delimiter_of,
)
from mapf._model.instance import RULES

_Line = tuple[int, str]
_Lines = Iterator[_Line]

_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|\.\d+)(e[+-]?\d+)?", re.I | re.A)
_WORD = re.compile(r'[^\s",;]+')
_COMMENT = re.compile(r'\s*"?#(?!N/A|(?:REF|DIV/0|VALUE|NUM|NULL)!|NAME\?)')  # not a failed formula
_KEYS = Keys(
    "the header row",
    (*ENDS, "map"),
    harmless=("", "#", "id", "index"),
    homes=dict.fromkeys(RULES, "in a flag, as a scenario states no rules"),
    noun="column",
)


class Layout(NamedTuple):
    source: Source
    columns: tuple[str, ...] = CURRENT
    delimiter: str | None = None
    header: int | None = None  # the line of its header row

    def fields(self, number: int, line: str) -> dict[str, str]:
        columns, spaced = self.columns, not self.header and self.delimiter in (None, "\t")
        found = _spaced_cells(line, len(columns)) if spaced else cells(line, self.delimiter)
        row = dict(zip(columns, found, strict=False))
        fits = len(found) <= len(columns) if self.header else len(found) == len(columns)
        if not fits or (spaced and not _NUMBER.fullmatch(row["length"])):
            count = f", not {len(found)}" * (not spaced)
            cause = f"a row needs {len(columns)} fields{count}: {', '.join(columns)}"
            raise self.source.error(number, cause)
        if empty := [name for name in columns if name in (*ENDS, *PLACES) and not row.get(name)]:
            raise self.source.error(number, f"this row has nothing for {' or '.join(empty)}")
        for column, value in zip(columns, found, strict=False):
            if value and column not in SPELLINGS:
                _KEYS.vet(self.source, self.header or number, column, [value], columns)
        return row


def agent_lines(source: Source) -> tuple[Layout, _Lines]:
    """The lines come lazily and unparsed, so that counting them is quick."""
    lines = _lines(source)
    columns, header, first = _preamble(source, lines)
    if first is None:
        return Layout(source), lines
    delimiter = delimiter_of(first[1])
    if header:
        if header.delimiter and header.delimiter in first[1]:
            delimiter = header.delimiter
        columns = header.columns(source)
        if len(cells(first[1], delimiter)) == len(columns) + 1 and delimiter in ("\t", None):
            columns = "", *columns  # an index, which has no name
    elif not columns and delimiter in (",", ";"):
        columns = CURRENT if len(cells(first[1], delimiter)) > len(OLD) else OLD
    elif not columns:
        sized = all(map(_NUMBER.fullmatch, ["x", *cells(first[1], None)][-len(OLD) :]))
        columns = CURRENT if sized else OLD
    layout = Layout(source, columns, delimiter, header.number if header else None)
    return layout, chain([first], lines)


def _lines(source: Source) -> _Lines:
    """Without comments and empty rows. A line keeps its leading tabs, which are empty fields."""
    for count, (number, text) in enumerate(source.lines(trimmed=False)):
        line = text.rstrip().lstrip(" \xa0")
        if not _COMMENT.match(line):
            if line.strip('",; \t'):
                yield number, line
        elif count < HEADER_LINES and (header := _marked_header(number, line)):
            yield number, header
        elif rule_in_comment(line.strip('",;\t')):
            source.warn(number, f"{shown(line)} is only a comment: a scenario states no rules")
        elif delimiter_of(line) in (",", ";") and _is_agent(line):
            source.warn(number, f"{shown(line)} begins with #, so it is a comment and no agent")


def _marked_header(number: int, line: str) -> str | None:
    """A header row whose first column is #; or one behind a #, as numpy writes it."""
    header = Header(number, line)
    if header.written[:1] == ["#"] and header.delimiter and header.has_places:
        return line
    header = Header(number, line.replace("#", "", 1).lstrip(" "))
    known = header.has_places and header.names[0] in (*SPELLINGS, "id", "index")
    whole = known and (not header.missing or header.delimiter)
    return header.line if whole and tuple(header.names) not in (CURRENT, OLD) else None


def _preamble(source: Source, lines: _Lines) -> tuple[tuple[str, ...], Header | None, _Line | None]:
    """The columns that a version implies, the header row, and the first row of an agent."""
    columns: tuple[str, ...] = ()
    above: list[Header] = []
    first, titles = None, 0  # lines above a version or a header row are titles; others are damaged
    for count, (number, line) in enumerate(lines):
        if count == HEADER_LINES:
            raise source.error(number, f"there is no agent in the first {HEADER_LINES} rows")
        this, follows_header = Header(number, line), any(each.has_places for each in above)
        if re.match(r'[\s"]*version', line, re.I):
            version = re.fullmatch(r"version ([01])([. ]0+)?", " ".join(_WORD.findall(line)), re.I)
            if not version:
                raise source.error(number, f"expected 'version 1', not {shown(line)}")
            columns, titles = CURRENT if version[1] == "1" else OLD, len(above)
        elif _is_agent(line) or (follows_header and not (this.has_places and not this.missing)):
            first = number, line
            break
        elif not re.fullmatch('"?sep=.*', line):
            above.append(this)
    header = max((each for each in above if each.likeness), key=lambda h: h.likeness, default=None)
    if header:
        titles = max(titles, above.index(header))
        above.remove(header)
    for title in above[:titles]:
        source.warn(title.number, f"{shown(title.line)} is taken for a title, and ignored")
    for other in above[titles:]:
        cause = f"expected a header row or an agent's row, not {shown(other.line)}"
        raise source.error(other.number, cause)
    return columns, header, first


def _is_agent(line: str) -> bool:
    return sum(bool(_NUMBER.fullmatch(word)) for word in _WORD.findall(line)) >= len(ENDS)


def _spaced_cells(line: str, count: int) -> list[str]:
    """The map's name may hold spaces, so the other fields are counted from the ends."""
    bucket, *rest = line.rstrip('"\t').split(None, 1)
    found = [
        cell.strip('"') for cell in (bucket, *(rest[0].rsplit(None, count - 2) if rest else ()))
    ]
    *_, last_word = ["", *found[1].split()[1:]] if len(found) > 1 else [""]
    return [] if _NUMBER.fullmatch(last_word) else found
