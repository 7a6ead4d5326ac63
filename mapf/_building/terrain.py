"""Grids written as rows of letters."""

from collections.abc import Iterable

import numpy as np

from cnf.arrays import Array
from mapf._errors import InputError

_FREE, _WALLS = ".GSE", "@OTW#"  # MovingAI's; E from the League of Robot Runners, # from pogema
_BLOCKED = bytes(chr(letter) in _WALLS for letter in range(256))


def walls_in_row(row: str, width: int) -> Array:
    """A row of a map in MovingAI's letters, as booleans."""
    if strange := set(row.upper() if row.isascii() else row) - set(_FREE + _WALLS):
        known = f"{' '.join(_FREE)} are free, and {' '.join(_WALLS)} are blocked"
        raise InputError(f"{min(strange)!r} is no terrain: {known}")
    if len(row) != width:
        raise InputError(f"this row has {len(row)} cells, but the width is {width}")
    return np.frombuffer(row.upper().encode().translate(_BLOCKED), bool)


def text_rows(text: str | Iterable[str]) -> list[str]:
    """A row is a line, whose cells may be spaced out. A lone line may hold a row in each word.

    >>> text_rows(". . @\\n. . ."), text_rows("..@ ...")
    (['..@', '...'], ['..@', '...'])
    """
    rows = [text] if isinstance(text, str) or not isinstance(text, Iterable) else list(text)
    if strange := [row for row in rows if not isinstance(row, str)]:
        raise InputError(f"expected the map's rows as text, not {type(strange[0]).__name__}")
    lines = [words for row in rows for line in row.splitlines() if (words := line.split())]
    for number, words in enumerate(lines, 1):
        if len(words) > 1 and max(map(len, words)) > 1:
            if len(lines) == 1 and isinstance(text, str):
                return words
            raise InputError(f"row {number} has spaces between only some of its cells")
    return ["".join(words) for words in lines] or [""]
