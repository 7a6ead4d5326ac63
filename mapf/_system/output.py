"""Output files: checked early, written whole or not at all."""

import lzma
import os
import re
import stat
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO, TypeAlias

from mapf._errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


def check_writable(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Refuse a path that cannot be written, or that is one of the input files."""
    name = os.fspath(path)
    if name == "-":
        return
    for source in inputs:
        if source and os.path.isfile(name) and os.path.exists(source):  # noqa: SIM102
            if os.path.samefile(name, source):
                raise InputError("this is an input file, and will not be overwritten", name)
    if not is_standard_output(name) and os.path.isfile(name) and _identity(name) == _identity("-"):
        raise InputError("standard output goes to this file too, and one would be lost", name)
    if os.path.isdir(name) or name.endswith(os.sep):
        raise InputError("cannot write: it is a folder", name)
    if os.path.exists(name) and not os.access(name, os.W_OK):
        raise InputError("cannot write: Permission denied", name)
    if not is_stream(name):
        with _write_errors(name):
            probe = _unused_name_beside(name)
            probe.touch()
            probe.unlink()


def check_distinct(paths: Iterable[PathLike | None]) -> None:
    """Refuse two outputs that are one file, however they are spelled or linked."""
    seen: dict[object, str] = {}
    for name in (os.fspath(path) for path in paths if path):
        if (identity := _identity(name)) in seen and name != os.devnull:
            cause = f"this is the same file as the output {seen[identity]!r}, and one would be lost"
            raise InputError(cause, name)
        seen[identity] = name


def _identity(name: str) -> object:
    try:
        status = os.fstat(1) if is_standard_output(name) else os.stat(name)
    except OSError:
        return os.path.realpath(name)
    return status.st_dev, status.st_ino


def is_standard_output(path: PathLike | None) -> bool:
    return path in ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")


def ending(path: PathLike) -> str:
    """In lower case, and without that of a compression."""
    return Path(re.sub(r"\.(gz|xz)$", "", os.fspath(path).lower())).suffix


def write(path: PathLike, chunks: Iterable[bytes]) -> None:
    """Write a file atomically, compressed if it ends in .gz or .xz. "-" is standard output."""
    name = os.fspath(path)
    with _write_errors(name):
        if is_stream(name):
            with _in_place(name) as stream:
                stream.writelines(chunks)
                stream.flush()
        else:
            with scratch_beside(name) as scratch:
                with open(scratch, "xb") as file:
                    file.writelines(_compressed(name, chunks))
                if os.path.exists(name):
                    scratch.chmod(stat.S_IMODE(os.stat(name).st_mode))
                scratch.replace(os.path.realpath(name))


@contextmanager
def journal(path: PathLike) -> Iterator[Callable[[str], None]]:
    """A file that is written bit by bit, so that a kill loses none of what was added."""
    name = os.fspath(path)

    def add(text: str) -> None:
        with _write_errors(name):
            file.writelines(_compressed(name, [text.encode(errors="replace")]))
            file.flush()

    with _write_errors(name), _in_place(name) as file:
        yield add


def _in_place(name: str) -> AbstractContextManager[BinaryIO]:
    if not is_standard_output(name):
        return open(name, "wb")
    sys.stdout.flush()
    return nullcontext(sys.stdout.buffer)


@contextmanager
def scratch_beside(path: PathLike) -> Iterator[Path]:
    """An unused name in a file's folder. What is put there is removed however we end."""
    from mapf._system.children import guard  # which needs subprocess

    scratch = _unused_name_beside(path)
    janitor = guard('rm -rf -- "$1"', str(scratch))
    try:
        yield scratch
    finally:
        if not os.path.exists(scratch):
            janitor.kill()
        janitor.communicate()


def _unused_name_beside(path: PathLike) -> Path:
    return Path(os.path.realpath(path)).with_name(f".mapf-{os.urandom(8).hex()}")


def is_stream(name: str) -> bool:
    """Devices and pipes are written in place: renaming over one would replace it."""
    return is_standard_output(name) or (os.path.exists(name) and not os.path.isfile(name))


@contextmanager
def _write_errors(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror}", name) from None


def _compressed(name: str, chunks: Iterable[bytes]) -> Iterator[bytes]:
    if not name.lower().endswith((".gz", ".xz")):
        yield from chunks
        return
    gzip = name.lower().endswith(".gz")
    packer = zlib.compressobj(3, wbits=31) if gzip else lzma.LZMACompressor(preset=0)
    yield from map(packer.compress, chunks)
    yield packer.flush()
