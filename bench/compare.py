"""Run mapf and its peers over a suite, and print them side by side.

    python -m bench.compare paper-96 -o paper.csv --lacam PATH --mapf-encodings PATH

Times are for the whole process. Rows are saved as they finish, and the same command resumes.
"""

import argparse
import csv
import os
import re
import signal
import subprocess
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby
from pathlib import Path
from statistics import geometric_mean

from bench.peers import PEERS, Adapter, Ours, OursFirst
from bench.suites import SUITES, Case, redrawn_suite

Row = dict[str, str]
_COLUMNS = ("solver", "case", "proven", "cost", "lower_bound", "seconds", "megabytes", "soc")
_GRACE = 10  # seconds past the limit in which a plan still counts, though a proof does not
_SLOW = 0.5  # seconds: quicker runs mostly compare how soon the programs start


def _tree_megabytes(pid: int) -> float:
    """Resident memory of a process and its descendants (Linux; 0 elsewhere)."""
    try:
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        lists = [file.read_text() for file in Path(f"/proc/{pid}/task").glob("*/children")]
    except (OSError, IndexError):
        return 0
    own = pages * os.sysconf("SC_PAGE_SIZE") / 2**20
    return own + sum(_tree_megabytes(int(child)) for child in " ".join(lists).split())


def measure(adapter: Adapter, case: Case, seconds: int) -> Row:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        plan, peak, ended = Path(folder, "plan.txt"), 0.0, threading.Event()
        command = list(map(str, adapter.command(case, seconds, plan)))
        began = time.monotonic()
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL, cwd=folder)

        def watch() -> None:
            nonlocal peak
            while not ended.wait(0.1):
                peak = max(peak, _tree_megabytes(process.pid))
                if time.monotonic() > began + seconds + _GRACE:
                    process.send_signal(signal.SIGKILL)

        threading.Thread(target=watch, daemon=True).start()
        process.wait()
        took = time.monotonic() - began
        ended.set()
        output.seek(0)
        answer = adapter.answer(case, output.read(), plan)
    proven = int(answer.proven and took <= seconds)
    values = (
        adapter.name,
        case,
        proven,
        answer.cost,
        answer.lower_bound,
        f"{took:.3f}",
        round(peak),
        answer.soc,
    )
    return {name: "" if v is None else str(v) for name, v in zip(_COLUMNS, values, strict=True)}


def _ratio(times: list[tuple[float, float]]) -> str:
    return f"{geometric_mean([own / first for own, first in times]):.2f}" if times else ""


def table(cases: list[Case], names: list[str], rows: dict[tuple[str, str], Row]) -> list[str]:
    """Markdown: the optimum where proven, else bound..cost. Then each solver against the first."""

    def cell(row: Row | None) -> str:
        if row is None:
            return ""
        if row["proven"] == "1":
            return f"{row['cost']} in {float(row['seconds']):.2f} s"
        return f"{row['lower_bound']}..{row['cost']} after {float(row['seconds']):.1f} s"

    lines = [f"| case | {' | '.join(names)} |", "|---" * (len(names) + 1) + "|"]
    for case in cases:
        found = [rows.get((name, str(case))) for name in names]
        costs = [int(r["cost"]) for r in found if r and r["cost"]]
        bounds = [int(r["lower_bound"]) for r in found if r and r["lower_bound"]]
        known = [] if case.optimum is None else [case.optimum]
        clash = costs + known and max(bounds + known, default=0) > min(costs + known)
        lines.append(f"| {case}{' CONTRADICTION' * bool(clash)} | {' | '.join(map(cell, found))} |")
    counted = "run | proven | also proven by the first"
    timed = f"time / the first's | where it takes {_SLOW} s or more"
    lines += ["", f"| solver | {counted} | {timed} | most MB |", "|---" * 7 + "|"]
    runs = {n: [rows[n, str(c)] for c in cases if (n, str(c)) in rows] for n in names}
    proven = {
        n: {r["case"]: float(r["seconds"]) for r in runs[n] if r["proven"] == "1"} for n in names
    }
    for name in names:
        both = [(t, proven[names[0]][c]) for c, t in proven[name].items() if c in proven[names[0]]]
        most = max((int(row["megabytes"]) for row in runs[name]), default=0)
        ratio = f"{_ratio(both)} | {_ratio([pair for pair in both if pair[0] >= _SLOW])}"
        counts = f"{len(runs[name])} | {len(proven[name])} | {len(both)}"
        lines.append(f"| {name} | {counts} | {ratio} | {most} |")
    return lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("-o", "--output", type=Path, required=True, help="the CSV to resume")
    parser.add_argument("--ours", action="append", metavar="ARGS", help="as --ours='--strategy p'")
    parser.add_argument("--only", default="", help="keep cases that match this pattern")
    parser.add_argument("--redraw", type=int, metavar="SEED", help="new random agents on each map")
    parser.add_argument("--time-limit", type=int, default=30)
    parser.add_argument("--at-once", type=int, default=1, help="runs side by side")
    parser.add_argument("--ladder", action="store_true", help="stop a scenario at its first miss")
    parser.add_argument("--first-plan", action="store_true", help="stop ours at its first plan")
    for name in PEERS:
        parser.add_argument(f"--{name}", metavar="EXECUTABLE", type=os.path.abspath)
    args = parser.parse_args()
    adapters: list[Adapter] = [
        (OursFirst if args.first_plan else Ours)(f"mapf {a}".strip(), a)
        for a in args.ours or [""]
        if a != "none"
    ]
    paths = {name: getattr(args, name.replace("-", "_")) for name in PEERS}
    adapters += [PEERS[name](name, path) for name, path in paths.items() if path]
    cases = [case for case in SUITES[args.suite]() if re.search(args.only, str(case))]
    if args.redraw is not None:
        cases = redrawn_suite(cases, args.redraw)

    with open(args.output, "a+", newline="", buffering=1) as file:
        file.seek(0)
        rows = {(r["solver"], r["case"]): r for r in csv.DictReader(file, _COLUMNS)}
        writer, lock = csv.DictWriter(file, _COLUMNS), threading.Lock()
        if not rows:
            writer.writeheader()

        def climb(adapter: Adapter, ladder: list[Case]) -> None:
            for case in filter(adapter.supports, ladder):
                key = adapter.name, str(case)
                if key not in rows:
                    rows[key] = measure(adapter, case, args.time_limit)
                    with lock:
                        writer.writerow(rows[key])
                if args.ladder and rows[key]["proven"] != "1":
                    return

        ladders = [
            list(g) for _, g in groupby(cases, lambda c: (c.scenario, c.objective, c.motion))
        ]
        with ThreadPoolExecutor(args.at_once) as pool:
            for future in [pool.submit(climb, a, ladder) for ladder in ladders for a in adapters]:
                future.result()
    print("\n".join(table(cases, [adapter.name for adapter in adapters], rows)))


if __name__ == "__main__":
    main()
