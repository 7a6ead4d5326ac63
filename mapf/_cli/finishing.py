"""How a command ends without losing its work: to a signal, or to another output that fails."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from mapf._errors import InputError

_deaf = False  # to signals


def hear_signals() -> None:
    """Ctrl-C, SIGTERM and SIGHUP each stop the work, once. What then remains is to keep it."""

    def interrupt(*_: object) -> None:
        global _deaf
        if not _deaf:
            _deaf = True
            raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, interrupt)


def complain(error: object) -> None:
    """In one line, if the terminal is still there."""
    if isinstance(error, OSError):
        error = f"{error.filename or 'cannot write to standard output'}: {error.strerror}"
    with suppress(OSError):
        print(f"mapf: {error}", file=sys.stderr)


class Outputs:
    """A command's outputs, each of which is tried whatever became of the others."""

    def __init__(self) -> None:
        self._failures: set[str] = set()

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """No signal cuts it short. One that comes meanwhile is dropped."""
        global _deaf
        before, _deaf = _deaf, True
        try:
            with suppress(BrokenPipeError):
                yield
        except (InputError, OSError) as error:
            if str(error) not in self._failures:
                complain(error)
            self._failures.add(str(error))
        finally:
            _deaf = before

    def exit_code(self, otherwise: int) -> int:
        return 2 if self._failures else otherwise
