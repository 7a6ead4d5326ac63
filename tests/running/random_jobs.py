"""Small, tight instances for a running fleet, each made from a seed.

    python -m tests.running.random_jobs FIRST COUNT

prints a table of those that exhaustive search says can be done, with their fewest steps.
A seed is left out if that search takes too long.
"""

import signal
import sys
from itertools import count, islice
from random import Random

import mapf
from tests.exhaustive import random_graph
from tests.exhaustive_fleets import FORWARD, optimum, random_lanes

KINDS = ("bay", "comb", "tree", "one-way", "headings", "radius", "sizes", "zones")


def floor(random, kind):
    if kind in ("bay", "comb"):
        width, depth = (random.randint(4, 6), random.randint(1, 2)) if kind == "bay" else (5, 1)
        teeth = [random.randrange(1, width - 1)] if kind == "bay" else [0, 2, 4]
        row = "".join("." if x in teeth else "@" for x in range(width))
        return mapf.Graph.from_text([row] * depth + ["." * width])
    if kind in ("tree", "one-way"):
        edges = [(random.randrange(n), n) for n in range(1, random.randint(6, 8))]
        ring = random.sample(range(len(edges) + 1), 4) if kind == "one-way" else []
        arcs = list(zip(ring, ring[1:] + ring[:1], strict=True))
        edges = [edge for edge in edges if not {*edge} <= {*ring}]
        return mapf.Graph.from_edges(edges, one_way=arcs)
    if kind == "radius":
        return random_lanes(random, random.randint(6, 8))
    if kind == "sizes":
        walls = random.sample(range(16), random.randint(1, 3))
        return mapf.Graph.from_array([[4 * y + x in walls for x in range(4)] for y in range(4)])
    return random_graph(random, "grid", random.randint(6, 8))


def robots(random, kind, jobs=True):
    """They may end anywhere."""
    while True:
        graph, keys = floor(random, kind), {}
        places = list(map(graph.label, range(len(graph))))
        agents = random.randint(2, 3 if kind in ("headings", "radius", "sizes") else 4)
        if kind == "headings":
            keys["headings"] = random.choices(list(FORWARD), k=agents)
        if kind == "sizes":
            keys["sizes"] = [2, *random.choices((1, 1, 2), k=agents - 1)]
        if kind == "zones" or random.random() < 0.1:
            keys["zones"] = {name: random.sample(places, random.randint(2, 3)) for name in "yz"}
        if jobs and random.random() < 0.2:
            keys["start_times"] = random.choices((0, 0, 2, 6), k=agents)
        if jobs:
            keys["waypoints"] = [
                [{"at": at, "stay": random.choice((0, 0, 2))} for at in random.choices(places, k=k)]
                for k in (2, *random.choices((0, 1, 1, 2), k=agents - 1))
            ]
        keys |= {"potential_goals": [[]] * agents, "names": [f"r{n}" for n in range(agents)]}
        keys["motion"] = random.choice(("parallel", "parallel", "pebble"))
        try:
            return mapf.Instance.build(
                graph, random.sample(places, agents), [None] * agents, **keys
            )
        except mapf.InputError:
            continue


def instance_of(seed):
    return robots(Random(seed), KINDS[seed % len(KINDS)])


def fewest_steps(seed, seconds=2):
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.alarm(seconds)
    try:
        return optimum.__wrapped__(instance_of(seed))
    except KeyboardInterrupt:
        return None
    finally:
        signal.alarm(0)


if __name__ == "__main__":
    first, wanted = map(int, sys.argv[1:])
    rows = ((seed, fewest_steps(seed)) for seed in count(first))
    print("seed,steps")
    for seed, steps in islice((row for row in rows if row[1]), wanted):
        print(f"{seed},{steps}", flush=True)
