"""Which test to try on two agents that keep colliding: the cheapest that has not been tried."""

from collections import Counter, defaultdict
from math import inf

import numpy as np

from mapf._bounds.evidence import PairCore
from mapf._bounds.pairs import Parked, Sweep, sweep
from mapf._bounds.targets import target_core
from mapf._graphs.distances import Distances
from mapf._graphs.layers import KeptLayers, Span
from mapf._graphs.safe_intervals import STEP, Haste, Traffic, earliest_path
from mapf._model import Array
from mapf._model.rules import rules_of
from mapf._strategies.auto.knock_on import KnockOn
from mapf._system.work import estimate

_REACHES = (30, 300, 1 << 20)  # steps swept before and after a collision, in each try
_MOST_PARKED = 6  # considered for a pair: each one that is not needed costs a sweep to find out
_LONGEST_STRIDE = 300  # by which a parked agent is tried later still
_GLANCE = 3  # expansions for each move, in a look for a way round: more fails more slowly
_LITTLE_SLACK = 4
_LOOKAHEAD = 2  # more delay than the agents have, to learn how much they need
_LOOKAHEAD_GROWTH = 3  # while even that is too little
_MOST_LOOKAHEAD = 60  # among parked agents, who may close the only way so that no delay is enough

_MARGIN = 2  # steps before a collision, by which a delay must have begun to count as an earlier one

_Pair = tuple[int, int]
_Passed = tuple[_Pair, int]  # two delays, and how many sweeps found them enough


