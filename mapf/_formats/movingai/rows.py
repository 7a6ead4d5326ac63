"""A scenario's text as rows of named fields: as MovingAI wrote it, or as a spreadsheet saves it."""

import re
from collections.abc import Iterator
from itertools import chain

from mapf._formats.common import tables
from mapf._formats.common.keys import Keys
from mapf._formats.common.source import Source, shown
from mapf._formats.common.stated import rule_in_comment
from mapf._formats.common.tables import HEADER_ROWS, Row, Table, cells
from mapf._formats.movingai.columns import (
    CURRENT,
    ENDS,
    OLD,
    PLACES,
    SPELLINGS,
    Header,
    delimiter_of,
)
from mapf._model.instance import RULES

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


def fields(table: Table, row: Row) -> dict[str, str]:
    source, columns = table.source, table.columns
    if table.line:
        given = table.fields(row)
    else:
        spaced = table.delimiter in (None, "\t")
        found = (
            _spaced_cells(row.text, len(columns)) if spaced else cells(row.text, table.delimiter)
        )
        if len(found) != len(columns) or (spaced and not _NUMBER.fullmatch(found[-1])):
            count = f", not {len(found)}" * (not spaced)
            cause = f"a row needs {len(columns)} fields{count}: {', '.join(columns)}"
            raise source.error(row.line, cause)
        given = list(zip(columns, found, strict=True))
    if empty := [column for column, text in given if column in (*ENDS, *PLACES) and not text]:
        raise source.error(row.line, f"this row has nothing for {' or '.join(empty)}")
    for column, text in given:
        if text and column not in SPELLINGS:
            _KEYS.vet(source, table.line or row.line, column, [text], columns)
    return dict(given)


def agent_rows(source: Source) -> tuple[Table, Iterator[Row]]:
    unread = tables.rows(source)
    columns, header, above = _preamble(source, unread)
    table = Table(source, columns or CURRENT, None, None)
    if header:
        table = Table(source, header.columns(source), header.delimiter, header.line)
    rows = (row for row in chain(above, unread) if not _is_comment(table, row))
    if (first := next(rows, None)) is None:
        return table, rows
    delimiter = delimiter_of(first.text)
    if header:
        if header.delimiter and header.delimiter in first.text:
            delimiter = header.delimiter
        columns = tuple(table.columns)
        if len(cells(first.text, delimiter)) == len(columns) + 1 and delimiter in ("\t", None):
            columns = "", *columns  # an index, which has no name
    elif not columns and delimiter in (",", ";"):
        columns = CURRENT if len(cells(first.text, delimiter)) > len(OLD) else OLD
    elif not columns:
        sized = all(map(_NUMBER.fullmatch, ["x", *cells(first.text, None)][-len(OLD) :]))
        columns = CURRENT if sized else OLD
    return table._replace(columns=columns, delimiter=delimiter), chain([first], rows)


def _is_comment(table: Table, row: Row) -> bool:
    """Only a first column of text can hold a #. Before any other, it strikes the row out."""
    if not _COMMENT.match(row.text):
        return False
    ends = [column for column in table.columns if column in (*ENDS, *PLACES)]
    if table.columns[0] not in (*CURRENT, *PLACES) and not table.is_comment(row, ends):
        return False
    if rule_in_comment(text := row.text.strip('",;\t ')):
        table.source.warn(row.line, f"{shown(text)} is only a comment: a scenario states no rules")
    elif delimiter_of(text) in (",", ";") and _is_agent(text):
        table.source.warn(row.line, f"{shown(text)} begins with #, so it is a comment and no agent")
    return True


def _marked_header(row: Row) -> Header | None:
    """A header row whose first column is #; or one behind a #, as numpy writes it."""
    header = Header(row)
    if header.written[:1] == ["#"] and header.delimiter and header.has_places:
        return header
    header = Header(Row(row.line, row.text.replace("#", "", 1).lstrip(" ")))
    known = header.has_places and header.names[0] in (*SPELLINGS, "id", "index")
    whole = known and (not header.missing or header.delimiter)
    return header if whole and tuple(header.names) not in (CURRENT, OLD) else None


def _preamble(
    source: Source, rows: Iterator[Row]
) -> tuple[tuple[str, ...], Header | None, list[Row]]:
    """The columns that a version implies, the header row, and the other rows that have been read.

    Rows above a version or a header row are titles. Any other before the first agent is damaged.
    """
    columns: tuple[str, ...] = ()
    above: list[Header] = []
    read, titles = [], 0
    for count, row in enumerate(rows):
        if _COMMENT.match(row.text):
            if count < HEADER_ROWS and (marked := _marked_header(row)):
                above.append(marked)
            else:
                read.append(row)
            continue
        if len(above) == HEADER_ROWS:
            raise source.error(row.line, f"there is no agent in the first {HEADER_ROWS} rows")
        this, follows_header = Header(row), any(each.has_places for each in above)
        if re.match(r'[\s"]*version', row.text, re.I):
            words = " ".join(_WORD.findall(row.text))
            if not (version := re.fullmatch(r"version ([01])([. ]0+)?", words, re.I)):
                raise source.error(row.line, f"expected 'version 1', not {shown(row.text.strip())}")
            columns, titles = CURRENT if version[1] == "1" else OLD, len(above)
        elif _is_agent(row.text) or (follows_header and not (this.has_places and not this.missing)):
            read.append(row)
            break
        else:
            above.append(this)
    header = max((each for each in above if each.likeness), key=lambda h: h.likeness, default=None)
    if header:
        titles = max(titles, above.index(header))
        above.remove(header)
        read = [row for row in read if row.line > header.line or rule_in_comment(row.text)]
    for title in above[:titles]:
        source.warn(title.line, f"{shown(title.text.strip())} is taken for a title, and ignored")
    for other in above[titles:]:
        cause = f"expected a header row or an agent's row, not {shown(other.text.strip())}"
        raise source.error(other.line, cause)
    return columns, header, read


def _is_agent(line: str) -> bool:
    return sum(bool(_NUMBER.fullmatch(word)) for word in _WORD.findall(line)) >= len(ENDS)


def _spaced_cells(line: str, count: int) -> list[str]:
    """The map's name may hold spaces, so the other fields are counted from the ends."""
    bucket, *rest = line.rstrip().rstrip('"\t').split(None, 1)
    others = rest[0].rsplit(None, count - 2) if rest else []
    found = [cell.strip('"') for cell in (bucket, *others)]
    *_, last_word = ["", *found[1].split()[1:]] if len(found) > 1 else [""]
    return [] if _NUMBER.fullmatch(last_word) else found
