"""PIBT over short paths (EPIBT, Yukhnevich and Andreychuk 2025), and LNS on them (WPPL).

Each agent has a *window*: its next few poses, free of collisions with all other windows. An agent
may take a better one that runs into someone, if that one finds another in turn. Otherwise all is
undone, so there is a valid step at every moment.

A step's *regret* is its cost, less the fall in the cost that is left. Sets of agents are the bits
of Python integers.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from heapq import heappop, heappush
from math import inf
from operator import getitem
from random import Random
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from mapf._graphs.states import States
from mapf._model import Array

_NO_WAY = 1e6  # a regret above this leads where the goal is out of reach
_DISCOUNT = 0.95  # of each later step: less hurries the first steps, and looks less far ahead
_PUSH = 0.5  # what pushing someone is taken to cost: more goes round others, and searches less
_PUSHED_BY_THE_WIDE = 3  # agents that a window may run into, where each holds more than a vertex
_SEARCHES = 300  # in one chain of pushes: more moves longer trains, and fails more slowly
_NOISE = 0.6  # regret that an improvement may add: more leaves dead ends, and settles less
_FOLLOWERS = 8  # in a line, whose windows are extended without a search

Path = tuple[int, ...]
#: The kinds of legs: with a job, without one, and one step of standing still.
TRAVEL, IDLE, PAUSE = range(3)


class Leg(NamedTuple):
    """A part of an agent's job. It ends with a step after which nothing is left."""

    left: Any  # the cost that is left, by pose
    kind: int = TRAVEL


class Change(NamedTuple):
    agent: int
    path: Path
    regret: float


def _at(rows: Array, poses: Array) -> Array:
    return np.fromiter(map(getitem, rows, poses.tolist()), float, len(rows))


