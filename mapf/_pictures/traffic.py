"""How often agents enter each cell or pass along each edge; or for how long they wait there."""

from dataclasses import dataclass

import numpy as np

from mapf._model import Array, Plan
from mapf._model.instance import stops_of
from mapf._model.plan import annotations, costs_in
from mapf._model.rules import calls
from mapf._pictures.palette import HEAT


def held_up(plan: Plan) -> Array:
    """(agents, steps): whether each has something to do, and neither moves, turns nor stays."""
    instance, shift, times = plan.instance, annotations(plan).shift, np.arange(plan.paths.shape[1])
    facing = plan.paths if plan.headings is None else plan.headings
    still: Array = (plan.paths[:, 1:] == plan.paths[:, :-1]) & (facing[:, 1:] == facing[:, :-1])
    still &= plan.paths[:, 1:] >= 0
    if len(still) != instance.agents:
        return still
    starts, stays = np.array(instance.start_times or [0] * len(still)), list[tuple[int, int, int]]()
    still &= times[1:] > starts[:, None]
    if shift:
        for own, hand in zip(still, shift.hands, strict=True):
            since, jobs = np.array([(0, -1), *hand]).T
            own &= jobs[since.searchsorted(times[1:], "right") - 1] >= 0
        for job, (robot, _, done, _) in zip(shift.jobs, shift.progress, strict=True):
            stops_done = zip(job.errands, done, strict=False)
            stays += [(robot or 0, time, max(stop.stay, 1)) for stop, time in stops_done]
    else:
        still &= times[1:] <= costs_in(plan)[:, None]
        for agent, stops in ((a, stops_of(instance, a)) for a in range(len(instance.stays))):
            ends = calls(plan.paths[agent], facing[agent], stops, starts[agent])
            stays += [(agent, time, stay) for (_, stay), time in zip(stops, ends, strict=False)]
    for agent, time, stay in stays:
        still[agent, max(time - stay, 0) : time] = False
    return still


@dataclass(frozen=True)
class Traffic:
    title: str
    places: Array  # (used, 2): an edge of a roadmap, or else one vertex twice
    counts: Array
    levels: Array  # (used,) indices into `floors`
    floors: list[int]  # the least count of each level

    @classmethod
    def of(cls, plan: Plan, kind: str) -> "Traffic":
        graph, before, after = plan.instance.graph, plan.paths[:, :-1], plan.paths[:, 1:]
        moving = (before != after) & (before >= 0) & (after >= 0)
        counted = held_up(plan) if kind == "waits" else moving
        title = "moves along edge" if graph.free is None else "moves into cell"
        tails, heads = (before if graph.free is None else after)[counted], after[counted]
        keys = np.minimum(tails, heads).astype(np.int64) * len(graph) + np.maximum(tails, heads)
        keys, counts = np.unique(keys, return_counts=True)
        places = np.column_stack(np.divmod(keys, len(graph)))
        # Levels widen as squares do: a few busy doors would leave a linear scale blank elsewhere.
        roots = np.linspace(1, np.sqrt(counts.max(initial=1) + 1), len(HEAT), endpoint=False)
        floors = np.unique((roots**2).astype(int))
        levels = np.searchsorted(floors, counts, "right") - 1
        title = "steps held up" if kind == "waits" else title
        return cls(title, places, counts, levels, floors.tolist())

    @property
    def colours(self) -> list[str]:
        """For each level. With only a few, they span the scale, but for its palest end."""
        first = 0 if len(self.floors) == len(HEAT) else 1
        return [HEAT[round(at)] for at in np.linspace(first, len(HEAT) - 1, len(self.floors))]
