"""Safe-interval path planning (Phillips and Likhachev 2011): a router whose cost follows the path.

The times at which a vertex is taken are the bits of one integer. An agent that is parked for good
makes it negative, which in Python has ones without end.
"""

from heapq import heappop, heappush
from random import Random

from mapf._graphs.distances import Distances
from mapf._graphs.safe_intervals import STEP, Haste, Traffic, earliest_path, settling_time, unwound
from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._model.rules import rules_of
from mapf._system.work import estimate

_FOR_GOOD = 1 << 24  # the end of an interval that has none
_INDEX_BITS = 24  # a heap key ends in its node's number, as integers compare faster than tuples
_TIES = 1 << 12  # room in a priority for the distance left, which breaks ties
_EXPANSIONS = 4000  # before a search gives up: more finds longer detours, and fails more slowly
_EXPANSIONS_PER_MOVE = 20


class Sipp:
    """Routes one agent around the paths that are reserved. A path ends at its last arrival."""

    def __init__(self, distances: Distances, random: Random, allowed: Array | None = None) -> None:
        self._distances, self._random = distances, random
        instance = distances.instance
        self._rules, self._size = rules_of(instance), len(instance.graph)
        self._starts, self._goals = instance.starts.tolist(), instance.goals.tolist()
        successors = adjacency(instance.graph).successors
        if allowed is not None:
            successors = (successors + 1) * allowed[successors] - 1
        self._successors = successors
        self._exits: list[list[int] | None] = [None] * self._size  # listed when first needed
        self._visits = [0] * self._size  # by agents on their way
        self._parking = [0] * self._size
        self._closed = [0] * self._size  # both, and the gaps that the motion rule asks for
        self._moves: set[int] = set()  # (time of arrival, from, to), in one number
        self.greed = 0  # how much the distance left is overrated: quicker, for paths a little later
        self.work = 0.0

    def toggle(self, path: list[int]) -> None:
        """Reserve a path, or release one. What two paths both hold looks free to a third."""
        visits, parking, closed, size = self._visits, self._parking, self._closed, self._size
        if not self._rules.vanishing:
            parking[path[-1]] ^= -1 << len(path)
        for time, v in enumerate(path):
            visits[v] = times = visits[v] ^ 1 << time
            closed[v] = times | parking[v]
        if self._rules.gap:
            for v in set(path):
                closed[v] |= closed[v] << 1 | closed[v] >> 1
        else:
            steps = zip(range(1, len(path)), path, path[1:], strict=False)
            self._moves ^= {(t * size + u) * size + v for t, u, v in steps if u != v}
        self.work += estimate(interval_changes=len(path))

    def clear_from(self, agent: int) -> int:
        """The time from which nobody passes the agent's goal."""
        return 0 if self._rules.vanishing else self._visits[self._goals[agent]].bit_length()

    def route(self, agent: int, deadline: int, through_parked: bool = False) -> list[int] | None:
        """The collision-free path that arrives first, if one is found by the deadline."""
        closed = self._visits if through_parked else self._closed
        start, goal, left = (
            self._starts[agent],
            self._goals[agent],
            self._distances.to_goal[agent].data,
        )
        stays, far = not self._rules.vanishing, self._distances.far
        settle = closed[goal].bit_length() * stays  # from when the agent may stay at its goal
        taken = closed[start]
        if max(settle, left[start]) > deadline or taken & 1 or (stays and closed[goal] < 0):
            return None
        size, moves, exits, greed = self._size, self._moves, self._exits, self.greed
        backwards = self._random.getrandbits(1)
        # A node is a vertex, the arrival, the end of that safe interval, and the node before.
        nodes = [(start, 0, (taken & -taken).bit_length() - 1 if taken else _FOR_GOOD, -1)]
        earliest = {nodes[0][2] * size + start: 0}
        heap, last_index = [0], (1 << _INDEX_BITS) - 1
        budget = spare = _EXPANSIONS + _EXPANSIONS_PER_MOVE * left[start]
        passed: set[int] = set()  # nodes left by a dive, whose other successors are still to come
        resumed: set[int] = set()
        found = None
        while heap and spare:
            index = -heappop(heap) & last_index
            u, time, end, _ = nodes[index]
            # Dive: while a step straight to the goal is free, nothing in the heap is better.
            while index not in passed and (rest := left[u]):
                ways = exits[u] or self._list_exits(u)
                for v in reversed(ways) if backwards else ways:
                    if left[v] < rest and not (taken := closed[v] >> time + 1) & 1:
                        until = time + (taken & -taken).bit_length() if taken else _FOR_GOOD
                        if time + 1 < earliest.get(until * size + v, _FOR_GOOD) and not (
                            time + 1 == end and (end * size + v) * size + u in moves
                        ):
                            break
                else:
                    break
                earliest[until * size + v] = time = time + 1
                passed.add(index)
                nodes.append((v, time, until, index))
                index, u, end = len(nodes) - 1, v, until
            if u == goal and (end == _FOR_GOOD or not stays):
                found = index
                break
            if (before := nodes[index][3]) in passed and before not in resumed:
                resumed.add(before)
                v, arrival = nodes[before][:2]
                rest = left[v]
                priority = (max(arrival + rest, settle) * STEP + rest * greed) * _TIES + rest
                heappush(heap, (priority << _INDEX_BITS) - before)
            if earliest[end * size + u] < time:
                continue
            spare -= 1
            for v in exits[u] or self._list_exits(u):
                rest, arrival = left[v], time + 1
                latest = deadline - rest if rest < far else -1
                if end < latest:
                    latest = end
                taken = closed[v] >> arrival
                while arrival <= latest:  # through the safe intervals of v
                    if taken & 1:
                        if taken == -1:
                            break
                        wait = (~taken & taken + 1).bit_length() - 1
                        arrival += wait
                        taken >>= wait
                        continue
                    until = arrival + (taken & -taken).bit_length() - 1 if taken else _FOR_GOOD
                    state = until * size + v
                    if arrival < earliest.get(state, _FOR_GOOD) and not (
                        arrival == end and (end * size + v) * size + u in moves
                    ):
                        earliest[state] = arrival
                        cost = arrival + rest if arrival + rest > settle else settle
                        priority = (cost * STEP + rest * greed) * _TIES + rest
                        heappush(heap, (priority << _INDEX_BITS) - len(nodes))
                        nodes.append((v, arrival, until, index))
                    if not taken:
                        break
                    taken >>= until - arrival
                    arrival = until
        self.work += estimate(routes=1, expansions=budget - spare, dives=len(passed))
        return None if found is None else unwound(nodes, found)

    def _list_exits(self, u: int) -> list[int]:
        ways = self._exits[u] = [v for v in self._successors[u].tolist() if v >= 0]
        return ways


