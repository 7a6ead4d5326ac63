"""The tasks of a League output, replayed from the problem and the robots' paths."""

from collections import defaultdict, deque
from collections.abc import Iterator

from mapf._checking.violation import Violation
from mapf._model import Plan
from mapf._model.tasks import Event, Score

_Tasks = dict[int, tuple[int, ...]]  # by number, each revealed task's errands


def replayed(plan: Plan, score: Score) -> tuple[int | None, list[Violation]]:
    """How many tasks were finished, if that can be told; and what is wrong with the claims."""
    if score.tasks.strategy != "pool":
        revealed, events = _given_out(plan, score)
    elif score.events is None and score.schedule is None:
        return None, []
    else:
        revealed, events, faults = _from_the_pool(plan, score)
        if faults:
            return None, faults
    count = sum(event.done == len(revealed[event.job]) for event in events)
    differences = _differences(score, revealed, events, count)
    return count, [Violation("claim", wrong) for wrong in differences]


def _differences(score: Score, revealed: _Tasks, events: list[Event], count: int) -> Iterator[str]:
    if score.finished != count:
        yield f"the file states numTaskFinished={score.finished}, but the paths finish {count}"
    stated = events if score.events is None else score.events
    for event in sorted(set(stated) ^ set(events))[:1]:
        true = event in events
        how = "does, though no event says so," if true else "is said to do, but does not do,"
        errand = f"errand {event.done} of task {event.job}"
        yield f"time {event.time}: robot {event.robot} {how} {errand}"
    if len(set(stated)) < len(stated):
        yield "an event is listed twice"
    for number in [n for n, errands in score.listed.items() if revealed.get(n) != errands][:1]:
        yield f"the task {number} that it lists is not the problem's"


def _given_out(plan: Plan, score: Score) -> tuple[_Tasks, list[Event]]:
    """2023: each robot does its own tasks in order. They are numbered as they are revealed."""
    errands, strategy, known = score.tasks
    robots, revealed, events = len(plan.paths), _Tasks(), []
    queues, given = [deque[int]() for _ in range(robots)], [0] * robots
    for time, places in enumerate(plan.paths.T.tolist()):
        for robot, queue in enumerate(queues):
            if time and queue and revealed[queue[0]] == (places[robot],):
                events.append(Event(time, robot, queue.popleft(), 1))
            while len(queue) < known:
                index = len(revealed) if strategy == "greedy" else given[robot] * robots + robot
                if index >= len(errands) and strategy != "roundrobin":
                    break
                queue.append(len(revealed))
                revealed[queue[-1]], given[robot] = errands[index % len(errands)], given[robot] + 1
    return revealed, events


def _from_the_pool(plan: Plan, score: Score) -> tuple[_Tasks, list[Event], list[Violation]]:
    """2024. Without a schedule, a robot is taken to hold a task from each event that names both."""
    errands, _, size = score.tasks
    changes = defaultdict(list)
    for robot, own in enumerate(score.schedule or ()):
        for time, task in own:
            changes[time].append((robot, task))
    for event in (score.events or ()) if score.schedule is None else ():
        changes[event.time].append((event.robot, event.job))
    revealed, events, done, held = _Tasks(), list[Event](), dict[int, int](), dict[int, int]()
    for time, places in enumerate(plan.paths.T.tolist()):
        for robot, task in changes[time]:
            fault = ""
            if not 0 <= robot < len(places):
                fault = "is no robot of the problem"
            elif done.get(held.get(robot, -1)) and held[robot] != task:
                fault = f"leaves task {held[robot]}, which it has begun"
            elif task != -1 and task not in done:
                fault = f"takes task {task}, which is not open"
            held[robot] = task
            if fault:
                return {}, [], [Violation("task", f"time {time}: robot {robot} {fault}")]
        held = {robot: task for robot, task in sorted(held.items()) if task != -1}
        if len(set(held.values())) < len(held):
            return {}, [], [Violation("task", f"time {time}: two robots hold the same task")]
        for robot, task in list(held.items()):
            if places[robot] == revealed[task][done[task]]:
                done[task] += 1
                events.append(Event(time, robot, task, done[task]))
                if done[task] == len(revealed[task]):
                    del done[task], held[robot]
        while len(done) < size:
            done[number := len(revealed)] = 0
            revealed[number] = errands[number % len(errands)]
    return revealed, events, []
