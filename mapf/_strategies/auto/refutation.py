"""Group growth: which agents to try a horizon on, and by which test.

A negotiation's conflict counts point to the few agents that make a horizon hard. A group that has
a plan is enlarged, in the end to everyone, where the solver's answer is final either way.
"""

import numpy as np

from mapf._bounds.evidence import Refuted
from mapf._bounds.flow import FlowBound
from mapf._bounds.groups import decide
from mapf._bounds.pairs import refute_pair
from mapf._errors import LimitError
from mapf._graphs.expansion import Relaxation, expand, usage
from mapf._model import Array
from mapf._model.instance import is_site
from mapf._planning.negotiation.on_mdds import MddNegotiation
from mapf._strategies.search import Search, Task
from mapf._system.work import estimate

_FIRST_SIZE = 6  # agents: larger skips calls, but each costs more
_GROWTH = 1.5  # of a group that has a plan
_LARGEST_STEP = 11  # agents added at once: a group far over the needed size is slow to refute
_STEP_SHARE = 50  # and one more for every so many in the group, so that it reaches everyone
_QUICK_CONFLICTS = 6000  # for a first call, before counting gets its turn
_PATIENT_CONFLICTS = 120_000  # after that: more proves more, but tries fewer groups
_PATIENCE = 1.3  # how that grows with each call that gives no answer
_LONGEST_STRIDE = 8  # of a bisection: more saves calls, but a poor plan then makes large formulas
_MAX_SCHEDULED = 400_000  # variables of such a formula: with more, writing it takes too long
_TIGHT_SLACK = 16  # up to here a group gets scheduling clauses, whose number grows with it
_CALM_PRICES = 0.5  # then: slower prices leave fewer chance collisions to count
_PAIRS_PER_TURN = 6  # a joint MDD is cheap, but few pairs beyond the worst are stuck
_HEAVY_NODES = 90_000  # even a few conflicts take long on a formula this large
_NEGOTIATION_SHARE = 0.4  # of the time to encode a heavy formula, which negotiation gets first
_MAX_FLOW_NODES = 500_000  # more sees wider bottlenecks, in slower rounds
_FLOW_BYTES_PER_NODE = 600
_FLOW_CHECKS = 30  # tolls that have not proved it by then seldom do
_CHECKS_BEFORE_NARROWING = 8  # earlier saves time, but the tolls may not show the crowd yet
_CROWD_SHARE = 1 / 8  # of the highest toll paid, to count as one of the crowd


