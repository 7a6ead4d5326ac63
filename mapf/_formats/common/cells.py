"""Users' text in CSV cells, kept from being run as a spreadsheet formula."""

_RISKY = ("=", "+", "-", "@", "\t", "\r", "'")


def to_cell(value: object) -> object:
    """
    >>> to_cell("=1+1"), from_cell(to_cell("=1+1")), to_cell(-3)
    ("'=1+1", '=1+1', -3)
    """
    return "'" + value if isinstance(value, str) and value.startswith(_RISKY) else value


def from_cell(text: str) -> str:
    return text[1:] if text.startswith("'") and text[1:].startswith(_RISKY) else text
