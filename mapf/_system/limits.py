"""The time and memory that a piece of work may use."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mapf._errors import LimitError

MEGABYTE = 1 << 20
CANCELLED = "the run was cancelled"


class Stopped(Exception):
    """Unwinds work whose time ran out, or that was told to stop."""


class _Moot(Exception):
    """Unwinds work whose answer is no longer wanted."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def machine_memory() -> int:
    """Bytes of memory that this process can have: the machine's, or its container's."""
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    for file in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            memory = min(memory, int(Path(file).read_text()))
    return memory


class Limits:
    """A deadline, a memory allowance, and a switch that stops the work from another thread."""

    def __init__(
        self,
        seconds: float | None = None,
        megabytes: float | None = None,
        cancel: Callable[[], bool] | None = None,
    ) -> None:
        """`cancel` says whether the caller has had enough. It is asked at every `check`."""
        self.started = time.monotonic()
        self.deadline = math.inf if seconds is None else self.started + seconds
        self.memory = machine_memory() * 0.75 if megabytes is None else megabytes * MEGABYTE
        self.stopped = False
        self._cancel, self._cancelled = cancel, False
        self._on_stop: set[Callable[[], None]] = set()
        self._moot: list[Callable[[], bool]] = []
        self._lock = threading.Lock()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        return self.deadline - time.monotonic()

    def cancelled(self) -> bool:
        """Once true it stays true, even if the caller clears its event."""
        if self._cancel and self._cancel():
            self._cancelled = True
        return self._cancelled

    def check(self) -> None:
        if self._cancel and self.cancelled():
            self.stop()
            raise Stopped(CANCELLED)
        if self.stopped or time.monotonic() > self.deadline:
            raise Stopped
        for moot in self._moot:
            if moot():
                raise _Moot(moot)

    @contextmanager
    def unless(self, moot: Callable[[], bool]) -> Iterator[None]:
        """Leave the block quietly, at the next `check`, once `moot()` holds."""
        self._moot.append(moot)
        try:
            yield
        except _Moot as reason:
            if reason.args[0] is not moot:
                raise
        finally:
            self._moot.pop()

    def require(self, size: float, what: str) -> None:
        """Refuse to build something of `size` bytes that would not fit."""
        if size > self.memory:
            needed, limit = math.ceil(size / MEGABYTE), self.memory / MEGABYTE
            excess = f"about {needed:,} MB, over the memory limit of {limit:,.0f} MB"
            raise LimitError(f"{what} needs {excess}")

    def watch(self, kill: Callable[[], None]) -> None:
        """Have `kill` called on `stop`."""
        with self._lock:
            self._on_stop.add(kill)
            if self.stopped:
                kill()

    def unwatch(self, kill: Callable[[], None]) -> None:
        with self._lock:
            self._on_stop.discard(kill)

    def stop(self) -> None:
        with self._lock:
            self.stopped = True
            for kill in self._on_stop:
                kill()
