"""Solving for agents that start too close: they part first, while the others wait."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mapf._checking import check
from mapf._graphs.distances import Distances
from mapf._graphs.footprints import own_paths, with_footprints
from mapf._model import Instance, Plan
from mapf._model.headings import HEADING_NAMES
from mapf._model.instance import unless_idle, who, with_provenance
from mapf._model.result import Result, Status
from mapf._planning.parting import Parting
from mapf._system.limits import Limits


def after_parting(instance: Instance, solve: Callable[[Instance], Result]) -> Result:
    """They might have parted otherwise, so only the distances bound the cost."""
    alone = Distances(with_footprints(instance), Limits())
    states, bound = alone.states, alone.bound
    trail = [states.facing * states.vertices + states.instance.starts]
    late = np.flatnonzero(states.start_times).tolist()
    poses = dict(enumerate(trail[0].tolist()))
    moves, close = Parting(instance, states).moves(poses, late, (), Limits())
    if close:
        reason = f"{who(instance, *close[0])} start too close, and no way was found to part them"
        return Result(
            status=Status.UNKNOWN, plan=None, lower_bound=bound, seconds=0, calls=(), reason=reason
        )
    for agent, pose in moves:
        trail.append(np.where(np.arange(instance.agents) == agent, pose, trail[-1]))
    facing, paths = np.divmod(np.column_stack(trail), states.vertices)
    paths = own_paths(states.instance, paths)
    headings = np.array(HEADING_NAMES)[facing % states.headings]
    sooner: dict[str, Any] = {}
    for name in ("start_times", "deadlines"):
        times = [time and max(time - len(moves), 0) for time in getattr(instance, name)]
        sooner[name] = unless_idle(name, times)
    parted = replace(
        with_provenance(instance, guess=()),
        starts=paths[:, -1],
        headings=tuple(headings[:, -1].tolist()) if instance.headings else (),
        came_from=tuple(map(states.access.came_from, trail[-1].tolist())) if states.access else (),
        close_starts=False,
        **sooner,
    )
    result = replace(solve(parted), lower_bound=bound)
    if rest := result.plan:
        turns = None if rest.headings is None else np.hstack([headings[:, :-1], rest.headings])
        plan = Plan(instance, np.hstack([paths[:, :-1], rest.paths]), headings=turns)
        if not (report := check(plan)):
            reason = f"after parting those that start too close, {report.violations[0].message}"
            return replace(result, status=Status.UNKNOWN, plan=None, reason=reason)
        if getattr(report, instance.objective) == bound:
            reason = "the distances allow no less"
            return replace(result, status=Status.OPTIMAL, plan=plan, reason=reason)
        reason = "some agents start too close, and might have parted otherwise"
        return replace(result, status=Status.FEASIBLE, plan=plan, reason=reason)
    return replace(result, status=Status.UNKNOWN)