class Refutation:
    """Attempts on one horizon. Each does a bounded piece of work."""

    def __init__(self, search: Search, horizon: int, known_hard: bool = False) -> None:
        self._search, self.horizon, bound = search, horizon, search.incumbent.bound
        self._last = np.array(bound.agents if isinstance(bound, Refuted) else ())
        self._size = max(_FIRST_SIZE, len(self._last))
        if known_hard:
            self._size += _LARGEST_STEP
        self._conflicts = _PATIENT_CONFLICTS if known_hard else _QUICK_CONFLICTS
        self._counted = known_hard  # whether the flow bound has had its turn
        self._tested: set[tuple[int, int]] = set()

    def retry(self) -> Task:
        """The agents that refuted one horizon often refute the next."""
        if len(self._last) == 2:
            yield self._pair(self._last)
        elif len(self._last) == self._search.instance.agents <= _FIRST_SIZE and self._may_bisect():
            yield from self._bisect()
        elif len(self._last) > 2 and self._nodes(self._last) < _HEAVY_NODES / 2:
            yield self._solver(self._last)[1]

    def _may_bisect(self) -> bool:
        """Scheduling clauses have a variable for each agent, time and step of slack.

        They pay on a site's long lanes. A crowded grid is left to the search over configurations.
        """
        if not is_site(self._search.instance):
            return False
        slacks = self.horizon - self._search.distances.shortest
        variables = self.horizon * slacks.max() * len(slacks) + self._nodes(self._last)
        return bool(variables < _MAX_SCHEDULED)

    def _bisect(self) -> Task:
        """There is no other group to look for. Calls far from the optimum are quick either way."""
        self._conflicts = _PATIENT_CONFLICTS
        solvable: bool | None = True
        while solvable:
            best = self._search.incumbent.best
            middle = (self.horizon + best.cost - 1) // 2 if best else self.horizon
            horizon = min(middle, self.horizon + _LONGEST_STRIDE)
            solvable, seconds = self._solver(self._last, horizon)
            yield seconds

    def pairs(self, negotiation: MddNegotiation) -> Task:
        """Try the pairs that collide most."""
        for pair, rounds in negotiation.clashes.most_common(_PAIRS_PER_TURN):
            if 2 * rounds >= negotiation.rounds and pair not in self._tested:
                self._tested.add(pair)
                yield self._pair(np.array(pair))

    def group(self, negotiation: MddNegotiation) -> Task:
        """Try the agents that collide most."""
        distances = self._search.distances
        worst_first = np.lexsort((-distances.shortest, -negotiation.conflict_counts))
        group = np.sort(worst_first[: self._size])
        nodes = self._nodes(group)
        if nodes > _HEAVY_NODES:
            if negotiation.work < _NEGOTIATION_SHARE * estimate(encoded_nodes=nodes):
                return
            yield from self._count(group)
        solvable, seconds = self._solver(group)
        yield seconds
        if solvable:
            step = _LARGEST_STEP + self._size // _STEP_SHARE
            self._size = min(int(self._size * _GROWTH), self._size + step)
        elif solvable is None:
            yield from self._count(group)
            self._conflicts = max(int(self._conflicts * _PATIENCE), _PATIENT_CONFLICTS)
            negotiation.conflict_counts /= 2  # so that the next group is a somewhat different one
            negotiation.price_rate = _CALM_PRICES

    def _relaxation(self, agents: Array) -> Relaxation:
        return Relaxation.of_cost(self._search.distances, agents, self.horizon)

    def _nodes(self, agents: Array) -> int:
        return int(usage(self._search.distances, self._relaxation(agents)).sum())

    def _pair(self, agents: Array) -> float:
        self._search.incumbent.prove(refute_pair(self._search.distances, agents, self.horizon))
        return estimate(joint_mdds=2, pair_layers=self.horizon)

    def _count(self, group: Array) -> Task:
        """A hard formula may be a bottleneck, which counting settles and clause learning cannot."""
        if not self._counted:
            self._counted, everyone = True, self._search.distances.everyone
            yield from self._flow(everyone if self._nodes(everyone) <= _MAX_FLOW_NODES else group)

    def _flow(self, agents: Array) -> Task:
        """After a while, narrow a large group to those who pay the tolls: they are the crowd."""
        search, nodes = self._search, self._nodes(agents)
        if nodes > min(_MAX_FLOW_NODES, search.limits.memory / _FLOW_BYTES_PER_NODE):
            return
        flow = FlowBound(expand(search.distances, self._relaxation(agents)))
        for check in range(_FLOW_CHECKS):
            search.incumbent.activity = f"counting capacity at horizon {self.horizon}"
            search.limits.check()
            if flow.hopeless:
                return
            search.incumbent.prove(flow.refute())
            yield flow.round_seconds
            crowd = agents[flow.paid > flow.paid.max() * _CROWD_SHARE]
            slow = check >= _CHECKS_BEFORE_NARROWING and nodes > _MAX_FLOW_NODES / 4
            if slow and 1 < len(crowd) <= len(agents) / 2:
                yield from self._flow(crowd)
                return

    def _solver(self, agents: Array, further: int | None = None) -> tuple[bool | None, float]:
        """At the horizon; or at a `further` one, where only a few agents wait for each other."""
        search, horizon = self._search, further or self.horizon
        search.incumbent.activity = "solving a group"
        slack = horizon - int(search.distances.shortest[agents].min())
        tight = bool(further) or (slack <= _TIGHT_SLACK and len(agents) > _FIRST_SIZE)
        try:
            decision = decide(search.oracle, agents, horizon, self._conflicts, scheduled=tight)
        except LimitError:
            return False, 0.0  # negotiation goes on, and may yet find a plan
        search.incumbent.prove(decision.bound)
        if decision.paths is not None and len(agents) == search.instance.agents:
            search.incumbent.offer(decision.paths)
        spent = self._conflicts if decision.solvable is None else 0
        seconds = estimate(solver_calls=1, encoded_nodes=self._nodes(agents), conflicts=spent)
        return decision.solvable, seconds
