"""Run the League's Start-Kit 3.1 with its own planner and with ours, side by side.

    python -m bench.start_kit PATH

PATH is the kit, built for this Python. Its simulator counts the tasks and the errors.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

_EXAMPLES = "maze-example_40", "room-example_150", "random-example_400", "bos-example_600"
_ROOT = Path(__file__).resolve().parents[1]


def measure(kit: Path, problem: Path, ticks: int, is_ours: bool) -> tuple[int, int]:
    """Tasks, and faults. The kit's own total is of the last tick only, so its log is read."""
    paths = os.pathsep.join([str(_ROOT / "examples" / "start_kit"), str(_ROOT), *sys.path])
    flags = [f"--{part}Python={int(is_ours)}" for part in ("planner", "scheduler", "executor")]
    with tempfile.TemporaryDirectory() as folder:  # in the kit's own, it would load its samples
        command = [str(kit / "build" / "lifelong"), "-i", str(problem), "-s", str(ticks), *flags]
        log = subprocess.check_output(command, cwd=folder, env=os.environ | {"PYTHONPATH": paths})
        output = json.loads(Path(folder, "output.json").read_text())
    faults = re.findall(rb"\[warning\]|planner.* timeout", log)
    late = max(path.count("T") for path in output["plannerPaths"])
    return output["numTaskFinished"], len(faults) + late + output["numScheduleErrors"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kit", type=lambda text: Path(text).resolve())
    parser.add_argument("--ticks", type=int, default=1200)
    parser.add_argument("--problems", nargs="+", default=_EXAMPLES, help="names, or files")
    args = parser.parse_args()
    print("| problem | the kit's tasks | its faults | our tasks | our faults | ratio |")
    print("|---" * 6 + "|")
    for name in args.problems:
        problem = next(args.kit.glob(f"example_problems/*/{Path(name).name}.json"), Path(name))
        with ThreadPoolExecutor() as pool:
            theirs, ours = pool.map(
                partial(measure, args.kit, problem.resolve(), args.ticks), (False, True)
            )
        figures = " | ".join(map(str, [*theirs, *ours]))
        print(f"| {problem.stem} | {figures} | {ours[0] / max(theirs[0], 1):.2f} |", flush=True)


if __name__ == "__main__":
    main()
