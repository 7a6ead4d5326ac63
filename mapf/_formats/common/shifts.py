"""A shift's jobs as plain data, for the files of plans. Places are cells or names."""

from collections.abc import Sequence
from operator import index
from typing import Any

from mapf._errors import InputError
from mapf._model import Graph, Plan
from mapf._model.plan import annotated, annotations, is_shift
from mapf._model.tasks import Errand, Job, Progress, Shift


def job_to_json(graph: Graph, job: Job) -> dict[str, Any]:
    stops = [{"at": list(map(graph.label, target)), "stay": stay} for target, stay in job.errands]
    return job._asdict() | {"errands": stops}


def job_from_json(graph: Graph, data: Any) -> Job:
    stops = ((map(graph.vertex, own["at"]), index(own["stay"])) for own in data["errands"])
    errands = tuple(Errand(tuple(places), stay) for places, stay in stops)
    numbers = index(data["release"]), index(data["priority"])
    return Job(errands, data["robot"], str(data["name"]), *numbers)


def shift_to_json(plan: Plan) -> dict[str, Any]:
    """Empty for any other plan."""
    if not (is_shift(plan) and (shift := annotations(plan).shift)):
        return {}
    jobs = [
        job_to_json(plan.instance.graph, job) | {"progress": progress._asdict()}
        for job, progress in zip(shift.jobs, shift.progress, strict=True)
    ]
    return {"jobs": jobs, "hands": shift.hands}


def with_shift(plan: Plan, data: Any, order: Sequence[int] = ()) -> Plan:
    """`order` has the stored number of each of the plan's robots, if that is another."""
    rows = {old: new for new, old in enumerate(order or range(len(plan.paths)))}
    robots = dict[int | None, int | None]([(None, None), *rows.items()])
    jobs, progress = [], []
    for own in data["jobs"]:
        job, made = job_from_json(plan.instance.graph, own), Progress(**own["progress"])
        jobs.append(job._replace(robot=robots[job.robot]))
        assigned, done = made.assigned and index(made.assigned), tuple(map(index, made.done))
        progress.append(Progress(robots[made.robot], assigned, done, str(made.reason)))
        if not 0 < len(job.errands) >= len(done) or min(e.stay for e in job.errands) < 0:
            raise InputError(f"the stops of the job {job.name or len(jobs) - 1!r} are damaged")
    known = {number: number for number in range(-1, len(jobs))}
    hands = [[(index(time), known[job]) for time, job in data["hands"][old]] for old in rows]
    return annotated(plan, shift=Shift(jobs, progress, hands))
