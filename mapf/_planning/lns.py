"""Large neighbourhood search (Li et al. 2021): lift a late agent and some in its way, and route
them afresh. The sum of costs never rises."""

from math import inf

import numpy as np

from mapf._graphs.pruning import a_shortest_path
from mapf._model.instance import provenance
from mapf._planning.reservation_table import ReservationTable
from mapf._system.work import estimate

_OTHERS = (1, 2, 3, 6)  # lifted with the late agent: more gains more, but fails more often
_PICKS = 50  # late agents drawn at once: more is cheaper, but goes by older delays
_FRUITLESS = 30  # agents in a row who gain nothing alone, before the rest are not tried
_LONGEST_PAUSE = 3  # steps that an ideal path may wait, so as to meet different agents


class Lns:
    def __init__(self, routes: ReservationTable, horizon: float = inf) -> None:
        self._routes, self._horizon = routes, horizon
        self._picks: list[int] = []
        self._fruitless = 0
        # Robots that are under way keep their routes, unless there is something to gain.
        self._least_gain = int(bool(provenance(routes.distances.instance).guess))
        delays = self._delays()  # each late agent is first rerouted alone, the latest first
        self._alone = sorted((a for a, delay in enumerate(delays) if delay), key=delays.__getitem__)

    def cost(self) -> int:
        return sum(map(len, self._routes.paths)) - len(self._routes.paths)

    def _delays(self) -> list[int]:
        routes = self._routes
        return [len(path) - 1 - d for path, d in zip(routes.paths, routes.shortest, strict=True)]

    def run_alone(self, seconds: float) -> None:
        """Only give agents their earliest paths around the others, once each."""
        until, paths = self._routes.work + seconds, self._routes.paths
        while self._alone and self._fruitless < _FRUITLESS and self._routes.work < until:
            before = len(paths[agent := self._alone.pop()])
            self._replan([agent])
            self._fruitless = 0 if len(paths[agent]) < before else self._fruitless + 1

    def run(self, seconds: float) -> None:
        routes, random = self._routes, self._routes.random
        until = routes.work + seconds
        self.run_alone(seconds)
        while routes.work < until:
            if not self._picks:
                if not any(delays := self._delays()):
                    return
                self._picks = random.choices(range(len(delays)), delays, k=_PICKS)
            agent = self._picks.pop()
            others = [other for other in routes.in_the_way(self._ideal(agent)) if other != agent]
            group = [agent, *random.sample(others, min(len(others), random.choice(_OTHERS)))]
            if random.getrandbits(1):
                random.shuffle(group)
            self._replan(group)

    def _ideal(self, agent: int) -> list[int]:
        """A path that leaves the present one at some point, and then goes straight to the goal."""
        routes, random = self._routes, self._routes.random
        path, left = routes.paths[agent], routes.distances.to_goal[agent].data
        states = routes.distances.states
        trail = path if states.are_vertices else states.along(agent, np.array(path)).tolist()
        time = random.randrange(len(path)) * random.getrandbits(1)
        while time and time + left[trail[time]] >= len(path) - 1:
            time //= 2
        spare = len(path) - 2 - time - left[trail[time]]
        pause = [path[time]] * random.randint(0, max(min(spare, _LONGEST_PAUSE), 0))
        routes.low_level.work += estimate(walked_steps=len(path))
        onward: list[int] = a_shortest_path(routes.distances, agent, random, trail[time]).tolist()
        return path[:time] + pause + onward

    def _replan(self, group: list[int]) -> None:
        """Route these agents in turn, and keep the paths unless they cost more than the old."""
        routes, low_level = self._routes, self._routes.low_level
        routes.distances.limits.check()
        old, new = [routes.paths[agent] for agent in group], list[list[int]]()
        spare = sum(map(len, old)) - sum(routes.shortest[agent] + 1 for agent in group)
        spare -= self._least_gain
        for path in old:
            low_level.toggle(path)
        for agent in group:
            found = low_level.route(agent, int(min(routes.shortest[agent] + spare, self._horizon)))
            if found is None:
                for path in new + old:
                    low_level.toggle(path)
                return
            low_level.toggle(found)
            new.append(found)
            spare -= len(found) - 1 - routes.shortest[agent]
        for agent, path in zip(group, new, strict=True):
            routes.record(agent, path)
