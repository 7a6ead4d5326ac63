"""Give five of a warehouse's 200 robots new jobs, and go on from the plan.

python -m bench.continuing
"""

import time
from itertools import product
from random import Random

import mapf
from bench.suites import DATA

_ROBOTS, _NEW_JOBS, _AT, _DRAWS = 200, 5, 20, 3
_OLD_LIMIT, _NEW_LIMIT = 2, 0.8  # seconds


def measure(graph: mapf.Graph, objective: str, turning: bool, seed: int) -> str:
    random = Random(seed)
    places = list(map(graph.label, random.sample(range(len(graph)), 2 * _ROBOTS + _NEW_JOBS)))
    jobs = {f"agent{robot}": {"goal": places.pop()} for robot in range(_NEW_JOBS)}
    headings = ["east"] * _ROBOTS if turning else []
    instance = mapf.Instance.build(
        graph, places[:_ROBOTS], places[_ROBOTS:], objective=objective, headings=headings
    )
    old = mapf.solve(instance, time_limit=_OLD_LIMIT).plan
    assert old is not None
    began, times = time.monotonic(), list[float]()
    result = mapf.solve(
        old.continued(_AT, jobs),
        time_limit=_NEW_LIMIT,
        progress=lambda now: None if now.cost is None else times.append(time.monotonic() - began),
    )
    if result.plan is None:
        return "no plan | |"
    rests = [old.path(robot)[_AT:] or old.path(robot)[-1:] for robot in range(_ROBOTS)]
    kept = sum(rest == result.plan.path(robot) for robot, rest in enumerate(rests))
    return f"{result.status} | {times[0]:.2f} s | {kept} of {_ROBOTS - _NEW_JOBS}"


def main() -> None:
    graph = mapf.load_map(DATA / "movingai" / "warehouse-10-20-10-2-1.map")
    print("| objective | turning | status | first plan | routes kept |\n" + "|---" * 5 + "|")
    for objective, turning, seed in product(("makespan", "soc"), (False, True), range(_DRAWS)):
        print(f"| {objective} | {turning} | {measure(graph, objective, turning, seed)} |")


if __name__ == "__main__":
    main()
