"""Child processes that cannot outlive us.

Each child shares a new process group with a guard: a shell that waits on a pipe from us and then
kills the group. The pipe closes however we end, SIGKILL included, and the group takes in whatever
the child started itself.
"""

import os
import selectors
import signal
import subprocess
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

from mapf._errors import SolverError
from mapf._system.limits import Limits

POLL_SECONDS = 0.05
_KEPT_ERROR_BYTES = 1 << 14
_OUTPUT_SHARE = 0.25  # of the memory limit: a child that prints more is printing rubbish


def guard(script: str, *arguments: str) -> "subprocess.Popen[bytes]":
    """A shell, in a process group of its own, that runs `script` once its input closes."""
    return subprocess.Popen(
        ["/bin/sh", "-c", f"read line; {script}", "guard", *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        process_group=0,
    )


def python_command(code: str) -> list[str]:
    """The command that runs this code in a fresh interpreter, with this copy of mapf."""
    root = str(Path(__file__).resolve().parents[2])
    prelude = "import sys; sys.path.insert(0, sys.argv.pop(1))"
    return [sys.executable, "-P", "-c", f"{prelude}; {code}", root]


class Finished(NamedTuple):
    code: int  # negative: the signal that ended it
    output: bytes
    errors: bytes

    def failure(self, name: str, cause: str) -> SolverError:
        """The error to raise, with the child's last words."""
        ending = f"exit code {self.code}" if self.code >= 0 else f"signal {-self.code}"
        lines = [
            "".join(c if c.isprintable() else "?" for c in line[:200])
            for stream in (self.output, self.errors)
            for line in stream[-4000:].decode(errors="replace").strip().splitlines()[-4:]
        ]
        words = "Its last words:\n  " + "\n  ".join(lines) if lines else "It printed nothing."
        return SolverError(f"{name} failed ({ending}): {cause}. {words}")


class Child:
    """A running command. Every wait on it ends when the limits say so."""

    def __init__(self, command: Sequence[str], limits: Limits, shared: Sequence[int] = ()) -> None:
        """`shared`: file descriptors that it inherits."""
        self._limits = limits
        self._guard = guard("kill -9 0")
        try:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                bufsize=0,
                pass_fds=shared,
                process_group=self._guard.pid,
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            )
        except OSError as error:
            self._guard.communicate()
            raise SolverError(f"{command[0]} cannot be run: {error.strerror}") from None
        process = self._process
        assert process.stdin and process.stdout and process.stderr
        self._input = process.stdin
        self._streams = (process.stdin, process.stdout, process.stderr)
        self._output, self._errors = bytearray(), bytearray()
        self._selector = selectors.DefaultSelector()
        self._selector.register(process.stdout, selectors.EVENT_READ, self._output)
        self._selector.register(process.stderr, selectors.EVENT_READ, self._errors)
        os.set_blocking(self._input.fileno(), False)
        limits.watch(self._kill)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def bind(self, limits: Limits) -> None:
        """Put it under other limits."""
        self._limits.unwatch(self._kill)
        self._limits = limits
        limits.watch(self._kill)

    def close(self) -> None:
        self._limits.unwatch(self._kill)
        if self._guard.returncode is None:
            self._kill()
            self._process.wait()
            self._guard.communicate()
            self._selector.close()
            for stream in self._streams:
                stream.close()

    def write(self, chunks: Iterable[bytes]) -> None:
        """Feed the child. If it stops reading, `finish` will tell why."""
        self._selector.register(self._input, selectors.EVENT_WRITE)
        try:
            for chunk in chunks:
                rest = memoryview(chunk)
                while rest:
                    if self._pump(POLL_SECONDS):
                        rest = rest[self._input.write(rest) or 0 :]
        except BrokenPipeError:
            pass
        finally:
            self._selector.unregister(self._input)

    def finish(self) -> Finished:
        """Close the child's input and wait for its end."""
        self._input.close()
        while self._selector.get_map():
            self._pump(POLL_SECONDS)
            if self._process.poll() is not None:
                self._kill()  # whatever it left running would hold the pipes open
        while True:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(POLL_SECONDS)
            self._limits.check()
            if self._process.returncode is not None:
                return Finished(self._process.returncode, bytes(self._output), bytes(self._errors))

    def _pump(self, seconds: float) -> bool:
        """Collect what the child printed. Returns whether it is ready for more input."""
        self._limits.check()
        writable = False
        for key, _ in self._selector.select(seconds):
            if key.data is None:
                writable = True
            elif data := os.read(key.fd, 1 << 20):
                key.data.extend(data)
            else:
                self._selector.unregister(key.fileobj)
        del self._errors[:-_KEPT_ERROR_BYTES]
        if len(self._output) > min(self._limits.memory * _OUTPUT_SHARE + (1 << 24), 1 << 30):
            flood = Finished(-signal.SIGKILL, bytes(self._output[-400:]), bytes(self._errors))
            raise flood.failure("the solver", "it prints without end")
        return writable

    def _kill(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._guard.pid, signal.SIGKILL)
