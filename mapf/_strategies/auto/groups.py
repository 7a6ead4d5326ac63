"""Group growth: refuting a horizon on the few agents that make it hard.

Other agents can only be in the way. So if a group has no plan within the horizon when it is
alone on the whole graph, neither has the instance. A group that does have one is enlarged, in the
end to everyone, where the solver's answer is final either way.
"""

from collections.abc import Iterator

import numpy as np

from mapf._errors import LimitError
from mapf._graphs.expansion import Relaxation, expand, usage
from mapf._graphs.flow import FlowBound
from mapf._graphs.pairs import pair_is_stuck
from mapf._model import Array
from mapf._strategies.auto.repair import Repair
from mapf._strategies.search import Search

_FIRST_SIZE, _GROWTH, _LARGEST_STEP = 6, 1.5, 11
_QUICK_CONFLICTS, _PATIENT_CONFLICTS, _PATIENCE = 6000, 120_000, 1.3
_PAIRS_PER_TURN = 6
_HEAVY_NODES = 90_000  # even a few conflicts take long on a formula this large
_MAX_FLOW_NODES, _FLOW_BYTES_PER_NODE, _FLOW_CHECKS = 500_000, 600, 30


class Refutation:
    """Attempts on one horizon. Each does a bounded piece of work and yields estimated seconds."""

    def __init__(self, search: Search, horizon: int, known_hard: bool = False) -> None:
        self._search, self.horizon = search, horizon
        self._last = np.array(search.board.bound.agents)  # what refuted the horizon before
        self._size = max(_FIRST_SIZE, len(self._last))
        self._size += _LARGEST_STEP * known_hard
        self._conflicts = _PATIENT_CONFLICTS if known_hard else _QUICK_CONFLICTS
        self._counted = known_hard  # whether the flow bound has had its turn
        self._tested: set[tuple[int, int]] = set()

    def retry(self) -> Iterator[float]:
        """The agents that refuted one horizon often refute the next."""
        if len(self._last) == 2:
            yield self._pair(self._last)
        elif len(self._last) > 2 and self._nodes(self._last) < _HEAVY_NODES / 2:
            yield self._solver(self._last)[1]

    def pairs(self, repair: Repair) -> Iterator[float]:
        """Try the pairs that collide most."""
        for pair, rounds in repair.clashes.most_common(_PAIRS_PER_TURN):
            if 2 * rounds >= repair.rounds and pair not in self._tested:
                self._tested.add(pair)
                yield self._pair(np.array(pair))

    def group(self, repair: Repair) -> Iterator[float]:
        """Try the agents that are most to blame."""
        distances = self._search.distances
        group = np.sort(np.lexsort((-distances.shortest, -repair.blame))[: self._size])
        nodes = self._nodes(group)
        if nodes > _HEAVY_NODES:
            if nodes > 5e5 * repair.work:  # repair deserves as much time as this formula takes
                return
            yield from self._count(group)
        solvable, seconds = self._solver(group)
        yield seconds
        if solvable:
            self._size = min(
                int(self._size * _GROWTH), self._size + _LARGEST_STEP + self._size // 50
            )
        elif solvable is None:
            yield from self._count(group)
            self._conflicts = max(int(self._conflicts * _PATIENCE), _PATIENT_CONFLICTS)
            repair.blame /= 2  # so that the next group is a somewhat different one
            repair.temper = 0.5  # calmer prices leave fewer chance collisions to blame

    def _relaxation(self, agents: Array) -> Relaxation:
        return Relaxation.of_cost(self._search.distances, agents, self.horizon)

    def _nodes(self, agents: Array) -> int:
        return int(usage(self._search.distances, self._relaxation(agents)).sum())

    def _pair(self, agents: Array) -> float:
        if pair_is_stuck(self._search.distances, agents, np.full(2, self.horizon)):
            self._search.refuted(self.horizon, agents, "a joint sweep")
        return 2e-4 * self.horizon

    def _count(self, group: Array) -> Iterator[float]:
        """A hard formula may be a bottleneck, which counting settles and clause learning cannot."""
        if not self._counted:
            self._counted, everyone = True, self._search.distances.everyone
            yield from self._flow(everyone if self._nodes(everyone) <= _MAX_FLOW_NODES else group)

    def _flow(self, agents: Array) -> Iterator[float]:
        """After a while, narrow a large group to those who pay the tolls: they are the crowd."""
        search, nodes = self._search, self._nodes(agents)
        if nodes > min(_MAX_FLOW_NODES, search.limits.memory / _FLOW_BYTES_PER_NODE):
            return
        bound = FlowBound(expand(search.distances, self._relaxation(agents)))
        for check in range(_FLOW_CHECKS):
            search.board.activity = f"counting capacity at horizon {self.horizon}"
            search.limits.check()
            if bound.hopeless:
                return
            if bound.refutes():
                search.refuted(self.horizon, agents, "a flow bound")
            yield bound.round_seconds
            crowd = agents[bound.paid > bound.paid.max() / 8]
            if check >= 8 and nodes > _MAX_FLOW_NODES / 4 and 1 < len(crowd) <= len(agents) / 2:
                yield from self._flow(crowd)
                return

    def _solver(self, agents: Array) -> tuple[bool | None, float]:
        search = self._search
        search.board.activity = "solving a group"
        try:
            outcome = search.oracle.ask(self._relaxation(agents), self._conflicts)
        except LimitError:
            return False, 0.0  # repair goes on, and may yet find a plan
        if outcome.solvable is False:
            search.refuted(self.horizon, agents, str(search.oracle.solver))
        elif outcome.paths is not None and len(agents) == search.instance.agents:
            search.board.offer(outcome.paths)
        spent = self._conflicts * 1e-4 if outcome.solvable is None else 0
        return outcome.solvable, 0.01 + 5e-6 * self._nodes(agents) + spent
