"""Workers that are kept for a moment after use: starting one takes longer than a small search.

A program that solves many instances in a row thus starts one in all.
"""

import os
import threading

from mapf._system.children import Worker
from mapf._system.limits import Limits

_SECONDS = 1.0  # that one is kept: longer spares more starts, but holds its memory

_lock = threading.Lock()
_kept: dict[tuple[int, str], tuple[Worker, threading.Timer]] = {}  # by our process id and its name


def take(name: str, limits: Limits) -> Worker | None:
    with _lock:
        worker, timer = _kept.pop((os.getpid(), name), (None, None))
    if worker is None or timer is None:
        return None
    timer.cancel()
    if not worker.running:
        worker.close()
        return None
    worker.bind(limits)
    return worker


def keep(name: str, worker: Worker) -> None:
    timer = threading.Timer(_SECONDS, _dismiss, [name])
    timer.daemon = True
    with _lock:
        kept = _kept.setdefault((os.getpid(), name), (worker, timer))[0] is worker
    if kept:
        timer.start()
    else:
        worker.close()


def _dismiss(name: str) -> None:
    if worker := take(name, Limits()):
        worker.close()
