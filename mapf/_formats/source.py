"""The one place where input is opened, unpacked and decoded."""

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

from mapf._errors import InputError
from mapf._model.limits import MAX_FILE_BYTES
from mapf._system.output import PathLike

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STANDARD_INPUT = "<stdin>"


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are taken for Windows-1252."""
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error("mapf-windows", _as_windows)


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    return {0: "utf-16-be", 1: "utf-16-le"}.get(head[:2].find(b"\0"), "utf-8-sig")


@contextmanager
def opened(path: PathLike) -> Iterator[TextIO]:
    """A file, or "-", as text with "\\n" line ends, whatever its compression and encoding."""
    name = os.fspath(path)
    faults: tuple[type[Exception], ...] = (OSError, EOFError, ValueError)
    try:
        with ExitStack() as stack:
            raw: Any = sys.stdin.buffer if name == "-" else stack.enter_context(open(name, "rb"))
            if raw.peek(6).startswith((b"\x1f\x8b", b"\xfd7zXZ")):
                import gzip
                import lzma
                import zlib

                faults += (lzma.LZMAError, zlib.error)
                raw = (gzip if raw.peek(2).startswith(b"\x1f") else lzma).open(raw)
            text = io.TextIOWrapper(raw, _encoding(raw.peek(4)), "mapf-windows")
            stack.callback(text.detach)
            yield text
    except faults as error:
        cause = error.strerror if isinstance(error, OSError) and error.strerror else error
        raise InputError(f"cannot read: {cause}", display_name(path)) from None


def display_name(path: PathLike) -> str:
    return _STANDARD_INPUT if os.fspath(path) == "-" else os.fspath(path)


@dataclass(frozen=True)
class Source:
    name: str
    text: str

    @classmethod
    def read(cls, path: PathLike) -> "Source":
        name = display_name(path)
        too_large = InputError(f"it is over the limit of {MAX_FILE_BYTES >> 20:,} MB", name)
        if os.path.isfile(path) and os.path.getsize(path) > MAX_FILE_BYTES:
            raise too_large
        parts: list[str] = []
        with opened(path) as stream:
            while part := stream.read(1 << 20):
                parts.append(part)
                if "\0" in part.rstrip("\0") or part[0] == "\0":
                    raise InputError("this is not a text file", name, 1)
                if len(parts) > MAX_FILE_BYTES >> 20:
                    raise too_large
        return cls(name, "".join(parts).replace("\ufeff", "").rstrip("\x1a\0"))

    @property
    def path(self) -> str | None:
        return None if self.name == _STANDARD_INPUT else os.path.abspath(self.name)

    @property
    def folder(self) -> Path:
        return Path(self.name).parent

    def lines(self) -> Iterator[tuple[int, str]]:
        """The lines that are not blank, trimmed, with their numbers."""
        for number, line in enumerate(self.text.split("\n"), 1):
            if line := line.strip():
                yield number, line

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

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
        if not re.fullmatch(r"[+-]?[0-9]{1,18}(\.0*)?", word):
            raise self.error(line, f"{what} must be a whole number, not {shown(word)}")
        return int(word.partition(".")[0])


def shown(text: str) -> str:
    """Users' text in a message: quoted, escaped and short."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def find_file(name: str, folder: Path) -> Path | None:
    """A file that another names: beside it, in maps/, in ../maps/ or in the parent folder.

    The name may be a path from any system, in any letter case.
    """
    spelled = name.replace("\\", "/")
    base = spelled.rpartition("/")[2]
    up = Path(os.path.realpath(folder)).parent
    places = [folder, folder / "maps", up / "maps", up]
    for path in [folder / spelled, *(place / base for place in places)]:
        if os.path.isfile(path):
            return path
    wanted = {(base + ending).lower() for ending in ("", ".map", ".gz", ".xz")}
    for place in filter(lambda place: os.access(place, os.R_OK) and place.is_dir(), places):
        for entry in sorted(os.listdir(place)):
            if entry.lower() in wanted and os.path.isfile(place / entry):
                return place / entry
    return None
