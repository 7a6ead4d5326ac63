"""Output files: checked early, written whole or not at all."""

import lzma
import os
import re
import stat
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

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
    if os.path.isdir(name) or name.endswith(os.sep):
        raise InputError("cannot write: it is a folder", name)
    if os.path.exists(name) and not os.access(name, os.W_OK):
        raise InputError("cannot write: Permission denied", name)
    if not _is_stream(name):
        with _write_errors(name):
            probe = _unused_name_beside(name)
            probe.touch()
            probe.unlink()


def ending(path: PathLike) -> str:
    """In lower case, and without that of a compression."""
    return Path(re.sub(r"\.(gz|xz)$", "", os.fspath(path).lower())).suffix


def write(path: PathLike, chunks: Iterable[bytes]) -> None:
    """Write a file atomically, compressed if it ends in .gz or .xz. "-" is standard output."""
    name = os.fspath(path)
    with _write_errors(name):
        if name == "-":
            sys.stdout.flush()
            sys.stdout.buffer.writelines(chunks)
            sys.stdout.buffer.flush()
        elif _is_stream(name):
            with open(name, "wb") as stream:
                stream.writelines(chunks)
        else:
            with scratch_beside(name) as scratch:
                with open(scratch, "xb") as file:
                    file.writelines(_compressed(name, chunks))
                if os.path.exists(name):
                    scratch.chmod(stat.S_IMODE(os.stat(name).st_mode))
                scratch.replace(os.path.realpath(name))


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


def _is_stream(name: str) -> bool:
    """Devices and pipes are written in place: renaming over one would replace it."""
    return name == "/dev/stdout" or (os.path.exists(name) and not os.path.isfile(name))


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
