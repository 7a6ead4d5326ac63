"""Tables as spreadsheets save them: the one reader of scenarios, jobs, tracker files and runs.

The separator is the one by which the header row makes most sense. Titles may stand above that row,
rows may be empty or padded, and a quoted cell may hold line breaks.
"""

import csv
import io
import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

from mapf._building.unsupported_keys import folded
from mapf._errors import InputError
from mapf._formats.common.source import Source, shown
from mapf._model.limits import MAX_FILE_BYTES

DELIMITERS = (",", ";", "\t")
HEADER_ROWS = 10  # within which the header row must come
_RISKY = ("=", "+", "-", "@", "\t", "\r", "'")
_BARE_PAIR = re.compile(r'"[^"]*"|([(\[][-+\d\s.,;]+[)\]]|\{\s*x\s*:[^{}"]*\})(?=[,;\s]|$)')
_QUOTED = re.compile(r'(?:^|(?<=[,;\t])) *"(?:[^"]|"")*+("?)')
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,'\u2019 \xa0\u202f])\d{3}(\1\d{3})*", re.A)

csv.field_size_limit(MAX_FILE_BYTES)


class Row(NamedTuple):
    line: int  # on which it begins
    text: str


class OpenQuote(InputError):
    """The file ends inside a cell."""


def rows(source: Source) -> Iterator[Row]:
    """Those that hold anything, lazily and not yet split, so that counting them is quick."""
    begun: list[str] = []
    for number, line in enumerate(source.text.removesuffix("\n").split("\n"), 1):
        if begun or ('"' in line and not line.startswith("# ")):
            ends = _QUOTED.findall('"' * bool(begun) + line)
            begun.append(line)
            if ends and not ends[-1]:
                continue
            number, line, begun = number + 1 - len(begun), "\n".join(begun), []
        if line.strip('",; \t\xa0') and not re.fullmatch(r'"?sep=.\W*', line, re.I):
            yield Row(number, line)
    if begun:
        first = number + 1 - len(begun)
        raise OpenQuote("a quote is opened here, and never closed", source.name, first)


def split(text: str, delimiter: str | None) -> list[str]:
    """None splits at white space. Brackets hold a place together, as quotes do.

    >>> split('a,(0, 1),"(2, 3)",,', ",")
    ['a', '(0, 1)', '(2, 3)', '', '']
    """
    text = _BARE_PAIR.sub(lambda found: f'"{found[0]}"' if found[1] else found[0], text)
    text = text if delimiter else " ".join(text.split())
    reader = csv.reader(io.StringIO(text), delimiter=delimiter or " ", skipinitialspace=True)
    return [cell.strip(" \t\xa0") for cell in next(reader, [])]


def cells(text: str, delimiter: str | None) -> list[str]:
    """Without the empty ones that pad a row."""
    found = split(text, delimiter)
    while found and not found[-1]:
        found.pop()
    return found


def spellings(words: Mapping[str, str]) -> dict[str, str]:
    """From the words for each column, what a `Header` knows."""
    return {folded(word): name for name, own in words.items() for word in (name, *own.split())}


class Header:
    """A row, read as the names of columns. Those that are not `known` stay as they are written."""

    def __init__(
        self, row: Row, known: Mapping[str, str], delimiters: Sequence[str | None] = DELIMITERS
    ) -> None:
        def sense(delimiter: str | None) -> tuple[int, int]:
            names = {known.get(folded(cell)) for cell in cells(row.text, delimiter)} - {None}
            return len(names), row.text.count(delimiter) if delimiter else 0

        self.line, self.text = row
        self.delimiter = max(delimiters, key=sense)
        self.known = sense(self.delimiter)[0]
        self.written = cells(row.text, self.delimiter)
        self.names = [known.get(folded(cell), cell) for cell in self.written]


class Table(NamedTuple):
    source: Source
    columns: Sequence[str]
    delimiter: str | None
    line: int | None  # of its header row

    def fields(self, row: Row) -> list[tuple[str, str]]:
        """Each column with its cell, which is empty if the row ends early."""
        found = cells(row.text, self.delimiter)
        if len(found) > len(self.columns):
            raise self.misfit(row)
        return list(zip(self.columns, chain(found, [""] * len(self.columns)), strict=False))

    def is_short(self, row: Row) -> bool:
        return len(split(row.text, self.delimiter)) < len(self.columns)

    def misfit(self, row: Row) -> InputError:
        count = len(split(row.text, self.delimiter))
        return self.source.error(row.line, f"this row has {count} fields, not {len(self.columns)}")

    def is_comment(self, row: Row, needed: Collection[str]) -> bool:
        """A row that begins with # is one only if it lacks the header's fields: #12 is a name."""
        if not row.text.lstrip(' "').startswith("#"):
            return False
        found = cells(row.text, self.delimiter)
        filled = {column for column, cell in zip(self.columns, found, strict=False) if cell}
        is_name = len(found) > 1 or found[0][1:].isdigit()
        return not (is_name and len(found) <= len(self.columns) and filled.issuperset(needed))

    def refuse_repeats(self, once: Iterable[str]) -> None:
        for name in (name for name in once if self.columns.count(name) > 1):
            raise self.source.error(self.line, f"there are two columns for {name}")


def headed(source: Source, known: Mapping[str, str]) -> tuple[Table, Iterator[Row]]:
    """The table whose header row is the one that names most columns, and the rows below that."""
    top: list[Header] = []
    with suppress(OpenQuote):  # it is raised again when that row's turn comes
        top.extend(Header(row, known) for row in islice(rows(source), HEADER_ROWS))
    blank = Header(Row(1, ""), known)
    header = max(top, key=lambda h: (not h.text.startswith("# "), h.known), default=blank)
    for title in (each for each in top if each.line < header.line):
        if len(cells(title.text, header.delimiter)) > 1 and not title.text.startswith("#"):
            source.warn(title.line, f"{shown(title.text)} is taken for a title, and ignored")
    below = (row for row in rows(source) if row.line > header.line)
    return Table(source, header.names, header.delimiter, header.line), below


def plain_whole(source: Source, line: int, text: str, what: str, below: float = math.inf) -> str:
    """A whole number without a spreadsheet's marks. It is known to be `below` some bound.

    >>> [plain_whole(Source(""), 1, text, "") for text in ("2,00", "1 000", "1.000.000", "x")]
    ['2.00', '1000', '1000000', 'x']
    """
    if found := _GROUPED.fullmatch(text):
        digits = text.replace(found[1], "")
        if found[2] or found[1] not in ".,":
            return digits
        if int(digits) < below:
            either = f"{digits} or {float(text.replace(',', '.')):g}"
            cause = f"{what} is ambiguous: {shown(text)} may be {either}"
            raise source.error(line, f"{cause}; save the numbers without thousands separators")
    return text.replace(",", ".") if re.fullmatch(r"[+-]?\d+,0*", text) else text


def whole(source: Source, line: int, text: str, what: str) -> int:
    return source.integer(line, plain_whole(source, line, text, what), what)


def to_cell(value: object) -> object:
    """Users' text, kept from being run as a formula.

    >>> to_cell("=1+1"), from_cell(to_cell("=1+1")), to_cell(-3)
    ("'=1+1", '=1+1', -3)
    """
    return "'" + value if isinstance(value, str) and value.startswith(_RISKY) else value


def from_cell(text: str) -> str:
    return text[1:] if text.startswith("'") and text[1:].startswith(_RISKY) else text


def as_text(table: Iterable[Iterable[object]]) -> str:
    csv.writer(out := io.StringIO(), lineterminator="\n").writerows(map(to_cell, r) for r in table)
    return out.getvalue()
