"""Tables of jobs for a running fleet, and of what became of them."""

import csv
import io
import re
from collections.abc import Mapping, Sequence

from mapf._building.jobs import job_from
from mapf._building.unsupported_keys import folded
from mapf._formats.common.cells import from_cell, to_cell
from mapf._formats.common.keys import Keys
from mapf._formats.common.source import Source
from mapf._formats.movingai.columns import cells
from mapf._formats.movingai.scenarios import place_in
from mapf._model import Instance
from mapf._model.tasks import Event, Job

_COMMENT = re.compile(r"\s*(#(?!\d)|sep=)")  # but #1024 is a job's name
_STOPS = ("from", "via", "to")
_SPELLINGS = {
    "job": "job name id task",
    "release": "release release_time time",
    "robot": "robot agent",
    "from": "from pickup start source",
    "via": "via",
    "to": "to dropoff delivery goal target destination",
    "stay": "stay",
}
_COLUMNS = {folded(word): name for name, words in _SPELLINGS.items() for word in words.split()}
_KEYS = Keys("the header row", tuple(_SPELLINGS), harmless=("",), noun="column")


def read(source: Source, instance: Instance) -> list[Job]:
    lines = [(n, line) for n, line in source.lines(trimmed=False) if line.strip('",; \t')]
    lines = [(n, line) for n, line in lines if not _COMMENT.match(line)]
    top, header = lines[0] if lines else (1, "")
    delimiter = max("\t;,", key=header.count) if set(header) & set("\t;,") else ","
    columns = [_COLUMNS.get(folded(cell), cell) for cell in cells(header, delimiter)]
    if "to" not in columns:
        raise source.error(
            top, f"the header row needs a column to; it may have {', '.join(_SPELLINGS)}"
        )
    for name in (name for name in _SPELLINGS if name != "via" and columns.count(name) > 1):
        raise source.error(top, f"there are two columns for {name}")
    jobs = []
    for number, line in lines[1:]:
        if len(found := cells(line, delimiter)) > len(columns):
            raise source.error(number, f"this row has {len(found)} fields, not {len(columns)}")
        given = [(column, text) for column, text in zip(columns, found, strict=False) if text]
        for column, text in given:
            _KEYS.vet(source, top, column, [text], columns)
        jobs.append(_job(source, number, given, instance))
    return jobs


def _job(source: Source, line: int, given: list[tuple[str, str]], instance: Instance) -> Job:
    row = dict(given)
    if "to" not in row:
        raise source.error(line, "this row has nothing for to")
    stay, release = (source.integer(line, row.get(key, "0"), key) for key in ("stay", "release"))
    stops = [
        {"at": place_in(source, line, text, column, instance.graph), "stay": stay}
        for stop in _STOPS
        for column, text in given
        if column == stop
    ]
    robot: str | int | None = row.get("robot")
    if "robot" in row and row["robot"] not in instance.names and row["robot"].isdecimal():
        robot = source.integer(line, row["robot"], "robot")
    with source.at(line):
        return job_from(instance, stops, robot, from_cell(row.get("job", "")), release)


def log_text(instance: Instance, jobs: Sequence[Job], ends: Mapping[int, Event]) -> str:
    """A row for each job. One that is not finished has no robot and no time."""
    writer = csv.writer(out := io.StringIO(), lineterminator="\n")
    writer.writerow(["job", "release", "robot", "finished"])
    for number, job in enumerate(jobs):
        end, names = ends.get(number), instance.names or range(instance.agents)
        outcome = (names[end.robot], end.time) if end else ("", "")
        writer.writerow(map(to_cell, [job.name or number, job.release, *outcome]))
    return out.getvalue()
