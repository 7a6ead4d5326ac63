"""PIBT over short paths (EPIBT, Yukhnevich and Andreychuk 2025), and LNS on them (WPPL).

Each agent has a *window*: its next few poses, free of collisions with all other windows. An agent
may take a better one that runs into someone, if that one finds another in turn. Otherwise all is
undone, so there is a valid step at every moment.

A step's *regret* is its cost, less the fall in the cost that is left. Sets of agents are the bits
of Python integers.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from heapq import heappop, heappush
from math import inf
from random import Random
from typing import Any, NamedTuple

from mapf._graphs.states import States
from mapf._model import Array

_NO_WAY = 1e6  # a regret above this leads where the goal is out of reach
_DISCOUNT = 0.95  # of each later step: less hurries the first steps, and looks less far ahead
_PUSH = 0.5  # what pushing someone is taken to cost: more goes round others, and searches less
_PUSHED_BY_THE_WIDE = 3  # agents that a window may run into, where each holds more than a vertex
_SEARCHES = 100  # in one chain of pushes: more moves longer trains, and fails more slowly
_NOISE = 0.3  # regret that an improvement may add: more leaves dead ends, and settles less

Path = tuple[int, ...]
#: From a pose: each step's next pose, its vertex, and its cost.
Exits = Callable[[int], Sequence[tuple[int, int, float]]]


class Leg(NamedTuple):
    """A part of an agent's job. It ends with a step after which nothing is left."""

    left: Any  # the cost that is left, by pose
    exits: Exits


class Change(NamedTuple):
    agent: int
    path: Path
    regret: float


