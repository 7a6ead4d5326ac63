"""Tables of jobs for a running fleet, and of what became of them."""

from collections.abc import Sequence

from mapf._building.jobs import job_from
from mapf._building.sites import whole
from mapf._formats.common import tables
from mapf._formats.common.keys import Keys
from mapf._formats.common.source import Source, shown
from mapf._formats.common.tables import from_cell
from mapf._formats.movingai.scenarios import place_in
from mapf._model import Instance
from mapf._model.limits import MAX_HORIZON
from mapf._model.tasks import Job, Progress

LOG_HEADER = "job,release,robot,finished,assigned,begun,state,reason\n"
_STOPS = ("from", "via", "to")
_SPELLINGS = {
    "job": "name id task",
    "release": "release_time time",
    "robot": "agent",
    "from": "pickup start source",
    "via": "",
    "to": "dropoff delivery goal target destination",
    "stay": "",
    "priority": "",
}
_KEYS = Keys("the header row", tuple(_SPELLINGS), harmless=("", "#"), noun="column")


def read(source: Source, instance: Instance) -> list[Job]:
    table, rows = tables.headed(source, tables.spellings(_SPELLINGS))
    if "to" not in table.columns:
        cause = f"the header row needs a column to; it may have {', '.join(_SPELLINGS)}"
        raise source.error(table.line, cause)
    table.refuse_repeats(_SPELLINGS.keys() - {"via"})
    jobs = []
    for row in (row for row in rows if not table.is_comment(row, ["to"])):
        given = [(column, from_cell(text)) for column, text in table.fields(row) if text]
        for column, text in given:
            _KEYS.vet(source, table.line or 1, column, [text], table.columns)
        jobs.append(_job(source, row.line, given, instance))
    return jobs


def _job(source: Source, line: int, given: list[tuple[str, str]], instance: Instance) -> Job:
    row = dict(given)
    if "to" not in row:
        raise source.error(line, "this row has nothing for to")
    numbers = ("stay", "release", "priority")
    stay, release, priority = (tables.whole(source, line, row.get(k, "0"), k) for k in numbers)
    stops = [
        {"at": place_in(source, line, text, column, instance.graph), "stay": stay}
        for stop in _STOPS
        for column, text in given
        if column == stop
    ]
    robot = _robot(source, line, row["robot"], instance.names) if "robot" in row else None
    with source.at(line):
        number = None if robot is None else instance.agent(robot)
        release = whole(release, "a release time", 0, MAX_HORIZON)
        return job_from(instance, stops, number, row.get("job", ""), release, priority)


def _robot(source: Source, line: int, text: str, names: Sequence[str]) -> str | int:
    """A number counts robots only if they have no names. Else it is a name, less its zeros."""
    if text in names or not text.isdecimal():
        return text
    if all(name == f"agent{number}" for number, name in enumerate(names)):
        return source.integer(line, text, "robot")
    alike = [name for name in names if name.lstrip("0") == text.lstrip("0")]
    if len(alike) > 1:
        raise source.error(line, f"the robot {shown(text)} may be {' or '.join(map(shown, alike))}")
    return alike[0] if alike else text


def log_row(instance: Instance, number: int, job: Job, progress: Progress) -> str:
    """What has not happened is left empty."""
    names = instance.names or range(instance.agents)
    robot = None if progress.robot is None else names[progress.robot]
    times = progress.finished(job), progress.assigned, progress.begun(job)
    row = job.name or number, job.release, robot, *times, progress.state(job), progress.reason
    return tables.as_text([["" if value is None else value for value in row]])
