"""Modules of ours in child processes. Each has a `main`, which takes its line to the parent."""

import os
import threading
from contextlib import suppress
from typing import Any, ClassVar

from mapf._system.children import POLL_SECONDS, Child, python_command
from mapf._system.limits import Limits

_SPARE_SECONDS = 1.0  # for which an idle one is kept: longer spares more starts, but holds memory


class Worker(Child):
    _spares: ClassVar[dict[tuple[int, str, str], "Worker"]] = {}

    def __init__(self, module: str, name: str, limits: Limits) -> None:
        from multiprocessing.connection import Pipe  # which loads sockets and compression

        self._key, self._name, (self._line, theirs) = (os.getpid(), module, name), name, Pipe()
        line = f"c.Connection({theirs.fileno()})"
        code = f"import multiprocessing.connection as c, {module} as m; m.main({line})"
        with theirs:
            super().__init__(python_command(code), limits, [theirs.fileno()])

    def send(self, message: object) -> None:
        """If it has ended, `receive` will tell why."""
        self._limits.check()
        with suppress(ConnectionError):
            self._line.send(message)

    def receive(self, wait: bool = True) -> Any:
        """The next message; None if there is none yet and `wait` is false."""
        while not self._line.poll(POLL_SECONDS * wait):
            self._pump(0)
            if not wait:
                return None
        try:
            return self._line.recv()
        except (EOFError, OSError):
            raise self.finish().failure(self._name, "it ended without an answer") from None

    def close(self) -> None:
        super().close()
        self._line.close()

    @classmethod
    def spare_or_new(cls, module: str, name: str, limits: Limits) -> "Worker":
        """Starting one takes longer than a small search, so searches in a row share one."""
        if spare := cls._spares.pop((os.getpid(), module, name), None):
            spare._timer.cancel()
            if spare.running:
                spare.bind(limits)
                return spare
            spare.close()
        return cls(module, name, limits)

    def keep_as_spare(self) -> None:
        def dismiss() -> None:
            if spare := self._spares.pop(self._key, None):
                spare.close()

        self._timer = threading.Timer(_SPARE_SECONDS, dismiss)
        self._timer.daemon = True
        if self._spares.setdefault(self._key, self) is self:
            self._timer.start()
        else:
            self.close()
