"""The two efforts for sum of costs.

The bound: agents are split into groups, each planned optimally as if alone. Their least delays add
up to a bound, since a plan for all is a plan for each group. If repair then fits the groups
together with no agent later than in its group's plan, the bound is met. If not, the groups that
keep colliding are merged, in the end into one.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from mapf._graphs.collisions import collisions
from mapf._graphs.expansion import Relaxation
from mapf._graphs.pairs import pair_is_stuck
from mapf._model import Array
from mapf._model.plan import arrivals
from mapf._solvers.embedded import Embedded
from mapf._strategies.auto.cores import CoreSearch, PairCore
from mapf._strategies.auto.repair import Repair
from mapf._strategies.board import Bound
from mapf._strategies.search import Search

_ROUNDS = 8
_SPARE_STEPS = 16  # in the reservation tables, beyond the latest deadline


@dataclass(eq=False)
class _Group:
    agents: list[int]
    delay: int = 0  # proven
    parts: list["_Group"] = field(default_factory=list)  # merged since it was last planned
    paths: Array | None = None
    cores: CoreSearch | None = None


class _Partition:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.group_of = [_Group([agent]) for agent in range(search.instance.agents)]
        self.known: set[PairCore] = set()
        self._tested: set[PairCore] = set()
        self._solver: Embedded | None = None

    @property
    def groups(self) -> list[_Group]:
        return list(dict.fromkeys(self.group_of))

    def merge(self, a: int, b: int) -> None:
        big, small = sorted((self.group_of[a], self.group_of[b]), key=lambda g: -len(g.agents))
        if big is small:
            return
        if small.cores:
            small.cores.close()
        parts = (big.parts or [big]) + (small.parts or [small])
        merged = _Group(sorted(big.agents + small.agents), big.delay + small.delay, parts)
        merged.cores = big.cores
        for agent in merged.agents:
            self.group_of[agent] = merged

    def test_pair(self, a: int, b: int, deadlines: Array) -> None:
        distances, pair = self.search.distances, np.array([a, b])
        late_a, late_b = (deadlines - distances.shortest)[pair].tolist()
        if (core := (a, late_a, b, late_b)) not in self._tested:
            self._tested.add(core)
            if pair_is_stuck(distances, pair, deadlines[pair]):
                self.known.add(core)

    def plan(self, group: _Group) -> Iterator[float]:
        """Find the group's least delay, and a plan that has it."""
        search = self.search
        search.board.activity = f"planning a group of {len(group.agents)}"
        incremental = search.oracle.solver.name == "cadical" and search.options.encoding is None
        for seconds in self._by_cores(group) if incremental else self._by_steps(group):
            self._post()
            yield seconds
        group.parts = []

    def _by_cores(self, group: _Group) -> Iterator[float]:
        search = self.search
        if self._solver is None:
            self._solver = Embedded("cadical", search.options.solver_args, search.limits)
            search.on_close.append(self._solver.close)
        cores = group.cores = group.cores or CoreSearch(search, self._solver)
        for seconds in cores.solve(group.agents, self.known):
            group.delay = max(group.delay, cores.delay)
            yield seconds
        group.paths = cores.paths

    def _by_steps(self, group: _Group) -> Iterator[float]:
        """Try each total delay in turn. An agent can have only what the other parts leave over."""
        agents, shortest = np.array(group.agents), self.search.distances.shortest
        own = {agent: part.delay for part in group.parts for agent in part.agents}
        claimed = group.delay - np.array([own[agent] for agent in group.agents])
        if group.delay == 0:
            group.delay += any(a in own and b in own and x == y == 0 for a, x, b, y in self.known)
        conflicts = 5000
        while group.paths is None:
            relaxation = Relaxation(agents, shortest[agents] + group.delay - claimed, group.delay)
            outcome = self.search.oracle.ask(relaxation, conflicts)
            group.paths = outcome.paths
            group.delay += outcome.solvable is False
            conflicts *= 4 if outcome.solvable is None else 1
            yield 0.05 if outcome.solvable is not None else conflicts * 5e-5

    def _post(self) -> None:
        search, groups = self.search, [group for group in self.groups if group.delay]
        delay = sum(group.delay for group in groups)
        count = f"{len(groups)} group{'s' * (len(groups) != 1)}"
        reason = f"distances add up to {search.distances.bound}, and {count} must lose {delay} more"
        search.board.prove(Bound(search.distances.bound + delay, (), reason))


def raise_bound(search: Search) -> Iterator[float]:
    partition, shortest = _Partition(search), search.distances.shortest
    seed = search.board.best.paths if search.board.best else None
    repair = Repair(search, shortest, int(shortest.max()) + _SPARE_STEPS, seed)
    while True:
        search.board.activity = "fitting the groups together"
        before, last = repair.work, repair.rounds + _ROUNDS
        while not (solved := repair.run(0.1, last - repair.rounds)) and repair.rounds < last:
            yield repair.work - before
            before = repair.work
        if solved:
            search.board.offer(repair.paths)
            return
        for a, b in _worst_pairs(partition, repair):
            partition.test_pair(a, b, repair.deadlines)
            partition.merge(a, b)
        for group in sorted(partition.groups, key=lambda group: len(group.agents)):
            if group.parts:
                yield from partition.plan(group)
                repair = _adopting(repair, group)
            elif group.paths is not None and len(
                collisions(search.instance, repair.paths[group.agents])
            ):
                repair = _adopting(repair, group)
        repair.forget()


def _worst_pairs(partition: _Partition, repair: Repair) -> list[tuple[int, int]]:
    """Agents of different groups that collided throughout, or else the two that did most.

    There are some: repair began with no collision inside a group, and did not succeed.
    """
    group_of = partition.group_of
    pairs = [
        (n, a, b) for (a, b), n in repair.clashes.most_common() if group_of[a] is not group_of[b]
    ]
    return [(a, b) for n, a, b in pairs if n > _ROUNDS * 0.75] or [(a, b) for _, a, b in pairs[:2]]


def _adopting(repair: Repair, group: _Group) -> Repair:
    assert group.paths is not None
    deadlines = arrivals(group.paths)
    if deadlines.max() > repair.traffic.horizon:
        horizon = int(deadlines.max()) + _SPARE_STEPS
        repair = Repair(repair.search, repair.deadlines, horizon, repair.paths)
    repair.adopt(np.array(group.agents), group.paths, deadlines)
    return repair
