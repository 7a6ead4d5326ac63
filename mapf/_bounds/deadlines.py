"""Deadlines that no plan can meet, whatever it costs.

Sound because it asks only for a plan's beginning: until the last deadline has passed and the
obstacles are at rest. Agents without a deadline are left out, or may by then be anywhere.
"""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from mapf._bounds.evidence import NoPlan
from mapf._errors import LimitError
from mapf._graphs.expansion import Relaxation
from mapf._model import Array, Instance
from mapf._model.graph import with_layout
from mapf._model.instance import CHOSEN, who
from mapf._model.rules import NEVER, due
from mapf._solvers.oracle import Oracle
from mapf._system.work import estimate

_CONFLICTS = 5000  # in a first call: more wastes fewer calls, but gives up the turn later
_PATIENCE = 4  # how that grows after a call without an answer
_FEW = 12  # deadlines: up to here, each is left out in turn, so as to name only those that matter


def missed(instance: Instance, agents: Sequence[int]) -> NoPlan:
    """For a group that has no plan."""
    pressed = [agent for agent in agents if instance.deadlines[agent] is not None]
    if len(pressed) == 1:
        deadline = instance.deadlines[pressed[0]]
        cause = f"cannot meet its deadline of {deadline} among the others"
        return NoPlan(f"{who(instance, *pressed)} {cause}")
    return NoPlan(f"{who(instance, *pressed)} cannot all meet their deadlines")


def refute_deadlines(oracle: Oracle) -> Iterator[float | NoPlan]:
    """Ends once it knows, or if the formula is too large."""
    distances, conflicts = oracle.distances, _CONFLICTS
    pressed = np.flatnonzero(distances.due < NEVER)
    for agents in (pressed, distances.everyone)[: 1 + (len(pressed) < len(distances.everyone))]:
        while (solvable := _ask(oracle, agents, pressed, conflicts)) is None:
            yield estimate(solver_calls=1, conflicts=conflicts)
            conflicts *= _PATIENCE
        if not solvable:
            for agent in pressed.tolist() if 1 < len(pressed) <= _FEW else ():
                fewer = pressed[pressed != agent]
                if len(fewer) and _ask(oracle, agents, fewer, conflicts) is False:
                    pressed = fewer
            yield missed(distances.instance, pressed.tolist())
            return


def _ask(oracle: Oracle, agents: Array, pressed: Array, conflicts: int) -> bool | None:
    distances = oracle.distances
    instance, obstacles = _only(distances.instance, pressed), distances.states.obstacles
    horizon = max(int(distances.due[pressed].max()), obstacles.last if obstacles else 0)
    with closing(Oracle(instance, oracle.options, distances.limits)) as own:
        own.calls = oracle.calls
        try:
            question = Relaxation(agents, np.minimum(due(instance), horizon)[agents])
            return own.ask(question, conflicts).solvable
        except LimitError:
            return True


def _only(instance: Instance, pressed: Array) -> Instance:
    """The others have no job, and no cost is counted. They may end anywhere, so waits are free."""
    kept = np.isin(np.arange(instance.agents), pressed)

    def jobs(entries: Sequence[Any], idle: Any) -> tuple[Any, ...]:
        return tuple(own if keep else idle for own, keep in zip(entries, kept, strict=False))

    return replace(
        instance,
        graph=with_layout(instance.graph, no_waiting=()),
        no_waiting=(),
        objective="makespan",
        goals=np.where(kept, instance.goals, CHOSEN),
        potential_goals=jobs(instance.potential_goals or [None] * instance.agents, ()),
        waypoints=jobs(instance.waypoints, ()),
        stays=jobs(instance.stays, ()),
        deadlines=jobs(instance.deadlines, None),
    )
