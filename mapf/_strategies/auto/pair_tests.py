"""Which test to try on two agents that keep colliding: the cheapest that has not been tried."""

from collections import Counter, defaultdict
from math import inf

import numpy as np

from mapf._bounds.evidence import PairCore
from mapf._bounds.pairs import Parked, Span, Sweep, sweep
from mapf._bounds.targets import target_core
from mapf._graphs.distances import Distances
from mapf._model import Array
from mapf._model.rules import rules_of
from mapf._system.work import estimate

_REACHES = (12, 60, 300, 1 << 20)  # steps swept before and after a collision, in each try
_MOST_PARKED = 6  # considered for a pair: each one that is not needed costs a sweep to find out
_LITTLE_SLACK = 4
_LOOKAHEAD = 2  # more delay than the agents have, to learn how much they need
_LOOKAHEAD_GROWTH = 3  # while even that is too little
_MOST_LOOKAHEAD = 60  # among parked agents, who may close the only way so that no delay is enough

_Passed = tuple[tuple[int, int], int]  # two delays, and how many sweeps found them enough


class PairTests:
    def __init__(self, distances: Distances) -> None:
        self._distances = distances
        self._passed: dict[tuple[int, int, Parked], list[_Passed]] = defaultdict(list)
        self._targets: Counter[tuple[int, int]] = Counter()  # tries, by passer and owner
        self._met: dict[int, dict[int, None]] = defaultdict(dict)  # the owners that a passer hit
        self._found: dict[tuple[int, int], list[PairCore]] = defaultdict(list)
        self._listed: set[tuple[int, ...]] = set()
        self.work = 0.0

    def cores(self, a: int, b: int, time: int, vertex: int, deadlines: Array) -> list[PairCore]:
        """Cores of which some rule out the two agents' present deadlines; or none."""
        late = (deadlines - self._distances.shortest).tolist()
        for core in self._found[a, b]:
            limits = [*zip(core.agents, core.delays, strict=True), *core.parked]
            if all(late[agent] <= delay for agent, delay in limits):
                return []  # their group has yet to be planned with it
        found = self._search(a, b, time, vertex, late)
        self._found[a, b] += found
        return found

    def _search(self, a: int, b: int, time: int, vertex: int, late: list[int]) -> list[PairCore]:
        distances = self._distances
        for passer, owner in ((a, b), (b, a)):
            if vertex == distances.instance.goals[owner]:
                self._met[passer][owner] = None
                if core := self._target(passer, owner, late):
                    return [core]
        delays = late[a], late[b]
        parked, times = self._parked(a, b, late) if self._tries(a, b, delays, ()) else ((), [])
        tries = self._tries(a, b, delays, parked)
        if parked:  # they lie beyond the shortest reach
            tries = max(tries, 1)
        if tries >= len(_REACHES):
            return []
        span = min([time - _REACHES[tries], *times]), max([time + _REACHES[tries], *times])
        whole = span[0] <= 0 and span[1] >= max(distances.shortest[[a, b]] + delays)
        # Much slack makes a sweep slow, and a pair that fits with less fits with more.
        less = min(late[a], _LITTLE_SLACK), min(late[b], _LITTLE_SLACK)
        if less != delays and not self._stuck((a, b), less, span, parked):
            delays = less
        elif cores := self._sweeps((a, b), delays, span, parked):
            return cores
        self._passed[a, b, parked].append((delays, len(_REACHES) if whole else tries + 1))
        return []

    def _tries(self, a: int, b: int, delays: tuple[int, int], parked: Parked) -> int:
        """How many sweeps the pair has passed with these delays, or with less."""
        passed = self._passed[a, b, parked]
        return max((n for (x, y), n in passed if x <= delays[0] and y <= delays[1]), default=0)

    def lesser_cores(self, a: int, b: int, time: int, deadlines: Array) -> list[PairCore]:
        """Whether and by when one must be late at all. A solver would get lost finding that out."""
        if (a, b) in self._listed or (deadlines - self._distances.shortest)[[a, b]].max() == 0:
            return []
        self._listed.add((a, b))
        found = self._stuck((a, b), (0, 0), (time - _REACHES[2], time + _REACHES[2]), ())
        return found.cores() if found else []

    def _parked(self, a: int, b: int, late: list[int]) -> tuple[Parked, list[int]]:
        """Those whose goals the two have hit, each as late as makes no difference; and when."""
        distances, gap = self._distances, rules_of(self._distances.instance).gap
        owners = [c for c in self._met[a] | self._met[b] if c not in (a, b)][-_MOST_PARKED:]
        goals, size = distances.instance.goals[owners], distances.states.vertices
        first = np.array(
            [distances.from_start(x).reshape(-1, size)[:, goals].min(axis=0) for x in (a, b)]
        )
        spare = (first.min(axis=0) + gap - distances.shortest[owners]).tolist()
        times = [int(first[0 if c in self._met[a] else 1, k]) for k, c in enumerate(owners)]
        parked = tuple((c, max(late[c], delay)) for c, delay in zip(owners, spare, strict=True))
        return parked, [time + shift for time in times for shift in (-_REACHES[0], _REACHES[0])]

    def _target(self, passer: int, owner: int, late: list[int]) -> PairCore | None:
        tries = self._targets[passer, owner]
        self._targets[passer, owner] += 1
        if tries > 1:
            return None
        self.work += estimate(pair_sweeps=1, pair_layers=tries * self._distances.shortest[passer])
        core = target_core(self._distances, passer, owner, exact=tries > 0)
        if core and late[passer] <= core.delays[0] and late[owner] <= core.delays[1]:
            return core
        return None

    def _stuck(
        self, agents: tuple[int, int], late: tuple[int, int], span: Span, parked: Parked
    ) -> Sweep | None:
        found = sweep(self._distances, agents, late, span, parked)
        self.work += found.work if found else estimate(pair_sweeps=1)
        return None if found is None or found.possible[late] else found

    def _sweeps(
        self, agents: tuple[int, int], late: tuple[int, int], span: Span, parked: Parked
    ) -> list[PairCore]:
        """If the two are stuck: drop the parked who do not matter, and see how much delay helps."""
        found = self._stuck(agents, late, span, parked)
        if found is None:
            return []
        for other in parked:
            without = tuple(p for p in found.parked if p != other)
            found = self._stuck(agents, late, span, without) or found
        for k in range(len(found.parked)):  # and how late each of the rest may be, by doubling
            stride, others = _LOOKAHEAD, list(found.parked)
            while stride < _REACHES[2]:
                others[k] = others[k][0], others[k][1] + stride
                if not (later := self._stuck(agents, late, span, tuple(others))):
                    break
                found, stride = later, 2 * stride
        more, soonest = _LOOKAHEAD, found
        most = min(_MOST_LOOKAHEAD, len(self._distances.instance.graph)) if found.parked else inf
        while not found.possible.any() and more <= most:
            span = span[0] - more, span[1] + more
            wider = sweep(
                self._distances, agents, (late[0] + more, late[1] + more), span, found.parked
            )
            if wider is None or wider.possible[late]:
                break
            self.work += wider.work
            found, more = wider, more * _LOOKAHEAD_GROWTH
        return list(dict.fromkeys(found.cores() + soonest.cores()))
