"""A fleet that takes jobs as they come: the state machine, with its planner and its file."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Self

from mapf._api import checked
from mapf._building.arguments import positive
from mapf._building.jobs import job_from
from mapf._building.sites import whole
from mapf._errors import InputError
from mapf._formats.fleet_state import Store
from mapf._model import Instance, Label
from mapf._model.driving import driving_of
from mapf._model.metres import import_options
from mapf._model.options import Options
from mapf._model.tasks import Move
from mapf._running import places
from mapf._running.controller import Controller
from mapf._running.planner import Planner
from mapf._running.robots import Robot, own_jobs
from mapf._running.schedule import NONE
from mapf._system.limits import Limits, Stopped, cores
from mapf._system.output import PathLike

_PATIENCE = 0.008  # seconds for which `begin` waits for a plan, if no robot has anything to do
# Steps of the old plan that a new one keeps, at first: fewer react sooner, but are overtaken more.
_KEPT_STEPS = 8
_MOST_AHEAD = 10_000


@dataclass(frozen=True)
class Step:
    """Where a `Fleet` is after one step. All but `finished` have an entry for each robot."""

    time: int
    places: tuple[Label | None, ...]  # None for a robot that has left
    headings: tuple[str, ...]  # empty if the robots have none
    jobs: tuple[int | None, ...]  # the number of the job that each was doing
    finished: tuple[int, ...]  # the jobs that this step has completed


@dataclass(frozen=True)
class JobStatus:
    state: str  # waiting, assigned, begun, finished, cancelled or blocked
    reason: str | None = None  # why it is blocked
    robot: int | None = None  # while it has one


def planner_for(
    instance: Instance, step_time: float, seed: int, jobs: int | None, throughput: bool = False
) -> Planner:
    options, seconds = Options(seed=seed, jobs=jobs), positive(step_time, "the step time")
    return Planner(instance, seconds, options.seed, options.jobs or cores(), throughput)


class Fleet:
    """An instance's robots, and the jobs that they are given. Any thread may call it.

    An agent's own waypoints and goal are its first job. `state` is a file that keeps everything,
    and is resumed if it exists. A robot has up to `ahead` moves under way. `throughput` is for
    jobs that never run out, of which as many as possible are to be finished. Close the fleet, or
    use it in a `with` block.
    """

    def __init__(
        self,
        instance: Instance,
        *,
        state: PathLike | None = None,
        ahead: int = 3,
        step_time: float = 0.25,
        seed: int = 0,
        jobs: int | None = None,
        throughput: bool = False,
    ) -> None:
        self._instance, self._ahead = checked(instance), whole(ahead, "ahead", 1, _MOST_AHEAD)
        self._planner = planner_for(instance, step_time, seed, jobs, throughput)
        self._fleet = Controller(instance)
        self._lock, self._kept_steps = threading.Condition(), _KEPT_STEPS
        self._thread: threading.Thread | None = None  # while it plans
        self._failure: BaseException | None = None  # of that thread
        self._closed, self._store = False, None if state is None else Store(state)
        self._notes, self._changed_notes = dict[str, Any](), dict[str, Any]()  # a subclass's own
        self._depth, self._unsent = 0, list[Move]()
        with ExitStack() as unless_opened:
            unless_opened.enter_context(self)
            if not (self._store and self._store.load(self._fleet, self._notes)):
                with self._changing():
                    self._open()
            unless_opened.pop_all()

    def _open(self) -> None:
        """A fleet that is new."""
        for job in own_jobs(self._instance):
            self._fleet.add(job)
        self._unsent = self.under_way  # the waits for start times

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """What the block changes is stored before the caller hears of it, and planned for."""
        with self._lock:
            if self._closed:
                raise InputError("the fleet is closed")
            self._depth += 1
            try:
                yield
            finally:
                self._depth -= 1
            if self._depth:
                return
            self._save()
            if self._fleet.due and not (self._fleet.as_one or self._thread):
                # Not a daemon: Python aborts if it ends while a thread is in scipy's compiled code.
                self._thread = threading.Thread(target=self._keep_planning, name="mapf planner")
                self._thread.start()

    def _save(self) -> None:
        """A fleet that is ahead of its file must not go on."""
        if self._store:
            self._closed = True
            self._store.save(self._fleet, self._changed_notes)
            self._closed = False
        for changed in self._fleet.changed, self._fleet.jobs.changed, self._changed_notes:
            changed.clear()

    def _keep_planning(self) -> None:
        try:
            while True:
                with self._lock:
                    if self._closed or self._fleet.as_one or not self._fleet.due:
                        self._thread = None
                        return
                self._plan(self._kept_steps)
        except BaseException as error:
            self._failure, self._thread = error, None

    def _plan(self, kept_steps: int) -> None:
        def is_moot() -> bool:
            with self._lock:  # so the planner also stands aside while a call is answered
                return self._closed or problem.epoch != self._fleet.epoch

        with self._lock:
            problem = self._fleet.problem()
        with suppress(Stopped):
            solution = self._planner.plan(problem, Limits(cancel=is_moot), kept_steps)
            with self._lock:
                accepted = self._fleet.accept(problem, solution)
                if kept_steps and not is_moot():
                    self._kept_steps = max(kept_steps * (3 if accepted else 8) // 4, _KEPT_STEPS)
                self._lock.notify_all()

    def prepare(self) -> None:
        """Study the map before the first `begin`. A crowd's first moves otherwise wait for that."""
        with self._lock:
            if self._fleet.as_one:
                problem, self._fleet.due = self._fleet.problem(), True
                self._planner.prepare(problem, lambda _: None)

    def add(self, stops: Iterable[Any], robot: str | int | None = None, priority: int = 0) -> int:
        """Add a job, and get its number. Its stops are given like waypoints."""
        with self._changing():
            number = None if robot is None else self._number(robot)
            job = job_from(self._instance, stops, number, "", int(self._fleet.time), priority)
            return self._fleet.add(job)

    def job(self, job: int) -> JobStatus:
        """What has become of a job."""
        with self._lock:
            fleet = self._fleet
            if (work := fleet.jobs.works.get(self._known(job))) is None:
                return JobStatus(fleet.jobs.ending(job))
            if work.reason:
                return JobStatus("blocked", work.reason, work.robot)
            if (robot := fleet.assigned.get(job) if work.robot is None else work.robot) is None:
                return JobStatus("waiting")
            stays = any(move.stay and move.job == job for move in fleet.robots[robot].moves[:1])
            return JobStatus("begun" if work.done or stays else "assigned", None, robot)

    def cancel(self, job: int) -> None:
        """Moves that are under way are still made. A job that has ended stays as it is."""
        with self._changing():
            self._fleet.cancel(self._known(job))

    def begin(self) -> list[Move]:
        """The moves that may begin now, each robot's in order. Each is handed out once."""
        with self._changing():
            self._raise_any_failure()
            self._fleet.keep_in_step(False)
            moves, self._unsent = self._unsent + self._begin(), []
        if moves:
            return moves
        with self._changing():
            if self._thread and not any(robot.moves for robot in self._fleet.robots):
                self._lock.wait(_PATIENCE)
                return [] if self._closed else self._begin()
        return []

    def _raise_any_failure(self) -> None:
        if failure := self._failure:
            self._failure, self._fleet.due = None, True
            raise failure

    def _begin(self) -> list[Move]:
        fleet = self._fleet
        return [self._move(r, fleet.robots[r], rank) for r, rank in fleet.begin(self._ahead)]

    def commit(self, steps: int) -> list[Move]:
        """The moves under way, and those that `begin` is now bound to give next.

        Those are the planned ones that could begin within so many steps.
        """
        with self._changing():
            self._fleet.keep_in_step(False)
            return self._moves(self._fleet.commit(whole(steps, "steps", 0, _MOST_AHEAD)))

    def _moves(self, robots: list[Robot]) -> list[Move]:
        return [
            self._move(r, own, n) for r, own in enumerate(robots) for n in range(len(own.moves))
        ]

    def _move(self, robot: int, own: Robot, rank: int) -> Move:
        (pose, stay, job, done), before, fleet = own.moves[rank], own.held[rank], self._fleet
        turns = not stay and fleet.vertex(pose) == fleet.vertex(before)
        heading, served = places.heading(fleet, pose) if turns else None, job if job >= 0 else None
        arc, of = (fleet.vertex(before), fleet.vertex(pose)), places.kind(fleet, pose)["of"]
        how = driving_of(self._instance.graph, of, *arc)
        to = places.label(fleet, pose)
        return Move(robot, own.made + rank, to, heading, stay, (), served, how, done)

    def finish(self, robot: str | int) -> None:
        """Report that a robot has made its oldest move."""
        with self._changing():
            self._fleet.finish(number := self._number(robot))
            self._forget_unsent(number)
            self._fleet.time += 1 / len(self._fleet.robots)

    @property
    def under_way(self) -> list[Move]:
        """The moves that are given and not finished."""
        with self._lock:
            return self._moves(self._fleet.robots)

    @property
    def places(self) -> dict[str, Label | None]:
        """By name, in the order of their numbers: where each robot was last, or None if it left."""
        with self._lock:
            robots, fleet = self._fleet.robots, self._fleet
            return {r.name: places.label(fleet, r.pose) if r.held else None for r in robots}

    def step(self) -> Step:
        """For a simulation: plan, and move every robot on by one step, all at the same instant."""
        with self._changing():
            self._fleet.keep_in_step(True)
            self._unsent, thread = [], self._thread
        if thread:
            thread.join()
        while True:
            if (fleet := self._fleet).due:
                self._plan(0)
            with self._changing():
                if fleet.planned_epoch != fleet.epoch:  # another thread has upset the plan
                    fleet.due = True
                    continue
                fleet.begin_as_one()
                jobs = tuple(fleet.in_hand())
                events = fleet.advance(r for r, own in enumerate(fleet.robots) if own.is_movable)
                finished = tuple(e.job for e in events if e.job not in fleet.jobs.works)
                facing = (places.heading(fleet, own.pose) for own in fleet.robots)
                headings = tuple(facing) if self._instance.headings else ()
                return Step(int(fleet.time), tuple(self.places.values()), headings, jobs, finished)

    def halt(self, robot: str | int) -> None:
        """It gets no more moves. It keeps what it holds, and the others go round."""
        with self._changing():
            self._fleet.halt(self._present(robot), True)

    def resume(self, robot: str | int, at: Any = None, heading: str | None = None) -> None:
        """It goes on with its moves under way. If it is `at` some place now, those are dropped."""
        with self._changing():
            fleet, number = self._fleet, self._present(robot)
            if at is None and heading is None:
                return fleet.halt(number, False)
            own = fleet.robots[number]
            at = places.label(fleet, own.pose) if at is None else at
            heading = heading or places.heading(fleet, own.pose)
            pose = places.pose(fleet, at, heading, **places.kind(fleet, own.pose))
            fleet.place(number, own.name, pose)
            return self._forget_unsent(number)

    def join(
        self, name: str, at: Any, heading: str | None = None, size: int = 1, fleet: str | int = ""
    ) -> int:
        """Add a robot, and get its number. One that has left gets its number and its jobs back."""
        with self._changing():
            machine, names = self._fleet, [robot.name for robot in self._fleet.robots]
            if not (isinstance(name, str) and name):
                raise InputError(f"a robot's name must be some text, not {name!r}")
            number = names.index(name) if name in names else len(names)
            if name in names and machine.robots[number].held:
                raise InputError(f"there is a robot {name!r} already")
            of = "" if str(fleet) == import_options(self._instance.graph).fleet else str(fleet)
            machine.place(number, name, places.pose(machine, at, heading, size, of))
            return number

    def leave(self, robot: str | int) -> None:
        """It is off the floor, and holds nothing. A job that it has begun is blocked."""
        with self._changing():
            number = self._present(robot)
            self._fleet.place(number, self._fleet.robots[number].name, NONE)
            self._forget_unsent(number)

    def block(self, place: Any) -> None:
        """Give no more moves into a place, a lane (u, v) or a zone. Who is in it may drive out."""
        with self._changing():
            self._fleet.block(*places.block(self._fleet, place))

    def unblock(self, place: Any) -> None:
        with self._changing():
            self._fleet.block(places.block(self._fleet, place)[0], None)

    def _forget_unsent(self, robot: int) -> None:
        self._unsent = [move for move in self._unsent if move.robot != robot]

    def _known(self, job: int) -> int:
        if not (hasattr(job, "__index__") and 0 <= job < self._fleet.jobs.count):
            raise InputError(f"there is no job {job!r}")
        return int(job)

    def _number(self, robot: str | int) -> int:
        robots = self._fleet.robots
        if isinstance(robot, str) and robot in (names := [own.name for own in robots]):
            return names.index(robot)
        if hasattr(robot, "__index__") and -len(robots) <= int(robot) < len(robots):
            return int(robot) % len(robots)
        raise InputError(f"there is no robot {robot!r}")

    def _present(self, robot: str | int) -> int:
        if not (own := self._fleet.robots[number := self._number(robot)]).held:
            raise InputError(f"the robot {own.name!r} has left: it may join again")
        return number

    def close(self) -> None:
        with self._lock:
            self._closed, thread = True, self._thread
        if thread:
            thread.join()
        self._planner.close()
        if self._store:
            self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
