"""Each rule of a plan, checked step by step."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from mapf._checking import fleet
from mapf._checking.verdict import checked_against, other_rules
from mapf._checking.violation import Violation, violation_at
from mapf._model import Array, Plan
from mapf._model.graph import adjacency, describe
from mapf._model.plan import annotations, label_in

MAX_VIOLATIONS = 10_000  # reported; a plan with more is no more invalid


@dataclass(frozen=True)
class Report:
    """The outcome of `mapf.verify`. It is true if the plan is valid."""

    makespan: int
    soc: int
    violations: tuple[Violation, ...]
    certified: str | None = None  # what a certificate was found to prove
    checked_against: str = field(default="", compare=False)  # the instance, agents and rules

    @property
    def valid(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid


def check(plan: Plan) -> Report:
    paths = plan.paths
    arrival = np.zeros(len(paths), np.int64)
    for time in range(1, paths.shape[1]):
        arrival[paths[:, time] != paths[:, time - 1]] = time
    makespan, soc = int(arrival.max()), int(arrival.sum())
    violations = [Violation("instance", fault) for fault in annotations(plan).faults]
    if len(paths) != plan.instance.agents:
        counts = f"the plan has {len(paths)} agents, but the instance has {plan.instance.agents}"
        violations.append(Violation("instance", counts))
    else:
        violations += _ends(plan)
        violations += islice(_steps(plan, arrival), MAX_VIOLATIONS)
        violations += islice(fleet.violations(plan, arrival), MAX_VIOLATIONS)
    if violations:
        violations[:0] = [Violation("instance", doubt) for doubt in annotations(plan).doubts]
        violations += [Violation("instance", doubt) for doubt in other_rules(plan)]
    violations += _claims(plan, makespan, soc)
    return Report(makespan, soc, tuple(violations), checked_against=checked_against(plan))


def _ends(plan: Plan) -> Iterator[Violation]:
    instance, last = plan.instance, plan.paths.shape[1] - 1
    if len(plan.paths) > 1 and (plan.paths[:, 0] != instance.starts).all():
        yield Violation("instance", "no agent is at its start: is this plan for another scenario?")
    for kind, time, wanted in (("start", 0, instance.starts), ("goal", last, instance.goals)):
        for agent in np.flatnonzero(plan.paths[:, time] != wanted).tolist():
            if kind == "goal" and (instance.potential_goals or {agent: None})[agent] is not None:
                continue
            place = describe(label_in(plan, int(wanted[agent])))
            yield violation_at(plan, kind, (agent,), time, f"is at {{}}, not at its {kind} {place}")


def _steps(plan: Plan, arrival: Array) -> Iterator[Violation]:
    instance, paths = plan.instance, plan.paths
    lost = int((paths < 0).any(axis=1).sum())
    if lost > 1 and 4 * lost >= len(paths):
        hint = f"{lost} of {len(paths)} agents are on walls or off the map: is it the right map?"
        yield Violation("instance", hint)
    holder = np.full(
        len(instance.graph) + len(annotations(plan).strays), -1
    )  # a step ago; strays at the end
    before = paths[:, 0]
    for time in range(paths.shape[1]):
        now = np.ascontiguousarray(paths[:, time])
        here = np.flatnonzero(arrival >= (time if instance.at_goal == "vanish" else 0))
        moved = np.flatnonzero(now != before)
        for agent in np.flatnonzero((now < 0) & ((now != before) | (time == 0))).tolist():
            yield violation_at(
                plan, "position", (agent,), time, "is at {}, which is not free on the map"
            )
        on_map = moved[(before[moved] >= 0) & (now[moved] >= 0)]
        joined = (adjacency(instance.graph).successors[before[on_map]] == now[on_map, None]).any(
            axis=1
        )
        for agent in on_map[~joined].tolist():
            origin = describe(label_in(plan, int(before[agent])))
            yield violation_at(
                plan, "move", (agent,), time, f"reaches {{}} from {origin}, along no edge"
            )

        entering = moved[holder[now[moved]] >= 0]
        leaving = holder[now[entering]]
        swapped = now[leaving] == before[entering]
        for a, b in np.column_stack([entering, leaving])[swapped & (entering < leaving)].tolist():
            other = describe(label_in(plan, int(now[b])))
            yield violation_at(plan, "swap", (a, b), time, f"swap places between {{}} and {other}")
        if instance.motion == "pebble":
            for a, b in np.column_stack([entering, leaving])[~swapped].tolist():
                yield violation_at(plan, "following", (a, b), time, "are at {} only one step apart")

        holder[before] = -1
        holder[now[here]] = here
        for agent in here[holder[now[here]] != here].tolist():
            yield violation_at(
                plan, "vertex", (agent, int(holder[now[agent]])), time, "are both at {}"
            )
        before = now


def _claims(plan: Plan, makespan: int, soc: int) -> Iterator[Violation]:
    agents = len(plan.paths)
    true = {"agents": [agents], "makespan": [makespan], "soc": [soc]}
    # Some tools count states where we count moves.
    true |= {"makespan or states": [makespan, makespan + 1], "soc or states": [soc, soc + agents]}
    for name, claimed in annotations(plan).claims:
        if claimed not in true[name]:
            wrong = (
                f"the file states {name.split()[0]}={claimed}, but the paths give {true[name][0]}"
            )
            yield Violation("claim", wrong)
