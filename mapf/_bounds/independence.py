"""Independence detection (Standley 2010): a bound on the sum of costs, group by group.

Sound because the groups are disjoint, and a plan for all agents is a plan for each group. So the
least delays that the groups have when alone add up. Which groups are merged is only a heuristic.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from mapf._bounds.cores import CoreSearch, PairCore
from mapf._bounds.evidence import Bound, Delays, GroupDelay
from mapf._bounds.pairs import pair_is_stuck
from mapf._graphs.expansion import Relaxation
from mapf._model import Array
from mapf._solvers.oracle import Oracle
from mapf._system.work import estimate

_CONFLICTS = 5000  # in a first call: more wastes fewer calls, but gives up the turn later
_PATIENCE = 4  # how that grows after a call without an answer


@dataclass(eq=False)
class Group:
    agents: list[int]
    delay: int = 0  # proven
    parts: list["Group"] = field(default_factory=list)  # merged since it was last planned
    paths: Array | None = None
    cores: CoreSearch | None = None


class Partition:
    def __init__(self, oracle: Oracle) -> None:
        self._oracle, self._distances = oracle, oracle.distances
        self.group_of = [Group([agent]) for agent in self._distances.everyone.tolist()]
        self._known: set[PairCore] = set()
        self._tested: set[PairCore] = set()

    @property
    def groups(self) -> list[Group]:
        return list(dict.fromkeys(self.group_of))

    @property
    def bound(self) -> Bound:
        late = [GroupDelay(tuple(g.agents), g.delay) for g in self.groups if g.delay]
        return Delays(self._distances.bound, tuple(late))

    def merge(self, a: int, b: int) -> None:
        big, small = sorted((self.group_of[a], self.group_of[b]), key=lambda g: -len(g.agents))
        if big is small:
            return
        if small.cores:
            small.cores.close()
        parts = (big.parts or [big]) + (small.parts or [small])
        merged = Group(sorted(big.agents + small.agents), big.delay + small.delay, parts)
        merged.cores = big.cores
        for agent in merged.agents:
            self.group_of[agent] = merged

    def test_pair(self, a: int, b: int, deadlines: Array) -> None:
        distances, pair = self._distances, np.array([a, b])
        late_a, late_b = (deadlines - distances.shortest)[pair].tolist()
        if (core := (a, late_a, b, late_b)) not in self._tested:
            self._tested.add(core)
            if pair_is_stuck(distances, pair, deadlines[pair]):
                self._known.add(core)

    def plan(self, group: Group) -> Iterator[float | Bound]:
        """Find the group's least delay, and a plan that has it."""
        oracle = self._oracle
        incremental = oracle.solver.name == "cadical" and oracle.options.encoding is None
        for seconds in self._by_cores(group) if incremental else self._by_steps(group):
            yield self.bound
            yield seconds
        group.parts = []

    def _by_cores(self, group: Group) -> Iterator[float]:
        cores = group.cores = group.cores or CoreSearch(self._oracle)
        for seconds in cores.solve(group.agents, self._known):
            group.delay = max(group.delay, cores.delay)
            yield seconds
        group.paths = cores.paths

    def _by_steps(self, group: Group) -> Iterator[float]:
        """Try each total delay in turn. An agent can have only what the other parts leave over."""
        agents, shortest = np.array(group.agents), self._distances.shortest
        own = {agent: part.delay for part in group.parts for agent in part.agents}
        claimed = group.delay - np.array([own[agent] for agent in group.agents])
        if group.delay == 0:
            group.delay += any(a in own and b in own and x == y == 0 for a, x, b, y in self._known)
        conflicts = _CONFLICTS
        while group.paths is None:
            relaxation = Relaxation(agents, shortest[agents] + group.delay - claimed, group.delay)
            outcome = self._oracle.ask(relaxation, conflicts)
            group.paths = outcome.paths
            group.delay += outcome.solvable is False
            if outcome.solvable is None:
                yield estimate(delay_conflicts=conflicts)
                conflicts *= _PATIENCE
            else:
                yield estimate(delay_calls=1)
