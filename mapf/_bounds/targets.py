"""An agent that has arrived for good closes its goal to the others (target reasoning).

With footprints, "its goal" is every place that shares a resource with it.

Sound because a goal that is closed stays closed, so a passer gains nothing by waiting, and one
search gives its earliest arrival among the parked. To be sooner, it needs one of them to be later.
Moving obstacles are ignored, which can only make its way shorter.

Few of those that the search runs into matter. Take any path that is sooner, and the last place on
it that the search has reached as early. The search did not go on from there, so that is a closed
goal. From there the path keeps ahead of the search. So only the goals with such a way on are named.
"""

from collections import defaultdict

import numpy as np

from mapf._bounds.evidence import PairCore
from mapf._graphs.breadth_first import FAR, widened
from mapf._graphs.distances import Distances
from mapf._graphs.parking import Parking
from mapf._model import Array
from mapf._model.rules import rules_of
from mapf._system.work import estimate

_LONGEST_DETOUR = 1000  # is assumed where there is no way round, since a core needs a number
_MOST_STATES = 20_000  # searched for the length of a detour: more learns a long one in fewer steps


def target_core(distances: Distances, passer: int, owner: int) -> PairCore | None:
    """With no search: a goal that closes before the passer can be there. The owner has one goal."""
    instance, rules, states = distances.instance, rules_of(distances.instance), distances.states
    closed = states.conflicts.near(instance.goals[[owner]])[1]
    first, left = distances.from_start(passer), distances.to_goal[passer]
    soonest = int(states.least_on(first, closed).min())
    wait = soonest - int(distances.shortest[owner]) + rules.gap
    if rules.vanishing or wait < 0 or soonest > left[states.starts[passer]]:
        return None
    # A path passes every distance from its start up to its goal's, so this one too.
    level = np.flatnonzero(first == soonest)
    length = soonest + widened(left[level[~np.isin(states.vertex(level), closed)]]).min(initial=FAR)
    detour = min(int(length - distances.shortest[passer]), _LONGEST_DETOUR)
    usable = detour > 0 and instance.goals[passer] >= 0
    return PairCore((passer, owner), (detour - 1, wait), None) if usable else None


class Detours:
    """One passer's ways among all the others, who are parked with no more than their delays."""

    def __init__(self, distances: Distances, parking: Parking, passer: int, late: Array) -> None:
        self._distances, self._parking, self._passer = distances, parking, passer
        self._shortest = int(distances.shortest[passer])
        self._deadline = self._shortest + int(late[passer])
        self._closing = parking.closing(distances.states.places, late, passer).data
        self._expansions = 0

    @property
    def work(self) -> float:
        return estimate(detour_states=self._expansions)

    def cores(self) -> list[PairCore]:
        """None if it can be on time. Else one for each length of detour that needs more owners."""
        states, start = self._distances.states, int(self._distances.states.starts[self._passer])
        reached, closed = {start: 0}, list[int]()
        arrival = self._search(start, reached, self._shortest + _LONGEST_DETOUR, closed)
        if arrival <= self._deadline:
            return []
        ways = sorted((self._search(s, dict(reached), arrival), s, reached[s]) for s in closed)
        sooner, goals, times = np.array(ways, int).reshape(-1, 3).T
        cores = []
        for limit in sorted({*sooner[sooner > self._deadline].tolist(), arrival}):
            named = sooner < limit
            blocked = states.vertex(goals[named])
            (owner, wait), *others = self._parking.parked_by(blocked, times[named])
            delays = limit - 1 - self._shortest, wait
            cores.append(PairCore((self._passer, owner), delays, None, tuple(others)))
        return cores

    def _search(
        self, source: int, reached: dict[int, int], limit: int, closed: list[int] | None = None
    ) -> int:
        """A*: the earliest arrival, or a bound on it of at most `limit`.

        It enters a state only sooner than `reached` says, and notes that there. Given a list, it
        stops at the closed goals, and lists their states.
        """
        distances, closing = self._distances, self._closing
        exits, left = distances.states.exits(self._passer), distances.to_goal[self._passer].data
        far, budget = distances.far, self._expansions + _MOST_STATES
        waiting = defaultdict(list, {reached[source] + left[source]: [source]})  # by arrival
        while (arrival := min(waiting, default=limit)) < limit:
            if arrival > self._deadline and self._expansions > budget:
                return arrival
            distances.limits.check()
            stack = waiting[arrival]
            while stack:
                time = reached[state := stack.pop()]
                if time + left[state] < arrival:  # it has been reached sooner since
                    continue
                if closed is not None and time >= closing[state]:
                    closed.append(state)
                    continue
                if not left[state]:
                    return arrival
                self._expansions, time = self._expansions + 1, time + 1
                for onward in exits(state):
                    if time < reached.get(onward, FAR) and (rest := left[onward]) < far:
                        reached[onward] = time
                        waiting[time + rest].append(onward)
            del waiting[arrival]
        return limit
