"""The `--log` of a run."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack

from mapf._cli.finishing import Outputs
from mapf._formats import jobs as tables
from mapf._model import Instance
from mapf._running.history import History
from mapf._system.output import is_stream, journal, write


class JobLog:
    """A row is added as each job ends. At last, a file gets every job, in their order."""

    def __init__(self, path: str | None, outputs: Outputs, instance: Instance) -> None:
        self._path, self._outputs, self._instance = path, outputs, instance
        self._open, self._written = ExitStack(), set[int]()
        self._add: Callable[[str], None] | None = None

    def begin(self) -> None:
        if self._path:
            with self._outputs.attempt():
                self._add = self._open.enter_context(journal(self._path))
                self._add(tables.LOG_HEADER)

    def add(self, history: History, numbers: Iterable[int]) -> None:
        if self._add and (new := [number for number in numbers if number not in self._written]):
            with self._outputs.attempt():
                self._written.update(new)
                self._add(self._rows(history, new))

    def finish(self, history: History) -> None:
        self.add(history, every := range(len(history.jobs)))
        with self._outputs.attempt():
            self._open.close()
            if self._path and not is_stream(self._path):
                text = tables.LOG_HEADER + self._rows(history, every)
                write(self._path, [text.encode(errors="replace")])

    def _rows(self, history: History, numbers: Iterable[int]) -> str:
        jobs, progress = history.jobs, history.progress
        return "".join(tables.log_row(self._instance, n, jobs[n], progress[n]) for n in numbers)
