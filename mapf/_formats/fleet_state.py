"""A fleet's state in SQLite: its robots, jobs and blocks and a server's notes, each a row of JSON.

No plan is kept, as one is made afresh from the moves that were given. Places are cells or names.
"""

import hashlib
import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mapf._errors import InputError, warn
from mapf._formats.common.embedded import DAMAGE, graph_to_json
from mapf._formats.common.shifts import job_from_json, job_to_json
from mapf._model import Instance
from mapf._model.instance import all_zones
from mapf._model.metres import radius_of
from mapf._running import places
from mapf._running.controller import Controller
from mapf._running.ledger import Work
from mapf._running.robots import Given, Robot
from mapf._running.schedule import NONE
from mapf._system.output import PathLike

VERSION = 1
_APPLICATION = int.from_bytes(b"mapf")
_TABLES = {"fleet": "INTEGER", "robots": "INTEGER", "jobs": "INTEGER", "notes": "TEXT"}  # and keys
_LOG_PAGES = 256  # of the write-ahead log: more syncs the file less often, and takes more room


def _floor(instance: Instance) -> str:
    """A fingerprint of all that decides where robots meet."""
    zones = sorted(all_zones(instance).values())
    facts = graph_to_json(instance.graph), zones, radius_of(instance.graph), bool(instance.headings)
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()


class Store:
    def __init__(self, path: PathLike) -> None:
        """It holds the file until it is closed, or its process ends."""
        self._name, self._general = os.fspath(path), ""
        with self._errors():
            self._file = sqlite3.connect(os.path.abspath(path), timeout=0, check_same_thread=False)

    def close(self) -> None:
        self._file.close()

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            busy = getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_BUSY
            cause = "another fleet has this file open" if busy else f"as a fleet's state: {error}"
            raise InputError(cause, self._name) from None
        except DAMAGE:
            raise InputError("this fleet's state is damaged", self._name) from None

    def load(self, fleet: Controller, notes: dict[str, Any]) -> bool:
        """Whether the file had a fleet. If not, it is made ready for one."""
        self._floor, run = _floor(fleet.instance), self._file.execute
        with self._errors():
            run("PRAGMA locking_mode = EXCLUSIVE")
            (owner,) = run("PRAGMA application_id").fetchone()
            (version,) = run("PRAGMA user_version").fetchone()
            if owner != _APPLICATION and run("SELECT 1 FROM sqlite_master").fetchone():
                raise InputError("this database is not a fleet's state", self._name)
            if version > VERSION:
                raise InputError(f"format version {version} needs a newer mapf", self._name)
            tables = (
                f"CREATE TABLE IF NOT EXISTS {t} (number {key} PRIMARY KEY, json TEXT)"
                for t, key in _TABLES.items()
            )
            self._file.executescript(
                f"""PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
                PRAGMA wal_autocheckpoint = {_LOG_PAGES}; BEGIN EXCLUSIVE; {"; ".join(tables)};
                PRAGMA application_id = {_APPLICATION}; PRAGMA user_version = {VERSION}; COMMIT"""
            )
            general, robots, jobs, noted = (
                {n: json.loads(text) for n, text in run(f"SELECT * FROM {table} ORDER BY number")}
                for table in _TABLES
            )
            if general:
                self._restore(fleet, general[0], robots, jobs)
        notes.update(noted)
        return bool(general)

    def _restore(self, fleet: Controller, general: Any, robots: Any, jobs: Any) -> None:
        if general["floor"] != self._floor:
            cause = "this fleet's state is for another map, or other zones, radius or headings"
            raise InputError(cause, self._name)
        if new := {own.name for own in fleet.robots} - {own["name"] for own in robots.values()}:
            warn(f"{self._name} has no robot {min(new)!r}, so it is left out until it joins")
        fleet.robots = [_robot_from(fleet, robots[number]) for number in range(len(robots))]
        for number, job in jobs.items():
            if job == "cancelled":
                fleet.jobs.cancelled[number] = None
            else:
                stored = job_from_json(fleet.instance.graph, job)
                fleet.jobs.put(Work(number, stored, job["bound"], job["done"]))
        fleet.jobs.count, fleet.jobs.forgotten = general["jobs"], general["forgotten"]
        fleet.blocks = dict(places.block(fleet, given) for given in general["blocks"])
        fleet.time = general["time"]
        fleet.changed.clear()
        fleet.forget_the_plan()

    def save(self, fleet: Controller, notes: dict[str, Any]) -> None:
        """What has changed, all or nothing."""
        jobs = fleet.jobs
        blocks = [block.given for block in fleet.blocks.values() if block.given is not None]
        counts = {"time": int(fleet.time), "jobs": jobs.count, "forgotten": jobs.forgotten}
        general = json.dumps({"floor": self._floor, "blocks": blocks} | counts)
        rows: list[tuple[str, int | str, str | None]] = []
        rows += [("fleet", 0, general)] * (general != self._general)
        rows += [("robots", r, json.dumps(_robot(fleet, fleet.robots[r]))) for r in fleet.changed]
        for number in jobs.changed:
            job = _work(fleet, jobs.works[number]) if number in jobs.works else "cancelled"
            is_kept = number in jobs.works or number in jobs.cancelled
            rows.append(("jobs", number, json.dumps(job) if is_kept else None))
        rows += [("notes", key, note and json.dumps(note)) for key, note in notes.items()]
        with self._errors(), self._file:
            for table, key, text in rows:
                if text:
                    self._file.execute(f"REPLACE INTO {table} VALUES (?, ?)", (key, text))
                else:
                    self._file.execute(f"DELETE FROM {table} WHERE number = ?", (key,))
        self._general = general


def _robot(fleet: Controller, robot: Robot) -> dict[str, Any]:
    def spelled(pose: int) -> dict[str, Any]:
        known = {"heading": places.heading(fleet, pose), "came_from": places.came_from(fleet, pose)}
        return {"at": places.label(fleet, pose)} | known

    return robot._asdict() | {
        "pose": spelled(robot.pose) if robot.held else None,
        "moves": [move._asdict() | {"pose": spelled(move.pose)} for move in robot.moves],
        **places.kind(fleet, max(robot.pose, 0)),
    }


def _robot_from(fleet: Controller, data: Any) -> Robot:
    kind, pose = {"size": data.pop("size"), "of": data.pop("of", "")}, NONE
    for own in reversed([data, *data["moves"]]):
        pose = places.pose(fleet, **own["pose"], **kind, then=pose) if own["pose"] else NONE
        own["pose"] = pose
    return Robot(**data | {"moves": tuple(Given(**move) for move in data["moves"])})


def _work(fleet: Controller, work: Work) -> dict[str, Any]:
    return job_to_json(fleet.instance.graph, work.job) | {"bound": work.robot, "done": work.done}
