"""Checking the groups of a bound on the sum of costs, all but the proof of their cores.

A term (s, n) with s >= 0 says that agent s is more than n late; with s < 0, that more than n terms
of core -1 - s hold. An agent's delay is the number of its terms that hold. If at least one term of
a core holds, their number is 1 plus the number of that core's own terms with n >= 1 that hold. So
if every core holds and no term is in two, the total delay is at least the number of cores.

Only plans that cost no more than is claimed need be ruled out. Nobody in those is later than the
*slack*, the claim less the distances. So no evidence needs more, which bounds the work of checking.
"""

from dataclasses import dataclass, field
from typing import Any

from mapf._checking.evidence.pairs import Pair
from mapf._checking.evidence.problem import Problem, Rejected, number

Term = tuple[int, int]


@dataclass(frozen=True)
class Group:
    agents: list[int]
    delay: int
    pairs: list[Pair]
    scopes: dict[int, tuple[int, int, int]]  # for some agents: a cap on delay, and a span of time
    cores: list[list[Term]]
    mutexes: tuple[Pair, ...] = ()  # pairs at their `least` delays, whose mutexes become clauses
    turns: tuple[tuple[int, int], ...] = ()  # pairs that take turns, by `corridors`
    depths: dict[int, int] = field(default_factory=dict)  # how many delays of each have variables


def read_groups(problem: Problem, data: Any, slack: int) -> list[Group]:
    groups = [_group(problem, entry, slack) for entry in data]
    members = [agent for group in groups for agent in group.agents]
    if len(set(members)) < len(members):
        raise Rejected("its groups overlap")
    return groups


def _group(problem: Problem, data: Any, slack: int) -> Group:
    agents = problem.agents(data["agents"])
    pairs = [Pair.read(problem, pair) for pair in data["pairs"]]
    latest = max([slack, *filter(None, problem.deadlines)])  # a deadline lets nobody off
    scopes = {
        agent: (
            number(cap, 0, latest, "a cap"),
            number(first, 0, 1 << 30, "a time"),
            number(last, first, 1 << 30, "a time"),
        )
        for agent, cap, first, last in data["scopes"]
    }

    def term(subject: Any, count: Any, earlier: int) -> tuple[int, int]:
        subject = number(subject, -earlier, len(problem.starts), "a subject")
        return subject, number(count, int(subject < 0), slack, "a count")

    cores = [[term(s, n, k) for s, n in core] for k, core in enumerate(data["cores"])]
    mutexes = tuple(
        Pair.read(problem, {**m, "delays": m.get("least", (0, 0)), "parked": ()})
        for m in data["mutexes"]
    )
    turns = tuple(dict.fromkeys((a, b) for a, b in map(problem.agents, data.get("turns", ()))))
    listed = dict(data.get("depths", ()))
    depths = {a: number(listed[a], 1, 1 << 30, "a depth") for pair in turns for a in pair}
    terms = [term for core in cores for term in core]
    named = {*scopes, *depths, *(subject for subject, _ in terms if subject >= 0)}
    named |= {agent for pair in pairs for agent in (pair.a, pair.b, *dict(pair.parked))}
    if not named <= set(agents) or not all(type(agent) is int for agent in scopes):
        raise Rejected("a group relies on an agent that is not its own")
    if len(set(terms)) < len(terms) or not all(cores):
        raise Rejected("a group's cores must not be empty, nor share a term")
    shown = len(cores)
    if not cores and len(agents) == 2:
        shown = _least_delay(agents[0], {p.within(slack) for p in pairs if not any(p.least)})
    delay = number(data["delay"], 0, shown, "a group's delay")
    return Group(agents, delay, pairs, scopes, cores, mutexes, turns, depths)


def _least_delay(first: int, pairs: set[Pair]) -> int:
    """Of two agents, from what they cannot keep within."""
    limits = {(p.delay_a, p.delay_b) if p.a == first else (p.delay_b, p.delay_a) for p in pairs}
    return min(
        own + max((y + 1 for x, y in limits if own <= x), default=0)
        for own in [0, *(x + 1 for x, _ in limits)]
    )
