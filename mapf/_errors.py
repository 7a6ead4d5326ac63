"""The exceptions that mapf raises, and its warning."""

import sys
import warnings
from types import FrameType


class MapfError(Exception):
    """The base of every exception that mapf raises."""


class InputError(MapfError):
    """A file, an argument or a combination of settings that cannot be used."""

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause, self.file, self.line = cause, file, line

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        return f"{place}: {self.cause}" if place else self.cause


class SolverError(MapfError):
    """A solver crashed, or gave an answer that cannot be true."""


class LimitError(MapfError):
    """The work does not fit in the time or memory allowed."""


class Doubt(UserWarning):
    """Something that the caller gave is ignored, or may not mean what they think.

    Warnings about files travel in `Instance.warnings` instead.
    """


def warn(message: str) -> None:
    """The warning points at the first caller outside mapf."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("mapf."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, Doubt, stacklevel=level)