class PairTests:
    def __init__(self, distances: Distances) -> None:
        self._distances, self._kept = distances, KeptLayers(distances)
        self._passed: dict[tuple[int, int, Parked, _Pair], list[_Passed]] = defaultdict(list)
        self._targets: Counter[_Pair] = Counter()  # tries, by passer and owner
        self._met: dict[int, dict[int, None]] = defaultdict(dict)  # the owners that a passer hit
        self._found: dict[int, list[PairCore]] = defaultdict(list)  # for each agent
        self._listed: set[tuple[int, ...]] = set()
        self.work = 0.0

    def cores(self, a: int, b: int, time: int, vertex: int, deadlines: Array) -> list[PairCore]:
        """Cores of which some rule out the two agents' present deadlines; or none."""
        late = (deadlines - self._distances.shortest).tolist()
        knock_on = KnockOn(self._found, late)
        if any(b in core.agents and knock_on.binds(core) for core in self._found[a]):
            return []  # their group has yet to be planned with it
        if core := self._on_a_goal(a, b, vertex, late):
            return list(filter(self.note, [core]))
        (x, s), (y, t) = (knock_on.forced(agent, time - _MARGIN) for agent in (a, b))
        for least, since in dict.fromkeys([((x, y), max(s, t)), ((0, 0), 0)]):
            if (cores := self._next_sweep((a, b), time, late, least, since)) is not None:
                return list(filter(self.note, cores))
        return []

    def note(self, core: PairCore) -> bool:
        """One that may have been found elsewhere. False if it is known."""
        if core in self._found[core.agents[0]]:
            return False
        for agent in core.agents:
            self._found[agent].append(core)
        return True

    def _on_a_goal(self, a: int, b: int, vertex: int, late: list[int]) -> PairCore | None:
        for passer, owner in ((a, b), (b, a)):
            if vertex == self._distances.instance.goals[owner]:
                self._met[passer][owner] = None
                return self._target(passer, owner, late)
        return None

    def _next_sweep(
        self, agents: _Pair, time: int, late: list[int], least: _Pair, since: int
    ) -> list[PairCore] | None:
        """From a time `since` which they are `least` late. None if they have passed them all."""
        a, b = agents
        delays, again = (late[a], late[b]), self._tries(agents, (late[a], late[b]), (), least)
        parked, times = self._parked(a, b, late) if again else ((), [])
        tries = self._tries(agents, delays, parked, least)
        if parked:  # they lie beyond the shortest reach
            tries = max(tries, 1)
        if tries >= len(_REACHES):
            return None
        span = (
            max(min([time - _REACHES[tries], *times]), since),
            max([time + _REACHES[tries], *times]),
        )
        whole = span[0] <= since and span[1] >= max(self._distances.shortest[[a, b]] + delays)
        # Much slack makes a sweep slow, and a pair that fits with less fits with more.
        less = min(late[a], least[0] + _LITTLE_SLACK), min(late[b], least[1] + _LITTLE_SLACK)
        if less != delays and not self._stuck(agents, less, span, parked, least):
            delays = less
        elif cores := self._sweeps(agents, delays, span, parked, least):
            return cores
        self._passed[a, b, parked, least].append((delays, len(_REACHES) if whole else tries + 1))
        return []

    def _tries(self, agents: _Pair, delays: _Pair, parked: Parked, least: _Pair) -> int:
        """How many sweeps the pair has passed with these delays, or with less."""
        passed = self._passed[agents[0], agents[1], parked, least]
        return max((n for (x, y), n in passed if x <= delays[0] and y <= delays[1]), default=0)

    def lesser_cores(self, a: int, b: int, time: int, deadlines: Array) -> list[PairCore]:
        """Whether and by when one must be late at all. A solver would get lost finding that out."""
        if (a, b) in self._listed or (deadlines - self._distances.shortest)[[a, b]].max() == 0:
            return []
        self._listed.add((a, b))
        found = self._stuck((a, b), (0, 0), (time - _REACHES[1], time + _REACHES[1]), ())
        return list(filter(self.note, found.cores() if found else []))

    def _parked(self, a: int, b: int, late: list[int]) -> tuple[Parked, list[int]]:
        """Those whose goals the two have hit, each as late as makes no difference; and when."""
        distances, gap = self._distances, rules_of(self._distances.instance).gap
        owners = [c for c in self._met[a] | self._met[b] if c not in (a, b)][-_MOST_PARKED:]
        goals, least_on = distances.instance.goals[owners], distances.states.least_on
        first = np.array([least_on(distances.from_start(x), goals) for x in (a, b)])
        spare = (first.min(axis=0) + gap - distances.shortest[owners]).tolist()
        times = [int(first[0 if c in self._met[a] else 1, k]) for k, c in enumerate(owners)]
        parked = tuple((c, max(late[c], delay)) for c, delay in zip(owners, spare, strict=True))
        return parked, [time + shift for time in times for shift in (-_REACHES[0], _REACHES[0])]

    def _target(self, passer: int, owner: int, late: list[int]) -> PairCore | None:
        tries = self._targets[passer, owner]
        self._targets[passer, owner] += 1
        if tries > 1:
            return None
        if tries and self._finds_a_way_round(passer, owner, late[passer]):
            return None
        self.work += estimate(pair_sweeps=1, pair_layers=tries * self._distances.shortest[passer])
        core = target_core(self._distances, passer, owner, exact=tries > 0)
        if core and late[passer] <= core.delays[0] and late[owner] <= core.delays[1]:
            return core
        return None

    def _finds_a_way_round(self, passer: int, owner: int, late: int) -> bool:
        """A quick look, which mostly spares the search of the whole graph."""
        distances, shortest = self._distances, int(self._distances.shortest[passer])
        closed = [0] * distances.states.vertices
        closed[distances.instance.goals[owner]] = -1
        haste, left = Haste(shortest + late, STEP, _GLANCE * shortest), distances.to_goal[passer]
        path, expansions = earliest_path(
            distances.states, passer, left, Traffic(closed, {}), haste, distances.limits.check
        )
        self.work += estimate(expansions=expansions)
        return path is not None

    def _stuck(
        self,
        agents: _Pair,
        late: _Pair,
        span: Span,
        parked: Parked,
        least: _Pair = (0, 0),
    ) -> Sweep | None:
        found = sweep(self._distances, agents, late, span, parked, least, self._kept)
        self.work += found.work if found else estimate(pair_sweeps=1)
        return None if found is None or found.possible[late] else found

    def _sweeps(
        self,
        agents: _Pair,
        late: _Pair,
        span: Span,
        parked: Parked,
        least: _Pair,
    ) -> list[PairCore]:
        """If the two are stuck: drop the parked who do not matter, and see how much delay helps."""
        found = self._stuck(agents, late, span, parked, least)
        if found is None:
            return []
        for other in parked:
            without = tuple(p for p in found.parked if p != other)
            found = self._stuck(agents, late, span, without, least) or found
        for k in range(len(found.parked)):  # and how late each of the rest may be, by doubling
            stride, others = _LOOKAHEAD, list(found.parked)
            while stride < _LONGEST_STRIDE:
                others[k] = others[k][0], others[k][1] + stride
                if not (later := self._stuck(agents, late, span, tuple(others), least)):
                    break
                found, stride = later, 2 * stride
        more, soonest = _LOOKAHEAD, found
        most = min(_MOST_LOOKAHEAD, len(self._distances.instance.graph)) if found.parked else inf
        while not found.possible.any() and more <= most:
            span = span[0] - more * (not any(least)), span[1] + more
            slacks = late[0] + more, late[1] + more
            wider = sweep(self._distances, agents, slacks, span, found.parked, least, self._kept)
            if wider is None or wider.possible[late]:
                break
            self.work += wider.work
            found, more = wider, more * _LOOKAHEAD_GROWTH
        return list(dict.fromkeys(found.cores() + soonest.cores()))
