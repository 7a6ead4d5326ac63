"""Attempts at a first plan. Each offers what it finds, and gives its estimated seconds."""

from collections.abc import Sequence
from itertools import takewhile
from math import inf

import numpy as np

from mapf._model import Array
from mapf._model.rules import rules_of
from mapf._planning.negotiation import Negotiation
from mapf._planning.negotiation.in_batches import BatchNegotiation, fits
from mapf._planning.negotiation.on_mdds import MddNegotiation
from mapf._planning.prioritised import prioritised
from mapf._planning.push_and_swap import push_and_swap
from mapf._planning.reservation_table import ReservationTable
from mapf._planning.stepping.lacam import Lacam, enough_steps
from mapf._strategies.auto.negotiating import until_it_stalls
from mapf._strategies.search import Search, Task
from mapf._system.work import estimate

FEW_AGENTS = 50  # up to here, negotiation on MDDs is quick enough to be tried whenever LaCAM fails
# The heuristic weight, for each heading: more gives a dearer plan several times sooner.
_WEIGHT_FOR_SOC, _WEIGHT_FOR_MAKESPAN = 1, 2
_BEAMS = 6, 24  # the narrowest and widest, in bulk: wider gives a lower sum of costs, later
_AGENTS_PER_BEAM = 64  # it widens with their number, as LNS and proofs then gain less
_EXPANSIONS = 4  # for each move, to foresee whether prioritised planning will end in time
_LEAST_SLACK = 8  # of a negotiation: more succeeds more often, with a longer plan
_SLACK_SHARE = 0.25  # of the horizon, likewise
_PATIENCE = 0.3  # seconds of negotiation without progress, before it is given more slack
_BATCH_PATIENCE = 1.5  # likewise in batches, where a round takes longer
_SUSPECTED_PAIRS = 3  # tested after a negotiation fails: more finds more traps, and delays the next
_GROWTH = 1.5  # of the steps, the slack and the patience, after each failure


class FirstPlan:
    def __init__(self, search: Search) -> None:
        self._search, self._incumbent, self._distances = search, search.incumbent, search.with_goals
        self._sums, self._scale = rules_of(search.instance).sums_costs, 1.0
        self._tested: list[list[int]] = []
        self.seed: Array | None = None  # LaCAM's last plan, which may miss obstacles and deadlines
        self.by_rule = search.posting(push_and_swap(self._distances, search.random))

    def be_more_patient(self) -> None:
        """Each attempt starts afresh, since one bad choice can cost a long search."""
        self._scale *= _GROWTH

    def from_a_guess(self, guess: Sequence[Sequence[int]]) -> None:
        """Plans only those without a path, and whom they evict. Makespan tries not to rise."""
        longest = max(self._incumbent.bound.value, *(len(path) - 1 for path in guess))
        for horizon in (inf,) if self._sums else (longest, inf):
            if self._incumbent.best is None:
                routes = ReservationTable(self._search.distances, self._search.random)
                routes.keep(guess)
                sum(self._search.posting(prioritised(routes, horizon)))

    def prioritised_seconds(self) -> float:
        return estimate(expansions=_EXPANSIONS * self._distances.shortest.sum())

    def prioritised(self, for_the_bound: bool = False) -> float:
        """If it aims at the bound on makespan, its plan is optimal and has little waste."""
        routes = ReservationTable(self._distances, self._search.random)
        headings, agents = self._distances.states.headings, self._search.instance.agents
        weight = _WEIGHT_FOR_SOC if self._sums else _WEIGHT_FOR_MAKESPAN
        routes.low_level.heuristic_weight = weight * headings
        beam = np.clip(agents // _AGENTS_PER_BEAM, *_BEAMS) * headings if self._sums else _BEAMS[0]
        horizon = self._incumbent.bound.value if for_the_bound else inf
        return sum(self._search.posting(prioritised(routes, horizon, int(beam))))

    def in_parking_order(self) -> float:
        from mapf._planning.parking_order import in_parking_order  # which needs scipy

        work = in_parking_order(self._distances, self._search.random, self._scale)
        return sum(self._search.posting(work))

    def lacam(self) -> float:
        search, known, self.seed = self._search, self._incumbent.best, None
        lacam = Lacam(self._distances, search.random)
        with search.limits.unless(lambda: self._incumbent.best is not known):
            self.seed = lacam.run(enough_steps(self._distances) * self._scale)
        search.offer_if_clear(self.seed)
        return lacam.work

    def negotiate(self) -> Task:
        """It sees the obstacles and deadlines that LaCAM has missed, but must be told a horizon."""
        distances, random, seed = self._distances, self._search.random, self.seed
        agents = distances.instance.agents
        longest = max(int(distances.shortest.max()), 0 if seed is None else seed.shape[1])
        horizon = longest + int(max(_SLACK_SHARE * longest, _LEAST_SLACK) * self._scale)
        if seed is not None and agents > FEW_AGENTS and fits(distances, horizon):
            in_batches = BatchNegotiation(distances, random, horizon, seed)
            yield from self._until_a_plan(in_batches, _BATCH_PATIENCE)
        if self._incumbent.best is None:
            on_mdds = MddNegotiation(distances, random, np.full(agents, horizon), horizon, seed)
            yield from self._until_a_plan(on_mdds, _PATIENCE)
            if self._incumbent.best is None:
                yield from self._look_for_traps(on_mdds)

    def _until_a_plan(self, negotiation: Negotiation, patience: float) -> Task:
        work = until_it_stalls(self._search, negotiation, patience * self._scale)
        return takewhile(lambda _: self._incumbent.best is None, work)

    def _look_for_traps(self, negotiation: MddNegotiation) -> Task:
        """Whoever still collides, with time to spare, may be trapped."""
        from mapf._bounds.solvability import refute_agents

        suspects = [list(pair) for pair, _ in negotiation.clashes.most_common(_SUSPECTED_PAIRS)]
        for agents in (*suspects, negotiation.colliding):
            if agents and agents not in self._tested:
                self._tested.append(agents)
                self._incumbent.prove(refute_agents(self._search.distances, agents))
                yield estimate(joint_searches=1)
