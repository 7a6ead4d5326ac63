"""Workers that are kept for a moment after use: starting one takes longer than a small search.

A program that solves many instances in a row thus starts one in all.
"""

import os
import threading

from mapf._system.children import Worker
from mapf._system.limits import Limits

_SECONDS = 1.0  # that one is kept: longer spares more starts, but holds its memory

_lock = threading.Lock()
_Key = tuple[int, str, str]  # our process id, the worker's module and its name
_kept: dict[_Key, tuple[Worker, threading.Timer]] = {}


def worker(module: str, name: str, limits: Limits) -> Worker:
    """One that was kept, or else a new one."""
    found = _take((os.getpid(), module, name))
    if found is None:
        return Worker(module, name, limits)
    found.bind(limits)
    return found


def keep(idle: Worker) -> None:
    idle.bind(Limits())
    key = os.getpid(), idle.module, idle.name
    timer = threading.Timer(_SECONDS, _dismiss, [key])
    timer.daemon = True
    with _lock:
        kept = _kept.setdefault(key, (idle, timer))[0] is idle
    if kept:
        timer.start()
    else:
        idle.close()


def _take(key: _Key) -> Worker | None:
    with _lock:
        found, timer = _kept.pop(key, (None, None))
    if found is None or timer is None:
        return None
    timer.cancel()
    if found.running:
        return found
    found.close()
    return None


def _dismiss(key: _Key) -> None:
    if found := _take(key):
        found.close()
