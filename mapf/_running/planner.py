"""From a snapshot of a fleet to its next schedule. It may run while the robots drive on.

What is given stands, and so do the next few planned moves (Hönig et al. 2019). From there, jobs are
dispatched and routed whole. A crowd is steered a few steps at a time, until some robots lock.
"""

from collections.abc import Callable, Mapping
from math import inf
from random import Random

import numpy as np

from mapf._graphs.states import States
from mapf._model import Array, Instance
from mapf._model.graph import layout_of
from mapf._model.instance import is_restricted, provenance
from mapf._planning.parting import Parting
from mapf._planning.stepping.guidance_graph import Traffic, fitted
from mapf._planning.stepping.hubs import HubGuide
from mapf._running import reasons, routes
from mapf._running.crowd import Crowd, Pace
from mapf._running.dispatch import SHIFT, THROUGHPUT, Dispatcher
from mapf._running.floor import Floor, arcs_near
from mapf._running.ledger import Work
from mapf._running.rescue import shorten
from mapf._running.robots import Problem, Solution, searched, steps_left
from mapf._running.routing import Router, Stops
from mapf._running.schedule import (
    DONE,
    JOB,
    NONE,
    ROBOT,
    TIME,
    Cut,
    Schedule,
    as_moves,
)
from mapf._system.limits import Limits

# On a grid, beyond this many robots or this share of the cells, whole routes take too long to fit.
_MANY, _FEW, _DENSE = 100, 20, 0.15
_MANY_ON_LANES = 300
_IMPROVING = 0.3  # of the step time, for each plan: more gives shorter routes, and answers later
_FITTING = 30  # step times, for the guidance graph: more gives cleaner lanes on large maps, later
_BUSY = 1.5  # robots in the busiest place if all drove freely: beyond this, more finish less
_CROWD_STEPS = 4  # planned at once for robots that do not keep in step: more is dropped more often


