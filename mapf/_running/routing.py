"""A complete plan, kept up as jobs come: every robot has a route that ends where it can stay.

This is prioritised planning with rescheduling (Andreychuk and Yakovlev 2018). A route may lead
through a robot that has parked, which is then routed again. One that finds no route goes to the
front of the order. Whatever fails is undone, so the routes are free of conflicts at every moment.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping
from math import inf
from operator import ne
from random import Random
from typing import NamedTuple

import numpy as np

from mapf._graphs.safe_intervals import Settings, Trip, earliest_states
from mapf._model.plan import padded
from mapf._model.rules import NEVER
from mapf._model.tasks import Target
from mapf._planning.sipp import Reservations
from mapf._planning.stepping.guide import FAR
from mapf._running.floor import Floor
from mapf._running.itinerary import Itinerary, Lazy, Stop
from mapf._system.limits import Limits
from mapf._system.work import estimate

_ATTEMPTS = 12  # beyond one for each robot that is moved: more spares the solver, and fails slowly
_EXPANSIONS = 30_000  # before a search gives up: more finds longer detours, and fails more slowly
_COURTESY = 4  # steps that a robot gives up so as not to disturb one that has parked
_MOVE = 0.1  # what a move costs beside a step of a job's time: more drives less, and waits more
_OTHERS = (0, 1, 1, 2, 3)  # routed again with a late robot: more gains more, but fails more often
_FRUITLESS = 3  # attempts for each late robot, after which the time is not used up

Stops = tuple[Stop, ...]


class Route(NamedTuple):
    poses: list[int]  # at each time, up to its last move
    stops: Stops = ()
    ends: tuple[int, ...] = ()  # the time at which each is done

    @property
    def cost(self) -> float:
        """A robot is free for the next job from its last stop on, wherever it then drives."""
        return max(self.ends, default=0) + _MOVE * sum(map(ne, self.poses, self.poses[1:]))


class Router:
    def __init__(
        self,
        floor: Floor,
        routes: Mapping[int, Route],
        delays: list[int],
        parking: Target,
        random: Random,
        limits: Limits,
    ) -> None:
        """Each robot stands still for its delay. Those with no stops make for the `parking`."""
        self.floor, self.delays, self._parking = floor, delays, parking
        self._random, self.limits, self._conflicts = random, limits, floor.states.conflicts
        self._size, self._table = floor.states.vertices, Reservations(floor.states)
        self.starts = {robot: route.poses[0] for robot, route in routes.items()}
        self.routes: dict[int, Route] = {}
        self._itineraries: dict[tuple[int, Stops], Itinerary] = {}
        self.replace(routes)

    def replace(self, routes: Mapping[int, Route | None]) -> None:
        for robot, new in routes.items():
            self.limits.check()
            for route in filter(None, (self.routes.pop(robot, None), new)):
                self._table.toggle(self._path(route.poses))
            if new:
                self.routes[robot] = new

    def restart(self, routes: Mapping[int, Route]) -> None:
        """With a whole plan that takes no account of delays. Its order of moves holds anyway."""
        self.replace(dict.fromkeys(routes))
        self.replace(routes)
        self.delays = [0] * len(self.delays)

    def _path(self, states: list[int]) -> list[int]:
        return [state % self._size for state in states]

    def itinerary(self, robot: int, stops: Stops) -> Itinerary:
        self.limits.check()
        if (robot, stops) not in self._itineraries:
            errands = [stop.errand for stop in stops]
            self._itineraries[robot, stops] = Itinerary(self.floor, self.starts[robot], errands)
        return self._itineraries[robot, stops]

    def in_the_way(self, robot: int, stops: Stops) -> list[int]:
        """Whom it would meet on its shortest way."""
        ideal = [self.starts[robot]] * self.delays[robot] + self.itinerary(robot, stops).ideal
        others = sorted(self.routes.keys() - {robot})
        places = padded([self.routes[other].poses for other in others], len(ideal)) % self._size
        self._table.work += estimate(looks=1, walked_steps=places.size / 10)
        met = self._conflicts.meets(self._path(ideal), places.T)
        return [others[index] for index in np.flatnonzero(met)]

    def insert(self, robot: int, stops: Stops) -> bool:
        """Give a robot new stops. The others keep theirs."""
        order, tried, lifted = [robot], list[list[int]](), dict[int, Route]()
        # Steps that a robot needs to get going, after the one ahead of it.
        least = spacing = self._conflicts.gap + 2 * (self.floor.states.headings > 1)
        fresh_starts = 0
        while len(tried) < _ATTEMPTS + len(order):
            if (failed := self._in_order(order, {robot: stops}, lifted, spacing)) is None:
                return True
            if len(order) == 1:
                break
            tried.append(order)
            order = [failed, *(other for other in order if other != failed)]
            if order in tried:  # in turn: as it met them, like a train that it pushes; at random
                order, fresh_starts = list(lifted), fresh_starts + 1
                spacing = least + (fresh_starts + 1) // 2
                if not fresh_starts % 2:
                    self._random.shuffle(order)
        self.replace(lifted)
        return False

    def park(self) -> None:
        """Send idle robots to parking places, while there are free ones."""
        places = self.floor.guide.places
        for robot in sorted(self.routes) if self._parking else ():
            taken = {places[own.poses[-1] % self._size] for own in self.routes.values()}
            route = self.routes[robot]
            astray = not route.stops and places[route.poses[-1] % self._size] not in self._parking
            if astray and not taken.issuperset(self._parking):
                self.insert(robot, ())

    def improve(self, seconds: float) -> None:
        """Large neighbourhood search: a late robot and some in its way are routed afresh."""
        until, fruitless, random = self._table.work + seconds, 0, self._random
        losses = {robot: self._loss(robot) for robot in sorted(self.routes)}
        while self._table.work < until:
            late = [robot for robot, loss in losses.items() if loss > _MOVE / 2]
            if (fruitless := fruitless + 1) > _FRUITLESS * len(late):
                return
            (robot,) = random.choices(late, [losses[robot] for robot in late])
            others, lifted = self.in_the_way(robot, self.routes[robot].stops), dict[int, Route]()
            order = [robot, *random.sample(others, min(len(others), random.choice(_OTHERS)))]
            spare = sum(losses[other] for other in order)
            gain = -1.0
            if self._in_order(order, {}, lifted, random.getrandbits(1), spare) is None:
                gain = sum(route.cost - self.routes[other].cost for other, route in lifted.items())
            if gain < _MOVE / 2:
                self.replace(lifted)
            else:
                fruitless, losses = 0, losses | {other: self._loss(other) for other in lifted}

    def _loss(self, robot: int) -> float:
        route = self.routes[robot]
        if not route.stops:
            return 0 if self._parking else route.cost
        ideal = self.itinerary(robot, route.stops).ideal
        poses = [state % self.floor.states.poses for state in ideal]
        return max(route.cost - Route(poses, (), (self.delays[robot] + len(ideal) - 1,)).cost, 0)

    def _in_order(
        self,
        order: list[int],
        wanted: Mapping[int, Stops],
        lifted: dict[int, Route],
        spacing: int,
        spare: float = inf,
    ) -> int | None:
        """Route these, and whom they disturb, who join the order. Gives the first that fails.

        `lifted` gains the routes that they had. Together they may be `spare` steps late.
        """

        def lift(robots: Iterable[int]) -> None:
            for robot in robots:
                lifted.setdefault(robot, self.routes.get(robot) or lifted[robot])
                self.replace({robot: None})

        lift(order)
        for index, robot in enumerate(order):
            closed = self._with_parked(self._table.closed, order[:index])
            avoided = set[int]()  # the ways of those who come later, where it had better not stay
            for rank, later in enumerate(reversed(order[index + 1 :]), 1):
                times = (2 << self.delays[later] + rank * spacing) - 1
                self._close(closed, self.starts[later], times)
                if stops := wanted.get(later, lifted[later].stops):
                    way = self._path(self.itinerary(later, stops).ideal)
                    avoided.update(v for u in way for v in self._conflicts.closed_by(u))
            stops = wanted.get(robot, lifted[robot].stops)
            shortest = self.delays[robot] + len(self.itinerary(robot, stops).ideal) - 1
            route = self._route(robot, stops, closed, avoided, min(shortest + spare, NEVER - 1))
            if route is None:
                return robot
            spare -= max(route.ends, default=shortest) - shortest
            lift(disturbed := self._disturbed(route.poses, parks=True))
            order += disturbed
            self.replace({robot: route})
        return None

    def _close(self, closed: list[int], pose: int, times: int) -> None:
        for vertex in self._conflicts.closed_by(pose % self._size):
            closed[vertex] |= self._conflicts.closed_times(times)

    def _with_parked(self, closed: list[int], robots: Iterable[int]) -> list[int]:
        closed = closed.copy()
        for poses in (self.routes[robot].poses for robot in robots):
            self._close(closed, poses[-1], -1 << len(poses) - 1)
        return closed

    def _disturbed(self, states: list[int], parks: bool) -> list[int]:
        """Those who have parked where it passes, in the order in which it meets them."""
        parked = defaultdict(list)
        for robot, (poses, _, _) in self.routes.items():
            for vertex in self._conflicts.closed_by(poses[-1] % self._size):
                parked[vertex].append((robot, len(poses) - 1))
        path = self._path(states)
        visits = [*enumerate(path), *[(NEVER, path[-1])] * parks]
        met = (r for time, v in visits if v in parked for r, since in parked[v] if time > since)
        return list(dict.fromkeys(met))

    def _route(
        self, robot: int, stops: Stops, closed: list[int], avoided: set[int], deadline: float
    ) -> Route | None:
        """The stops as early as can be, and then the nearest place to stay."""
        itinerary, states = self.itinerary(robot, stops), self.floor.states
        delay, all_parked = self.delays[robot], self._with_parked(closed, self.routes)
        waits, trip = [self.starts[robot]] * delay, itinerary.trip(delay, parks=False)
        if (trail := self._search(trip, closed, deadline)) is None:
            return None
        if self._disturbed(waits + trail, parks=False):
            trail = self._search(trip, all_parked, delay + len(trail) + _COURTESY) or trail
        pose, time = trail[-1] % states.poses, delay + len(trail) - 1
        parts, part = self.floor.parts.data, self.floor.parts[pose]
        place = Lazy(self._size.__rmod__)
        aside = Lazy(lambda p: int(place[p] in avoided or parts[p] != part))
        tries = [(aside, all_parked, time + _COURTESY), (aside, closed, NEVER - 1)]
        tries.append((Lazy(lambda _: 0), closed, NEVER - 1))
        if self._parking and not stops:
            row = self.floor.guide.row(self._parking).data
            tries.insert(0, (Lazy(lambda p: row[p] or aside[p]), all_parked, NEVER - 1))
        for left, table, latest in tries:
            rules = FAR, True, 0, time, states.no_waiting
            onward = Trip(pose, states.pose_exits, left, place, *rules)
            if tail := self._search(onward, table, latest):
                break
        else:  # it would be trapped at its last stop, so it must come at another time
            trail = self._search(trip._replace(parks=True), closed, deadline) if stops else None
            if not trail:
                return None
            tail = [pose]
        ends = tuple(delay + bisect_left(trail, first) for first in itinerary.ends)
        return Route(waits + [state % states.poses for state in trail] + tail[1:], stops, ends)

    def _search(self, trip: Trip, closed: list[int], deadline: float) -> list[int] | None:
        self.limits.check()
        budget = _EXPANSIONS + 20 * min(trip.left[trip.start], FAR)
        settings = Settings(self.limits, int(deadline), 0, budget, self._random.getrandbits(1))
        trail, expansions = earliest_states(trip, closed, self._table.moves, settings)
        self._table.work += estimate(routes=1, expansions=expansions)
        # Where it comes back to a state that stayed free, it may as well have waited.
        last, time = {state: time for time, state in enumerate(trail or ())}, 0
        while trail and time < len(trail):
            state, back = trail[time], last[trail[time]]
            if not closed[state % self._size] >> trip.begin + time & (2 << back - time) - 1:
                trail[time:back], time = [state] * (back - time), back
            time += 1
        return trail
