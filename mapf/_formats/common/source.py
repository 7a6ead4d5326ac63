"""The one place where input is opened, unpacked and decoded."""

import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from itertools import count, islice
from pathlib import Path
from typing import Any, TextIO

from mapf._building.misfit_hints import NOT_METRES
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
_CHUNK = 1 << 16  # characters read at a time
_MOST_WARNINGS = 20  # for one file
_GZIP_BEST_RATIO = 1032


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


@contextmanager
def opened(path: PathLike) -> Iterator[TextIO]:
    """The same as text with "\\n" line ends, whatever its encoding."""
    with unpacked(path) as raw:
        text = io.TextIOWrapper(raw, _encoding(raw.peek(4)), "mapf-windows")
        try:
            yield text
        finally:
            text.detach()


def first_bytes(path: PathLike) -> bytes:
    """Unpacked; none of a pipe, which could not be read again."""
    if os.path.isfile(path):
        with suppress(InputError), unpacked(path) as file:
            return file.read(16)
    return b""


def display_name(path: PathLike) -> str:
    return _STANDARD_INPUT if os.fspath(path) == "-" else os.fspath(path)


def _too_large(path: PathLike) -> InputError:
    return InputError(f"it is over the limit of {MAX_FILE_BYTES >> 20:,} MB", display_name(path))


def _known_size(path: PathLike) -> int:
    """A size that the file has at least, unpacked. gzip records one in its last four bytes."""
    size = os.path.getsize(path)
    with suppress(OSError), open(path, "rb") as file:
        if file.read(2) == b"\x1f\x8b":
            file.seek(-4, os.SEEK_END)
            recorded = int.from_bytes(file.read(), "little")
            if recorded <= size * _GZIP_BEST_RATIO:  # else the file is damaged
                return recorded
    return size


def _chunks(path: PathLike) -> Iterator[str]:
    size = 0
    with opened(path) as stream:
        while chunk := stream.read(_CHUNK):
            if "\0" in chunk.rstrip("\0") or chunk[0] == "\0":
                hint = ": save a spreadsheet as CSV" * chunk.startswith("PK\x03\x04")
                raise InputError(f"this is not a text file{hint}", display_name(path), 1)
            if (size := size + len(chunk)) > MAX_FILE_BYTES:
                raise _too_large(path)
            chunk = chunk.replace("\ufeff", "")
            yield chunk.rstrip("\x1a\0") if len(chunk) < _CHUNK else chunk.rstrip("\0")


class Source:
    """An input, read no further than its reader goes. It gathers the reader's warnings."""

    def __init__(self, name: str, text: str = "") -> None:
        self.name = name
        self._kept = [text]
        self._rest: Iterator[str] = iter(())
        self._on_disk = False
        self._warnings: dict[str, str] = {}  # by cause, so that each is given once
        self.decimal: tuple[int, str] | None = None  # the first coordinate written like 1.0

    @classmethod
    def read(cls, path: PathLike) -> "Source":
        """A long file is read afresh for each pass. A pipe cannot be, so its text is kept."""
        regular = os.fspath(path) != "-" and os.path.isfile(path)
        if regular and _known_size(path) > MAX_FILE_BYTES:
            raise _too_large(path)
        source, chunks = cls(display_name(path)), _chunks(path)
        source._kept = list(islice(chunks, 2))
        source._on_disk = regular and len(source._kept) == 2
        if not source._on_disk:
            source._rest = chunks
        return source

    def _chunks(self) -> Iterator[str]:
        if self._on_disk:
            yield from _chunks(self.name)
            return
        for index in count():
            if index == len(self._kept):
                if (chunk := next(self._rest, None)) is None:
                    return
                self._kept.append(chunk)
            yield self._kept[index]

    @cached_property
    def text(self) -> str:
        return "".join(self._chunks())

    def head(self, characters: int) -> str:
        """About this much of the beginning."""
        return "".join(islice(self._chunks(), characters // _CHUNK + 1))

    def blocks(self) -> Iterator[tuple[int, str]]:
        """The text in runs of whole lines, each with the number of its first."""
        number = 1
        begun: list[str] = []
        for chunk in self._chunks():
            whole, newline, rest = chunk.rpartition("\n")
            if newline:
                yield number, "".join([*begun, whole, newline])
                number, begun = number + chunk.count("\n"), []
            begun.append(rest)
        yield number, "".join(begun)

    @property
    def path(self) -> str | None:
        return None if self.name == _STANDARD_INPUT else os.path.abspath(self.name)

    @property
    def folder(self) -> Path:
        return Path(self.name).parent

    def lines(self, trimmed: bool = True) -> Iterator[tuple[int, str]]:
        """The lines that are not blank, with their numbers."""
        for first, block in self.blocks():
            for number, line in enumerate(block.split("\n"), first):
                if text := line.strip():
                    yield number, text if trimmed else line

    def last_line(self) -> int:
        return max((number for number, _ in self.lines()), default=1)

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
        if not re.fullmatch(r"[+-]?[0-9]{1,18}(\.0*)?", word):
            raise self.error(line, f"{what} must be a whole number, not {shown(word)}")
        return int(word.partition(".")[0])

    def coordinate(self, line: int, word: str, what: str) -> int:
        """Of a cell. Decimals are noted, as they may have been meant for metres."""
        if re.fullmatch(r"[+-]?[0-9]*[.,][0-9]*[1-9][0-9]*", word):
            raise self.error(
                line, f"{what} must be a whole number, not {shown(word)}: {NOT_METRES}"
            )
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