class Planner:
    def __init__(
        self, instance: Instance, step_time: float, seed: int, processes: int, throughput: bool
    ) -> None:
        """A League problem is planned by the clock. Any other repeats itself for a seed."""
        self._graph, self._searched, self._random = instance.graph, searched(instance), Random(seed)
        self._pace = Pace(step_time, bool(provenance(instance).tasks), processes, seed)
        self._floor = self._whole = Floor(self._searched, {}, instance.motion)
        self._parting = Parting(instance, States(self._searched))
        self._parking = layout_of(instance.graph).parking
        self._policy = THROUGHPUT if throughput or self._pace.timed else SHIFT
        self._crowd: Crowd | None = None
        self._studied: tuple[Traffic, HubGuide] | None = None  # of the whole floor
        self._unfit: dict[int, dict[int, str]] = {}  # for a job, who is stuck with it and why
        self._rescued: dict[int, Stops] = {}  # of a crowd, the robots that are routed for now
        self._wanted: dict[int, Stops] = {}  # as last dispatched
        self._epoch = self._retries = -1

    def close(self) -> None:
        if self._crowd:
            self._crowd.close()
        self._crowd = None

    @property
    def steered(self) -> float:
        """The time at which the search for a crowd's last step ended."""
        return self._crowd.steered if self._crowd else -inf

    def prepare(self, problem: Problem, show: Callable[[str], None]) -> None:
        """Study the map now. A crowd's steps would otherwise do that as they need it."""
        if self._is_a_crowd(len(problem.robots)):
            guide = self._study(problem, lambda done: show(f"fitting lanes: {done:.0%}"))[1]
            guide.measure_hubs(lambda done: show(f"measuring distances: {done:.0%}"))

    def _study(
        self, problem: Problem, on_round: Callable[[float], None]
    ) -> tuple[Traffic, HubGuide]:
        if not self._studied:
            states, (seconds, _, _, seed) = self._whole.states, self._pace
            stops = [own.target[0] for work in problem.works.values() for own in work.errands]
            traffic = fitted(states, len(problem.robots), stops, _FITTING * seconds, seed, on_round)
            self._studied = traffic, HubGuide(states, traffic.costs, Limits())
        return self._studied

    def plan(
        self, problem: Problem, limits: Limits, ahead: int = 0, steps: int = 1, until: float = inf
    ) -> Solution:
        """Moves that begin within `ahead` steps are kept. A crowd gets at least `steps` more.

        If that is planned by the clock, it is steered `until` that time.
        """
        robots = problem.robots
        poses = np.array([own.moves[-1].pose if own.moves else own.pose for own in robots])
        if problem.epoch != self._epoch and (parted := self._take_stock(problem, poses, limits)):
            return Solution(parted, problem.assigned, {}, True)
        if problem.retries != self._retries:
            self._retries, self._unfit = problem.retries, {}
        cut = self._cut(problem, poses, ahead)
        works, assigned = self._works_at(problem, cut)
        blocked: dict[int, str] = {}
        router = None
        while True:  # a robot that is stuck with a job leaves it to another
            limits.check()
            wanted = self._kept(works) or self._dispatch(problem, cut, works, blocked)
            routed = self._to_rescue(self._crowd, wanted) if self._crowd else wanted
            if self._crowd and not routed:
                count = steps and max(steps, _CROWD_STEPS * bool(ahead))
                moves = self._crowd.steer(cut, wanted, count, until, limits)
                break
            router = router or self._router(cut, routed, limits)
            if not (stuck := routes.fit(router, cut, routed)):
                router.improve(_IMPROVING * self._pace.seconds)
                shorten(router)
                moves = routes.moves_of(router.routes)
                break
            for robot, proven in stuck.items():
                self._note_stuck(problem, router, robot, routed[robot], proven)
        partial = bool(self._crowd) and any(wanted.values())
        assigned |= {stop.job: robot for robot, stops in wanted.items() for stop in stops}
        moves[:, TIME] += cut.last
        limits.check()
        schedule = Schedule(self._floor.states, poses, np.vstack([cut.committed, moves]))
        return Solution(schedule, assigned, blocked, partial)

    def _take_stock(self, problem: Problem, poses: Array, limits: Limits) -> Schedule | None:
        """Who can move, and where. Robots that stand too close get a schedule that parts them."""
        states, robots = self._whole.states, problem.robots
        self._immobile = {
            robot: f"{own.name!r} {'is halted' if own.halted else 'has left'}"
            for robot, own in enumerate(robots)
            if not own.is_movable
        }
        places = {robot: int(poses[robot]) for robot, own in enumerate(robots) if own.held}
        barred = frozenset().union(*problem.blocks.values())
        for robot in self._immobile:  # what it has been given is closed too, but not where it ends
            barred |= arcs_near(states, robots[robot].held if robots[robot].travels else ())
        moves, close = self._parting.moves(places, self._immobile.keys(), barred, limits)
        if moves:
            rows = [(robot, n, pose, 0, NONE, 0) for n, (robot, pose) in enumerate(moves, 1)]
            return Schedule(states, poses, as_moves(rows), in_turn=True)
        for pair in close:
            names = reasons.listed([robots[robot].name for robot in pair])
            self._immobile = dict.fromkeys(pair, f"{names} are too close to part") | self._immobile
        barriers = dict(problem.blocks)
        for robot, words in self._immobile.items():
            near = arcs_near(states, robots[robot].held)
            barriers[words] = barriers.get(words, frozenset()) | near
        if (barriers, problem.motion) != (self._floor.barriers, self._floor.states.instance.motion):
            self._floor = Floor(self._searched, barriers, problem.motion)
        self._movable = [robot for robot in range(len(robots)) if robot not in self._immobile]
        self.close()
        floor, guide, most = self._floor, self._floor.guide, len(robots)
        if self._is_a_crowd(len(self._movable)):
            traffic, guide = self._study(problem, lambda _: limits.check())
            own = HubGuide(floor.states, traffic.costs, Limits()) if barriers else guide
            self._crowd = Crowd(
                floor, self._movable, poses, self._parking, self._pace, traffic, own
            )
            if self._policy is THROUGHPUT:
                room = int(_BUSY / traffic.load.max())
                most = max(min(room, len(self._graph) // 2), _FEW)
        self._dispatcher = Dispatcher(floor, guide, self._policy, most)
        self._epoch, self._rescued, self._wanted = problem.epoch, {}, {}
        return None

    def _is_a_crowd(self, count: int) -> bool:
        most = _MANY_ON_LANES
        if self._graph.free is not None:
            most = int(np.clip(_DENSE * len(self._graph), _FEW, _MANY))
        return self._pace.timed or (count > most and not is_restricted(self._searched))

    def _cut(self, problem: Problem, poses: Array, ahead: int) -> Cut:
        """The old schedule as far as it still holds."""
        schedule, states, robots = problem.schedule, self._floor.states, problem.robots
        barred = set(self._floor.barred)
        for robot in problem.astray:
            barred |= arcs_near(states, robots[robot].held)
        void = ~np.isin(schedule.rows[:, JOB], [NONE, *problem.works])
        void &= np.arange(len(void)) >= problem.committed[schedule.graph.robot]
        if barred:
            void |= np.isin(schedule.arcs(), [u * states.vertices + v for u, v in barred])
        void &= ~schedule.passing
        void |= np.isin(schedule.rows[:, ROBOT], [*problem.astray, *self._immobile])
        busy, gap = steps_left(robots), states.conflicts.gap
        return schedule.cut(problem.cursor, poses, busy, void | schedule.in_turn, ahead, gap)

    def _works_at(self, problem: Problem, cut: Cut) -> tuple[dict[int, Work], dict[int, int]]:
        """The jobs as they will be at the cut; and the robots of those that are done by then."""
        works, ended = dict(problem.works), {}
        moves = ((robot, move) for robot in self._movable for move in problem.robots[robot].moves)
        marks = [(robot, move.job, move.done) for robot, move in moves]
        for robot, job, done in marks + cut.committed[:, [ROBOT, JOB, DONE]].tolist():
            if done and (work := works.get(job)):
                works[job] = work._replace(robot=robot, done=done)
                if not works[job].errands:
                    ended[works.pop(job).number] = robot
        return works, ended

    def _kept(self, works: Mapping[int, Work]) -> dict[int, Stops]:
        """What is left of the last dispatch, unless it is time for another.

        A robot's own jobs cannot wait for that: the League counts one as done if it passes there.
        """
        is_own = (work.job.robot is not None for work in works.values())
        if not self._crowd or self._crowd.takes_jobs or any(is_own):
            return {}
        for robot, stops in self._wanted.items():
            if stops and ((work := works.get(stops[0].job)) is None or work.done >= stops[0].done):
                self._wanted[robot] = stops[1:]
        return self._wanted

    def _dispatch(
        self, problem: Problem, cut: Cut, works: Mapping[int, Work], blocked: dict[int, str]
    ) -> dict[int, Stops]:
        """Each movable robot's stops. `blocked` gains the jobs that nobody can do."""
        poses = cut.poses.tolist()
        usable, excuses = {robot: poses[robot] for robot in self._movable}, dict(self._immobile)
        anyone: dict[int, bool] = {}  # for each table of who is able
        for work in sorted(works.values(), key=lambda work: work.robot is None):
            owner = work.job.robot if work.robot is None else work.robot
            able, unfit = self._dispatcher.facts(work).able, self._unfit.get(work.number, {})
            is_able = (
                anyone.get(id(able)) if owner is None else owner in usable and able[poses[owner]]
            )
            if is_able and not (unfit or work.reason):
                continue
            robots = usable if owner is None else {owner: poses[owner]} if owner in usable else {}
            fit = (r for r, pose in robots.items() if able[pose] and r not in unfit)
            if work.reason or next(fit, None) is None:
                if not work.reason and work.number not in blocked:
                    named = {problem.robots[robot].name: pose for robot, pose in robots.items()}
                    blocked[work.number] = self._why(work, owner, named, excuses)
                if work.robot is not None and usable.pop(work.robot, None) is not None:
                    name = problem.robots[work.robot].name
                    excuses[work.robot] = f"{name!r} has begun the blocked job {work.number}"
            elif owner is None:
                anyone[id(able)] = True
        going = (work for work in works.values() if not work.reason and work.number not in blocked)
        known = problem.assigned, self._unfit, problem.time
        hands = self._dispatcher.assign(going, usable, cut.delays.tolist(), *known)
        self._wanted = {r: self._stops(poses[r], hands.get(r, [])) for r in self._movable}
        self._floor.guide.keep_only({s.errand.target for own in self._wanted.values() for s in own})
        return self._wanted

    def _why(
        self, work: Work, owner: int | None, robots: Mapping[str, int], excuses: Mapping[int, str]
    ) -> str:
        if unfit := self._unfit.get(work.number):
            return next(iter(unfit.values()))
        if robots:
            return reasons.cut_off(self._graph, self._whole, self._floor, robots, work.errands)
        if owner is not None:
            return excuses[owner]
        return f"no robot is free for it: {'; '.join(sorted(set(excuses.values()))[:3])}"

    def _stops(self, pose: int, hand: list[Work]) -> Stops:
        """A later job is left out if one-way lanes do not lead to it from the one before."""
        stops = sum([self._dispatcher.facts(work).stops for work in hand], ())
        if len(hand) > 1 and not self._floor.able([stop.errand for stop in stops])[pose]:
            return self._stops(pose, hand[:-1])
        return stops

    def _to_rescue(self, crowd: Crowd, wanted: Mapping[int, Stops]) -> dict[int, Stops]:
        """If some robots have locked: their next stops, and none for the rest."""
        self._rescued = {r: own for r, own in self._rescued.items() if wanted[r][:1] == own}
        if not self._rescued and not self._pace.timed:
            locked = crowd.locked(singly=self._policy is SHIFT)
            self._rescued = {robot: wanted[robot][:1] for robot in locked if wanted[robot]}
        return self._rescued and dict.fromkeys(wanted, ()) | self._rescued

    def _router(self, cut: Cut, wanted: Mapping[int, Stops], limits: Limits) -> Router:
        old, parking = routes.routes_of(cut, wanted), () if self._crowd else self._parking
        return Router(self._floor, old, cut.delays.tolist(), parking, self._random, limits)

    def _note_stuck(
        self, problem: Problem, router: Router, robot: int, stops: Stops, proven: bool
    ) -> None:
        names = [problem.robots[other].name for other in router.in_the_way(robot, stops)]
        errands = [stop.errand for stop in stops if stop.job == stops[0].job]
        why = reasons.stuck(self._graph, problem.robots[robot].name, names, errands, proven)
        self._unfit.setdefault(stops[0].job, {})[robot] = why
