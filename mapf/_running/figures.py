"""The figures by which a fleet is sized. Times are in steps."""

from collections import Counter
from statistics import fmean
from typing import Any

import numpy as np

from mapf._model import Graph
from mapf._model.floors import ends_of, located
from mapf._running.history import History

_PLACES = 3  # that are named


def figures_of(history: History, graph: Graph, seconds: float | None) -> dict[str, Any]:
    """`seconds` are those of a step. A figure of no jobs is None."""
    jobs, progress, *_ = history.shift
    waits, times = [], []
    for job, own in zip(jobs, progress, strict=True):
        waits += [time - job.release for time in [own.begun(job)] if time is not None]
        times += [time - job.release for time in [own.finished(job)] if time is not None]
    hours, total = history.steps * (seconds or 0) / 3600, sum(history.spent.values())
    return {
        **({"jobs_per_hour": history.finished / hours} if hours else {}),
        "mean_wait": fmean(waits) if waits else None,
        "p95_time": float(np.percentile(times, 95)) if times else None,
        "robot_time": {use: steps / (total or 1) for use, steps in history.spent.items()},
        "most_lost": [{"place": place, "steps": n} for place, n in _most_lost(history, graph)],
    }


def _most_lost(history: History, graph: Graph) -> list[tuple[str, int]]:
    """A queue in a lane counts as one place."""
    ends, lost = np.sort(ends_of(graph)), Counter[tuple[int, int]]()
    for vertex in np.flatnonzero(history.lost).tolist():
        lost[tuple(ends[vertex].tolist())] += int(history.lost[vertex])
    return [
        (located(graph, u) if u == v else f"between {located(graph, u)} and {located(graph, v)}", n)
        for (u, v), n in lost.most_common(_PLACES)
    ]
