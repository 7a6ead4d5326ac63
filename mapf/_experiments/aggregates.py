"""The figures of the paper's evaluation (section 5.2), from a table of runs."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean

from mapf._experiments.table import Run


def mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


@dataclass(frozen=True)
class Score:
    solved: int
    ratio: float  # of the instances that any configuration solved
    ipc: float  # for each solved instance, the fastest time over this one's
    most_agents: float | None  # mean over the scenarios that it ran
    conflicts: float | None  # mean over solved runs
    constraints: float | None
    vertex_share: float | None


@dataclass(frozen=True)
class Misses:
    """Among solved instances whose optimum some run proved."""

    compared: int
    optimal: int
    excess: float | None  # mean share above the optimum, where it was missed


def configs(runs: Iterable[Run]) -> list[str]:
    return sorted({run.config for run in runs})


def score(runs: list[Run], config: str) -> Score:
    fastest: dict[object, float] = {}
    for run in runs:
        if run.solved:
            fastest[run.instance] = min(run.seconds, fastest.get(run.instance, run.seconds))
    own = [run for run in runs if run.config == config]
    solved = [run for run in own if run.solved]
    most = dict.fromkeys((run.series for run in own), 0)
    for run in solved:
        most[run.series] = max(most[run.series], run.agents)
    return Score(
        solved=len(solved),
        ratio=len(solved) / max(len(fastest), 1),
        ipc=sum(fastest[run.instance] / run.seconds if run.seconds else 1 for run in solved),
        most_agents=mean(most.values()),
        conflicts=mean(run.conflicts for run in solved),
        constraints=mean(run.constraints for run in solved),
        vertex_share=mean(run.vertex_share for run in solved),
    )


def misses(runs: list[Run], config: str, post_processed: bool = True) -> Misses:
    """Unless post-processed, a makespan is the horizon of the last call, as in the paper."""

    def cost(run: Run) -> int:
        return (None if post_processed or run.objective == "soc" else run.horizon) or run.cost or 0

    optimum = {run.instance: run.cost for run in runs if run.status == "optimal"}
    compared = (r for r in runs if r.config == config and r.solved and r.instance in optimum)
    pairs = [(cost(run), optimum[run.instance] or 0) for run in compared]
    over = [(found - best) / max(best, 1) for found, best in pairs if found > best]
    return Misses(len(pairs), len(pairs) - len(over), mean(over))


def cactus(runs: list[Run], config: str) -> list[float]:
    """The seconds of the solved runs, ascending."""
    return sorted(run.seconds for run in runs if run.config == config and run.solved)


def solver_share(runs: list[Run], config: str) -> dict[int, float]:
    """For each number of agents, the mean share of a solved run that went into search."""
    shares = defaultdict(list)
    for run in runs:
        if run.config == config and run.solved and run.solver_seconds is not None and run.seconds:
            shares[run.agents].append(run.solver_seconds / run.seconds)
    return {agents: fmean(shares[agents]) for agents in sorted(shares)}
