"""Run shifts of 200 jobs on real lane graphs, and print their steps beside the targets.

    python -m bench.shifts
    python -m bench.shifts --delay 0.1 --redraw 1

A reversal is a robot that turns back in the middle of a lane. Doors take no time, as in the
targets. Other flags go to `mapf run`.
"""

import argparse
import csv
import json
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby
from pathlib import Path
from random import Random

import mapf
from bench.suites import DATA
from mapf._model.layout import junctions

Row = dict[str, str]
_SHIFTS = DATA / "shifts"


def _table(path: Path) -> list[Row]:
    return list(csv.DictReader(path.read_text().splitlines()))


def _redrawn(path: Path, seed: int, folder: Path) -> Path:
    """The same places, paired anew."""
    jobs, random = _table(path), Random(seed)
    places = sorted({job[end] for job in jobs for end in ("from", "to")})
    with open(folder / path.name, "w", newline="") as file:
        writer = csv.DictWriter(file, jobs[0])
        writer.writeheader()
        for job in jobs:
            writer.writerow(job | dict(zip(("from", "to"), random.sample(places, 2), strict=True)))
    return folder / path.name


def _reversals(plan: mapf.Plan) -> int:
    inner = junctions(plan.instance.graph)
    ways = ([vertex for vertex, _ in groupby(path)] for path in plan.paths.tolist())
    turns = (turn for way in ways for turn in zip(way, way[1:], way[2:], strict=False))
    return sum(before == after and at >= inner for before, at, after in turns)


def measure(shift: Row, seed: int | None, flags: list[str]) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        jobs, plan = _SHIFTS / shift["jobs_file"], Path(folder, "plan.txt")
        jobs = jobs if seed is None else _redrawn(jobs, seed, Path(folder))
        run = ["run", _SHIFTS / shift["robots_file"], "-n", shift["robots"], "--tasks", jobs]
        run += ["--door-time", 0]
        began = time.monotonic()
        output = subprocess.check_output(
            [sys.executable, "-m", "mapf", *map(str, run), "-o", str(plan), "--json", *flags]
        )
        seconds, steps = round(time.monotonic() - began), json.loads(output)["steps"]
        known = [shift[key] if seed is None else "" for key in ("free_flow", "target")]
        name = Path(shift["robots_file"]).stem
        return [name, shift["robots"], *known, steps, _reversals(mapf.load_plan(plan)), seconds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="keep shifts that match this, as 'plant.* 6'")
    parser.add_argument("--redraw", type=int, metavar="SEED", help="new jobs")
    parser.add_argument("--at-once", type=int, default=1, help="runs side by side")
    args, flags = parser.parse_known_args()
    shifts = _table(_SHIFTS / "shifts.csv")
    shifts = [row for row in shifts if re.search(args.only, "{robots_file} {robots}".format(**row))]
    print("| site | robots | free flow | target | steps | reversals | seconds |")
    print("|---" * 7 + "|")
    with ThreadPoolExecutor(args.at_once) as pool:
        for row in pool.map(lambda shift: measure(shift, args.redraw, flags), shifts):
            print(f"| {' | '.join(map(str, row))} |", flush=True)


if __name__ == "__main__":
    main()
