"""Run the problems of the League of Robot Runners, and print them beside the records.

    python -m bench.runners -o runners.csv

Each output is checked by `mapf verify`. Rows are saved as they end, and the same command resumes.
"""

import argparse
import csv
import json
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
import psutil

import mapf
from bench.suites import DATA

Row = dict[str, str]
_COLUMNS = ("problem", "finished", "slowest_step", "quietest", "megabytes")
# Beside those of records.csv. They run for a part of their steps, with that share of the record.
_LARGE = [
    {"problem": "2024/CITY-01.json", "robots": "1500", "steps": "1000", "record": "2821"},
    {
        "problem": "2024/GAME.json",
        "robots": "6500",
        "steps": "600",
        "record": "2820",
        "seconds": "0.5",
    },
    {
        "problem": "2024/SORTATION.json",
        "robots": "10000",
        "steps": "500",
        "record": "15250",
        "seconds": "1",
    },
]
_SPELL = 100  # steps: the fewest tasks in any such spell shows whether the fleet ever locked


def redrawn(problem: Path, seed: int, folder: Path) -> Path:
    """With new starts, and its tasks in another order."""
    files, random = json.loads(problem.read_text()), Random(seed)
    files["mapFile"] = str(problem.parent / files["mapFile"])
    free = mapf.load_map(files["mapFile"]).free
    assert free is not None
    tasks = re.findall(r"(?m)^\d.*", (problem.parent / files["taskFile"]).read_text())[1:]
    starts = random.sample(np.flatnonzero(free).tolist(), files["teamSize"])
    for key, lines in (("agentFile", starts), ("taskFile", random.sample(tasks, len(tasks)))):
        files[key] = key
        (folder / key).write_text("\n".join(map(str, [len(lines), *lines])))
    (folder / problem.name).write_text(json.dumps(files))
    return folder / problem.name


def _quietest(output: Path, steps: int) -> int:
    data = json.loads(output.read_text())
    if "version" in data:
        errands = {task: len(cells) // 2 for task, _, cells in data["tasks"]}
        times = [time for time, _, task, done in data["events"] if done == errands[task]]
    else:
        times = [time for own in data["events"] for _, time, kind in own if kind == "finished"]
    spells = Counter((time - 1) // _SPELL for time in times)
    return min((spells[spell] for spell in range(steps // _SPELL)), default=0)


def _run(command: list[str]) -> tuple[Any, int]:
    """Its summary, and the most megabytes that its processes have held together."""
    process, most = psutil.Popen(command, stdout=subprocess.PIPE), 0
    while process.poll() is None:
        with suppress(psutil.Error):
            most = max(most, sum(own.memory_info().rss for own in [process, *process.children()]))
        time.sleep(0.2)
    return json.load(process.stdout), most >> 20


def measure(record: Row, seed: int | None, flags: list[str]) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        problem, output = DATA / "runners" / record["problem"], Path(folder, "output.json")
        if seed is not None:
            problem = redrawn(problem, seed, Path(folder))
        program = [sys.executable, "-m", "mapf"]
        run = [*program, "run", str(problem), "--steps", record["steps"], "-o", str(output)]
        summary, memory = _run(
            [*run, "--json", "--step-time", record.get("seconds", "0.25"), *flags]
        )
        subprocess.check_output([*program, "verify", str(output), "--instance", str(problem)])
        quietest = _quietest(output, summary["steps"])
    values = (
        record["problem"],
        summary["finished"],
        f"{summary['slowest_step']:.3f}",
        quietest,
        memory,
    )
    return dict(zip(_COLUMNS, map(str, values), strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to mapf run.")
    parser.add_argument("-o", "--output", type=Path, required=True, help="the CSV to resume")
    parser.add_argument("--only", default="", help="keep problems that match this pattern")
    parser.add_argument("--redraw", type=int, metavar="SEED", help="new starts and task order")
    args, flags = parser.parse_known_args()
    with open(DATA / "runners" / "records.csv", newline="") as file:
        records = [
            r for r in [*csv.DictReader(file), *_LARGE] if re.search(args.only, r["problem"])
        ]
    shown = ["problem", "robots", "steps", "record", *_COLUMNS[1:]]
    print(f"| {' | '.join(shown)} |\n{'|---' * len(shown)}|")
    with open(args.output, "a+", newline="", buffering=1) as file:
        file.seek(0)
        rows = {row["problem"]: row for row in csv.DictReader(file, _COLUMNS)}
        writer = csv.DictWriter(file, _COLUMNS)
        if not rows:
            writer.writeheader()
        for record in records:
            if (row := rows.get(record["problem"])) is None:
                writer.writerow(row := measure(record, args.redraw, flags))
            print(f"| {' | '.join((record | row)[key] for key in shown)} |", flush=True)


if __name__ == "__main__":
    main()
