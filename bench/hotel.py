"""Five robots with trips between the floors of Open-RMF's hotel: a plan, and a shift of 50 jobs.

python -m bench.hotel --draws 5
"""

import argparse
import time
from dataclasses import replace
from random import Random

import mapf
from bench.suites import DATA
from mapf._model import Label
from mapf._model.floors import floors_of
from mapf._model.layout import access_of, junctions

_ROBOTS, _JOBS, _FLEETS = 5, 50, ("0", "2")


def _trip(hotel: mapf.Graph, fleet: str, random: Random) -> list[Label]:
    """Two places of the fleet's on different floors."""
    floors, arcs = floors_of(hotel), access_of(hotel, fleet).arcs or ()
    places = sorted({u for u, _ in arcs if u < junctions(hotel)})
    start = random.choice(places)
    goal = random.choice([own for own in places if floors[own] != floors[start]])
    return [hotel.label(start), hotel.label(goal)]


def _instance(hotel: mapf.Graph, random: Random) -> mapf.Instance:
    while True:
        fleets = random.choices(_FLEETS, k=_ROBOTS)
        starts, goals = zip(*(_trip(hotel, fleet, random) for fleet in fleets), strict=True)
        try:
            return mapf.Instance.build(hotel, starts, goals, fleets=fleets)
        except mapf.InputError:  # two are too close
            continue


def _shift(instance: mapf.Instance, random: Random) -> str:
    idle = replace(instance, goals=0 * instance.goals - 1, potential_goals=((),) * _ROBOTS)
    with mapf.Fleet(idle) as fleet:
        jobs = [
            fleet.add(_trip(idle.graph, random.choice(idle.fleets), random)) for _ in range(_JOBS)
        ]
        while {fleet.job(job).state for job in jobs} - {"finished", "blocked"}:
            step = fleet.step()
        return f"{[fleet.job(job).state for job in jobs].count('finished')} in {step.time} steps"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=5)
    hotel = mapf.load_map(DATA / "lanes" / "hotel.building.yaml", radius=0.3)
    print("| draw | makespan | seconds | jobs finished | seconds |\n" + "|---" * 5 + "|")
    for seed in range(parser.parse_args().draws):
        instance = _instance(hotel, random := Random(seed))
        result, began = mapf.solve(instance, time_limit=10), time.monotonic()
        planned = f"{result.status} {result.lower_bound}..{result.makespan} | {result.seconds:.1f}"
        shift = _shift(instance, random)
        print(f"| {seed} | {planned} | {shift} | {time.monotonic() - began:.0f} |", flush=True)


if __name__ == "__main__":
    main()
