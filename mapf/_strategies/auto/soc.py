"""Raising the bound on a sum of costs.

The groups say how late each agent may be. If a negotiation fits everyone together within that, the
bound is met. If not, the groups learn from the collisions that remain: corridor orderings or cores
of pairs where there are any, and else the parts of the agents' MDDs around the collision, in the
end all of them.
"""

from collections import Counter
from collections.abc import Generator
from contextlib import closing
from math import inf

import numpy as np

from mapf._bounds.assignment import assignment_bound, plus_delays, with_tails
from mapf._bounds.evidence import GoalPrices, PairCore
from mapf._bounds.independence import Group, Partition
from mapf._graphs.expansion import Scope, scope_size
from mapf._model import Array
from mapf._model.instance import is_site
from mapf._planning.negotiation.on_mdds import MddNegotiation
from mapf._strategies.auto.pair_tests import PairTests
from mapf._strategies.search import SLICE, Search, Task

_ROUNDS = 3  # of negotiation between looks at MDDs: more spares some, but each round costs
_STUBBORN = 2  # of those rounds in which a pair must collide to have its MDDs looked at
_REACH = 5  # steps of an MDD before and after a collision: more needs widening less often
# A pair may have this many nodes for each round in which it has collided. A very late agent has
# a huge MDD, and a few more rounds mostly find it a way; less holds up those that need nodes.
_NODES = 1000
_REPEATS = 3  # collisions before a pair is tested: by then each has tried to avoid the other
# While the rounds yield more cores of pairs than this, nobody gets nodes. The solver would else
# work hard for large cores, where small ones are about to come.
_PLENTY = 2
# After a round with more than this, the solver only takes what comes easily. The last few steps of
# a large group's delay take it seconds, in which further rounds gain a hundred.
_FLOOD = 8
_FOREVER = 1 << 28  # the end of a scope that has none
_TESTING_SECONDS = 1.0  # on pairs after one round, at least; more delays the first bound
_TESTING_SHARE = 3  # or this many times the round's work, as a stuck pair wastes every round
_SPARE_STEPS = 32  # in the reservation table: more costs memory, fewer means rebuilding it

Pair = tuple[int, int]


def raise_bound(search: Search) -> Task:
    yield from _Refinement(search).run()


def add_delays_to_the_assignment(search: Search) -> Task:
    """The same, for an instance whose distances hold the prices of the goals."""
    priced = search.choices and assignment_bound(search.distances, search.choices)
    simple = not (search.instance.headings or is_site(search.instance))
    if isinstance(priced, GoalPrices) and len(priced.goals) and simple:
        longer = with_tails(search.instance, priced.goals, priced.prices)
        with closing(Search(longer, search.options, search.limits)) as inner:
            inner.oracle.calls = search.oracle.calls
            for seconds in raise_bound(inner):
                search.incumbent.prove(plus_delays(priced, inner.incumbent.bound))
                yield seconds


