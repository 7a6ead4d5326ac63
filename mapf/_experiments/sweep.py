"""The paper's ladder: a few agents, then a few more after each success."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from mapf._errors import InputError
from mapf._experiments.configs import Config
from mapf._experiments.runner import Job, failed, run_job
from mapf._experiments.table import Log, Run
from mapf._formats import embedded
from mapf._model import Instance
from mapf._model.instance import RULES, subset
from mapf._system.limits import Limits

Submit = Callable[[Job], Future[Run]]


@dataclass(frozen=True, kw_only=True)
class Sweep:
    scenarios: Sequence[tuple[str, Instance]]
    configs: Sequence[Config]
    step: int
    time_limit: float
    memory_limit: float | None
    seed: int

    def ladder(self, name: str, instance: Instance, config: Config) -> Iterator[Job]:
        free = instance.graph.free
        first = embedded.instance_to_json(subset(instance, np.arange(1)))
        for agents in range(min(self.step, instance.agents), instance.agents + 1, self.step):
            blank = Run(
                scenario=name,
                ladder=hashlib.sha256(embedded.dumps(first).encode()).hexdigest()[:12] + "h",
                size=len(instance.graph) if free is None else max(free.shape),
                agents=agents,
                config=config.name,
                seed=self.seed,
                time_limit=self.time_limit,
                memory_limit=self.memory_limit,
                status="unknown",
                solved=0,
                seconds=0,
                **{rule: getattr(instance, rule) for rule in RULES},
            )
            yield Job(blank, config, embedded.instance_to_json(subset(instance, np.arange(agents))))

    def run(self, log: Log, submit: Submit, report: Callable[[Run, int], None]) -> None:
        """Only this process writes rows, so each is written once, however often it was tried.

        `report` gets each new row, and the number of ladders still being climbed.
        """
        if other := {run.time_limit for run in log.runs} - {self.time_limit}:
            raise InputError(
                f"the table's runs had a time limit of {min(other):g} s: give that, or another file"
            )
        known = {(run.instance, run.config): run for run in log.runs}
        running: dict[Future[Run], tuple[Job, Iterator[Job]]] = {}

        def climb(ladder: Iterator[Job]) -> None:
            for job in ladder:
                run = known.get((job.blank.instance, job.config.name))
                if run is None:
                    running[submit(job)] = job, ladder
                if run is None or not run.solved:
                    return

        for name, instance in self.scenarios:
            for config in self.configs:
                climb(self.ladder(name, instance, config))
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                job, ladder = running.pop(future)
                run = _outcome(job, future)
                log.append(run)
                if run.solved:
                    climb(ladder)
                report(run, len(running))


def _outcome(job: Job, future: Future[Run]) -> Run:
    """A run that keeps killing its worker is a crash. A lost cluster is not the run's doing."""
    error = ConnectionError("the work was cancelled") if future.cancelled() else future.exception()
    if error is None:
        return future.result()
    if type(error).__name__ == "KilledWorker":
        return failed(job, "crash", error)
    raise InputError(f"a run could not be carried out: {error!r}. The same command resumes")


@contextmanager
def on_this_machine(jobs: int) -> Iterator[Submit]:
    limits, pool = Limits(), ThreadPoolExecutor(jobs)
    try:
        yield lambda job: pool.submit(run_job, job, limits)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        limits.stop()
        pool.shutdown()


@contextmanager
def on_cluster(address: str) -> Iterator[Submit]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs the extra `cluster` (pip install distributed)"
        ) from None
    try:
        client = Client(address, timeout=20, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        executor = client.get_executor(pure=False)
        yield lambda job: executor.submit(run_job, job)
