"""The paper's ladder: a few agents, then a few more after each success."""

import hashlib
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from mapf._errors import InputError
from mapf._experiments.configs import Config, extras
from mapf._experiments.runner import Job, failed, run_job
from mapf._experiments.table import Log, Run
from mapf._formats.common import embedded
from mapf._formats.common.request import Request
from mapf._formats.reading import read_instance
from mapf._model import Instance
from mapf._model.instance import RULES, is_plain, provenance, subset
from mapf._system.limits import Limits

Submit = Callable[[Job], Future[Run]]


@dataclass(frozen=True)
class Scenario:
    name: str
    instance: Instance  # with the most agents to run
    fingerprint: str  # the same however many agents are taken, so that a ladder can be extended

    @classmethod
    def read(cls, path: str, request: Request) -> "Scenario":
        """Fleets often differ only in what later agents must do, so there every agent counts."""
        instance = read_instance(path, request)
        if is_plain(instance):
            telling = subset(instance, np.arange(1))
        elif provenance(instance).has_more:
            telling = read_instance(path, replace(request, at_most=None))
        else:
            telling = instance
        digest = hashlib.sha256(embedded.dumps(embedded.instance_to_json(telling)).encode())
        name = " ".join(os.path.basename(path).split())
        return cls(name, instance, digest.hexdigest()[:12] + "h")  # no number to a spreadsheet

    def rungs(self, step: int) -> list[int]:
        """A MovingAI scenario is a pool to draw from. Any other file means all its agents."""
        agents, source = self.instance.agents, provenance(self.instance)
        if source.is_scenario or source.has_more:
            return [*range(min(step, agents), agents + 1, step)]
        return [*range(step, agents, step), agents]


@dataclass(frozen=True, kw_only=True)
class Sweep:
    scenarios: Sequence[Scenario]
    configs: Sequence[Config]
    step: int
    time_limit: float
    memory_limit: float | None
    seed: int

    def ladder(self, scenario: Scenario, config: Config) -> Iterator[Job]:
        free = scenario.instance.graph.free
        for agents in scenario.rungs(self.step):
            instance = subset(scenario.instance, np.arange(agents))
            blank = Run(
                scenario=scenario.name,
                ladder=scenario.fingerprint,
                size=len(instance.graph) if free is None else max(free.shape),
                agents=agents,
                config=config.name,
                seed=self.seed,
                time_limit=self.time_limit,
                memory_limit=self.memory_limit,
                status="unknown",
                solved=0,
                seconds=0,
                features=", ".join(extras(instance)),
                **{rule: getattr(instance, rule) for rule in RULES},
            )
            yield Job(blank, config, embedded.instance_to_json(instance))

    def run(self, log: Log, submit: Submit, report: Callable[[Run, int], None]) -> None:
        """Only this process writes rows, so each is written once, however often it was tried.

        `report` gets each new row, and the number of ladders still being climbed.
        """
        if other := {run.time_limit for run in log.runs} - {self.time_limit}:
            cause = f"the table's runs had a time limit of {min(other):g} s"
            raise InputError(f"{cause}: give that, or another file")
        for scenario in self.scenarios:
            log.check_place_for(" or ".join(extras(scenario.instance)))
        known = {(run.instance, run.config): run for run in log.runs}
        running: dict[Future[Run], tuple[Job, Iterator[Job]]] = {}

        def climb(ladder: Iterator[Job]) -> None:
            for job in ladder:
                run = known.get((job.blank.instance, job.config.name))
                if run is None:
                    running[submit(job)] = job, ladder
                if run is None or not run.solved:
                    return

        for scenario in self.scenarios:
            for config in self.configs:
                climb(self.ladder(scenario, config))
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
        cause = "--scheduler needs the extra `cluster` (pip install distributed)"
        raise InputError(cause) from None
    try:
        client = Client(address, timeout=20, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        executor = client.get_executor(pure=False)
        yield lambda job: executor.submit(run_job, job)