class _Refinement:
    def __init__(self, search: Search) -> None:
        self._search, self._distances = search, search.distances
        self._partition, self._tests = Partition(search.oracle), PairTests(search.distances)
        self._negotiation = self._new_negotiation(search.distances.shortest, None)
        self._places: dict[Pair, tuple[int, int]] = {}  # the time and vertex of the last collision
        self._clashes: Counter[Pair] = Counter()  # rounds in which a pair has collided
        self._streaks: Counter[Pair] = Counter()  # and in how many in a row
        self._all_clashes: Counter[Pair] = Counter()  # and in how many since the beginning
        self._read = 0  # of the incumbent's cores
        self._cursory = False

    def run(self) -> Task:
        incumbent, distances = self._search.incumbent, self._distances
        if incumbent.best:
            deadlines = self._negotiation.deadlines
            self._negotiation = self._new_negotiation(deadlines, incumbent.best.paths)
        while True:
            self._clashes.clear()
            learned, known = False, len(incumbent.pair_cores)
            for _ in range(_ROUNDS):
                yield from self._catch_up()
                seconds = yield from self._one_round()
                if not self._negotiation.colliding:
                    incumbent.offer(self._negotiation.paths)
                    if not any(group.stale for group in self._partition.groups):
                        return
                    self._cursory = False
                    break
                colliding, before = self._negotiation.colliding, len(incumbent.pair_cores)
                distances.prepare(np.array(sorted(colliding, key=distances.is_prepared)))
                pairs = self._collisions(self._negotiation.paths, colliding)
                learned |= yield from self._test(pairs, _TESTING_SHARE * seconds)
                self._cursory = len(incumbent.pair_cores) > before + _FLOOD
                yield from self._plan([g for g in self._partition.groups if not g.scopes])
            if len(incumbent.pair_cores) > known + _PLENTY:
                self._clashes.clear()
            # A group that has yet to be planned with its new cores may not need any nodes.
            stale = {a for group in self._partition.groups if group.stale for a in group.agents}
            for pair, rounds in self._clashes.most_common():
                if rounds >= _STUBBORN and stale.isdisjoint(pair) and self._look_closer(pair):
                    learned = True
            if not learned and not any(group.stale for group in self._partition.groups):
                self._learn_something()
            yield from self._plan(list(self._partition.groups))

    def _catch_up(self) -> Task:
        """Take the cores of pairs that other processes have found."""
        cores = self._search.incumbent.pair_cores
        news, self._read = cores[self._read :], len(cores)
        for core in news:
            if self._tests.note(core):
                self._partition.add_pair(core)
        yield from self._plan([g for g in self._partition.groups if not g.scopes] if news else [])

    def _learn(self, core: PairCore) -> None:
        self._partition.add_pair(core)
        self._search.incumbent.pair_cores.append(core)

    def _new_negotiation(self, deadlines: Array, seed: Array | None) -> MddNegotiation:
        horizon = int(deadlines.max()) + _SPARE_STEPS
        random = self._search.random
        return MddNegotiation(self._distances, random, deadlines, horizon, seed, tight=True)

    def _one_round(self) -> Generator[float, None, float]:
        negotiation, solved = self._negotiation, False
        self._search.incumbent.activity = "fitting the groups together"
        rounds, began = negotiation.rounds, negotiation.work
        while negotiation.rounds == rounds and not solved:
            before = negotiation.work
            solved = negotiation.run(SLICE, 1)
            yield negotiation.work - before
        return negotiation.work - began

    def _collisions(self, paths: Array, agents: list[int]) -> list[Pair]:
        """The pairs of these agents that collide. Each one's first collision is noted."""
        rows, found = self._distances.states.conflicts.among(paths[agents]), {}
        for i, j, time, _ in rows[np.argsort(-rows[:, 2], kind="stable")].tolist():
            a, b = sorted((agents[i], agents[j]))
            found[a, b] = time, int(paths[agents[i], time])
        self._places |= found
        self._clashes.update(found.keys())
        self._all_clashes.update(found.keys())
        self._streaks = Counter({pair: self._streaks[pair] + 1 for pair in found})
        return list(found)

    def _test(self, pairs: list[Pair], seconds: float) -> Generator[float, None, bool]:
        """Those that keep colliding, or do on a goal. Returns whether any was stuck."""
        tests = self._tests
        self._search.incumbent.activity = "testing pairs"
        learned, until = False, tests.work + max(_TESTING_SECONDS, seconds)
        for pair in sorted(pairs, key=lambda pair: -self._clashes[pair]):
            if (before := tests.work) < until:
                if self._explain(pair):
                    self._clashes[pair], learned = 0, True
                yield tests.work - before
        return learned

    def _explain(self, pair: Pair) -> bool:
        partition, vertex = self._partition, self._places[pair][1]
        # Only an incremental solver gets orderings. Cores of pairs spare the others many calls.
        if partition.incremental and (meeting := self._tests.in_a_corridor(pair, vertex)):
            partition.add_meeting(pair, meeting)
            return True
        cores = self._cores(*pair)
        for core in cores:
            self._learn(core)
        return bool(cores)

    def _cores(self, a: int, b: int) -> list[PairCore]:
        (time, vertex), deadlines = self._places[a, b], self._negotiation.deadlines
        near = self._distances.states.conflicts.closed_by(vertex)
        for passer, owner in ((a, b), (b, a)):
            parked = self._search.instance.goals[owner] in near and time + 1 >= deadlines[owner]
            if parked and (cores := self._tests.on_a_goal(passer, owner, deadlines)):
                return cores
        repeats = min(self._clashes[a, b], self._streaks[a, b])
        return self._tests.cores(a, b, time, deadlines) if repeats >= _REPEATS else []

    def _look_closer(self, pair: Pair) -> bool:
        """Give the group more of the two agents' MDDs. False if it has all that bears on them, or
        if that is too much as yet."""
        time, deadlines = self._places[pair][0], self._negotiation.deadlines
        # One that is parked needs no nodes, unless only they can tell where.
        unknown = [a for a in pair if time <= deadlines[a] or self._search.instance.goals[a] < 0]
        scopes = {a: self._scope(a, min(time, int(deadlines[a]))) for a in unknown}
        nodes = sum(scope_size(self._distances, *own) for own in scopes.items())
        affordable = _NODES * self._all_clashes[pair]
        if nodes > affordable or not self._partition.add_scopes(*pair, scopes):
            return False
        for core in self._tests.lesser_cores(*pair, time, deadlines):
            self._learn(core)
        return True

    def _scope(self, agent: int, time: int) -> Scope:
        """Around a collision; or, if the group has looked there, three times what it has."""
        deadline = int(self._negotiation.deadlines[agent])
        cap = deadline - int(self._distances.shortest[agent])
        first, last, reach = time, time, _REACH
        known = self._partition.group_of[agent].scopes.get(agent)
        if known and known.cap >= cap and known.first <= time <= known.last:
            first, last = known.first, known.last
            reach = max(min(last, deadline) - first + 1, reach)
        first, last = first - reach, last + reach
        # What would leave only a short piece at either end takes that in too.
        end = last if last + reach < deadline else _FOREVER
        return Scope(cap, first if first > reach else 0, end)

    def _learn_something(self) -> None:
        """No pair stood out. Take the worst that says anything new.

        If there is none, go back to the groups' own plans: what collides then is new to them.
        """
        for pair, _ in self._clashes.most_common():
            if self._look_closer(pair):
                return
        for group in self._partition.groups:
            self._adopt(group)
        if not self._negotiation.run(inf, 1):
            for pair in self._collisions(self._negotiation.paths, self._negotiation.colliding):
                if self._look_closer(pair):
                    return

    def _plan(self, groups: list[Group]) -> Task:
        for group in sorted((g for g in groups if g.stale), key=lambda group: len(group.agents)):
            self._search.incumbent.activity = f"planning a group of {len(group.agents)}"
            work = self._partition.plan(group, self._negotiation.paths, self._cursory)
            yield from self._search.posting(work)
            self._adopt(group)

    def _adopt(self, group: Group) -> None:
        deadlines = self._negotiation.deadlines.copy()
        for agent, delay in group.delays.items():
            deadlines[agent] = self._distances.shortest[agent] + delay
        if deadlines.max() > self._negotiation.horizon:
            self._negotiation = self._new_negotiation(deadlines, self._negotiation.paths)
        for agent in group.agents:
            self._negotiation.reschedule(agent, int(deadlines[agent]))
            self._negotiation.agree(agent, group.pieces.get(agent))
