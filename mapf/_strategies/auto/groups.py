"""Group growth: refuting a horizon on the few agents that make it hard.

Other agents can only be in the way. So if a group has no plan within the horizon when it is
alone on the whole graph, neither has the instance. A group that does have one is enlarged, in the
end to everyone, where the solver's answer is final either way.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mapf._errors import LimitError
from mapf._graphs.expansion import Relaxation, expand, usage
from mapf._graphs.flow import FlowBound
from mapf._graphs.pairs import pair_is_stuck
from mapf._model import Array
from mapf._strategies.auto.repair import Repair
from mapf._strategies.search import Search

_FIRST_SIZE, _GROWTH = 6, 1.5
_FIRST_CONFLICTS, _PATIENCE = 3000, 4
_PAIRS_PER_TURN = 6
_MAX_FLOW_NODES = 250_000
_SMALL_NODES = 10_000  # a formula this small costs less than choosing a smaller one


@dataclass
class Memory:
    """What refuted the last horizon, and so is worth trying first on the next."""

    agents: Array | None = None
    by_flow: bool = False


class Refutation:
    """Each method does a bounded piece of work and returns or yields its estimated seconds."""

    def __init__(self, search: Search, horizon: int, memory: Memory) -> None:
        self._search, self._horizon, self._memory = search, horizon, memory
        self._size = max(_FIRST_SIZE, 0 if memory.agents is None else len(memory.agents))
        self._conflicts = _FIRST_CONFLICTS
        self._tested: set[tuple[int, int]] = set()
        self._flow_size = 0

    def retry(self) -> Iterator[float]:
        agents = self._memory.agents
        if agents is not None and len(agents) == 2:
            yield self._pair(agents)
        elif agents is not None and self._memory.by_flow:
            yield from self._flow(agents, 12)
        elif agents is not None:
            yield self._solver(agents, None)[1]

    def pairs(self, repair: Repair) -> Iterator[float]:
        """Try the pairs that collide most."""
        for pair, rounds in repair.clashes.most_common(_PAIRS_PER_TURN):
            if 2 * rounds >= repair.rounds and pair not in self._tested:
                self._tested.add(pair)
                yield self._pair(np.array(pair))

    def group(self, repair: Repair) -> Iterator[float]:
        """Try the agents that are most to blame."""
        slack = self._horizon - self._search.distances.shortest
        ranking = np.lexsort((slack, -repair.blame))
        group = np.sort(ranking[: self._size])
        solvable, seconds = self._solver(group, repair)
        yield seconds
        if solvable:
            self._size = int(self._size * _GROWTH)
        elif solvable is None:
            if self._flow_size < len(group):
                self._flow_size = len(group)
                for size in (len(ranking), 2 * len(group), len(group)):
                    wider = np.sort(ranking[:size])
                    if self._nodes(wider) <= (_MAX_FLOW_NODES if size == len(group) else 100_000):
                        yield from self._flow(wider, 30)
                        break
            self._conflicts *= _PATIENCE

    def _relaxation(self, agents: Array) -> Relaxation:
        return Relaxation.of_cost(self._search.distances, agents, self._horizon)

    def _nodes(self, agents: Array) -> int:
        return int(usage(self._search.distances, self._relaxation(agents)).sum())

    def _refuted(self, agents: Array, by: str, by_flow: bool = False) -> None:
        self._memory.agents, self._memory.by_flow = agents, by_flow
        self._search.refuted(self._horizon, agents, by)

    def _pair(self, agents: Array) -> float:
        if pair_is_stuck(self._search.distances, agents, np.full(2, self._horizon)):
            self._refuted(agents, "a joint sweep")
        return 2e-4 * self._horizon

    def _flow(self, agents: Array, checks: int) -> Iterator[float]:
        self._search.limits.require(self._nodes(agents) * 600, "the flow bound")
        bound = FlowBound(expand(self._search.distances, self._relaxation(agents)))
        for _ in range(checks):
            self._search.board.activity = f"counting capacity at horizon {self._horizon}"
            self._search.limits.check()
            if bound.hopeless:
                return
            if bound.refutes():
                self._refuted(agents, "a flow bound", by_flow=True)
            yield bound.round_seconds

    def _solver(self, agents: Array, repair: Repair | None) -> tuple[bool | None, float]:
        search, nodes = self._search, self._nodes(agents)
        search.board.activity = "solving a group"
        if repair is not None and nodes > 2e5 * repair.work + 5 * _SMALL_NODES:
            return False, 0.0  # repair deserves as much time as this formula would take
        try:
            outcome = search.oracle.ask(self._relaxation(agents), self._conflicts)
        except LimitError:
            return False, 0.0
        if outcome.solvable is False:
            self._refuted(agents, str(search.oracle.solver))
        elif outcome.paths is not None and len(agents) == search.instance.agents:
            search.board.offer(outcome.paths)
        spent = self._conflicts * 2e-4 if outcome.solvable is None else 0
        return outcome.solvable, 0.01 + 1e-5 * nodes + spent
