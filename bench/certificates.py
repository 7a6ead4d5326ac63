"""How many of a run's proven cases give a certificate in time, which verifies in time.

python -m bench.certificates soc-ladder ladder.csv -o certificates.csv --most-agents 60
"""

import argparse
import csv
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from bench.peers import Ours
from bench.suites import SUITES, Case

_SECONDS = 60  # for each of the two commands
_COLUMNS = ("case", "certified", "solving", "verifying")


def _timed(command: list[object]) -> tuple[bool, float]:
    began = time.monotonic()
    try:
        ended = subprocess.run(list(map(str, command)), capture_output=True, timeout=_SECONDS + 5)
    except subprocess.TimeoutExpired:
        return False, time.monotonic() - began
    took = time.monotonic() - began
    return ended.returncode == 0 and took <= _SECONDS, took


def measure(case: Case) -> dict[str, object]:
    with tempfile.TemporaryDirectory() as folder:
        plan, proof = Path(folder, "plan.txt"), ["--certificate", Path(folder, "proof")]
        solved, solving = _timed([*Ours("", "").command(case, _SECONDS, plan), *proof])
        verified, verifying = _timed([sys.executable, "-m", "mapf", "verify", plan, *proof])
    values = str(case), int(solved and verified), f"{solving:.2f}", f"{verifying:.2f}"
    return dict(zip(_COLUMNS, values, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("run", type=Path, help="the CSV that bench.compare wrote for it")
    parser.add_argument("-o", "--output", type=Path, required=True, help="the CSV to resume")
    parser.add_argument("--most-agents", type=int, default=sys.maxsize)
    args = parser.parse_args()
    with open(args.run, newline="") as file:
        runs = csv.DictReader(file)
        proven = {row["case"] for row in runs if (row["solver"], row["proven"]) == ("mapf", "1")}
    cases = [c for c in SUITES[args.suite]() if str(c) in proven and c.agents <= args.most_agents]
    with open(args.output, "a+", newline="", buffering=1) as file:
        file.seek(0)
        rows: dict[str, dict[str, object]] = {r["case"]: r for r in csv.DictReader(file)}
        writer = csv.DictWriter(file, _COLUMNS)
        if not rows:
            writer.writeheader()
        for case in cases:
            if str(case) not in rows:
                rows[str(case)] = measure(case)
                writer.writerow(rows[str(case)])
    missed = [str(case) for case in cases if str(rows[str(case)]["certified"]) != "1"]
    print(f"{len(cases) - len(missed)} of {len(cases)} certified", *missed, sep="\n")


if __name__ == "__main__":
    main()
