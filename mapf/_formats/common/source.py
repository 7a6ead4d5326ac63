"""The one place where input is opened, unpacked and decoded."""

import gzip
import io
import json
import lzma
import os
import re
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from mapf._building.misfit_hints import NOT_METRES
from mapf._errors import InputError
from mapf._model.limits import MAX_FILE_BYTES
from mapf._system.output import PathLike

_STANDARD_INPUT = "<stdin>"
_MOST_WARNINGS = 20  # for one file


@contextmanager
def unpacked(path: PathLike) -> Iterator[io.BufferedReader]:
    """A file, or "-", as bytes, whatever its compression."""
    name = os.fspath(path)
    try:
        with ExitStack() as stack:
            raw: Any = sys.stdin.buffer if name == "-" else stack.enter_context(open(name, "rb"))
            if raw.peek(6).startswith((b"\x1f\x8b", b"\xfd7zXZ")):
                raw = (gzip if raw.peek(2).startswith(b"\x1f") else lzma).open(raw)
            yield raw
    except (OSError, EOFError, ValueError, lzma.LZMAError, zlib.error) as error:
        cause = error.strerror if isinstance(error, OSError) and error.strerror else error
        raise InputError(f"cannot read: {cause}", display_name(path)) from None


def _decoded(data: bytes) -> str:
    """Statistical detectors are no use here: they take some valid UTF-8 for a code page."""
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def all_bytes(path: PathLike) -> bytes:
    """Unpacked."""
    with unpacked(path) as file:
        data = file.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"it is over the limit of {MAX_FILE_BYTES >> 20:,} MB", display_name(path))
    return data


def first_bytes(path: PathLike) -> bytes:
    """Unpacked; none of a pipe, which could not be read again."""
    if os.path.isfile(path):
        with suppress(InputError), unpacked(path) as file:
            return file.read(16)
    return b""


def display_name(path: PathLike) -> str:
    return _STANDARD_INPUT if os.fspath(path) == "-" else os.fspath(path)


class Source:
    """The text of an input. It gathers the reader's warnings."""

    def __init__(self, name: str, text: str = "") -> None:
        self.name, self.text = name, text
        self._warnings: dict[str, str] = {}  # by cause, so that each is given once
        self.decimal: tuple[int, str] | None = None  # the first coordinate written like 1.0

    @classmethod
    def read(cls, path: PathLike) -> "Source":
        name = display_name(path)
        text = _decoded(all_bytes(path)).replace("\ufeff", "").rstrip("\x1a\0")
        if "\0" in text:
            hint = ": save a spreadsheet as CSV" * text.startswith("PK\x03\x04")
            raise InputError(f"this is not a text file{hint}", name, 1)
        return cls(name, text.replace("\r\n", "\n").replace("\r", "\n"))

    def json(self) -> Any:
        try:
            return json.loads(self.text)
        except (ValueError, RecursionError) as error:
            cause = f"this is not valid JSON: {getattr(error, 'msg', 'it is too deep or too long')}"
            raise self.error(getattr(error, "lineno", 1), cause) from None

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    @property
    def path(self) -> str | None:
        return None if self.name == _STANDARD_INPUT else os.path.abspath(self.name)

    @property
    def folder(self) -> Path:
        return Path(self.name).parent

    def lines(self) -> Iterator[tuple[int, str]]:
        """The lines that are not blank, with their numbers."""
        numbered = enumerate(map(str.strip, self.text.split("\n")), 1)
        return ((number, line) for number, line in numbered if line)

    def last_line(self) -> int:
        return self.line_at(len(self.text.rstrip()))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._warnings.values())

    def warn(self, line: int, cause: str) -> None:
        if len(self._warnings) >= _MOST_WARNINGS and cause not in self._warnings:
            self._warnings.setdefault("", f"{self.name}:{line}: there are more warnings from here")
        else:
            self._warnings.setdefault(cause, f"{self.name}:{line}: {cause}")

    def adopt(self, warnings: Iterable[str]) -> None:
        """Take on the warnings of a file that this one names."""
        self._warnings |= {warning: warning for warning in warnings}

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(cause, self.name, line)

    @contextmanager
    def at(self, line: int | None) -> Iterator[None]:
        """Place on this line any input error that has no file yet."""
        try:
            yield
        except InputError as error:
            if error.file is not None:
                raise
            raise self.error(line, error.cause) from None

    def integer(self, line: int, word: str, what: str) -> int:
        if re.fullmatch(r"[+-]?[0-9]{1,18}(\.0*)?", word):
            return int(word.partition(".")[0])
        if re.fullmatch(r"[0-9](\.[0-9]{1,9})?[Ee]\+0[0-9]", word) and float(word).is_integer():
            return int(float(word))  # as a spreadsheet may write it
        raise self.error(line, f"{what} must be a whole number, not {shown(word)}")

    def coordinate(self, line: int, word: str, what: str) -> int:
        """Of a cell. Decimals are noted, as they may have been meant for metres."""
        if re.fullmatch(r"[+-]?[0-9]*[.,][0-9]*[1-9][0-9]*", word):
            cause = f"{what} must be a whole number, not {shown(word)}"
            raise self.error(line, f"{cause}: {NOT_METRES}")
        if "." in word:
            self.decimal = self.decimal or (line, word)
        return self.integer(line, word, what)


def shown(text: str) -> str:
    """Users' text in a message: quoted, escaped and short."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def find_file(name: str, folder: Path) -> Path | None:
    """A file that another names: beside it, in maps/, in ../maps/ or in the parent folder.

    The name may be a path from any system, in any letter case.
    """
    spelled = name.replace("\\", "/")
    up = Path(os.path.realpath(folder)).parent
    places = [folder, folder / "maps", up / "maps", up]
    base = spelled.rpartition("/")[2]
    return _first_file([folder / spelled, *(place / base for place in places)])


def file_at(name: str, folder: Path) -> Path | None:
    """The same, but only in the folder that the name leads to."""
    return _first_file([folder / name.replace("\\", "/")])


def _first_file(paths: list[Path]) -> Path | None:
    """Failing all, one in other letter case, or with an ending added."""
    for path in filter(os.path.isfile, paths):
        return path
    for path in paths:
        wanted = {(path.name + ending).lower() for ending in ("", ".map", ".gz", ".xz")}
        with suppress(OSError, ValueError):
            for entry in sorted(os.listdir(path.parent)):
                if entry.lower() in wanted and os.path.isfile(path.parent / entry):
                    return path.parent / entry
    return None