class Windows:
    def __init__(
        self, states: States, costs: Array, idle_costs: Array, length: int, random: Random
    ) -> None:
        """Costs are (poses, 1 + slots), as `states.pose_steps`: with a job, and without."""
        self._random, self._size, self._length = random, states.vertices, length
        self._conflicts, table = states.conflicts, states.pose_steps()
        self._most_pushed = _PUSHED_BY_THE_WIDE if states.conflicts.footprints else 1
        self._discounts = [_DISCOUNT**time for time in range(length)]

        def exits(prices: Array, pose: int) -> Sequence[tuple[int, int, float]]:
            """In tuples, which the garbage collector does not go through again."""
            steps = zip(table[pose].tolist(), prices[pose].tolist(), strict=True)
            return tuple((to, to % self._size, cost) for to, cost in steps if to >= 0)

        self._exits = cache(partial(exits, costs))
        self._idle = Leg(bytes([1]) * states.poses, cache(partial(exits, idle_costs)))
        #: One step of standing still.
        self.pause = Leg(bytes(states.poses), lambda pose: [(pose, pose % self._size, 0)])
        starts = (states.facing * states.vertices + states.instance.starts).tolist()
        self.paths: list[Path] = [(pose,) * (length + 1) for pose in starts]
        self.regrets, self._protected = [0.0] * len(starts), 0
        self._legs = [[self._idle]] * len(starts)
        self._busy = [[0] * self._size for _ in range(length + 1)]  # who closes each vertex, when
        self._trail: list[Change] = []  # what to restore, if the chain in hand fails
        self.searches = self._allowed = 0  # so far, and by the end of that chain
        self._failed: dict[int, int] = {}  # in that chain: who could not be pushed, at what time
        for agent in range(len(starts)):
            self._toggle(agent)

    @property
    def poses(self) -> list[int]:
        return [path[0] for path in self.paths]

    def remove(self, agent: int) -> None:
        """It vanishes where it is, and must not be given a window again."""
        self._toggle(agent)
        self.paths[agent] = self.paths[agent][:1] * (self._length + 1)

    def travel(self, left: Array) -> Leg:
        return Leg(left.data, self._exits)

    def advance(self) -> None:
        """Take the first step. Every window then ends with a wait."""
        self.paths = [(*path[1:], path[-1]) for path in self.paths]
        self._busy = [*self._busy[1:], self._busy[-1].copy()]

    def aim(self, legs: Sequence[Sequence[Leg]], protected: int) -> None:
        """Say what each agent is to do now, and whom no improvement may push."""
        self._legs, self._protected = [[*own, self._idle] for own in legs], protected
        self.regrets = list(map(self._regret, self._legs, self.paths))

    def _regret(self, legs: list[Leg], path: Path) -> float:
        total, leg, pose = 0.0, 0, path[0]
        for ahead, discount in zip(path[1:], self._discounts, strict=True):
            left, exits = legs[leg]
            for option, _, cost in exits(pose):
                if option == ahead:
                    total += discount * (cost + left[ahead] - left[pose])
                    break
            else:
                return _NO_WAY
            pose, leg = ahead, leg + (not left[ahead])
        return min(total, _NO_WAY)

    def claim(self, order: Iterable[int]) -> None:
        """Give each agent its best window, whatever that costs those after it."""
        senior = 0
        for agent in order:
            if self.regrets[agent] > 0:
                self._attempt(agent, inf, senior)
            senior |= 1 << agent

    def improve(self, agent: int) -> list[Change]:
        """Its best window, if the regrets do not rise by much. Returns the new windows."""
        spare = self.regrets[agent] + _NOISE * self._random.random()
        return self._attempt(agent, spare, self._protected)

    def adopt(self, changes: list[Change]) -> None:
        """Take what a copy has found, if it still fits and is no worse."""
        old = [Change(agent, self.paths[agent], self.regrets[agent]) for agent, _, _ in changes]
        if sum(regret - self.regrets[agent] for agent, _, regret in changes) <= _NOISE:
            self.put(changes)
            if any(self._collides(change.agent) for change in changes):
                self.put(old)

    def put(self, changes: Sequence[Change]) -> None:
        for agent, path, regret in changes:
            self._toggle(agent)
            self.paths[agent], self.regrets[agent] = path, regret
            self._toggle(agent)

    def _collides(self, agent: int) -> bool:
        places, met = [pose % self._size for pose in self.paths[agent]], 0
        for u, v, now, then in zip(places, places[1:], self._busy, self._busy[1:], strict=False):
            met |= then[v] | self._conflicts.clash(now[v], then[u])
        return bool(met & ~(1 << agent))

    def _toggle(self, agent: int) -> None:
        bit, size, closed = 1 << agent, self._size, self._conflicts.closed_by
        for pose, busy in zip(self.paths[agent], self._busy, strict=False):
            for vertex in closed(pose % size):
                busy[vertex] ^= bit

    def _attempt(self, agent: int, spare: float, fixed: int) -> list[Change]:
        self._trail, self._allowed, self._failed = [], self.searches + _SEARCHES, {}
        self._toggle(agent)
        if self._place([agent], spare, fixed | 1 << agent):
            moved = (a for a, path, _ in self._trail if path != self.paths[a])
            return [Change(a, self.paths[a], self.regrets[a]) for a in moved]
        self._toggle(agent)
        return []

    def _place(self, lifted: list[int], spare: float, fixed: int) -> bool:
        """Find windows for the lifted agents, within the `spare` regret. Else change nothing."""
        if not lifted:
            return True
        *rest, agent = lifted
        regrets = self.regrets
        self.searches += 1
        self._trail.append(Change(agent, self.paths[agent], regrets[agent]))
        for regret, path, met in self._search(agent, min(spare, _NO_WAY), fixed):
            pushed, left = [], spare - regret
            self.paths[agent], regrets[agent] = path, regret
            self._toggle(agent)
            others = met
            while others:
                pushed.append(other := others.bit_length() - 1)
                others ^= 1 << other
                left += regrets[other]
                self._toggle(other)
            if self._place(rest + pushed, left, fixed | met):
                return True
            for each in (agent, *pushed):
                self._toggle(each)
        _, self.paths[agent], regrets[agent] = self._trail.pop()
        return False

    def _search(self, agent: int, most: float, fixed: int) -> Iterator[tuple[float, Path, int]]:
        """Windows with their regrets and whom they push, the best first: Dijkstra's search.

        A push that has failed in this chain is tried again only by a later move.
        """
        legs, busy, clash = self._legs[agent], self._busy, self._conflicts.clash
        salt, size, length = self._random.getrandbits(20), self._size, self._length
        heap: list[tuple[float, int, int, float, Path, int, int, int]]
        heap = [(0, 0, 0, 0, self.paths[agent][:1], 0, 0, length)]
        seen, failed = set[tuple[int, ...]](), self._failed
        pushes = self._most_pushed if self.searches < self._allowed else 0
        while heap:
            price, minus_time, _, regret, path, leg, met, when = heappop(heap)
            pose, time = path[-1], -minus_time
            if met and (not pushes or when <= failed.get(met, -1)):
                continue
            if time == length:
                yield regret, path, met
                if not met:
                    return
                failed[met], pushes = when, pushes * (self.searches < self._allowed)
                continue
            if (key := (time, pose, leg, met, when)) in seen:
                continue
            seen.add(key)
            (left, exits), now, then = legs[leg], busy[time], busy[time + 1]
            here = pose % size
            coming, before, discount = then[here], left[pose], self._discounts[time]
            for ahead, vertex, cost in exits(pose):
                after = left[ahead]
                loss = discount * (cost + after - before)
                if regret + loss > most:
                    continue
                others = then[vertex] | clash(now[vertex], coming)
                dearer, everyone, first = price + loss, met | others, when
                if everyone != met:
                    if others & fixed or everyone.bit_count() > pushes:
                        continue
                    dearer, first = dearer + _PUSH, length
                if others and first == length and vertex != here:
                    first = time
                entry = regret + loss, (*path, ahead), leg + (not after), everyone, first
                heappush(heap, (dearer, minus_time - 1, ahead ^ salt, *entry))
