"""Which test to try on two agents that keep colliding: the cheapest that has not been tried."""

from collections import defaultdict
from math import inf

import numpy as np

from mapf._bounds.blockers import in_reach, needed
from mapf._bounds.evidence import PairCore
from mapf._bounds.pairs import JointMdd, joint_mdd
from mapf._bounds.targets import Detours, target_core
from mapf._graphs.breadth_first import FAR
from mapf._graphs.corridors import Corridors, Meeting
from mapf._graphs.distances import Distances
from mapf._graphs.layers import KeptLayers, Span
from mapf._graphs.parking import Parked, Parking
from mapf._model import Array
from mapf._strategies.auto.delay_propagation import DelayPropagation
from mapf._system.work import estimate

_REACHES = (30, 300, 1 << 20)  # steps searched before and after a collision, in each try
_LITTLE_SLACK = 4
_LOOKAHEAD = 2  # more delay than the agents have, to learn how much they need
# Seconds. A pair that is stuck in a wider place mostly needs one step, so it looks ahead only the
# next time. Less spares more joint MDDs, and costs more rounds.
_DEAR_TEST = 0.004
_LOOKAHEAD_GROWTH = 3  # while even that is too little
_MOST_LOOKAHEAD = 60  # among parked agents, who may close the only way so that no delay is enough

# A pair's marks × all agents, up to which it gets orderings. In a larger crowd their formula takes
# so long to build that target cores give the better bound.
_MOST_MARKS = 16_000

_MARGIN = 2  # steps before a collision, by which a delay must have begun to count as an earlier one

_Pair = tuple[int, int]
_Passed = tuple[_Pair, int]  # two delays, and how many tests found them enough


