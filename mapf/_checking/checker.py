"""Each rule of a plan, checked step by step."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from mapf._checking import fleet, league, shift, site
from mapf._checking.verdict import checked_against, other_rules
from mapf._checking.violation import Violation, violation_at
from mapf._model import Array, Plan
from mapf._model.graph import adjacency
from mapf._model.plan import annotations, is_shift, located_in

MAX_VIOLATIONS = 10_000  # reported; a plan with more is no more invalid
_BLOCK = 1 << 21  # table entries for the steps checked together: memory against overhead


@dataclass(frozen=True)
class Report:
    """The outcome of `mapf.verify`. It is true if the plan is valid."""

    makespan: int
    soc: int
    violations: tuple[Violation, ...]
    certified: str | None = None  # what a certificate was found to prove
    checked_against: str = field(default="", compare=False)  # the instance, agents and rules
    tasks: int | None = None  # that a shift or a League output has finished

    @property
    def valid(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid


def check(plan: Plan) -> Report:
    paths = plan.paths
    away = (paths != paths[:, -1:])[:, ::-1]  # from where it ends, backwards in time
    arrival = np.where(away.any(axis=1), paths.shape[1] - away.argmax(axis=1), 0)
    if plan.instance.stays and len(paths) == plan.instance.agents:
        arrival = np.maximum(arrival, fleet.ends_of_stays(plan))
    makespan, soc = paths.shape[1] - 1 if is_shift(plan) else int(arrival.max()), int(arrival.sum())
    violations = [Violation("instance", fault) for fault in annotations(plan).faults]
    if len(paths) != plan.instance.agents:
        counts = f"the plan has {len(paths)} agents, but the instance has {plan.instance.agents}"
        violations.append(Violation("instance", counts))
    else:
        violations += _ends(plan)
        violations += islice(_steps(plan, arrival), MAX_VIOLATIONS)
        violations += islice(fleet.violations(plan, arrival), MAX_VIOLATIONS)
        violations += islice(site.violations(plan, arrival), MAX_VIOLATIONS)
    if violations:
        violations[:0] = [Violation("instance", doubt) for doubt in annotations(plan).doubts]
        violations += [Violation("instance", doubt) for doubt in other_rules(plan)]
    violations += _claims(plan, makespan, soc)
    tasks = None
    if (score := annotations(plan).score) and len(paths) == plan.instance.agents:
        tasks, wrong = league.replayed(plan, score)
        violations += wrong
    elif (jobs := annotations(plan).shift) and jobs.is_claimed:
        tasks, wrong = shift.replayed(plan, jobs)
        violations += wrong
    return Report(makespan, soc, tuple(violations), None, checked_against(plan), tasks)


def _ends(plan: Plan) -> Iterator[Violation]:
    instance, last = plan.instance, plan.paths.shape[1] - 1
    if len(plan.paths) > 1 and (plan.paths[:, 0] != instance.starts).all():
        yield Violation("instance", "no agent is at its start: is this plan for another scenario?")
    for kind, time, wanted in (("start", 0, instance.starts), ("goal", last, instance.goals)):
        for agent in np.flatnonzero(plan.paths[:, time] != wanted).tolist():
            if kind == "goal" and (instance.potential_goals or {agent: None})[agent] is not None:
                continue
            place = located_in(plan, int(wanted[agent]))
            yield violation_at(plan, kind, (agent,), time, f"is at {{}}, not at its {kind} {place}")


def _steps(plan: Plan, arrival: Array) -> Iterator[Violation]:
    instance, paths = plan.instance, plan.paths
    lost = int((paths < 0).any(axis=1).sum())
    if lost > 1 and 4 * lost >= len(paths):
        hint = f"{lost} of {len(paths)} agents are on walls or off the map: is it the right map?"
        yield Violation("instance", hint)
    places = len(instance.graph) + len(annotations(plan).strays)
    width = max(places, len(paths) * adjacency(instance.graph).successors.shape[1])
    block = min(max(_BLOCK // width, 1), paths.shape[1])
    holder = np.full((1 + block, places), -1, np.int32)
    for first in range(0, paths.shape[1], block):
        times = np.arange(first - 1, min(first + block, paths.shape[1])).clip(0)
        broken = _broken_rules(plan, arrival, times, holder)
        kinds = np.repeat(list(broken), [len(rows[0]) for rows in broken.values()])
        row, a, b = np.concatenate(list(broken.values()), axis=1)
        for k in np.argsort(row, kind="stable"):
            yield _violation(plan, str(kinds[k]), int(times[1 + row[k]]), int(a[k]), int(b[k]))


def _broken_rules(plan: Plan, arrival: Array, times: Array, holder: Array) -> dict[str, Array]:
    """For each rule, (3, violations): the step, an agent, and the other agent or the same again.

    Step s leads from `times[s]` to `times[s + 1]`. `holder` is scratch space, -1 before and after:
    (times, places), who is where. Strays are at its end.
    """
    instance, places = plan.instance, plan.paths[:, times].T
    before, now = places[:-1], places[1:]
    row, here = np.nonzero(arrival >= times[:, None] * (instance.at_goal == "vanish"))
    spot = places[row, here]
    holder[row, spot] = here
    sharing = np.array([row - 1, here, holder[row, spot]])

    step, mover = np.nonzero(now != before)
    tail, head = before[step, mover], now[step, mover]
    leaver = holder[step, head]
    holder[row, spot] = -1
    following = np.array([step, mover, leaver])
    swapped = (leaver >= 0) & (now[step, leaver] == tail)

    on_map = (tail >= 0) & (head >= 0)
    joined = (adjacency(instance.graph).successors[tail * on_map] == head[:, None]).any(axis=1)
    astray = np.nonzero((now < 0) & ((now != before) | (times[1:, None] == 0)))
    return {
        "position": np.array([*astray, astray[1]]),
        "move": np.array([step, mover, mover])[:, on_map & ~joined],
        "swap": following[:, swapped & (mover < leaver)],
        "following": following[:, (leaver >= 0) & ~swapped & (instance.motion == "pebble")],
        "vertex": sharing[:, (row > 0) & (sharing[1] != sharing[2])],
    }


def _violation(plan: Plan, kind: str, time: int, agent: int, other: int) -> Violation:
    origin = located_in(plan, int(plan.paths[agent, max(time - 1, 0)]))
    what = {
        "position": "is at {}, which is not free on the map",
        "move": f"reaches {{}} from {origin}, along no edge",
        "swap": f"swap places between {{}} and {origin}",
        "following": "are at {} only one step apart",
        "vertex": "are both at {}",
    }[kind]
    return violation_at(plan, kind, (agent,) if agent == other else (agent, other), time, what)


def _claims(plan: Plan, makespan: int, soc: int) -> Iterator[Violation]:
    agents = len(plan.paths)
    true = {"agents": [agents], "makespan": [makespan], "soc": [soc]}
    # Some tools count states where we count moves.
    true |= {"makespan or states": [makespan, makespan + 1], "soc or states": [soc, soc + agents]}
    for name, claimed in annotations(plan).claims:
        if claimed not in true[name]:
            stated = f"{name.split()[0]}={claimed}"
            wrong = f"the file states {stated}, but the paths give {true[name][0]}"
            yield Violation("claim", wrong)
