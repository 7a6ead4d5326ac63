"""Every call of a `Fleet`, in any order, against a model that knows only the rules."""

import tempfile
from itertools import combinations, product
from pathlib import Path
from random import Random

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

import mapf
from mapf._system.limits import Limits
from tests.exhaustive_fleets import covered, meet
from tests.running.random_jobs import KINDS, robots
from tests.support import by_effort

randoms = st.integers(0, 2**32).map(Random)


class Replayed(mapf.Fleet):
    """It plans when it is told to, and hears of the plan at the next telling."""

    pending = None

    def _keep_planning(self):
        self._thread = None

    def think(self, kept_steps):
        if self.pending:
            self._fleet.accept(*self.pending)
            self.pending = None
        elif self._fleet.due and not self._fleet.as_one:
            problem = self._fleet.problem()
            self.pending = problem, self._planner.plan(problem, Limits(), kept_steps)


class Site(RuleBasedStateMachine):
    @initialize(kind=st.sampled_from(KINDS), random=randoms)
    def build(self, kind, random):
        self.instance = instance = robots(random, kind, jobs=False)
        self.graph, self.folder = instance.graph, tempfile.TemporaryDirectory()
        self.arcs = set(map(tuple, self.graph.edges.tolist()))
        self.at, self.sizes = instance.starts.tolist(), [*(instance.sizes or [1] * instance.agents)]
        self.moves = [[] for _ in self.at]  # under way
        self.halted, self.blocks, self.cancelled, self.ended = set(), set(), set(), set()
        self.jobs, self.trails = [], [[] for _ in self.at]
        self.keys = {"state": Path(self.folder.name, "a.db"), "ahead": random.choice((1, 3, 9))}
        self.fleet = Replayed(instance, step_time=0.01, **self.keys)
        self.committed, self.epoch = {}, None  # moves, until something upsets the plan
        for _ in range(3):
            self.add(random)

    def held(self, robot):
        return [self.at[robot], *(self.graph.vertex(move.to) for move in self.moves[robot])]

    def meets(self, robot, vertex, other, vertices):
        ours = self.sizes[robot], vertex
        return any(meet(self.instance, ours, (self.sizes[other], v)) for v in vertices)

    def present(self):
        return [robot for robot, vertex in enumerate(self.at) if vertex >= 0]

    def may_drive(self, robot, u, v):
        """Who is in a blocked place may drive out of it."""
        before, after = (covered(self.graph, self.sizes[robot], w) for w in (u, v))
        places = {block for block in self.blocks if isinstance(block, int)}
        is_open = after and not places & after - before and frozenset((u, v)) not in self.blocks
        return (u, v) in self.arcs and is_open

    @rule(random=randoms)
    def add(self, random):
        stops = [(random.randrange(len(self.graph)), random.choice((0, 2))) for _ in range(2)]
        stops, robot = stops[random.getrandbits(1) :], random.choice([None] * 6 + self.present())
        given = [{"at": self.graph.label(vertex), "stay": stay} for vertex, stay in stops]
        assert self.fleet.add(given, robot, random.randrange(2)) == len(self.jobs)
        self.jobs.append((stops, robot, list(map(len, self.trails))))

    @rule(random=randoms)
    def cancel(self, random):
        if (job := random.randrange(len(self.jobs))) not in self.ended:
            self.cancelled.add(job)
        self.fleet.cancel(job)

    @rule(random=randoms)
    def drive(self, random):
        speeds, kept_steps = (
            [10 ** random.uniform(-1, 0) for _ in self.at],
            random.choice((0, 2, 8)),
        )
        for _ in range(random.choice((3, 10, 40))):
            self.tick(kept_steps, [random.random() < speed for speed in speeds])

    @rule(random=randoms)
    def commit(self, random):
        for _ in range(5):
            for move in self.fleet.commit(random.choice((1, 4, 12))):
                facts = move.to, move.heading, move.stay, move.stop
                assert self.still_committed().setdefault((move.robot, move.index), facts) == facts
            self.tick(random.choice((0, 2, 8)), [random.random() < 0.5 for _ in self.at])

    def still_committed(self):
        if self.epoch != (epoch := (self.fleet, self.fleet._fleet.epoch)):
            self.committed, self.epoch = {}, epoch
        return self.committed

    def tick(self, kept_steps, arriving):
        self.fleet.think(kept_steps)
        for move in self.fleet.begin():
            u, v = self.held(move.robot)[-1], self.graph.vertex(move.to)
            assert move.robot not in self.halted
            if promised := self.still_committed().get((move.robot, move.index)):
                assert (move.to, move.heading, move.stay, move.stop) == promised
            else:
                assert move.job not in self.ended | self.cancelled
            assert self.may_drive(move.robot, u, v) or (u == v and (move.stay or move.heading))
            self.moves[move.robot].append(move)
        self.nothing_is_held_twice()
        for robot in self.present():
            if self.moves[robot] and arriving[robot] and robot not in self.halted:
                self.fleet.finish(robot)
                move = self.moves[robot].pop(0)
                self.at[robot] = self.graph.vertex(move.to)
                self.trails[robot].append((self.at[robot], move.stay))
        self.jobs_are_as_it_says()

    @rule()
    def step(self):
        if self.halted or any(self.moves):
            return
        self.fleet.pending, step = None, self.fleet.step()
        for robot in self.present():
            u, self.at[robot] = self.at[robot], self.graph.vertex(step.places[robot])
            assert u == self.at[robot] or self.may_drive(robot, u, self.at[robot])
            self.moves[robot] = [move for move in self.fleet.under_way if move.robot == robot]
            self.trails[robot] += [(self.at[robot], 0)] * (not self.moves[robot])

    @rule(random=randoms)
    def halt_or_resume(self, random):
        for robot in random.sample(self.present(), 1):
            (self.fleet.resume if robot in self.halted else self.fleet.halt)(robot)
            self.halted ^= {robot}

    @rule(random=randoms)
    def carry_or_join(self, random):
        robot, vertex = (
            random.randrange(min(len(self.at) + 1, 4)),
            random.randrange(len(self.graph)),
        )
        if robot == len(self.at):
            self.sizes[robot:] = [1]
        others = [other for other in self.present() if other != robot]
        if not covered(self.graph, self.sizes[robot], vertex) or any(
            self.meets(robot, vertex, other, self.held(other)) for other in others
        ):
            return
        if robot in self.present():
            self.fleet.resume(robot, at=self.graph.label(vertex))
        else:
            place, size = self.graph.label(vertex), self.sizes[robot]
            assert self.fleet.join(f"r{robot}", place, size=size) == robot
        self.at[robot : robot + 1], self.moves[robot : robot + 1] = [vertex], [[]]
        self.trails += [[] for _ in self.at[len(self.trails) :]]
        self.halted.discard(robot)

    @rule(random=randoms)
    def leave(self, random):
        for robot in random.sample(self.present(), int(len(self.present()) > 1)):
            self.fleet.leave(robot)
            self.at[robot], self.moves[robot] = -1, []
            self.halted.discard(robot)

    @rule(random=randoms)
    def block_or_unblock(self, random):
        u, v = random.choice(sorted(self.arcs))
        is_a_lane = (
            not self.instance.sizes and "~" not in f"{self.graph.label(u)}{self.graph.label(v)}"
        )
        self.toggle(random.choice([u, *[frozenset((u, v))] * is_a_lane, *self.blocks]))

    def toggle(self, block):
        label = self.graph.label
        place = label(block) if isinstance(block, int) else tuple(map(label, block))
        (self.fleet.unblock if block in self.blocks else self.fleet.block)(place)
        self.blocks ^= {block}

    @rule()
    def restart(self):
        self.fleet.close()
        self.fleet = Replayed(self.instance, step_time=0.01, **self.keys)

    @invariant()
    def nothing_is_held_twice(self):
        assert self.fleet.under_way == [move for own in self.moves for move in own]
        for robot, other in combinations(self.present(), 2):
            assert not any(self.meets(robot, v, other, self.held(other)) for v in self.held(robot))

    @invariant()
    def jobs_are_as_it_says(self):
        for job, (stops, owner, since) in enumerate(self.jobs):
            state = self.fleet.job(job).state
            assert (state == "cancelled") == (job in self.cancelled)
            assert state == "finished" or job not in self.ended
            if state == "finished" and job not in self.ended:
                self.ended.add(job)
                trails = [own[n:] for own, n in zip(self.trails, since + [0] * 4, strict=False)]
                assert any(map(calls_at(stops), trails if owner is None else [trails[owner]]))

    def can_do(self, robot, stops):
        """By every order of single moves. No robot of a fleet follows another."""
        start = tuple(self.at), 0
        queue, seen = [start], {start}
        for places, done in queue:
            while places[robot] == stops[done][0]:
                if (done := done + 1) == len(stops):
                    return True
            for mover, (u, v) in product({*self.present()} - self.halted, self.arcs):
                if places[mover] == u and self.may_drive(mover, u, v):
                    others = [other for other in self.present() if other != mover]
                    state = (*places[:mover], v, *places[mover + 1 :]), done
                    if state not in seen and not any(
                        self.meets(mover, v, o, [places[o]]) for o in others
                    ):
                        seen.add(state)
                        queue.append(state)
        return False

    def come_to_rest(self):
        """Then each job that is left is blocked, and rightly."""
        for _ in range(2000):
            self.tick(0, [True] * len(self.at))
            moving = any(self.moves[robot] for robot in {*self.present()} - self.halted)
            left = {*range(len(self.jobs))} - self.ended - self.cancelled
            if not moving and all(self.fleet.job(job).state == "blocked" for job in left):
                break
        else:
            raise AssertionError("the fleet is stuck")
        if any(self.moves):  # a halted robot holds more than its place
            return
        busy = {self.fleet.job(job).robot for job in left}
        for job in left:
            (stops, owner, _), status = self.jobs[job], self.fleet.job(job)
            able = {*self.present()} - self.halted - (busy - {status.robot})
            able &= {owner, status.robot} - {None} or able
            stops = stops[self.fleet._fleet.jobs.works[job].done :]
            assert status.reason and not any(self.can_do(robot, stops) for robot in able)

    def teardown(self):
        if hasattr(self, "fleet"):
            self.fleet.close()
            self.folder.cleanup()

    @rule()
    def settle(self):
        self.come_to_rest()

    @rule()
    def clear_the_floor_and_settle(self):
        for block in list(self.blocks):
            self.toggle(block)
        while self.halted:
            self.fleet.resume(self.halted.pop())
        self.come_to_rest()


def calls_at(stops):
    def check(trail):
        moves = iter(trail)
        return all(any(move[0] == vertex for move in moves) for vertex, _ in stops)

    return check


TestSite = Site.TestCase
TestSite.settings = settings(
    max_examples=by_effort(20, 60),
    stateful_step_count=25,
    suppress_health_check=list(HealthCheck),
)
