"""Child processes that cannot outlive us.

Each child shares a new process group with a guard: a shell that waits on a pipe from us and then
kills the group. The pipe closes however we end, SIGKILL included, and the group takes in whatever
the child started itself.
"""

import os
import pickle
import selectors
import signal
import subprocess
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Self

from mapf._errors import SolverError
from mapf._system.limits import Limits

_POLL_SECONDS = 0.05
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


def python_command(module: str) -> list[str]:
    """The command that calls a module's `main` in a fresh interpreter, from this copy of mapf."""
    root = str(Path(__file__).resolve().parents[2])
    code = f"import sys; sys.path.insert(0, sys.argv.pop(1)); import {module} as m; m.main()"
    return [sys.executable, "-P", "-c", code, root]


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

    def __init__(self, command: Sequence[str], limits: Limits) -> None:
        self._limits = limits
        self._guard = guard("kill -9 0")
        try:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                bufsize=0,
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
                    if self._pump(_POLL_SECONDS):
                        rest = rest[self._input.write(rest) or 0 :]
        except BrokenPipeError:
            pass
        finally:
            self._selector.unregister(self._input)

    def finish(self) -> Finished:
        """Close the child's input and wait for its end."""
        self._input.close()
        while self._selector.get_map():
            self._pump(_POLL_SECONDS)
            if self._process.poll() is not None:
                self._kill()  # whatever it left running would hold the pipes open
        while True:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_POLL_SECONDS)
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


class Worker(Child):
    """A module of ours in a child process, exchanging pickled messages (see `messages`)."""

    def __init__(self, module: str, name: str, limits: Limits) -> None:
        super().__init__(python_command(module), limits)
        self.module, self.name = module, name

    def send(self, message: object) -> None:
        body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        self.write([len(body).to_bytes(8), body])

    def receive(self, wait: bool = True) -> Any:
        """The next message; None if there is none yet and `wait` is false."""
        while not self._has_message():
            self._pump(_POLL_SECONDS if wait else 0)
            if not self._selector.get_map() and not self._has_message():
                self._output.clear()
                raise self.finish().failure(self.name, "it ended without an answer")
            if not wait and not self._has_message():
                return None
        end = 8 + int.from_bytes(self._output[:8])
        message = pickle.loads(self._output[8:end])
        del self._output[:end]
        return message

    def _has_message(self) -> bool:
        return len(self._output) >= 8 + int.from_bytes(self._output[:8])
