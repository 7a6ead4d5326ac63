"""--jobs: other processes work on the plan while this one works on the bound."""

import os
import threading
import time
import traceback
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

from mapf._bounds.evidence import Bound, PairCore
from mapf._errors import LimitError, MapfError
from mapf._strategies.auto import take_turns
from mapf._strategies.auto.portfolio import helper_tasks
from mapf._strategies.incumbent import Best, Incumbent
from mapf._strategies.search import Search
from mapf._system.limits import MEGABYTE, Limits
from mapf._system.workers import Worker

_NEWS_SECONDS = 0.01

_News = Bound | Best | PairCore


class _Correspondence:
    """What the other end already knows of the plan and the bound."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._bound, self._cost = -1, float("inf")
        self._cores: set[PairCore] = set()

    def news(self) -> list[_News]:
        bound, best, news = self._incumbent.bound, self._incumbent.best, list[_News]()
        if bound.value > self._bound:
            self._bound, news = bound.value, [bound]
        if best and best.cost < self._cost:
            self._cost, news = best.cost, [*news, best]
        if len(self._incumbent.pair_cores) > len(self._cores):
            news += (cores := [c for c in self._incumbent.pair_cores if c not in self._cores])
            self._cores.update(cores)
        return news

    def take(self, item: _News) -> None:
        if isinstance(item, Bound):
            self._bound = max(self._bound, item.value)
            self._incumbent.prove(item)
        elif isinstance(item, PairCore):
            self._cores.add(item)
            self._incumbent.pair_cores.append(item)
        else:
            self._cost = min(self._cost, item.cost)
            self._incumbent.offer(item.paths)


class Race:
    """The parent's side. It belongs to the thread that supervises the search."""

    def __init__(self, search: Search, jobs: int) -> None:
        self._search = search
        self._limits = Limits()
        search.limits.memory /= jobs
        self._rivals: list[tuple[Worker, _Correspondence]] = []
        self._ready: set[Worker] = set()
        for _ in range(1, jobs):
            worker = Worker(__name__, "a search process", self._limits)
            self._rivals.append((worker, _Correspondence(search.incumbent)))

    def exchange(self) -> None:
        search = self._search
        for job, (worker, correspondence) in enumerate(self._rivals, 1):
            while (message := worker.receive(wait=False)) is not None:
                if message == "ready":  # only now, so that sending never waits on its start-up
                    options = replace(search.options, seed=search.options.seed + job)
                    megabytes, news = search.limits.memory / MEGABYTE, correspondence.news()
                    worker.send((search.instance, options, megabytes, job, news))
                    self._ready.add(worker)
                elif isinstance(message, MapfError):
                    raise message
                elif isinstance(message, _News):
                    correspondence.take(message)
                else:
                    search.oracle.calls.append(message)
            if worker in self._ready and not search.incumbent.settled:
                for item in correspondence.news():
                    worker.send(item)

    def close(self) -> None:
        for worker, _ in self._rivals:
            worker.close()


def main(parent: Connection) -> None:
    """A rival's side."""
    parent.send("ready")
    instance, options, megabytes, job, news = parent.recv()
    search = Search(instance, options, Limits(None, megabytes))
    search.racing = True
    correspondence = _Correspondence(search.incumbent)
    failures: list[Any] = []
    for item in news:
        correspondence.take(item)

    def listen() -> None:
        while True:
            correspondence.take(parent.recv())

    def work() -> None:
        try:
            search.measure()
            take_turns(search, helper_tasks(search, job))
        except LimitError:
            pass
        except MapfError as error:
            failures.append(error)
        except BaseException:
            traceback.print_exc()
            os._exit(1)

    for target in (listen, work):
        threading.Thread(target=target, daemon=True).start()
    while True:
        time.sleep(_NEWS_SECONDS)
        for pending in (search.oracle.calls, failures, correspondence.news()):
            while pending:
                parent.send(pending.pop(0))
