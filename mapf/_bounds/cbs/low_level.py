"""One agent's path under bans, avoiding the others where it can."""

import heapq
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

from mapf._graphs.distances import Distances
from mapf._model.graph import adjacency
from mapf._model.plan import padded

#: (t, u, v): do not arrive at v from u at time t. With u == v: do not be at v at time t at all.
Ban = tuple[int, int, int]

_CLASSIFIED_SLACK = 2  # with more, an agent nearly always has a way round


class Planner:
    def __init__(self, distances: Distances) -> None:
        self._distances, instance = distances, distances.instance
        self._conflicts, self._stay = distances.states.conflicts, distances.states.conflicts.parks
        self._steps, self._exits = adjacency(instance.graph).steps, distances.states.exits(0)
        self._layers = lru_cache(maxsize=2000)(self._find_layers)
        self._others: dict[int, list[int]] = {}
        self._crowd: Counter[Ban] = Counter()  # how many of them each step would collide with
        self._horizon = -1

    def plan(
        self, agent: int, bans: frozenset[Ban], bound: int, paths: list[list[int]]
    ) -> list[int] | None:
        """The path with the fewest collisions among those within `bound`; else a shortest one."""
        self._avoid({a: path for a, path in enumerate(paths) if path and a != agent}, bound)
        left, crowd = self._distances.to_goal[agent].data, self._crowd
        start, goal, settle = self._ends(agent, bans)
        if (0, start, start) in bans:
            return None
        parking = [0] * (bound + 1)  # collisions from staying on the goal after a time
        for time in range(bound - 1 if self._stay else -1, -1, -1):
            parking[time] = parking[time + 1] + crowd[time + 1, goal, goal]
        came_from: dict[tuple[int, int], int] = {}
        queue = [(max(left[start], settle, bound), 0, 0, 0, start, start, False)]
        while queue:
            cost, hits, _, negated, vertex, previous, done = heapq.heappop(queue)
            time = -negated
            if done:
                path = [vertex]
                for step in range(time, 0, -1):
                    path.append(came_from[step, path[-1]])
                return path[::-1]
            if (time, vertex) in came_from:
                continue
            came_from[time, vertex] = previous
            if len(came_from) % 512 == 1:
                self._distances.limits.check()
                self._distances.limits.require(500 * len(came_from), "an agent's search")
            if vertex == goal and time >= settle:
                more = parking[min(time, bound)]
                heapq.heappush(queue, (cost, hits + more, -1, negated, goal, goal, True))
            time += 1
            for v in self._moves(goal, bans, time, vertex):
                if left[v] < self._distances.far and (time, v) not in came_from:
                    arrival = max(time + left[v], settle)
                    swaps = v != vertex and crowd.get((time, vertex, v), 0)
                    more = crowd.get((time, v, v), 0) + swaps
                    rank = max(arrival, bound), hits + more, arrival, -time
                    heapq.heappush(queue, (*rank, v, vertex, False))
        return None

    def unavoidable(self, agent: int, bans: frozenset[Ban], bound: int, ban: Ban) -> bool:
        """Whether every path within the bound would break this further ban. It only orders work."""
        if bound - self._distances.shortest[agent] > _CLASSIFIED_SLACK:
            return False
        layers, (time, u, v) = self._layers(agent, bans, bound), ban
        return layers[time] == {v} and (u == v or layers[time - 1] == {u})

    def _ends(self, agent: int, bans: frozenset[Ban]) -> tuple[int, int, int]:
        """The start, the goal, and the time from which the agent may stay there."""
        instance = self._distances.instance
        goal = int(instance.goals[agent])
        settle = max((t + 1 for t, u, v in bans if u == v == goal and self._stay), default=0)
        return int(instance.starts[agent]), goal, settle

    def _moves(self, goal: int, bans: frozenset[Ban], time: int, u: int) -> Iterator[int]:
        if self._stay or u != goal:
            for v in (u, *self._exits(u)):
                if (time, v, v) not in bans and (time, u, v) not in bans:
                    yield v

    def _find_layers(self, agent: int, bans: frozenset[Ban], bound: int) -> list[set[int]]:
        """For each time, the vertices on some path within the bound."""
        start, goal, _ = self._ends(agent, bans)
        left, layers = self._distances.to_goal[agent].data, [{start}]
        for t in range(1, bound + 1):
            ahead = {v for u in layers[-1] for v in self._moves(goal, bans, t, u)}
            layers.append({v for v in ahead if t + left[v] <= bound})
        for t in range(bound, 0, -1):
            layers[t - 1] = {
                u
                for u in layers[t - 1]
                if (u == goal and not self._stay) or layers[t] & set(self._moves(goal, bans, t, u))
            }
        return layers

    def _avoid(self, others: dict[int, list[int]], horizon: int) -> None:
        """Bring the table of collisions up to date, redoing only the paths that changed."""
        if horizon != self._horizon:
            self._others, self._crowd, self._horizon = {}, Counter(), horizon
        for agent, path in self._others.items():
            if others.get(agent) is not path:
                self._crowd.subtract(self._in_the_way(path))
        for agent, path in others.items():
            if self._others.get(agent) is not path:
                self._crowd.update(self._in_the_way(path))
        self._others = others

    def _in_the_way(self, path: list[int]) -> set[Ban]:
        whole = padded([path], self._horizon * self._stay)[0]
        time, vertex, slot = self._conflicts.claims(whole).blocks
        bans = time + (slot > 0), vertex, self._steps[vertex, slot]
        return set(zip(*(column.tolist() for column in bans), strict=True))