class PairTests:
    def __init__(self, distances: Distances) -> None:
        self._distances, self._kept = distances, KeptLayers(distances)
        self._passed: dict[tuple[int, int, Parked, _Pair], list[_Passed]] = defaultdict(list)
        self._parking = Parking(distances)
        self._searched: set[tuple[int, ...]] = set()  # in vain: a passer, an owner and their delays
        self._found: dict[int, list[PairCore]] = defaultdict(list)  # for each agent
        self._listed: set[tuple[int, ...]] = set()
        self._corridors, self._met = Corridors(distances), set[_Pair]()
        self.work = 0.0

    def in_a_corridor(self, pair: _Pair, vertex: int) -> Meeting | None:
        """Their orderings, the first time that they collide there."""
        before, held = self._corridors.work, self._corridors.holds(vertex)
        self.work += self._corridors.work - before
        if not held or pair in self._met:
            return None
        self._met.add(pair)
        if self._corridors.marks(*pair) * self._distances.instance.agents > _MOST_MARKS:
            return None
        meeting = self._corridors.meeting(*pair)
        self.work += estimate(corridor_orderings=len(meeting.turns))
        return meeting if meeting.turns else None

    def on_a_goal(self, passer: int, owner: int, deadlines: Array) -> list[PairCore]:
        """Cores that say that the passer cannot get by the parked agents in time; or none."""
        distances = self._distances
        late = deadlines - distances.shortest
        propagation = DelayPropagation(self._found, late.tolist())
        if any(propagation.binds(core) for core in self._found[passer]):
            return []  # its group has yet to be planned with it
        case = passer, owner, int(late[passer]), int(late[owner])
        if case in self._searched or distances.instance.goals[passer] < 0:
            return []
        core = target_core(distances, passer, owner)
        self.work += estimate(target_cores=1)
        if core and propagation.binds(core):
            return list(filter(self.note, [core]))
        detours = Detours(distances, self._parking, passer, late)
        if not (cores := detours.cores()):
            self._searched.add(case)
        self.work += detours.work
        return list(filter(self.note, cores))

    def cores(self, a: int, b: int, time: int, deadlines: Array) -> list[PairCore]:
        """Cores of which some rule out the two agents' present deadlines; or none."""
        late = deadlines - self._distances.shortest
        propagation = DelayPropagation(self._found, late.tolist())
        if any(propagation.binds(core) for core in self._found[a] + self._found[b]):
            return []
        (x, s), (y, t) = (propagation.forced(agent, time - _MARGIN) for agent in (a, b))
        for least, since in dict.fromkeys([((x, y), max(s, t)), ((0, 0), 0)]):
            if (cores := self._next_test((a, b), time, late, least, since)) is not None:
                return list(filter(self.note, cores))
        return []

    def note(self, core: PairCore) -> bool:
        """One that may have been found elsewhere. False if it is known."""
        if core in self._found[core.agents[0]]:
            return False
        for agent in core.agents:
            self._found[agent].append(core)
        return True

    def _next_test(
        self, agents: _Pair, time: int, late: Array, least: _Pair, since: int
    ) -> list[PairCore] | None:
        """From a time `since` which they are `least` late. None if they have passed them all."""
        (a, b), distances = agents, self._distances
        delays, whole = (int(late[a]), int(late[b])), (since, FAR)
        around = in_reach(distances, self._parking, agents, late, whole)
        tries = self._tries(agents, delays, around, least)
        if tries >= len(_REACHES):
            return None
        span = max(time - _REACHES[tries], since), time + _REACHES[tries]
        if span[0] <= since and span[1] >= max(distances.shortest[[a, b]] + delays):
            tries, parked = len(_REACHES) - 1, around
        else:
            parked = around and in_reach(distances, self._parking, agents, late, span)
        # Much slack makes a joint MDD slow, and a pair that fits with less fits with more.
        less = min(delays[0], least[0] + _LITTLE_SLACK), min(delays[1], least[1] + _LITTLE_SLACK)
        if less != delays and not self._stuck(agents, less, span, parked, least):
            delays = less
        elif cores := self._cores_of(agents, delays, span, parked, least):
            return cores
        self._passed[a, b, around, least].append((delays, tries + 1))
        return []

    def _tries(self, agents: _Pair, delays: _Pair, parked: Parked, least: _Pair) -> int:
        """How many tests the pair has passed with these delays, or with less."""
        passed = self._passed[agents[0], agents[1], parked, least]
        return max((n for (x, y), n in passed if x <= delays[0] and y <= delays[1]), default=0)

    def lesser_cores(self, a: int, b: int, time: int, deadlines: Array) -> list[PairCore]:
        """Whether and by when one must be late at all. A solver would get lost finding that out."""
        if (a, b) in self._listed or (deadlines - self._distances.shortest)[[a, b]].max() == 0:
            return []
        self._listed.add((a, b))
        found = self._stuck((a, b), (0, 0), (time - _REACHES[1], time + _REACHES[1]), ())
        return list(filter(self.note, found.cores() if found else []))

    def _stuck(
        self,
        agents: _Pair,
        late: _Pair,
        span: Span,
        parked: Parked,
        least: _Pair = (0, 0),
    ) -> JointMdd | None:
        found = joint_mdd(self._distances, agents, late, span, parked, least, self._kept)
        self.work += found.work if found else estimate(joint_mdds=1)
        return None if found is None or found.possible[late] else found

    def _cores_of(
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
        if parked:
            found = self._with_fewer_parked(found, late, span)
        if found.work > _DEAR_TEST and not any(agents == c.agents for c in self._found[agents[0]]):
            return found.cores()
        more, soonest = _LOOKAHEAD, found
        most = min(_MOST_LOOKAHEAD, len(self._distances.instance.graph)) if found.parked else inf
        while not found.possible.any() and more <= most:
            span = span[0] - more * (not any(least)), span[1] + more
            slacks = late[0] + more, late[1] + more
            assumed = found.parked, least, self._kept
            wider = joint_mdd(self._distances, agents, slacks, span, *assumed)
            if wider is None or wider.possible[late]:
                break
            self.work += wider.work
            found, more = wider, more * _LOOKAHEAD_GROWTH
        return list(dict.fromkeys(found.cores() + soonest.cores()))

    def _with_fewer_parked(self, found: JointMdd, late: _Pair, span: Span) -> JointMdd:
        agents, least = found.agents, found.least
        if alone := self._stuck(agents, late, span, (), least):
            return alone
        delays = np.full(self._distances.instance.agents, FAR)
        owners, delays[owners] = np.transpose(found.parked)
        pair = [
            self._kept.covering(*own, found.span).within(found.span)
            for own in zip(agents, least, late, strict=True)
        ]
        closed = [
            own.time + own.span[0] >= self._parking.closing(own.vertex, delays, agent)
            for agent, own in zip(agents, pair, strict=True)
        ]
        self.work += 2 * found.work
        parked = needed(self._distances, self._parking, pair, closed)
        return self._stuck(agents, late, span, parked, least) or found
