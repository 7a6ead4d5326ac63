"""A `Fleet` whose robots are wherever they report, and whose jobs have clients' ids and actions."""

from collections.abc import Collection
from contextlib import AbstractContextManager
from typing import Any

from mapf._api.running import Fleet, JobStatus
from mapf._building.jobs import place_and_stay
from mapf._errors import InputError
from mapf._model.layout import places_named
from mapf._running import places
from mapf._running.controller import Block
from mapf._running.ledger import Work
from mapf._running.robots import Given, Robot
from mapf._running.schedule import NONE
from mapf._serving.messages import Json
from mapf._serving.site import Site

_REMEMBERED = 10_000  # jobs: more recognises an older request again, and takes more room
_OURS = "mapf-"  # before the number of a job that was given no id
_HORIZON = 200  # planned moves that a robot is told of


class Conflict(InputError):
    """A request that is sound, but does not fit what is."""


class ServedFleet(Fleet):
    def __init__(self, site: Site, **options: Any) -> None:
        self._site, self.has_heard_all = site, False
        super().__init__(site.instance, **options)
        with self.atomically():
            fleet, names = self._fleet, site.instance.names
            fleet.keep_in_step(False)
            for number, own in enumerate(fleet.robots):
                if own.name not in names and own.held:
                    self.leave(number)
            for name in (name for name in names if name not in self.places):
                fleet.place(len(fleet.robots), name, NONE)
            self.numbers = {own.name: n for n, own in enumerate(fleet.robots) if own.name in names}
            for work in fleet.jobs.works.values():
                if f"job {work.number}" not in self._notes:
                    self._adopt(work)
            kept = self.notes("job").values()
            self._jobs = {note["id"]: note for note in sorted(kept, key=lambda n: n["number"])}

    def _open(self) -> None:
        """The starts say nothing of where real robots are."""
        super()._open()
        for number in range(len(self._fleet.robots)):
            self.leave(number)

    def _adopt(self, work: Work) -> None:
        """A job that came by no request, such as an agent's own goal."""
        names = (
            map(self._instance.graph.names.__getitem__, own.target) for own in work.job.errands
        )
        request = {"stops": [{"at": " or ".join(own)} for own in names]}
        job = {"id": f"{_OURS}{work.number}", "number": work.number, "request": request}
        self.note(f"job {work.number}", job)

    def atomically(self) -> AbstractContextManager[None]:
        """All that the block changes is stored together, at its end."""
        return self._changing()

    def note(self, key: str, value: Any) -> None:
        """Keep plain data with the fleet's state; or, with None, no longer."""
        if self._notes.get(key) != value:
            self._notes[key] = self._changed_notes[key] = value
        if value is None:
            self._notes.pop(key, None)

    def notes(self, kind: str) -> dict[str, Any]:
        named = ((key.partition(" "), value) for key, value in self._notes.items())
        return {name: value for (own, _, name), value in named if own == kind}

    # Robots

    def robot(self, name: str) -> Robot:
        return self._fleet.robots[self.numbers[name]]

    def path(self, name: str) -> list[int]:
        """The vertices from where it stands to where its moves end."""
        own = self.robot(name)
        poses = [own.pose, *(move.pose for move in own.moves if not move.stay)] if own.held else []
        return list(map(self._fleet.vertex, poses))

    def planned(self, name: str) -> list[int]:
        """The vertices that follow, as far as its next stay."""
        return list(map(self._fleet.vertex, self._fleet.planned(self.numbers[name], _HORIZON)))

    def give(self) -> None:
        self._raise_any_failure()
        self._fleet.begin(self._ahead)

    def put(self, name: str, vertex: int, kind: str) -> None:
        """Its moves are void. If it has not left its place, the way that it came still counts."""
        fleet, own, at = self._fleet, self.robot(name), self._instance.graph.label(vertex)
        before = places.came_from(fleet, own.pose) if self.path(name)[:1] == [vertex] else None
        fleet.place(self.numbers[name], name, places.pose(fleet, at, None, 1, kind, before))

    def keep_clear(self, words: str, vertices: Collection[int]) -> None:
        """A block that is not stored, as it follows from what is heard."""
        block = Block(None, places.arcs_to(self._fleet, tuple(vertices))) if vertices else None
        if block != self._fleet.blocks.get(words):
            self._fleet.block(words, block)

    @property
    def blocks(self) -> list[Json]:
        return [{"place": own.given, "reason": words} for words, own in self._fleet.blocks.items()]

    # Jobs

    def submit(self, request: Json) -> tuple[str, bool]:
        """The job's id, and whether it is new."""
        if request.get("id", "").startswith(_OURS):
            raise InputError(f"an id of your own cannot begin with {_OURS!r}")
        with self.atomically():
            name = request.get("id", f"{_OURS}{self._fleet.jobs.count}")
            if known := self._jobs.get(name):
                if known["request"] != request:
                    raise Conflict(f"the id {name!r} is that of another job")
                return name, False
            stops = list(map(self._stop, request["stops"]))
            number = self.add(stops, request.get("robot"), request.get("priority", 0))
            self._jobs[name] = {"id": name, "number": number, "request": request}
            self.note(f"job {number}", self._jobs[name])
            ended = (j for j in self._jobs.values() if j["number"] not in self._fleet.jobs.works)
            if len(self._jobs) > _REMEMBERED and (oldest := next(ended, None)):
                self.note(f"job {self._jobs.pop(oldest['id'])['number']}", None)
            return name, True

    def _stop(self, stop: Json) -> Json:
        """Its actions are done during a stay, so that no move is given beyond them."""
        waypoint = {key: stop[key] for key in stop if key != "actions"}
        place, stay = place_and_stay(waypoint, "a stop ")
        if not self._site.nodes.issuperset(places_named(self._instance.graph, place)):
            raise InputError(f"{place!r} is inside a lane, and robots stop only at nodes")
        return {"at": place, "stay": max(stay, int(bool(stop.get("actions"))))}

    def status(self, name: str) -> Json:
        """It raises KeyError for an unknown id."""
        with self.atomically():
            status = self.job((job := self._jobs[name])["number"])
            if status.state == "blocked" and not self.has_heard_all:
                status = JobStatus("waiting", "the robots have not all been heard yet")
            robot = None if status.robot is None else self._fleet.robots[status.robot].name
            facts = {"state": status.state, "reason": job.get("reason", status.reason)}
            return {"id": name, "stops": job["request"]["stops"], "robot": robot} | facts

    def listed(self, ended: int) -> list[Json]:
        """The open jobs, and so many of the latest others."""
        with self.atomically():
            works = self._fleet.jobs.works
            others = [name for name, job in self._jobs.items() if job["number"] not in works]
            names = [self._notes[f"job {number}"]["id"] for number in sorted(works)]
            return list(map(self.status, names + others[: -ended - 1 : -1]))

    def withdraw(self, name: str, reason: str = "") -> None:
        with self.atomically():
            self.cancel(number := self._jobs[name]["number"])
            if reason:
                self._jobs[name] = self._jobs[name] | {"reason": reason}
                self.note(f"job {number}", self._jobs[name])

    def stop_of(self, move: Given) -> tuple[str, list[Json]]:
        """The id of a stay's job and the stop's actions, unless that job has ended."""
        if not (move.done and move.job in self._fleet.jobs.works):
            return "", []
        job = self._notes[f"job {move.job}"]
        return job["id"], job["request"]["stops"][move.done - 1].get("actions", [])