class Windows:
    def __init__(
        self, states: States, costs: Array, idle_costs: Array, length: int, random: Random
    ) -> None:
        """Costs are (poses, 1 + slots), as `states.pose_steps`: with a job, and without."""
        self._random, self._size, self._length = random, states.vertices, length
        self._conflicts, self._table = states.conflicts, (table := states.pose_steps())
        self._most_pushed = _PUSHED_BY_THE_WIDE if states.conflicts.footprints else 1
        self._resource_count = states.conflicts.resources(np.arange(self._size)).max() + 1
        self._discounts = [_DISCOUNT**time for time in range(length)]
        pausing = np.where(table == table[:, :1], 0, inf)
        self._costs = np.where(table >= 0, [costs, idle_costs, pausing], inf)
        self._exits = [cache(partial(self._exits_of, kind)) for kind in (TRAVEL, IDLE, PAUSE)]
        #: Every agent's last leg; and a pause.
        self.idle, self.pause = Leg(b"\1" * states.poses, IDLE), Leg(bytes(states.poses), PAUSE)
        starts = states.facing * states.vertices + states.instance.starts
        self._bits = [1 << agent for agent in range(len(starts))]
        self._present = np.ones(len(starts), bool)
        self._legs: Any = [[self.idle]] * len(starts)
        self._trail: list[Change] = []  # what to restore, if the chain in hand fails
        self._failed: dict[int, int] = {}  # in that chain: who could not be pushed, at what time
        self.searches = self._allowed = 0  # so far, and by the end of that chain
        self.deadline = inf  # by the clock, at which any chain fails
        self.protected = 0  # whom no improvement may push
        self.take(np.repeat(starts[:, None], length + 1, axis=1))

    def _exits_of(self, kind: int, pose: int) -> tuple[tuple[int, int, float], ...]:
        """Each step's next pose, its vertex and its cost."""
        steps = zip(self._table[pose].tolist(), self._costs[kind, pose].tolist(), strict=True)
        return tuple((to, to % self._size, cost) for to, cost in steps if cost < inf)

    def take(self, paths: Array) -> None:
        """(agents, 1 + length): new windows for all."""
        self.paths: list[Path] = list(map(tuple, paths.tolist()))
        self.regrets = [0.0] * len(paths)
        self.made = 0  # of their steps, which no search may change
        self.poses: list[int] = paths[:, 0].tolist()  # after those
        self._busy = list(map(self._closed, paths.T))  # who closes each vertex, when

    def remove(self, agent: int) -> None:
        """It vanishes where it is, and must not be given a window again."""
        self._toggle(agent)
        self.paths[agent], self._present[agent] = self.paths[agent][:1] * len(self._busy), False

    def advance(self, period: int = 1) -> None:
        """Take a step. After a `period` of them, the windows move on, and then end with waits."""
        self.poses = [path[self.made + 1] for path in self.paths]
        self.made = (self.made + 1) % period
        if not self.made:
            self.paths = [path[period:] + path[-1:] * period for path in self.paths]
            self._busy = self._busy[period:] + [self._busy[-1].copy() for _ in range(period)]

    def aim(self, legs: Any) -> None:
        """By agent: what it is to do now."""
        self._legs = legs

    def extend(self) -> None:
        """Work out the regrets. In place of its last waits, each takes its best steps if free."""
        paths, agents = np.array(self.paths), np.arange(len(self.paths))
        legs, stage = [own[0] for own in self._legs], [0] * len(agents)
        left = np.fromiter((leg.left for leg in legs), object)
        kind = np.array([leg.kind for leg in legs])
        # (agents, 1 + slots): what is left after each step from its pose; inf if not looked up.
        ahead = np.full((len(agents), self._table.shape[1]), inf)
        ahead[:, 0], regrets, old = _at(left, paths[:, 0]), np.zeros(len(agents)), paths.copy()
        for time, discount in enumerate(self._discounts):
            poses = paths[:, time]
            options, costs = self._table[poses], self._costs[kind, poses]
            stands = (paths[:, time + 1 :] == poses[:, None]).all(axis=1)
            needed = np.where(stands[:, None], costs < inf, options == paths[:, [time + 1]])
            whose, slots = np.nonzero(needed & (ahead == inf))
            ahead[whose, slots] = _at(left[whose], options[whose, slots])
            wanted = np.where(stands, options[agents, (costs + ahead).argmin(axis=1)], poses)
            moves = self._free_to_move(paths[:, time:], wanted)
            paths[moves, time + 1 :] = wanted[moves, None]
            slot = (options == paths[:, [time + 1]]).argmax(axis=1)
            after = ahead[agents, slot]
            regrets += discount * (costs[agents, slot] + after - ahead[:, 0])
            ahead[(slot > 0) | (after == 0)] = inf
            for agent in np.flatnonzero(after == 0).tolist():
                stage[agent] += 1
                left[agent], kind[agent] = self._legs[agent][stage[agent]]
                after[agent] = left[agent][paths[agent, time + 1]]
            ahead[:, 0] = after
        self.paths = list(map(tuple, paths.tolist()))
        self.regrets = regrets.clip(max=_NO_WAY).tolist()
        for time in np.flatnonzero((paths != old).any(axis=0)).tolist():
            self._busy[time] = self._closed(paths[:, time])

    def _free_to_move(self, paths: Array, wanted: Array) -> Array:
        """(agents,): who can leave where it stands, for its `wanted` pose until these windows end.

        A follower waits for the round after the one that it follows.
        """
        resources, gap, before = self._conflicts.resources, self._conflicts.gap, paths[:, 0]
        moves: Array = wanted != before
        waiting, present = np.flatnonzero(moves), np.flatnonzero(self._present)
        holder = np.full(self._resource_count + 1, -1)  # the last is for none
        for poses in paths[present, 1 - gap :].T:
            holder[resources(poses % self._size)] = present[:, None]
        for _ in range(1 if gap else _FOLLOWERS):
            needed, claims = resources(wanted[waiting] % self._size), holder.copy()
            claims[needed] = np.where(holder[needed] < 0, waiting[:, None], holder[needed])
            free = ((claims[needed] == waiting[:, None]) | (needed < 0)).all(axis=1)
            if not free.any():
                break
            going, waiting = waiting[free], waiting[~free]
            holder[resources(before[going] % self._size)] = -1
            holder[resources(wanted[going] % self._size)] = going[:, None]
        moves[waiting] = False
        return moves

    def _closed(self, poses: Array) -> list[int]:
        """By vertex: who closes it."""
        busy, agents = [0] * self._size, np.flatnonzero(self._present)
        index, vertices = self._conflicts.near(poses[agents] % self._size)
        for agent, vertex in zip(agents[index].tolist(), vertices.tolist(), strict=True):
            busy[vertex] = busy[vertex] ^ self._bits[agent] if busy[vertex] else self._bits[agent]
        return busy

    def claim(self, order: Iterable[int]) -> int:
        """Give each agent its best window, whatever that costs those after it. Returns them.

        One that cannot leave its vertex is left out, or it would be a wall to all after it.
        """
        senior = 0
        for agent in order:
            if self.regrets[agent] > 0:
                self._attempt(agent, inf, senior)
            if self.regrets[agent] <= 0 or len({p % self._size for p in self.paths[agent]}) > 1:
                senior |= 1 << agent
        return senior

    def improve(self, agent: int) -> list[Change]:
        """Its best window, if the regrets do not rise by much. Returns the new windows."""
        spare = self.regrets[agent] + _NOISE * self._random.random()
        return self._attempt(agent, spare, self.protected)

    def adopt(self, changes: list[Change]) -> None:
        """Take what a copy has found, if it still fits and is no worse."""
        old = [Change(agent, self.paths[agent], self.regrets[agent]) for agent, _, _ in changes]
        made = slice(self.made + 1)
        fits = all(path[made] == self.paths[agent][made] for agent, path, _ in changes)
        if fits and sum(regret - self.regrets[agent] for agent, _, regret in changes) <= _NOISE:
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
        bit, size, closed = self._bits[agent], self._size, self._conflicts.closed_by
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
        candidates = self._search(agent, min(spare, _NO_WAY), fixed)
        while monotonic() < self.deadline and (candidate := next(candidates, None)):
            regret, path, met = candidate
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
        heap = [(0, 0, 0, 0, (old := self.paths[agent])[:1], 0, 0, length)]
        seen, failed, exits = set[tuple[int, ...]](), self._failed, self._exits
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
            (left, kind), now, then = legs[leg], busy[time], busy[time + 1]
            here = pose % size
            coming, before, discount = then[here], left[pose], self._discounts[time]
            steps = exits[kind](pose)
            if time < self.made:
                steps = tuple(step for step in steps if step[0] == old[time + 1])
            for ahead, vertex, cost in steps:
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