class FleetSipp(Sipp):
    """The same over states, and around moving obstacles too. It does without dives."""

    def __init__(self, distances: Distances, random: Random, allowed: Array | None = None) -> None:
        super().__init__(distances, random)
        timetable = distances.states.timetable
        self._fixed = list(timetable.bits) if timetable else [0] * self._size
        for v in () if allowed is None else (~allowed).nonzero()[0].tolist():
            self._fixed[v] = -1
        self._closed[:] = self._passed = list(self._fixed)  # the latter is without the parked
        self._moves |= timetable.moves if timetable else set()

    def toggle(self, path: list[int]) -> None:
        super().toggle(path)
        for v in set(path):
            self._closed[v] |= self._fixed[v]
            self._passed[v] = self._visits[v] | self._fixed[v]

    def clear_from(self, agent: int) -> int:
        return settling_time(self._distances.states, agent, self._passed)

    def route(self, agent: int, deadline: int, through_parked: bool = False) -> list[int] | None:
        distances = self._distances
        traffic = Traffic(self._passed if through_parked else self._closed, self._moves)
        budget = _EXPANSIONS + _EXPANSIONS_PER_MOVE * int(distances.shortest[agent])
        backwards = bool(self._random.getrandbits(1))
        haste = Haste(deadline, self.greed, budget * distances.states.headings, backwards)
        path, expansions = earliest_path(
            distances.states, agent, distances.left(agent), traffic, haste, distances.limits.check
        )
        self.work += estimate(routes=1, expansions=expansions)
        return path
