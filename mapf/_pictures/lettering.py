"""Users' text, made fit to draw."""

from unicodedata import east_asian_width

LETTER = 0.6  # the width of an average letter, in font sizes


def printable(words: str) -> str:
    return "".join(c if c.isprintable() else "?" for c in words)


def shortened(words: str, most: int) -> str:
    return words if len(words) <= most else words[: most - 3] + "..."


def letters(words: str) -> int:
    """Its width, in average letters.

    >>> letters("dock"), letters("倉庫")
    (4, 4)
    """
    return sum(2 if east_asian_width(c) in "WF" else 1 for c in words)
