"""A `Fleet` under a fleet manager: how soon `begin` answers, and whether anything grows.

python -m bench.fleet latency
python -m bench.fleet memory
"""

import argparse
import heapq
import resource
import tempfile
import time
from pathlib import Path
from random import Random

import numpy as np

import mapf
from bench.suites import DATA


def latency(instance: mapf.Instance, state: Path, seconds: float, move_time: float) -> str:
    """Robots take from a half to one and a half times `move_time`, and are never out of jobs."""
    random, graph, answers = Random(0), instance.graph, []
    arrivals: list[tuple[float, int]] = []
    free, jobs, done, moves = [0.0] * instance.agents, set[int](), 0, 0
    with mapf.Fleet(instance, state=state) as fleet:
        end = time.monotonic() + seconds
        while (now := time.monotonic()) < end:
            while arrivals and arrivals[0][0] <= now:
                fleet.finish(heapq.heappop(arrivals)[1])
                moves += 1
            ended = {job for job in jobs if fleet.job(job).state == "finished"}
            jobs, done = jobs - ended, done + len(ended)
            while len(jobs) < 2 * instance.agents:
                jobs.add(fleet.add(map(graph.label, random.sample(range(len(graph)), 2))))
            began = time.monotonic()
            given = fleet.begin()
            answers.append(time.monotonic() - began)
            for move in given:
                takes = move_time * (move.stay or random.uniform(0.5, 1.5))
                free[move.robot] = max(free[move.robot], began) + takes
                heapq.heappush(arrivals, (free[move.robot], move.robot))
            time.sleep(move_time / 10)
    median, late, most = np.percentile(answers, [50, 99, 100]) * 1000
    driving = moves * move_time / seconds / instance.agents
    return (
        f"begin: median {median:.1f} ms, 99th percentile {late:.1f} ms, at most {most:.0f} ms; "
        f"{done} jobs, and robots drove {driving:.0%} of the time"
    )


def memory(state: Path, count: int) -> None:
    instance, random = mapf.generate("empty", 8, agents=10), Random(0)
    done, added = 0, instance.agents
    with mapf.Fleet(instance, state=state, step_time=0.001) as fleet:
        for tenth in range(1, 11):
            while done < tenth * count // 10:
                while added < done + 2 * instance.agents:
                    added = fleet.add([divmod(random.randrange(64), 8)]) + 1
                done += len(fleet.step().finished)
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            stored = sum(file.stat().st_size for file in state.parent.iterdir()) // 1024
            print(f"{done} jobs: at most {peak:.1f} MB of memory, {stored} kB on disk", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("latency", "memory"))
    parser.add_argument("--jobs", type=int, default=100_000, help="for memory")
    parser.add_argument("--seconds", type=float, default=60, help="for latency, on each site")
    parser.add_argument("--move-time", type=float, default=0.25, metavar="S")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if args.what == "memory":
            return memory(Path(folder, "fleet.db"), args.jobs)
        for graph in (
            mapf.load_map(DATA / "movingai" / "warehouse-10-20-10-2-1.map"),
            mapf.load(DATA / "shifts" / "airport.yaml").graph,
        ):
            instance, state = mapf.generate(graph, agents=50), Path(folder, f"{len(graph)}.db")
            print(f"{len(graph)} places.", latency(instance, state, args.seconds, args.move_time))


if __name__ == "__main__":
    main()
