"""A shift's jobs, replayed from the robots' paths."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from math import inf

from mapf._checking.violation import Violation, violation_at
from mapf._model import Plan
from mapf._model.tasks import Job, Progress, Shift


def replayed(plan: Plan, shift: Shift) -> tuple[int, list[Violation]]:
    """How many jobs were finished, and what is wrong with the claims."""
    finished, faults, spans = 0, list[Violation](), defaultdict(list)
    for number, (job, progress) in enumerate(zip(shift.jobs, shift.progress, strict=True)):
        if progress.done and progress.robot is not None:
            name, is_whole = repr(job.name or number), len(progress.done) == len(job.errands)
            faults += (wrong := list(_stops(plan, job, progress, name)))
            finished += is_whole and not wrong
            first = progress.done[0] - job.errands[0].stay
            spans[progress.robot].append((first, progress.done[-1] if is_whole else inf, name))
    for robot, own in spans.items():
        for (_, end, before), (time, _, name) in pairwise(sorted(own)):
            if time < end:
                what = f"is at {{}} for the job {name}, before it has finished {before}"
                faults.append(violation_at(plan, "task", (robot,), time, what))
    return finished, faults


def _stops(plan: Plan, job: Job, progress: Progress, name: str) -> Iterator[Violation]:
    robot, earliest = progress.robot, job.release
    assert robot is not None
    if job.robot not in (None, robot):
        yield Violation("task", f"the job {name} is done by another robot than its own")
    stops = zip(job.errands, progress.done, strict=False)
    for number, ((target, stay), time) in enumerate(stops, 1):
        spell = slice(max(time - stay, 0), time + 1)
        places = plan.paths[robot, spell].tolist()
        facing = () if plan.headings is None else plan.headings[robot, spell].tolist()
        stood = len(places) == stay + 1 and len(set(places)) == 1 >= len(set(facing))
        if time - stay < earliest or not stood or places[0] not in target:
            what = f"is at {{}}, and has not then done stop {number} of the job {name}"
            yield violation_at(plan, "task", (robot,), max(time, 0), what)
        earliest = time
