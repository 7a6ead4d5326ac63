"""An output: each robot's actions, and what it says of the tasks. PlanViz opens these."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from mapf._formats.common.embedded import DAMAGE
from mapf._formats.common.request import Request, check_plan_size
from mapf._formats.common.setting import Places, Setting
from mapf._formats.common.source import Source, shown
from mapf._formats.league.problems import refuse_2026
from mapf._model import Array, Instance, Plan
from mapf._model.graph import cells_of
from mapf._model.headings import CLOCKWISE, quarters
from mapf._model.instance import provenance
from mapf._model.plan import annotated
from mapf._model.tasks import Errand, Event, Job, LeagueTasks, Progress, Score, Shift

_FORWARD = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
_ACTIONS = frozenset("FRCWT")  # T is a wait for want of an answer


@contextmanager
def _reading(source: Source, key: str) -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        found = source.text.find(f'"{key}"')
        cause = f"{key} is damaged: {str(error)[:80]}" if found >= 0 else f"there is no {key}"
        raise source.error(source.line_at(max(found, 0)), cause) from None


def _whole(value: Any) -> int:
    if type(value) is not int or abs(value) >= 1 << 31:
        raise ValueError(f"{shown(str(value))} is not a whole number in range")
    return value


def read(source: Source, request: Request) -> list[Plan]:
    refuse_2026(source)
    data = source.json()
    with _reading(source, "start"):
        starts = [((_whole(x), _whole(y)), [*"ESWN"].index(way)) for y, x, way in data["start"]]
    with _reading(source, "actualPaths"):
        actions = [re.findall(r"[^,\s]+", path) for path in data["actualPaths"]]
        if strange := {action for own in actions for action in own} - _ACTIONS:
            raise ValueError(f"{shown(min(strange))} is no action")
        if len(actions) != len(starts) or len(set(map(len, actions))) != 1:
            raise ValueError("each start needs a path, and all must be equally long")
    check_plan_size(source, 1, len(actions), len(actions[0]))
    routes, facing = _followed(starts, np.array(actions, "U1"))
    setting = Setting(source, replace(request, lifelong=True))
    given = setting.given(len(routes))
    headings = np.array(CLOCKWISE)[facing]
    plan = setting.plan(given or setting.given_map(), [*routes], "paths", headings=headings)
    with _reading(source, "teamSize"):
        plan = annotated(plan, claims=(("agents", _whole(data.get("teamSize", len(routes)))),))
    tasks = provenance(given).tasks if given else None
    year = LeagueTasks((), "pool" if "version" in data else "roundrobin", 0)
    if tasks or (request.only_paths and "numTaskFinished" in data):
        score = _score(source, data, plan.instance, tasks or year)
        with _reading(source, "tasks"):
            shown_jobs = _shift(data, score, len(routes))
        return [annotated(plan, score=tasks and score, shift=shown_jobs)]
    if not request.only_paths:
        source.warn(1, "its tasks are not checked: give its problem as --instance")
    return [plan]


def _followed(starts: list[tuple[tuple[int, int], int]], actions: Array) -> tuple[Array, Array]:
    """(robots, times, 2) cells, and (robots, times) quarter turns clockwise from east."""
    cells, first = (np.array(column) for column in zip(*starts, strict=True))
    turns = (actions == "R").astype(int) - (actions == "C")
    facing = np.column_stack([first, turns]).cumsum(axis=1) % 4
    moves = _FORWARD[facing[:, 1:]] * (actions == "F")[..., None]
    return np.concatenate([cells[:, None], moves], axis=1).cumsum(axis=1), facing


def _score(source: Source, data: Any, instance: Instance, tasks: LeagueTasks) -> Score:
    pooled, places = tasks.strategy == "pool", Places(source, instance.graph)
    events = schedule = None
    with _reading(source, "numTaskFinished"):
        finished = _whole(data["numTaskFinished"])
    with _reading(source, "events"):
        if "events" in data and pooled:
            events = tuple(Event(*map(_whole, event)) for event in data["events"])
        elif "events" in data:
            events = tuple(
                Event(_whole(time), robot, _whole(task), 1)
                for robot, own in enumerate(data["events"])
                for task, time, kind in own
                if kind == "finished"
            )
    with _reading(source, "actualSchedule"):
        if "actualSchedule" in data and pooled:
            texts = data["actualSchedule"]
            entries = ([entry.split(":") for entry in own.split(",") if entry] for own in texts)
            schedule = tuple(tuple((int(t), int(task)) for t, task in own) for own in entries)
    with _reading(source, "tasks"):
        listed = {}
        for task in data.get("tasks", ()):
            cells = np.array([*map(_whole, task[2] if pooled else task[1:])], int).reshape(-1, 2)
            listed[_whole(task[0])] = tuple(places.vertices(cells[:, ::-1]).tolist())
    if pooled and events is None and schedule is None:
        cause = f"it has no events and no schedule, so its {finished:,} tasks are not checked"
        source.warn(1, cause)
    return Score(tasks, finished, events, schedule, listed)


def _shift(data: Any, score: Score, robots: int) -> Shift:
    """For pictures. In 2023, a robot takes up its next task as it finishes one."""
    if score.tasks.strategy == "pool":
        releases = {task[0]: _whole(task[1]) for task in data.get("tasks", ())}
    else:
        events = (event for own in data.get("events", ()) for event in own)
        releases = {task: _whole(time) for task, time, kind in events if kind == "assigned"}
    listed = {task: own for task, own in score.listed.items() if own and min(own) >= 0}
    numbers = {task: number for number, task in enumerate(listed)}
    progress, hands = [Progress()] * len(listed), [list[tuple[int, int]]() for _ in range(robots)]
    for robot, own in enumerate((score.schedule or ())[:robots]):
        hands[robot] = [(time, numbers.get(task, -1)) for time, task in own]
    free = [0] * robots
    known = (e for e in score.events or () if e.job in numbers and 0 <= e.robot < robots)
    for time, robot, task, _ in sorted(known):
        if not (before := progress[numbers[task]]).done and score.schedule is None:
            hands[robot].append((free[robot] + 1, numbers[task]))
        progress[numbers[task]], free[robot] = Progress(robot, None, (*before.done, time)), time
    jobs = [
        Job(tuple(Errand((vertex,)) for vertex in own), None, str(task), releases.get(task, 0))
        for task, own in listed.items()
    ]
    return Shift(jobs, progress, hands, is_claimed=False)


def text(plan: Plan, jobs: Sequence[Job], score: Score, seconds: Sequence[float]) -> Iterator[str]:
    """In the form of the problem's year. A job's number is its place in `jobs`."""
    assert plan.headings is not None and score.events is not None and score.schedule is not None
    robots, steps = len(plan.paths), plan.paths.shape[1] - 1
    turns = np.diff(quarters(plan.headings)) % 4
    actions = np.where(np.diff(plan.paths), "F", np.array([*"WR C"])[turns])
    paths = list(map(",".join, actions.tolist()))
    rows = cells_of(plan.instance.graph)[:, ::-1].tolist()
    data: dict[str, Any] = {
        "actionModel": "MAPF_T",
        "teamSize": robots,
        "numTaskFinished": score.finished,
        "makespan": steps,
        "start": [[*rows[vertex], "E"] for vertex in plan.paths[:, 0].tolist()],
        "actualPaths": paths,
        "plannerPaths": paths,
        "plannerTimes": [round(own, 4) for own in seconds],
        "errors": [],
    }
    cells = [[n for errand in job.errands for n in rows[errand.target[0]]] for job in jobs]
    if score.tasks.strategy == "pool":
        schedule = [",".join(f"{time}:{task}" for time, task in own) for own in score.schedule]
        schedules = dict.fromkeys(("actualSchedule", "plannerSchedule"), schedule)
        data = {"version": "2024 LoRR", **data, **schedules}
        data |= dict.fromkeys(("numPlannerErrors", "numScheduleErrors", "numEntryTimeouts"), 0)
        data |= {"scheduleErrors": [], "events": score.events}
        data["tasks"] = [[n, job.release, cells[n]] for n, job in enumerate(jobs)]
    else:
        events: list[list[tuple[int, int, str]]] = [[] for _ in range(robots)]
        for event in score.events:
            events[event.robot].append((event.job, event.time, "finished"))
        for number, job in enumerate(jobs):
            events[job.robot or 0].append((number, job.release, "assigned"))
        data |= {"AllValid": "Yes", "sumOfCost": robots * steps}
        data["events"] = [sorted(own, key=lambda event: event[1]) for own in events]
        data["tasks"] = [[number, *own] for number, own in enumerate(cells)]
    entries = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in data.items())
    yield "{\n" + ",\n".join(entries) + "\n}\n"
